//! The commands that answer questions about a terrain, and what they share.

pub mod export;
pub mod profile;
pub mod viewshed;

use crate::error::{CommandResult, usage_error};
use crate::open;
use crate::terminal::TerminalProgress;
use ridgeline::analysis::{AnalysisError, HeightSource, Progress};
use ridgeline::geo::{Georeference, LonLat};
use ridgeline::settings::Settings;
use ridgeline::source::stream::OpenedTerrain;
use ridgeline::source::{Drape, TerrainInfo};
use ridgeline::terrain::{Heights, Terrain};
use std::ops::ControlFlow;
use std::str::FromStr;

/// Two numbers that name a place: local metres, or a longitude and a latitude.
#[derive(Clone, Copy)]
struct PlaceArgument([f64; 2]);

impl FromStr for PlaceArgument {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let numbers = text.split_once(',').and_then(|(x, z)| Some([number(x)?, number(z)?]));
        numbers.map(Self).ok_or("a place is two numbers with a comma between them")
    }
}

/// The option that says what the numbers of a place mean.
#[derive(clap::Args)]
struct PlaceUnits {
    /// Places are LONGITUDE,LATITUDE, and not metres east and south of the north-west sample.
    #[arg(long)]
    lonlat: bool,
}

impl PlaceUnits {
    /// Returns a place in local metres.
    fn resolve(&self, place: PlaceArgument, terrain: &AnalysedTerrain) -> CommandResult<[f64; 2]> {
        let PlaceArgument(numbers @ [longitude, latitude]) = place;
        if !self.lonlat {
            return Ok(numbers);
        }
        let Some(georeference) = terrain.georeference().filter(|it| it.body().is_some()) else {
            return usage_error(
                "--lonlat needs a terrain whose place is known: set crs, or give places in metres",
            );
        };
        if latitude.abs() > 90.0 {
            return usage_error(format!("{latitude} is no latitude: give the longitude first"));
        }
        let local = georeference.local(LonLat::new(longitude, latitude));
        if let Some(local) = local.filter(|&local| georeference.contains(local)) {
            return Ok(local);
        }
        let corners = georeference.corners().map(|[north_west, _, south_east, _]| {
            let text = |at: LonLat| format!("{:.5},{:.5}", at.longitude, at.latitude);
            format!(", which reaches from {} to {}", text(north_west), text(south_east))
        });
        usage_error(format!(
            "{longitude},{latitude} is off the terrain{}",
            corners.unwrap_or_default()
        ))
    }
}

/// A terrain that is open for analysis.
struct AnalysedTerrain {
    heights: AnalysedHeights,
    info: TerrainInfo,
    drape: Option<Drape>,
}

/// Resident heights stay bare, since no analysis needs the bounds and errors that drawing does.
enum AnalysedHeights {
    Resident(Heights),
    Streamed(Box<Terrain>),
}

impl AnalysedTerrain {
    fn open(settings: &Settings) -> CommandResult<Self> {
        if settings.exaggeration != 1.0 {
            eprintln!("ridgeline: exaggeration is for pictures only; z_scale changes the heights");
        }
        Ok(match open::terrain(settings)? {
            OpenedTerrain::Resident(loaded) => {
                let heights = AnalysedHeights::Resident(loaded.heights);
                Self { heights, info: loaded.info, drape: loaded.drape }
            }
            streamed => {
                let ready = streamed.ready()?;
                let heights = AnalysedHeights::Streamed(Box::new(ready.terrain));
                Self { heights, info: ready.info, drape: ready.drape }
            }
        })
    }

    fn source(&self) -> HeightSource<'_> {
        match &self.heights {
            AnalysedHeights::Resident(heights) => HeightSource::Resident(heights),
            AnalysedHeights::Streamed(terrain) => HeightSource::from(&**terrain),
        }
    }

    fn georeference(&self) -> Option<&Georeference> {
        self.info.georeference.as_deref()
    }
}

/// Runs an analysis with a progress bar.
fn with_progress<T>(
    work: impl AsyncFnOnce(&mut Progress<'_>) -> Result<T, AnalysisError>,
) -> CommandResult<T> {
    let bar = TerminalProgress::new();
    let mut progress = Progress::new(|stage, fraction| {
        bar.show(stage, fraction);
        ControlFlow::Continue(())
    });
    blame(pollster::block_on(work(&mut progress)))
}

/// Makes a usage error of an analysis's error, if the arguments caused it.
fn blame<T>(result: Result<T, AnalysisError>) -> CommandResult<T> {
    result.or_else(|error| match error {
        AnalysisError::Tile(_) | AnalysisError::Cancelled => Err(error.into()),
        _ => usage_error(error.to_string()),
    })
}
