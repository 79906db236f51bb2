//! No level of detail: every tile is drawn with all of its samples. This is the baseline that the
//! other algorithms are measured against.

use super::{DrawList, Lod, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::Terrain;

/// The algorithm that draws the terrain at full resolution.
pub struct BruteForce {
    /// The quadtree level of the patches.
    tile_level: u32,
}

impl BruteForce {
    pub fn new(_terrain: &Terrain, settings: &Settings) -> Self {
        Self { tile_level: super::tile_level(settings) }
    }
}

impl Lod for BruteForce {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        view.traverse_level(terrain, self.tile_level, list, |node_bounds| {
            Patch::grid(node_bounds, 0, 0.0, 0.0)
        });
    }
}
