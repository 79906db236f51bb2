//! What must be known of a tile to find its place among the others.

use super::engine_names::{self, NamedTile};
use crate::formats::{Dem, file_name};
use crate::geo::{Georeference, Warp};
use glam::DVec2;
use std::sync::Arc;

/// The size and position of one tile.
#[derive(Clone)]
pub struct TileFootprint {
    /// The name of the tile's file, without its folder.
    pub name: String,
    /// The numbers of columns and rows.
    pub size: [u32; 2],
    pub cell_m: [f64; 2],
    pub georeference: Option<Arc<Georeference>>,
    /// The factor that was guessed to turn its numbers into metres, if it has no coordinates.
    pub(super) guessed_z_scale: Option<f64>,
    /// Its place by a name such as `height_x0_y1.png`.
    pub(super) named: Option<NamedTile>,
}

impl TileFootprint {
    /// Describes a tile. Its samples may be left out.
    pub fn new(name: &str, dem: &Dem) -> Self {
        let name = file_name::base(name);
        let is_guessed = dem.georeference.is_none()
            && dem.assumptions.iter().any(|assumption| assumption.setting == Some("z_scale"));
        Self {
            name: name.into(),
            size: dem.size,
            cell_m: dem.cell_m,
            georeference: dem.georeference.clone(),
            guessed_z_scale: is_guessed.then_some(dem.z_scale),
            named: engine_names::named_tile(name, dem),
        }
    }

    /// Returns whether another file is a further tile of this one's terrain, and not another layer
    /// over the same ground or a file that does not say where it is.
    pub fn is_beside(&self, other: &Self) -> bool {
        if let (Some(own), Some(theirs)) = (&self.named, &other.named) {
            return own.is_beside(theirs);
        }
        let (Some(own), Some(theirs)) = (&self.georeference, &other.georeference) else {
            return false;
        };
        if own.body().zip(theirs.body()).is_some_and(|(own, theirs)| own != theirs) {
            return false;
        }
        let covers_middle = |warp: Warp, from: &Self, to: &Self| {
            let [from_size, to_size] = [from, to].map(|it| DVec2::from(it.size.map(f64::from)));
            let middle = warp.at((from_size - 1.0) / 2.0);
            // Tiles may overlap by half, so the middle must be well inside.
            middle.min_element() > 0.5 && (to_size - 1.0 - middle).min_element() > 0.5
        };
        let warp = Warp::between(own, theirs).unwrap_or(Warp::direct(own, theirs));
        !covers_middle(warp, self, other) && !covers_middle(warp.reversed(), other, self)
    }
}
