//! `ridgeline audit`: one view, or a whole flight.

use crate::laboratory::{Setup, Terminal, Usage};
use crate::shell::{self, Outcome};
use pollster::block_on;
use ridgeline::lab::audit::{self, Auditor};
use ridgeline::view::Camera;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    setup: Setup,
    /// How many moments of the flight have their pictures judged. Pops are sought at every step.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    #[arg(default_value_t = audit::MOMENTS)]
    moments: u32,
    /// On streamed terrain, how many of its finest sheets may be fetched to judge one picture.
    #[arg(long, value_name = "N", default_value_t = audit::MAX_SHEETS)]
    sheets: usize,
    /// The heat map of the view, or of the flight's worst moment.
    #[arg(long, value_name = "F.png")]
    map: Option<PathBuf>,
}

pub fn run(Arguments { setup, moments, sheets, map }: Arguments) -> Outcome<()> {
    let settings = setup.settings()?;
    let given = setup.flight()?;
    if settings.cam.is_some() && given.is_some() {
        return Err(Usage("give cam for one view or --flight for a flight, not both".into()).into());
    }
    let mut engine = shell::engine(&settings)?;
    let mut terminal = Terminal::new();
    let flight = given.unwrap_or_else(|| engine.flight());
    let size = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
    let one_view = settings.cam.is_some() || setup.names("time");
    let pose = settings.cam.unwrap_or_else(|| flight.pose(settings.time));
    let mut camera = Camera { pose, fov: settings.fov, size };
    if !one_view {
        let found = block_on(audit::flight(
            &mut engine,
            &flight,
            &camera,
            (moments, sheets),
            &mut terminal,
        ))?;
        terminal.clear();
        shell::print(&found)?;
        camera.pose = flight.pose(found.worst_time_s);
        engine.set_time(found.worst_time_s);
    }
    if one_view || map.is_some() {
        let found = block_on(Auditor::new(&engine).with_most_sheets(sheets).still(
            &mut engine,
            &camera,
            &mut terminal,
        ))?;
        if let Some(path) = map {
            shell::write_png(&path, size, png::ColorType::Rgba, &found.heat_map(settings.error))?;
        }
        if one_view {
            shell::print(&found.figures)?;
        }
    }
    Ok(())
}
