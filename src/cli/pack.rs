//! `ridgeline pack`: terrain to a file that streams.

use crate::laboratory::Usage;
use crate::shell::{self, Outcome};
use ridgeline::jobs::pack::pack;
use ridgeline::settings::Settings;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// Any terrain, or adjoining tiles of one; and settings, such as cell=30 or samples=8193.
    #[arg(value_name = "IN|KEY=VALUE", required = true)]
    words: Vec<String>,
    #[arg(long, value_name = "F.tif")]
    out: PathBuf,
    /// Rounds heights to multiples of this. Whole metres take half the room or less.
    #[arg(long, value_name = "METRES")]
    step: Option<f32>,
}

pub fn run(Arguments { words, out, step }: Arguments) -> Outcome<()> {
    let is_setting =
        |word: &&String| word.contains('=') && !word.contains("://") && !Path::new(word).exists();
    let (pairs, mut names): (Vec<&String>, Vec<&String>) = words.iter().partition(is_setting);
    let settings = Settings::parse(&pairs)?;
    names
        .extend(pairs.iter().any(|pair| pair.starts_with("terrain=")).then_some(&settings.terrain));
    let inputs: Vec<_> =
        names.iter().map(|&name| Settings { terrain: name.clone(), ..settings.clone() }).collect();
    let misuse = match () {
        () if inputs.is_empty() => Some("name a terrain to pack"),
        () if inputs.len() > 1 && settings.crop.is_some() => {
            Some("crop takes one terrain, not several tiles")
        }
        () if inputs.iter().any(Settings::names_tiles) => {
            Some("a web map's tiles stream as they are; to pack some, name their files")
        }
        () if settings.must_stream() || settings.smooth || settings.drape.is_some() => Some(
            "detail, compress, stream, smooth and drape apply when a terrain is opened, and are not packed",
        ),
        () if step.is_some_and(|step| !(1e-4..=1e4).contains(&step)) => {
            Some("--step takes metres from 0.0001 to 10000")
        }
        () => None,
    };
    if let Some(misuse) = misuse {
        return Err(Usage(misuse.into()).into());
    }
    let bar = shell::progress_bar();
    let packed = pack(&inputs, step, &out, &|doing, done| {
        bar.set_message(doing);
        shell::advance(&bar, done);
    });
    bar.finish_and_clear();
    shell::print(&packed?)
}
