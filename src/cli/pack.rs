//! `ridgeline pack`: writes a terrain as a file that streams.

use crate::error::{CommandResult, usage_error};
use crate::terminal::{TerminalProgress, print_json};
use ridgeline::jobs::pack::{pack, tile_names};
use ridgeline::settings::Settings;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct PackArguments {
    /// Any terrain, or adjoining tiles of one; and settings, such as cell=30 or samples=8193.
    #[arg(value_name = "IN|KEY=VALUE", required = true)]
    words: Vec<String>,
    #[arg(long, value_name = "F.tif")]
    out: PathBuf,
    /// Rounds heights to multiples of this. Whole metres take half the room or less.
    #[arg(long, value_name = "METRES")]
    step: Option<f32>,
}

pub fn run(arguments: PackArguments) -> CommandResult<()> {
    let PackArguments { words, out, step } = arguments;
    let is_setting =
        |word: &&String| word.contains('=') && !word.contains("://") && !Path::new(word).exists();
    let (pairs, mut names): (Vec<&String>, Vec<&String>) = words.iter().partition(is_setting);
    let settings = Settings::parse(&pairs)?;
    if pairs.iter().any(|pair| pair.starts_with("terrain=")) {
        names.push(&settings.terrain);
    }
    let names = tile_names(&names, &settings)?;
    let inputs: Vec<_> =
        names.into_iter().map(|terrain| Settings { terrain, ..settings.clone() }).collect();

    if inputs.is_empty() {
        return usage_error("name a terrain to pack");
    }
    if inputs.len() > 1 && settings.crop.is_some() {
        return usage_error("crop takes one terrain, not several tiles");
    }
    if inputs.iter().any(Settings::is_map_tiles) {
        return usage_error("a web map's tiles stream as they are; to pack some, name their files");
    }
    if settings.must_stream() || settings.smooth || settings.drape.is_some() {
        return usage_error(
            "detail, compress, stream, smooth and drape apply when a terrain is opened, and are not packed",
        );
    }
    if step.is_some_and(|step| !(1e-4..=1e4).contains(&step)) {
        return usage_error("--step takes metres from 0.0001 to 10000");
    }

    let progress = TerminalProgress::new();
    let report = pack(&inputs, step, &out, &|doing, done| progress.show(doing, done))?;
    drop(progress);
    print_json(&report)
}
