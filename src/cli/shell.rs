//! What the commands need from the machine: a clock, a device, files and a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use ridgeline::engine::{Engine, Files, Target};
use ridgeline::pvs::Baked;
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::source::native::{self, Ready};
use ridgeline::source::stream::Opened;
use ridgeline::source::{self, Info};
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub fn clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64() * 1e3
}

/// It shows only if standard error is a terminal.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {wide_msg}");
    ProgressBar::new(1000).with_style(style.expect("the template is valid"))
}

pub fn advance(bar: &ProgressBar, done: f64) {
    bar.set_position((done * 1000.0) as u64);
}

/// Shows the share done of some work.
pub fn with_progress<T>(what: &'static str, work: impl FnOnce(&mut dyn FnMut(f32)) -> T) -> T {
    let bar = progress_bar().with_message(what);
    let result = work(&mut |done| advance(&bar, done.into()));
    bar.finish_and_clear();
    result
}

pub fn gpu() -> Outcome<Gpu> {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    Ok(pollster::block_on(Gpu::request(&instance, None))?)
}

pub fn open(settings: &Settings) -> Outcome<Opened> {
    Ok(with_progress("Reading", |progress| native::open(settings, progress))?)
}

pub fn describe(settings: &Settings) -> Outcome<Info> {
    match open(settings)? {
        Opened::Whole(loaded) => Ok(loaded.info),
        streamed => Ok(streamed.ready()?.info),
    }
}

pub fn files(settings: &Settings) -> Outcome<Files> {
    let read = |file: source::File| {
        Baked::read(&file.bytes).map_err(|error| format!("{}: {error}", file.name))
    };
    let baked = source::bake(settings)?.map(read).transpose()?.map(Arc::new);
    Ok(Files { scene: source::scene(settings)?.map(Arc::new), baked })
}

/// An engine that is ready to draw the settings' terrain into a [`Target`].
pub fn engine(settings: &Settings) -> Outcome<Engine> {
    let files = files(settings)?;
    let opened = open(settings)?;
    let gpu = gpu()?;
    let start = clock();
    let Ready { terrain, drape, .. } = opened.ready()?;
    let build_ms = clock() - start;
    let mut engine =
        Engine::with_files(gpu, Target::FORMAT, clock, (Arc::new(terrain), files), settings)?;
    engine.configure(settings)?;
    engine.set_build_ms(build_ms);
    engine.set_drape(drape.as_ref().map(|drape| (drape.size, &*drape.rgba)));
    with_progress("Preparing", |progress| {
        while let done @ ..1.0 = engine.prepare() {
            progress(done);
        }
    });
    Ok(engine)
}

pub fn print(result: &impl serde::Serialize) -> Outcome<()> {
    Ok(writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(result)?)?)
}

pub fn write(path: &Path, bytes: &[u8]) -> Outcome<()> {
    std::fs::write(path, bytes)
        .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

pub fn write_png(path: &Path, size: [u32; 2], kind: png::ColorType, pixels: &[u8]) -> Outcome<()> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(kind);
    encoder.write_header()?.write_image_data(pixels)?;
    write(path, &bytes)
}
