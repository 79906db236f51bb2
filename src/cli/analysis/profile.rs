//! `ridgeline profile`: the heights along a line.

use super::{AnalysedTerrain, PlaceArgument, PlaceUnits, with_progress};
use crate::error::{CommandResult, usage_error};
use crate::terminal::print_json;
use crate::whole_file::WholeFile;
use ridgeline::analysis::profile;
use ridgeline::settings::Settings;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ProfileArguments {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The places that the line goes through: two or more.
    #[arg(long, value_name = "X,Z", required = true, num_args = 1..)]
    through: Vec<PlaceArgument>,
    #[command(flatten)]
    units: PlaceUnits,
    /// The distance, place and height of each point. Without it, only the totals are printed.
    #[arg(long, value_name = "F.csv")]
    out: Option<PathBuf>,
}

/// Gives each place after `--through` an option of its own. Otherwise clap would take a western
/// longitude for an option, and a setting that follows the places for one of them.
pub fn attach_places(words: impl Iterator<Item = std::ffi::OsString>) -> Vec<std::ffi::OsString> {
    let mut attached = Vec::new();
    let mut is_in_list = false;
    for word in words {
        let text = word.to_str().unwrap_or_default();
        let is_option_or_setting = text.starts_with("--") || text == "-h" || text.contains('=');
        if is_in_list && !text.is_empty() && !is_option_or_setting {
            attached.pop_if(|last| *last == "--through");
            attached.push(format!("--through={text}").into());
            continue;
        }
        is_in_list = text == "--through" || text.starts_with("--through=");
        attached.push(word);
    }
    attached
}

pub fn run(arguments: ProfileArguments) -> CommandResult<()> {
    let ProfileArguments { settings, through, units, out } = arguments;
    let settings = Settings::parse(&settings)?;
    if through.len() < 2 {
        return usage_error("--through takes two or more places, each as X,Z");
    }
    let file = out.as_deref().map(WholeFile::new).transpose()?;

    let terrain = AnalysedTerrain::open(&settings)?;
    let resolve = |place| units.resolve(place, &terrain);
    let through: Vec<[f64; 2]> = through.into_iter().map(resolve).collect::<Result<_, _>>()?;
    let found =
        with_progress(async |progress| profile(terrain.source(), &through, progress).await)?;
    if let Some(file) = file {
        file.write(|out| found.write_csv(terrain.georeference(), out))?;
    }
    print_json(&found.summary())
}
