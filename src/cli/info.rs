//! `ridgeline info`: describes an elevation file.

use crate::error::CommandResult;
use crate::open;
use crate::terminal::print_json;
use ridgeline::settings::Settings;
use ridgeline::source::stream::OpenedTerrain;

#[derive(clap::Args)]
pub struct InfoArguments {
    file: String,
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

pub fn run(arguments: InfoArguments) -> CommandResult<()> {
    // Whatever can be held in memory is, so that its figures are exact.
    let pairs = ["memory=4096".into()].into_iter().chain(arguments.settings);
    let settings = Settings { terrain: arguments.file, ..Settings::parse(pairs)? };
    match open::terrain(&settings)? {
        OpenedTerrain::Resident(loaded) => print_json(&loaded.info),
        // A streamed terrain's figures are estimated from its first tiles.
        streamed => print_json(&streamed.ready()?.info),
    }
}
