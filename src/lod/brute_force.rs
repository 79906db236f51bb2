//! No level of detail: every tile with all of its samples. The measure of the others.

use super::{DrawList, Lod, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::Terrain;

pub struct BruteForce {
    tile_level: u32,
}

impl BruteForce {
    pub fn new(settings: &Settings) -> Self {
        Self { tile_level: super::tile_level(settings) }
    }
}

impl Lod for BruteForce {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        sight.tiles(terrain, self.tile_level, list, |seen| Patch::grid(seen, 0, 0.0, 0.0));
    }
}
