//! Level of detail: each algorithm fills the [`DrawList`] for a [`ViewContext`].

mod brute_force;
mod cdlod;
mod chunked;
mod clipmap;
mod footing;
mod geomipmap;
mod gpu_terrain;
mod grid;
mod lattices;
mod list;
mod mesh;
mod morph;
mod pattern;
mod roam;
mod rottger;
mod seams;
mod sight;
mod skirts;
mod wedgies;

pub use cdlod::Slide;
pub use clipmap::{Band, Rings, Strip, Torus};
pub use gpu_terrain::GpuTerrain;
pub use grid::{Blend, Grid};
pub use list::{Corner, DrawList, Patch, Shape};
pub use mesh::{Mesh, MeshVertex, Morphing, Piece, strips};
pub use pattern::{GridVertex, Pattern, Sides};
pub use roam::{Roam, Work};
pub use seams::Seams;
pub use sight::{NodeBounds, ViewContext};
pub use skirts::Skirts;
pub use wedgies::WIDER as WEDGIE_WIDER;

use crate::settings::{Algorithm, Settings};
use crate::terrain::Terrain;

pub trait Lod {
    /// Does a few milliseconds of whatever must come before `select`, and gives the share done.
    fn prepare(&mut self, _terrain: &Terrain) -> f32 {
        1.0
    }

    /// Adds patches that cover the terrain within the frustum once, and none before one that
    /// could hide it. The detail in view must not depend on whether the sight culls.
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList);

    /// On streamed terrain: whether this sight needs more than the lattice of `level` within a
    /// quarter of one of its sheets, and if so how urgently, from 1 up.
    fn needs(
        &self,
        _terrain: &Terrain,
        _sight: &ViewContext,
        _quarter: &NodeBounds,
        _level: u32,
    ) -> Option<f32> {
        None
    }

    /// On streamed terrain: makes what this sight needs from the sheets at hand, until the sight's
    /// clock passes `deadline_ms`. Gives whether it made anything.
    fn catch_up(&mut self, _terrain: &Terrain, _sight: &ViewContext, _deadline_ms: f64) -> bool {
        false
    }

    /// Whether selecting again for the same sight would give the same surface.
    fn settled(&self) -> bool {
        true
    }

    /// What a user should know about the last selection.
    fn note(&self) -> Option<&'static str> {
        None
    }

    /// Whether an algorithm made for `before` also serves `after`, which has the same `lod`.
    /// If so, it follows `after` from now on.
    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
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
        Algorithm::Roam => Box::new(Roam::new(terrain, settings)),
        Algorithm::Rottger => Box::new(rottger::Rottger::new(terrain, settings)),
        Algorithm::Chunked if terrain.sheets().is_some() => {
            Box::new(chunked::Streamed::new(settings))
        }
        Algorithm::Chunked => Box::new(chunked::Chunked::new(terrain, settings)),
        Algorithm::Clipmap => Box::new(clipmap::Clipmap::new(terrain, settings)),
        Algorithm::Cdlod => Box::new(cdlod::Cdlod::new(terrain, settings)),
    }
}

/// The level of the quadtree's nodes that are one tile a side.
pub fn tile_level(settings: &Settings) -> u32 {
    (settings.tile - 1).ilog2()
}
