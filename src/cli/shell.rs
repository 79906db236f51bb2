//! What the commands need from the machine: a clock, a device, files and a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use ridgeline::engine::{Engine, Target};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::source::{self, Loaded};
use ridgeline::terrain::Terrain;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub fn clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64() * 1e3
}

/// Shows the share done of some work, if standard error is a terminal.
pub fn with_progress<T>(what: &'static str, work: impl FnOnce(&mut dyn FnMut(f32)) -> T) -> T {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
    let bar =
        ProgressBar::new(1000).with_style(style.expect("the template is valid")).with_message(what);
    let result = work(&mut |done| bar.set_position((done * 1000.0) as u64));
    bar.finish_and_clear();
    result
}

pub fn load(settings: &Settings) -> Outcome<Loaded> {
    Ok(with_progress("Reading", |progress| source::load(settings, progress))?)
}

/// An engine that is ready to draw the settings' terrain into a [`Target`].
pub fn engine(settings: &Settings) -> Outcome<Engine> {
    let Loaded { heights, drape, .. } = load(settings)?;
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let gpu = pollster::block_on(Gpu::request(&instance, None))?;
    let start = clock();
    let terrain = Arc::new(Terrain::new(heights));
    let build_ms = clock() - start;
    let mut engine = Engine::new(gpu, Target::FORMAT, clock, terrain, settings)?;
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
