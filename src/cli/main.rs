//! The `ridgeline` command: the engine without a window.

mod audit;
mod bench;
mod laboratory;
mod pack;
mod pvs;
mod render;
mod shell;

use clap::{Parser, Subcommand};
use ridgeline::engine::EngineError;
use ridgeline::settings::{Settings, SettingsError};
use shell::Outcome;
use std::path::PathBuf;
use std::process::ExitCode;

/// A terrain renderer in which every stage of the visibility pipeline is a switch.
///
/// Results go to standard output as JSON, and progress and messages to standard error.
#[derive(Parser)]
#[command(name = "ridgeline", version, after_long_help = settings_help())]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Describes an elevation file, and lists what had to be assumed about it.
    Info {
        file: String,
        #[arg(value_name = "KEY=VALUE")]
        settings: Vec<String>,
    },
    /// Draws one picture, and prints what it cost.
    #[command(after_long_help = settings_help())]
    Render {
        #[arg(value_name = "KEY=VALUE")]
        settings: Vec<String>,
        /// The picture.
        #[arg(long, value_name = "F.png")]
        out: PathBuf,
        /// Metres along the view axis at each pixel's centre, as float32; infinite for sky.
        #[arg(long, value_name = "F.tif")]
        depth: Option<PathBuf>,
    },
    /// Holds what the GPU draws against the true surface: for cam or time if given, else over the flight.
    #[command(after_long_help = settings_help())]
    Audit(audit::Arguments),
    /// Runs an experiment, and writes its results as CSV and JSON.
    #[command(after_help = bench::help())]
    Bench(bench::Arguments),
    /// Writes a terrain, or adjoining tiles of one, as a Cloud Optimized GeoTIFF that streams.
    Pack(pack::Arguments),
    /// Bakes what can be seen from each view cell of a terrain or a scene, for culling=pvs.
    Pvs(pvs::Arguments),
}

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

fn run(command: Command) -> Outcome<()> {
    match command {
        Command::Info { file, settings } => {
            // Whatever can be held whole is, so that its figures are exact.
            let pairs = ["memory=4096".into()].into_iter().chain(settings);
            shell::print(&shell::describe(&Settings { terrain: file, ..Settings::parse(pairs)? })?)
        }
        Command::Render { settings, out, depth } => {
            shell::print(&render::run(&Settings::parse(settings)?, &out, depth.as_deref())?)
        }
        Command::Audit(arguments) => audit::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Pack(arguments) => pack::run(arguments),
        Command::Pvs(arguments) => pvs::run(arguments),
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("ridgeline: {error}");
            let misused = error.is::<SettingsError>()
                || matches!(error.downcast_ref(), Some(EngineError::Settings(_)))
                || error.is::<laboratory::Usage>();
            ExitCode::from(if misused { 2 } else { 1 })
        }
    }
}
