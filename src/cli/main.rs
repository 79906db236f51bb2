//! The `ridgeline` command: the engine without a window.

mod analysis;
mod audit;
mod bench;
mod error;
mod info;
mod lab_options;
mod open;
mod output;
mod pack;
mod pvs;
mod render;
mod terminal;
mod whole_file;

use analysis::{export, profile, viewshed};
use clap::{Parser, Subcommand};
use ridgeline::settings::Settings;
use std::process::ExitCode;

/// A terrain renderer in which every stage of the visibility pipeline is a switch.
///
/// Results go to standard output as JSON, and progress and messages to standard error.
#[derive(Parser)]
#[command(name = "ridgeline", version, after_long_help = settings_help())]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Describes an elevation file, and lists what had to be assumed about it.
    Info(info::InfoArguments),
    /// Draws one picture, and prints what it cost.
    #[command(after_long_help = settings_help())]
    Render(render::RenderArguments),
    /// Compares what the GPU draws with the true surface: for cam or time if given, else over the flight.
    #[command(after_long_help = settings_help())]
    Audit(audit::AuditArguments),
    /// Runs an experiment, and writes its results as CSV and JSON.
    #[command(after_help = bench::help())]
    Bench(bench::BenchArguments),
    /// Writes a terrain, or adjoining tiles of one, as a Cloud Optimized GeoTIFF that streams.
    Pack(pack::PackArguments),
    /// Bakes what can be seen from each view cell of a terrain or a scene, for culling=pvs.
    Pvs(pvs::PvsArguments),
    /// Measures along a line, and writes its heights as CSV.
    Profile(profile::ProfileArguments),
    /// Finds what can be seen from a place, and writes it as a GeoTIFF.
    Viewshed(viewshed::ViewshedArguments),
    /// Writes the terrain as a mesh within a stated error: STL, glTF or OBJ.
    Export(export::ExportArguments),
}

/// Returns the list of settings that ends the long help.
fn settings_help() -> String {
    let rows = Settings::describe().into_iter().map(|row| {
        let default = if row.default.is_empty() {
            String::new()
        } else {
            format!(" [default: {}]", row.default)
        };
        format!(
            "  {}\n          {}\n          Takes {}{default}\n",
            row.key, row.help, row.expected
        )
    });
    format!("Settings, as KEY=VALUE:\n{}", rows.collect::<String>())
}

fn main() -> ExitCode {
    let words = profile::attach_places(std::env::args_os());
    let result = match CommandLine::parse_from(words).command {
        Command::Info(arguments) => info::run(arguments),
        Command::Render(arguments) => render::run(arguments),
        Command::Audit(arguments) => audit::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Pack(arguments) => pack::run(arguments),
        Command::Pvs(arguments) => pvs::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Viewshed(arguments) => viewshed::run(arguments),
        Command::Export(arguments) => export::run(arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("ridgeline: {error}");
            error::exit_code(&*error)
        }
    }
}
