//! Level of detail (LOD): each algorithm fills a [`DrawList`] for a [`ViewContext`].
//!
//! Every algorithm implements [`Lod`] and has a constructor `new(&Terrain, &Settings)`.
//!
//! Mip level `n` of the terrain keeps every `2^n`-th sample, unfiltered. A *stored* height is one
//! before vertical exaggeration. Arrays of four sides run north, east, south, west.

mod blend;
mod brute_force;
mod cdlod;
mod chunked;
mod clipmap;
mod clipmap_rings;
mod draw_list;
mod expand;
mod geomipmap;
mod gpu_terrain;
mod grid;
mod mesh;
mod mip_errors;
mod morph;
mod patch;
mod pattern;
mod roam;
mod rottger;
mod rtin_ladder;
mod rtin_mesh;
mod seams;
mod skirt_assignment;
mod skirts;
mod surface_height;
mod traversal;
mod view_context;
mod wedgies;

// The algorithms.
pub use brute_force::BruteForce;
pub use cdlod::Cdlod;
pub use chunked::{Chunked, StreamedChunked};
pub use clipmap::Clipmap;
pub use geomipmap::Geomipmap;
pub use gpu_terrain::GpuTerrain;
pub use roam::{Roam, RoamWork};
pub use rottger::Rottger;
pub use rtin_ladder::RtinLadder;

// What they take and produce.
pub use blend::{CdlodMorph, GridBlend, TransitionBand};
pub use clipmap::{ClipmapStrip, ToroidalUpdater};
pub use clipmap_rings::ClipmapRings;
pub use draw_list::DrawList;
pub use expand::DrawnVertex;
pub use grid::PatchGrid;
pub use mesh::{MeshPiece, MeshVertex, MorphSource, PatchMesh, append_strips};
pub use patch::{Patch, PatchShape};
pub use pattern::{GridPattern, GridVertex, Sides};
pub use seams::SeamCloser;
pub use skirts::Skirts;
pub use view_context::{NodeBounds, ViewContext};
pub use wedgies::WEDGIE_BOX_SCALE;

use crate::settings::Settings;
use crate::terrain::Terrain;

/// A level-of-detail algorithm, built for one terrain.
pub trait Lod {
    /// Does a few milliseconds of the precomputation that `select` needs, and returns the fraction
    /// done. Call it until it returns 1.
    fn prepare(&mut self, _terrain: &Terrain) -> f32 {
        1.0
    }

    /// Adds patches that cover the terrain within the frustum exactly once, in front-to-back order.
    /// The detail in view must not depend on whether frustum culling is on.
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList);

    /// On streamed terrain, returns the priority (1 or more) of loading finer data for a quarter of
    /// a height tile of mip `level`, or `None` if that mip is enough for the view.
    fn tile_priority(
        &self,
        _terrain: &Terrain,
        _sight: &ViewContext,
        _quarter: &NodeBounds,
        _level: u32,
    ) -> Option<f32> {
        None
    }

    /// On streamed terrain, builds what the view needs from the loaded height tiles, until the
    /// view's clock passes `deadline_ms`. Returns whether it made any progress.
    fn catch_up(&mut self, _terrain: &Terrain, _sight: &ViewContext, _deadline_ms: f64) -> bool {
        false
    }

    /// Returns whether selecting again for the same view would produce the same surface.
    fn is_settled(&self) -> bool {
        true
    }

    /// Returns what a user should know about the last selection, such as that `error` is no bound.
    fn note(&self) -> Option<&'static str> {
        None
    }

    /// Returns whether an algorithm built for `before` can be kept for `after`, which has the same
    /// `lod`. If it can, it follows `after` from now on.
    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        let key = |s: &Settings| (s.tile, s.error, s.morph, s.cracks);
        key(before) == key(after)
    }
}

/// Returns the level of the quadtree nodes that have `settings.tile` samples a side.
pub fn tile_level(settings: &Settings) -> u32 {
    (settings.tile - 1).ilog2()
}
