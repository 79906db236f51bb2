//! `ridgeline viewshed`: what can be seen from a place.

use super::{AnalysedTerrain, PlaceArgument, PlaceUnits, blame, with_progress};
use crate::error::CommandResult;
use crate::open::clock;
use crate::terminal::print_json;
use crate::whole_file::WholeFile;
use ridgeline::analysis::{Curvature, LineOfSight, Observer, ViewshedQuality, ViewshedSummary};
use ridgeline::analysis::{line_of_sight, viewshed};
use ridgeline::settings::Settings;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ViewshedArguments {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// The place of the eye.
    #[arg(long, value_name = "X,Z", allow_hyphen_values = true)]
    from: PlaceArgument,
    /// Also follows the line of sight to this place, and prints what blocks it.
    #[arg(long, value_name = "X,Z", allow_hyphen_values = true)]
    to: Option<PlaceArgument>,
    #[command(flatten)]
    units: PlaceUnits,
    /// The eye's height above the ground.
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    #[arg(default_value_t = Observer::DEFAULT_EYE_M)]
    eye: f64,
    /// The height above the ground of what is looked for.
    #[arg(long, value_name = "M", allow_negative_numbers = true, default_value_t = 0.0)]
    target: f64,
    /// Samples that are further away over the map are not judged.
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    radius: Option<f64>,
    /// The fraction of the curvature that light follows [default: 1/7 on the earth, 0 elsewhere].
    #[arg(long, value_name = "K", allow_negative_numbers = true, conflicts_with = "flat")]
    refraction: Option<f64>,
    /// The heights stand on a plane, and not on a round world.
    #[arg(long)]
    flat: bool,
    /// A byte GeoTIFF on the terrain's grid: 1 seen, 0 hidden, 255 not judged.
    #[arg(long, value_name = "F.tif", required_unless_present = "to")]
    out: Option<PathBuf>,
}

/// What the command prints.
#[derive(Default, serde::Serialize)]
struct ViewshedReport {
    #[serde(flatten)]
    summary: Option<ViewshedSummary>,
    /// The time to find the viewshed, without opening the terrain or writing the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    viewshed_ms: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line_of_sight: Option<LineOfSight>,
}

impl ViewshedArguments {
    /// Returns the observer at a position, on a world of this shape unless the arguments change it.
    fn observer(&self, position: [f64; 2], world: Curvature) -> Observer {
        let mut observer = Observer::at(position);
        observer.eye_m = self.eye;
        observer.target_m = self.target;
        observer.radius_m = self.radius;
        observer.curvature = if self.flat { Curvature::Flat } else { world };
        if let Curvature::Round { refraction, .. } = &mut observer.curvature {
            *refraction = self.refraction.unwrap_or(*refraction);
        }
        observer
    }
}

pub fn run(arguments: ViewshedArguments) -> CommandResult<()> {
    let settings = Settings::parse(&arguments.settings)?;
    blame(arguments.observer([0.0; 2], Curvature::EARTH).check())?;
    let file = arguments.out.as_deref().map(WholeFile::new).transpose()?;

    let terrain = AnalysedTerrain::open(&settings)?;
    let source = terrain.source();
    let position = arguments.units.resolve(arguments.from, &terrain)?;
    let observer = arguments.observer(position, Curvature::of(terrain.georeference()));
    let mut report = ViewshedReport::default();
    if let Some(to) = arguments.to {
        let target = arguments.units.resolve(to, &terrain)?;
        report.line_of_sight = Some(with_progress(async |progress| {
            line_of_sight(source, &observer, target, progress).await
        })?);
    }
    if let Some(file) = file {
        let start_ms = clock();
        let found = with_progress(async |progress| {
            viewshed(source, &observer, ViewshedQuality::Exact, progress).await
        })?;
        report.viewshed_ms = Some(clock() - start_ms);
        report.summary = Some(found.summary());
        file.write(|out| {
            out.write_all(&found.to_geotiff(source.extent(), terrain.georeference())?)
        })?;
    }
    print_json(&report)
}
