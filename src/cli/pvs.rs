//! `ridgeline pvs`: bakes what each view cell can see.

use crate::laboratory::Usage;
use crate::shell::{self, Outcome};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ridgeline::jobs::pvs::{Summary, bake};
use ridgeline::pvs::{Baker, Options, Savings, Subject, Volume};
use ridgeline::settings::Settings;
use ridgeline::{scene, source};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// What to bake, such as terrain=grand-canyon or scene=rooms.
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Finished cells are kept in F.pvs.journal, from which the same command resumes.
    #[arg(long, value_name = "F.pvs")]
    out: PathBuf,
    /// View cells along the longer side [default: 16 for terrain, 12 for polygons].
    #[arg(long, value_name = "COUNT")]
    cells: Option<u32>,
    /// How far up the cells reach [default: 100 above terrain; for polygons, twice the flight's height].
    #[arg(long, value_name = "METRES")]
    height: Option<f64>,
    /// View cells one above another [default: 4 for terrain, 1 for polygons].
    #[arg(long, value_name = "COUNT")]
    layers: Option<u32>,
    /// For terrain: how far the drawn surface may be from the true one, per metre from the eye [default: 0.0042].
    #[arg(long, value_name = "RATIO")]
    deviation: Option<f64>,
    /// For polygons: the volume in which occluders are sought [default: oriented-box].
    #[arg(long, value_parser = volumes())]
    volume: Option<Volume>,
    /// The savings to use. They change the time, and not the answers [default: all but reuse].
    #[arg(long, value_name = "A,B", value_delimiter = ',', num_args = 0..=1, value_parser = Savings::NAMES)]
    savings: Option<Vec<String>>,
}

fn volumes() -> impl TypedValueParser<Value = Volume> {
    let named = |name: String| Volume::ALL.into_iter().find(|volume| volume.name() == name);
    PossibleValuesParser::new(Volume::ALL.map(Volume::name))
        .try_map(move |it| named(it).ok_or("unknown"))
}

#[derive(serde::Serialize)]
struct Report {
    #[serde(flatten)]
    summary: Summary,
    seconds: f64,
}

pub fn run(arguments: Arguments) -> Outcome<()> {
    let Arguments { settings, out, cells, height, layers, deviation, volume, savings } = arguments;
    let settings = Settings::parse(settings)?;
    let usual = Options::default();
    let options = Options {
        cells,
        layers,
        height_m: height,
        deviation_per_m: deviation.unwrap_or(usual.deviation_per_m),
        savings: savings.map_or(usual.savings, |names| {
            names.iter().fold(Savings::NONE, |all, name| all.with(name, true).unwrap_or(all))
        }),
        volume: volume.unwrap_or(usual.volume),
    };
    options.check().map_err(|error| Usage(error.to_string()))?;
    let world =
        source::scene(&settings)?.or_else(|| scene::built_in(&settings).map(|(world, _)| world));
    let terrain;
    let subject = match &world {
        Some(_) if deviation.is_some() => {
            return Err(Usage("--deviation is for terrain".into()).into());
        }
        Some(world) => Subject::World(world),
        None if volume.is_some() => {
            return Err(Usage("--volume is for scenes of polygons".into()).into());
        }
        None => {
            terrain = shell::open(&settings)?.ready()?.terrain;
            Subject::Terrain { terrain: &terrain, exaggeration: settings.exaggeration }
        }
    };
    let start = shell::clock();
    let baker = Baker::new(subject, &options)?;
    let bar = shell::progress_bar();
    let summary = bake(&baker, &out, &|done, cells| {
        bar.set_message(format!("Baked {done} of {cells} cells"));
        shell::advance(&bar, done as f64 / cells as f64);
        Ok(())
    });
    bar.finish_and_clear();
    let summary = summary.map_err(|error| format!("cannot write {}: {error}", out.display()))?;
    shell::print(&Report { summary, seconds: (shell::clock() - start) / 1e3 })
}
