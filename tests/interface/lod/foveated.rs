//! Foveated detail: the error bound at the picture's edges, and a quarter of it in the middle.

use super::{DrawList, Lod, Patch, ViewContext, tile_level};
use crate::settings::Settings;
use crate::terrain::Terrain;

pub struct Foveated {
    tile_level: u32,
}

impl Foveated {
    pub fn new(settings: &Settings) -> Self {
        Self { tile_level: tile_level(settings) }
    }
}

impl Lod for Foveated {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let forward = sight.camera.axes()[2].as_vec3a();
        sight.traverse(terrain, terrain.root(self.tile_level), list, &mut |seen| {
            // A node is drawn as one tile, so a larger node has a coarser lattice.
            let level = seen.node.level - self.tile_level;
            let error_m = terrain.resident().errors.within(seen.node, level);
            let aside = (seen.aabb.min + seen.aabb.max).angle_between(forward);
            let allowed_m = sight.allowed_error_m(&seen.aabb) * (0.25 + aside).min(1.0);
            (level == 0 || error_m <= allowed_m).then(|| Patch::grid(seen, level, 0.0, error_m))
        });
    }
}
