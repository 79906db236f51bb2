//! Tells the elevation from the other layers that a download has beside it.

use crate::formats::{Dem, file_name, sample_range};

/// Words in the names of the masks and previews that elevation products ship beside their heights.
#[rustfmt::skip]
const AUXILIARY_WORDS: &[&str] = &[
    "num", "msk", "stk", "qai", "wbm", "edm", "flm", "hem", "swb", "src", "err", "ovr", "ql",
    "mask", "thumb", "thumbnail", "browse", "preview", "matchtag", "count",
];
/// Words in the names of grids that are computed from heights, or describe them.
#[rustfmt::skip]
const DERIVED_WORDS: &[&str] = &[
    "slope", "slp", "aspect", "asp", "hillshade", "hs", "shade", "shaded", "curvature", "curv",
    "tri", "tpi", "twi", "roughness", "flow", "flowdir", "flowacc", "accumulation", "intensity",
    "density", "chm", "ndsm", "ndom", "ndvi", "landcover", "uncertainty", "error", "std", "stddev",
    "quality", "tid", "mad", "normal", "normals", "splat", "splatmap", "weight", "wear", "deposits",
];
/// Words in the names of surface models, which include trees and buildings.
const SURFACE_WORDS: &[&str] = &["dsm", "dom", "mns"];
const ELEVATION_WORDS: &[&str] =
    &["dem", "dtm", "dgm", "mnt", "elev", "elevation", "height", "heights", "heightmap"];

/// What a file's name says that it holds. The greatest is the one to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LayerKind {
    Auxiliary,
    Derived,
    Surface,
    Ground,
}

fn has_word(name: &str, words: &[&str]) -> bool {
    let name = name.to_ascii_lowercase();
    name.split(|letter: char| !letter.is_ascii_alphabetic()).any(|word| words.contains(&word))
}

impl LayerKind {
    /// Judges a file by its name, or if that says nothing, by its folder's.
    pub fn of(path: &str) -> Self {
        let name = file_name::base(path).to_ascii_lowercase();
        if name.split(['_', '-', '.']).skip(1).any(|word| AUXILIARY_WORDS.contains(&word)) {
            return Self::Auxiliary;
        }
        let kinds = [
            (DERIVED_WORDS, Self::Derived),
            (SURFACE_WORDS, Self::Surface),
            (ELEVATION_WORDS, Self::Ground),
        ];
        let judge = |name| kinds.iter().find(|(words, _)| has_word(name, words)).map(|it| it.1);
        let mut names = file_name::split(path).0.rsplit(['/', '\\']).take(2);
        names.find_map(judge).unwrap_or(Self::Ground)
    }
}

/// The evidence that a grid is the elevation, among files of one [`LayerKind`]. The strongest comes
/// first, and the greatest is the one to show.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct ElevationEvidence {
    is_named_so: bool,
    states_unit: bool,
    /// Whether neighbouring values differ little for their range, unlike slopes and aspects.
    is_smooth: bool,
    /// Whether the values are not confined to the range of an angle.
    is_no_angle: bool,
    sample_count: usize,
}

impl ElevationEvidence {
    pub fn of(name: &str, dem: &Dem) -> Self {
        // Some rows from the middle are enough, and keep a hundred tiles quick.
        let middle = dem.samples.len() / 2;
        let some =
            &dem.samples[middle.saturating_sub(1 << 15)..dem.samples.len().min(middle + (1 << 15))];
        let [min, max] = sample_range(some);
        let steps = some.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|it| !it.is_nan());
        let mean_step = steps.sum::<f32>() / some.len() as f32;
        Self {
            is_named_so: has_word(file_name::base(name), ELEVATION_WORDS),
            states_unit: dem.assumptions.iter().all(|it| it.setting != Some("z_scale")),
            is_smooth: mean_step < 0.03 * (max - min),
            is_no_angle: !((-1.0..1.0).contains(&min)
                && (max <= 90.0 || (355.0..=360.0).contains(&max))),
            sample_count: dem.samples.len(),
        }
    }
}
