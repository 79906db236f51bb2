//! `ridgeline audit`: judges one view, or a whole flight.

use crate::error::{CommandResult, usage_error};
use crate::lab_options::LabOptions;
use crate::terminal::{TerminalProgress, print_json};
use crate::{open, output};
use pollster::block_on;
use ridgeline::lab::audit::{self, Auditor};
use ridgeline::session::Side;
use ridgeline::settings::{DefaultView, Settings};
use ridgeline::view::Camera;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct AuditArguments {
    #[command(flatten)]
    options: LabOptions,
    /// How many moments of the flight have their pictures judged. Pops are sought at every step.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    #[arg(default_value_t = audit::DEFAULT_MOMENTS)]
    moments: u32,
    /// On streamed terrain, how many of its finest height tiles may be fetched to judge one picture.
    #[arg(long = "sheets", value_name = "N", default_value_t = audit::MAX_HEIGHT_TILES)]
    max_tiles: usize,
    /// The heat map of the view, or of the flight's worst moment.
    #[arg(long, value_name = "F.png")]
    map: Option<PathBuf>,
}

pub fn run(arguments: AuditArguments) -> CommandResult<()> {
    let AuditArguments { options, moments, max_tiles, map } = arguments;
    // Only the left side of a comparison is judged.
    let settings = Settings { compare: None, ..options.settings()? };
    let recorded = options.flight()?;
    let is_still = settings.cam.is_some()
        || settings.cam_lonlat.is_some()
        || settings.view == DefaultView::Overview;
    if is_still && recorded.is_some() {
        return usage_error(
            "give cam or view=overview for one view or --flight for a flight, not both",
        );
    }

    let mut session = open::session(&settings)?;
    let flight = recorded.unwrap_or(session.flight()?.clone());
    let size = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let mut camera = session.camera(size)?;
    if !is_still {
        camera.pose = flight.pose(settings.time);
    }
    let engine = session.engine_mut(Side::Left)?;

    let is_one_view = is_still || options.gives("time");
    if !is_one_view {
        let mut progress = TerminalProgress::new();
        let found =
            block_on(audit::flight(engine, &flight, &camera, moments, max_tiles, &mut progress))?;
        drop(progress);
        print_json(&found)?;
        if map.is_none() {
            return Ok(());
        }
        camera.pose = flight.pose(found.worst_time_s);
        engine.set_time(found.worst_time_s);
    }

    let mut auditor = Auditor::new(engine).with_max_tiles(max_tiles);
    let found = block_on(auditor.audit_settled(engine, &camera, &mut TerminalProgress::new()))?;
    if let Some(path) = map {
        output::write_png(&path, size, png::ColorType::Rgba, &found.heat_map(settings.error))?;
    }
    if is_one_view {
        print_json(&found.figures)?;
    }
    Ok(())
}
