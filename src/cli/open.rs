//! Gets the commands a device, and the files and the session that their settings call for.

use crate::error::CommandResult;
use crate::terminal::TerminalProgress;
use pollster::block_on;
use ridgeline::engine::{Attachments, OffscreenTarget, Techniques};
use ridgeline::pvs::BakedPvs;
use ridgeline::render::Gpu;
use ridgeline::session::{Changes, Display, PreparedTerrain, Session};
use ridgeline::settings::Settings;
use ridgeline::source::load;
use ridgeline::source::native::{self, NativeFiles};
use ridgeline::source::stream::OpenedTerrain;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

/// Returns the milliseconds since it was first called.
pub fn clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64() * 1e3
}

/// Opens the default adapter, or the one that wgpu's environment variables name.
pub fn gpu() -> CommandResult<Gpu> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    Ok(block_on(Gpu::request(&wgpu::Instance::new(descriptor), None))?)
}

/// Opens the terrain that the settings name, and shows the progress.
pub fn terrain(settings: &Settings) -> CommandResult<OpenedTerrain> {
    let progress = TerminalProgress::new();
    Ok(native::open_terrain(settings, &mut |done| progress.show("Reading", done.into()))?)
}

/// Reads the scene and the bake that the settings name.
pub fn attachments(settings: &Settings) -> CommandResult<Attachments> {
    let mut attachments = Attachments::default();
    if let Some(file) = block_on(load::read_bake(settings, &NativeFiles))? {
        let baked =
            BakedPvs::read(&file.bytes).map_err(|error| format!("{}: {error}", file.name))?;
        attachments.baked = Some(Arc::new(baked));
    }
    attachments.scene = block_on(load::read_scene(settings, &NativeFiles))?.map(Arc::new);
    Ok(attachments)
}

/// Returns a session that is ready to draw the settings into a [`Target`].
pub fn session(settings: &Settings) -> CommandResult<Session> {
    // The files come first, so that a mistake in one is reported even where there is no GPU.
    let attachments = attachments(settings)?;
    let opened = terrain(settings)?;
    let display = Display { gpu: gpu()?, format: OffscreenTarget::FORMAT };
    if let Some(size) = settings.size {
        display.gpu.check_size(size)?;
    }

    let start_ms = clock();
    let ready = opened.ready()?;
    let terrain = PreparedTerrain {
        terrain: Arc::new(ready.terrain),
        drape: ready.drape.map(Arc::new),
        build_ms: clock() - start_ms,
    };
    let mut session = Session::new(display.clone(), clock, &Techniques::ALL);
    session.start_with(settings.clone());
    session.set_right_display(Some(display))?;
    let staged = session.stage_terrain(&Changes::default(), terrain, attachments)?;
    session.adopt_terrain(staged);

    let progress = TerminalProgress::new();
    while let done @ ..1.0 = session.prepare() {
        progress.show("Preparing", done.into());
    }
    Ok(session)
}
