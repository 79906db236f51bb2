//! What `ridgeline info` and the page say about a terrain.

use crate::formats::tiff::packed::HeightSummary;
use crate::formats::{Assumption, HeightEvidence, Warning, sample_range};
use crate::geo::{Georeference, LonLat};
use crate::settings::Settings;
use crate::terrain::{Heights, HeightsError};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::sync::Arc;

/// A description of a terrain for the user. Its heights are before exaggeration, and leave out
/// missing samples.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TerrainInfo {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    #[serde(flatten)]
    pub summary: HeightSummary,
    /// The spacing of samples east-west and north-south.
    pub cell_m: [f64; 2],
    /// Where the terrain lies, if its source has coordinates. In JSON this becomes `crs` and
    /// `corners_lonlat`.
    #[serde(flatten, serialize_with = "serialize_place")]
    pub georeference: Option<Arc<Georeference>>,
    /// What had to be assumed about the file. In this struct's JSON they are plain sentences.
    /// Serialised on their own, they also name their settings.
    #[serde(serialize_with = "serialize_texts")]
    pub assumptions: Vec<Assumption>,
    /// What looks wrong about the terrain, each with its remedy.
    pub warnings: Vec<Warning>,
    /// The other files that came with the terrain and may hold heights. `member` chooses one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_members: Vec<String>,
    /// The attribution for a preset's data or for map tiles.
    pub credit: Option<String>,
    pub streamed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<CompressionStats>,
}

/// The result of compressing a terrain. Errors are measured over the samples that are not missing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct CompressionStats {
    /// The size of the residuals and of every tile's bounds and errors.
    pub bytes: u64,
    /// The size at two bytes a sample, divided by `bytes`.
    pub ratio: f64,
    pub rms_error_m: f64,
    pub max_error_m: f64,
}

fn serialize_texts<S: Serializer>(
    assumptions: &[Assumption],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(assumptions.iter().map(|assumption| &assumption.text))
}

fn serialize_place<S: Serializer>(
    georeference: &Option<Arc<Georeference>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let georeference = georeference.as_deref();
    let crs = georeference.and_then(|georeference| georeference.crs.as_ref());
    let degrees = |corner: LonLat| corner.to_array().map(|angle| (angle * 1e9).round() / 1e9);
    let corners = georeference.and_then(Georeference::corners).map(|all| all.map(degrees));

    let mut map = serializer.serialize_map(Some(2))?;
    map.serialize_entry("crs", &crs.map(|crs| crs.label()))?;
    map.serialize_entry("corners_lonlat", &corners)?;
    map.end()
}

/// Rounds to a tenth of a millimetre, so that 13.7 is not shown as 13.699999809.
pub fn rounded(metres: impl Into<f64>) -> f64 {
    (metres.into() * 1e4).round() / 1e4
}

impl TerrainInfo {
    /// Describes a resident terrain.
    pub(super) fn new(
        format: &'static str,
        heights: &Heights,
        assumptions: Vec<Assumption>,
        credit: Option<&str>,
    ) -> Self {
        let [width, height] = heights.size();
        let cell_m = heights.cell_m();
        let summary = summary(heights);
        let credit = credit.map(String::from);
        Self {
            format,
            width,
            height,
            summary,
            cell_m,
            georeference: None,
            assumptions,
            warnings: Vec::new(),
            other_members: Vec::new(),
            credit,
            streamed: false,
            compression: None,
        }
    }

    /// Describes a terrain whose heights have not been read, with an empty summary.
    pub(super) fn without_summary(
        format: &'static str,
        [width, height]: [u32; 2],
        cell_m: [f64; 2],
        assumptions: Vec<Assumption>,
    ) -> Result<Self, HeightsError> {
        if width.min(height) < 2 {
            return Err(HeightsError::TooSmall(width as usize, height as usize));
        }
        let summary = HeightSummary::default();
        Ok(Self {
            format,
            width,
            height,
            summary,
            cell_m,
            georeference: None,
            assumptions,
            warnings: Vec::new(),
            other_members: Vec::new(),
            credit: None,
            streamed: false,
            compression: None,
        })
    }

    /// Adds a warning if the heights in a coarse copy of the terrain look wrong.
    pub(super) fn judge_overview(&mut self, overview: &Heights, settings: &Settings) {
        let [width, height] = overview.size();
        let known = |column, row| {
            if overview.is_void(column, row) { f32::NAN } else { overview.at(column, row) }
        };
        let samples: Vec<_> =
            (0..height).flat_map(|row| (0..width).map(move |column| known(column, row))).collect();
        let assumed_scale = self.assumptions.iter().find(|it| it.setting == Some("z_scale"));
        let evidence = HeightEvidence {
            samples: &samples,
            width: width as usize,
            cell_m: overview.cell_m(),
            z_scale: assumed_scale.and_then(|it| it.value.parse().ok()).unwrap_or(1.0),
            georeference: self.georeference.as_deref(),
            assumptions: &self.assumptions,
            settings,
        };
        self.warnings.extend(evidence.warning());
    }

    /// Estimates the summary from a coarse copy of the terrain.
    pub(super) fn estimate_summary(&mut self, overview: &Heights) -> Result<(), HeightsError> {
        let found = summary(overview);
        let count = overview.samples().len() as u64;
        if found.nodata_cells == count {
            return Err(HeightsError::AllVoid);
        }
        let nodata_cells =
            found.nodata_cells * u64::from(self.width) * u64::from(self.height) / count;
        self.summary = HeightSummary { nodata_cells, ..found };
        let text = "The range and mean of the heights, the corners and the missing samples are estimated from an overview.";
        self.assumptions.push(Assumption::without_setting(text));
        Ok(())
    }
}

/// Computes the statistics of the samples that are not missing.
fn summary(heights: &Heights) -> HeightSummary {
    let [width, height] = heights.size();
    let mut min = f32::INFINITY;
    let mut max = f32::NEG_INFINITY;
    let mut sum = 0.0;
    let mut count = 0;
    let mut kept = Vec::new();
    for row in 0..height {
        let mut known = heights.row(row);
        if !heights.voids().is_empty() {
            kept.clear();
            let columns = (0..width).filter(|&column| !heights.is_void(column, row));
            kept.extend(columns.map(|column| heights.at(column, row)));
            known = &kept;
        }
        let [low, high] = sample_range(known);
        min = min.min(low);
        max = max.max(high);
        sum += known.iter().map(|&sample| f64::from(sample)).sum::<f64>();
        count += known.len() as u64;
    }

    let corner = |[column, row]: [u32; 2]| {
        (!heights.is_void(column, row)).then(|| rounded(heights.at(column, row)))
    };
    HeightSummary {
        min_m: rounded(min),
        max_m: rounded(max),
        mean_m: rounded(sum / count as f64),
        nodata_cells: u64::from(width) * u64::from(height) - count,
        north_west_m: corner([0, 0]),
        south_east_m: corner(heights.last()),
    }
}
