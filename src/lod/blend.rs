//! The ways in which the vertices of a grid morph toward the next coarser level.

use super::ViewContext;
use glam::{Vec3A, Vec3Swizzles};

/// The rule that decides the morph factor of each vertex of a grid.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum GridBlend {
    /// All vertices morph by the patch's factor.
    Uniform,
    /// The north, east, south and west edges each have their own factor, from the patch's up to 2.
    /// From 1 on, an edge has the next level's vertices and morphs toward the level after that.
    PerEdge([f32; 4]),
    /// Each vertex slides sideways according to its distance from the eye, as in CDLOD.
    Cdlod(CdlodMorph),
    /// Each vertex morphs according to how near it is to the outside of its clipmap ring, and at
    /// least by the patch's factor.
    Clipmap(TransitionBand),
}

/// The interval of distance from the eye over which the vertices of a CDLOD level morph.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CdlodMorph {
    /// The distance at which morphing starts.
    pub start_m: f32,
    /// The growth of the morph factor for each metre beyond that.
    pub per_m: f32,
}

impl CdlodMorph {
    /// Returns the morph factor, from 0 to 1, at a distance from the eye.
    #[inline]
    pub(super) fn factor(self, distance_m: f32) -> f32 {
        ((distance_m - self.start_m) * self.per_m).clamp(0.0, 1.0)
    }
}

/// The outer region of a clipmap ring, over which its grids blend into the next coarser level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TransitionBand {
    /// The distance from the eye at which blending starts, in cells along either axis.
    pub start: f32,
    /// The growth of the morph factor for each cell beyond that.
    pub per_cell: f32,
    /// The size in cells of the pattern that draws the grid. Where the terrain's edge cuts a grid
    /// short, the pattern is still one of a few, and its spare vertices collapse onto the last.
    pub footprint: [u8; 2],
}

impl TransitionBand {
    /// Returns the morph factor, from 0 to 1, at an eye-relative position in the ring of `level`.
    #[inline]
    pub(super) fn factor(self, focus: &ViewContext, level: u32, position: Vec3A) -> f32 {
        let cells = (position / focus.scale_m).xz().abs().max_element() / (1u32 << level) as f32;
        ((cells - self.start) * self.per_cell).clamp(0.0, 1.0)
    }
}
