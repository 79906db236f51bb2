//! `ridgeline info`: describes an elevation file.

use crate::error::CommandResult;
use crate::open;
use crate::terminal::print_json;
use ridgeline::settings::Settings;
use ridgeline::source::native::NativeFiles;
use ridgeline::source::stream::OpenedTerrain;
use ridgeline::source::{self, load};
use std::path::Path;

#[derive(clap::Args)]
pub struct InfoArguments {
    file: String,
    /// Settings, and any further tiles or sidecars of the same terrain.
    #[arg(value_name = "KEY=VALUE|FILE")]
    words: Vec<String>,
}

pub fn run(arguments: InfoArguments) -> CommandResult<()> {
    let is_file = |word: &String| Path::new(word).exists();
    let (more, pairs): (Vec<_>, Vec<_>) = arguments.words.into_iter().partition(is_file);
    // Whatever can be held in memory is, so that its figures are exact.
    let pairs = ["memory=4096".into()].into_iter().chain(pairs);
    let settings = Settings { terrain: arguments.file, ..Settings::parse(pairs)? };
    if !more.is_empty() {
        let mut files = Vec::new();
        for terrain in std::iter::once(settings.terrain.clone()).chain(more) {
            let one = Settings { terrain, drape: None, ..settings.clone() };
            files.extend(pollster::block_on(load::read_files(&one, &NativeFiles))?);
        }
        let together = Settings { terrain: "the files".into(), ..settings };
        return print_json(&source::open(files, &together, &mut |_| ())?.info);
    }
    match open::terrain(&settings)? {
        OpenedTerrain::Resident(loaded) => print_json(&loaded.info),
        // A streamed terrain's figures are estimated from its first tiles.
        streamed => print_json(&streamed.ready()?.info),
    }
}
