//! What `ridgeline info` and the page say about a terrain.

use super::stream::Compression;
use crate::formats::tiff::packed::Summary;
use crate::formats::{Assumption, range};
use crate::terrain::{Heights, HeightsError};
use serde::{Serialize, Serializer};

/// Heights are those of the samples that are not missing, before exaggeration.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Info {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    #[serde(flatten)]
    pub summary: Summary,
    /// East-west and north-south.
    pub cell_m: [f64; 2],
    /// Sentences in the JSON of the whole. Serialised on their own, they also name their settings.
    #[serde(serialize_with = "sentences")]
    pub assumptions: Vec<Assumption>,
    /// Who made the data of a preset, or of map tiles.
    pub credit: Option<String>,
    pub streamed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<Compression>,
}

fn sentences<S: Serializer>(assumptions: &[Assumption], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(assumptions.iter().map(|assumption| &assumption.text))
}

/// To a tenth of a millimetre, so that 13.7 is not shown as 13.699999809.
pub fn rounded(metres: impl Into<f64>) -> f64 {
    (metres.into() * 1e4).round() / 1e4
}

impl Info {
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
            assumptions,
            credit,
            streamed: false,
            compression: None,
        }
    }

    /// Of a terrain whose heights have not been read.
    pub(super) fn unsurveyed(
        format: &'static str,
        [width, height]: [u32; 2],
        cell_m: [f64; 2],
        assumptions: Vec<Assumption>,
    ) -> Result<Self, HeightsError> {
        if width.min(height) < 2 {
            return Err(HeightsError::TooSmall(width as usize, height as usize));
        }
        let summary = Summary::default();
        Ok(Self {
            format,
            width,
            height,
            summary,
            cell_m,
            assumptions,
            credit: None,
            streamed: false,
            compression: None,
        })
    }

    /// Takes the summary from a coarse copy of the terrain.
    pub(super) fn estimate(&mut self, overview: &Heights) -> Result<(), HeightsError> {
        let found = summary(overview);
        let count = overview.samples().len() as u64;
        if found.nodata_cells == count {
            return Err(HeightsError::AllVoid);
        }
        let nodata_cells =
            found.nodata_cells * u64::from(self.width) * u64::from(self.height) / count;
        self.summary = Summary { nodata_cells, ..found };
        let text = "The range and mean of the heights, the corners and the missing samples are estimated from an overview.";
        self.assumptions.push(Assumption::fixed(text));
        Ok(())
    }
}

fn summary(heights: &Heights) -> Summary {
    let [width, height] = heights.size();
    let mut least = f32::INFINITY;
    let mut most = f32::NEG_INFINITY;
    let mut sum = 0.0;
    let mut count = 0;
    let mut kept = Vec::new();
    for row in 0..height {
        let mut known = heights.row(row);
        if !heights.voids().is_empty() {
            kept.clear();
            kept.extend(
                (0..)
                    .zip(known)
                    .filter(|(column, _)| !heights.is_void(*column, row))
                    .map(|at| at.1),
            );
            known = &kept;
        }
        let [low, high] = range(known);
        least = least.min(low);
        most = most.max(high);
        sum += known.iter().map(|&sample| f64::from(sample)).sum::<f64>();
        count += known.len() as u64;
    }
    let corner = |[column, row]: [u32; 2]| {
        (!heights.is_void(column, row)).then(|| rounded(heights.at(column, row)))
    };
    Summary {
        min_m: rounded(least),
        max_m: rounded(most),
        mean_m: rounded(sum / count as f64),
        nodata_cells: u64::from(width) * u64::from(height) - count,
        north_west_m: corner([0, 0]),
        south_east_m: corner(heights.last()),
    }
}
