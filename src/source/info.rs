//! What `ridgeline info` and the page say about a terrain.

use crate::formats::{Assumption, range};
use crate::terrain::Heights;
use serde::{Serialize, Serializer};

/// Heights are those of the samples that are not missing, before exaggeration.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Info {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    pub min_m: f64,
    pub max_m: f64,
    pub mean_m: f64,
    pub nodata_cells: u64,
    /// East-west and north-south.
    pub cell_m: [f64; 2],
    /// `None` where that corner is missing.
    pub north_west_m: Option<f64>,
    pub south_east_m: Option<f64>,
    /// Sentences in the JSON of the whole. Serialised on their own, they also name their settings.
    #[serde(serialize_with = "sentences")]
    pub assumptions: Vec<Assumption>,
    /// Who made a preset's data.
    pub credit: Option<&'static str>,
}

fn sentences<S: Serializer>(assumptions: &[Assumption], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(assumptions.iter().map(|assumption| &assumption.text))
}

/// To a tenth of a millimetre, so that 13.7 is not shown as 13.699999809.
fn rounded(metres: impl Into<f64>) -> f64 {
    (metres.into() * 1e4).round() / 1e4
}

impl Info {
    pub(super) fn new(
        format: &'static str,
        heights: &Heights,
        assumptions: Vec<Assumption>,
        credit: Option<&'static str>,
    ) -> Self {
        let [width, height] = heights.size();
        let (mut least, mut most, mut sum, mut count) = (f32::INFINITY, f32::NEG_INFINITY, 0.0, 0);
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
            (least, most) = (least.min(low), most.max(high));
            sum += known.iter().map(|&sample| f64::from(sample)).sum::<f64>();
            count += known.len() as u64;
        }
        let corner = |[column, row]: [u32; 2]| {
            (!heights.is_void(column, row)).then(|| rounded(heights.at(column, row)))
        };
        Self {
            format,
            width,
            height,
            min_m: rounded(least),
            max_m: rounded(most),
            mean_m: rounded(sum / count as f64),
            nodata_cells: u64::from(width) * u64::from(height) - count,
            cell_m: heights.cell_m(),
            north_west_m: corner([0, 0]),
            south_east_m: corner(heights.last()),
            assumptions,
            credit,
        }
    }
}
