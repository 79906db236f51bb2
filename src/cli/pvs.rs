//! `ridgeline pvs`: bakes what each view cell can see.

use crate::error::{CommandResult, usage_error};
use crate::open;
use crate::terminal::{TerminalProgress, print_json};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use pollster::block_on;
use ridgeline::jobs::pvs::{BakeSummary, bake};
use ridgeline::pvs::{BakeOptions, BakeSubject, PvsBaker, Savings, ShaftVolume};
use ridgeline::scene;
use ridgeline::settings::Settings;
use ridgeline::source::load;
use ridgeline::source::native::NativeFiles;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct PvsArguments {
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
    volume: Option<ShaftVolume>,
    /// The savings to use. They change the time, and not the answers [default: all but reuse].
    #[arg(long, value_name = "A,B", value_delimiter = ',', num_args = 0..=1, value_parser = Savings::NAMES)]
    savings: Option<Vec<String>>,
}

/// Parses `--volume`.
fn volumes() -> impl TypedValueParser<Value = ShaftVolume> {
    let named = |name: String| ShaftVolume::ALL.into_iter().find(|volume| volume.name() == name);
    PossibleValuesParser::new(ShaftVolume::ALL.map(ShaftVolume::name))
        .try_map(move |it| named(it).ok_or("unknown"))
}

/// What the command prints.
#[derive(serde::Serialize)]
struct BakeReport {
    #[serde(flatten)]
    summary: BakeSummary,
    seconds: f64,
}

impl PvsArguments {
    fn options(&self) -> BakeOptions {
        let defaults = BakeOptions::default();
        let add_saving = |all: Savings, name: &String| all.with(name, true).unwrap_or(all);
        BakeOptions {
            cells: self.cells,
            layers: self.layers,
            height_m: self.height,
            deviation_per_m: self.deviation.unwrap_or(defaults.deviation_per_m),
            savings: match &self.savings {
                Some(names) => names.iter().fold(Savings::NONE, add_saving),
                None => defaults.savings,
            },
            volume: self.volume.unwrap_or(defaults.volume),
        }
    }
}

pub fn run(arguments: PvsArguments) -> CommandResult<()> {
    let settings = Settings::parse(&arguments.settings)?;
    let options = arguments.options();
    if let Err(error) = options.check() {
        return usage_error(error.to_string());
    }

    let from_file = block_on(load::read_scene(&settings, &NativeFiles))?;
    let world = from_file.or_else(|| scene::built_in(&settings).map(|(world, _)| world));
    let terrain;
    let subject = match &world {
        Some(_) if arguments.deviation.is_some() => {
            return usage_error("--deviation is for terrain");
        }
        Some(world) => BakeSubject::World(world),
        None if arguments.volume.is_some() => {
            return usage_error("--volume is for scenes of polygons");
        }
        None => {
            terrain = open::terrain(&settings)?.ready()?.terrain;
            BakeSubject::Terrain { terrain: &terrain, exaggeration: settings.exaggeration }
        }
    };

    let start_ms = open::clock();
    let baker = PvsBaker::new(subject, &options)?;
    let progress = TerminalProgress::new();
    let out = &arguments.out;
    let baked = bake(&baker, out, &|done, cells| {
        progress.show(&format!("Baked {done} of {cells} cells"), done as f64 / cells as f64);
        Ok(())
    });
    drop(progress);
    let summary = baked.map_err(|error| format!("cannot write {}: {error}", out.display()))?;
    print_json(&BakeReport { summary, seconds: (open::clock() - start_ms) / 1e3 })
}
