//! Level of detail: each algorithm fills the [`DrawList`] for a [`Sight`].

mod brute_force;
mod geomipmap;
mod gpu_terrain;
mod grid;
mod list;
mod morph;
mod pattern;
mod sight;
mod skirts;

pub use gpu_terrain::GpuTerrain;
pub use grid::{Blend, Grid};
pub use list::{Corner, DrawList, Patch, Shape};
pub use pattern::{GridVertex, Pattern, Sides};
pub use sight::{Seen, Sight};
pub use skirts::Skirts;

use crate::settings::{Algorithm, Settings};
use crate::terrain::Terrain;

pub trait Lod {
    /// Does a few milliseconds of whatever must come before `select`, and gives the share done.
    fn prepare(&mut self, _terrain: &Terrain) -> f32 {
        1.0
    }

    /// Adds patches that cover the terrain within the frustum once, and none before one that
    /// could hide it. The detail in view must not depend on whether the sight culls.
    fn select(&mut self, terrain: &Terrain, sight: &Sight, list: &mut DrawList);

    /// Whether selecting again for the same sight would give the same surface.
    fn settled(&self) -> bool {
        true
    }

    /// What a user should know about the last selection.
    fn note(&self) -> Option<&'static str> {
        None
    }

    /// Whether an algorithm made for `before` also serves `after`, which has the same `lod`.
    fn serves(&self, before: &Settings, after: &Settings) -> bool {
        let key = |s: &Settings| (s.tile, s.error, s.morph, s.cracks);
        key(before) == key(after)
    }
}

/// The algorithm that the settings name.
pub fn algorithm(terrain: &Terrain, settings: &Settings) -> Box<dyn Lod> {
    match settings.lod {
        Algorithm::BruteForce => Box::new(brute_force::BruteForce::new(settings)),
        Algorithm::Geomipmap => Box::new(geomipmap::Geomipmap::new(terrain, settings)),
        Algorithm::GpuTerrain => Box::new(GpuTerrain::new(terrain, settings)),
    }
}

/// The level of the quadtree's nodes that are one tile a side.
pub fn tile_level(settings: &Settings) -> u32 {
    (settings.tile - 1).ilog2()
}
