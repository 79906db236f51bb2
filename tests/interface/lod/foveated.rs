//! Foveated detail: the error bound at the picture's edges, and a quarter of it in the middle.

use super::{DrawList, Lod, Patch, ViewContext, tile_level};
use crate::settings::Settings;
use crate::terrain::Terrain;

/// A quadtree of grids that is finer toward the middle of the picture.
pub struct Foveated {
    tile_level: u32,
}

impl Foveated {
    pub fn new(settings: &Settings) -> Self {
        Self { tile_level: tile_level(settings) }
    }
}

impl Lod for Foveated {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let forward = view.camera.axes()[2].as_vec3a();
        view.traverse(terrain, terrain.root(self.tile_level), list, &mut |bounds| {
            // A node is drawn as one tile, so a larger node has a coarser mip.
            let level = bounds.node.level - self.tile_level;
            let error_m = terrain.resident().errors.within(bounds.node, level);
            let aside = (bounds.aabb.min + bounds.aabb.max).angle_between(forward);
            let allowed_m = view.allowed_error_m(&bounds.aabb) * (0.25 + aside).min(1.0);
            let is_enough = level == 0 || error_m <= allowed_m;
            is_enough.then(|| Patch::grid(bounds, level, 0.0, error_m))
        });
    }
}
