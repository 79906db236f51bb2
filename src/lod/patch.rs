//! Patches: the entries of a draw list, and how culling cuts them into parts.

use super::{GridBlend, MeshPiece, NodeBounds, PatchGrid};
use crate::terrain::{CellRect, Node, Terrain};

/// A rectangle of terrain drawn at one level of detail: the unit of culling and drawing. Its
/// heights are as stored, before exaggeration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    /// An identifier that is the same from frame to frame, and for all the parts that culling cuts
    /// a patch into.
    pub id: u64,
    /// The cells of the terrain that it draws.
    pub area: CellRect,
    /// The minimum and maximum height of its surface, however it morphs.
    pub range_m: [f32; 2],
    /// The maximum vertical distance between its surface and the true one, within the frustum.
    pub deviation_m: f32,
    /// Over a quadtree node of this level or above that lies in `area`, the surface is a blend
    /// of that node's own samples, and so keeps within the node's planes without any deviation.
    pub bounded_from: u8,
    /// The mip level that has all of its vertices.
    pub mip_level: u8,
    /// Its LOD level, where 0 is the finest.
    pub level: u8,
    /// How far it has morphed toward the next coarser level, from 0 to 1.
    pub morph: f32,
    /// The length of its skirts, without the part that grows with distance from the eye.
    pub skirt_m: f32,
    pub shape: PatchShape,
}

/// The triangles of a patch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PatchShape {
    /// A regular grid, which shares its index buffer with all grids of the same pattern.
    Grid(PatchGrid),
    /// All or part of an irregular mesh.
    Mesh(MeshPiece),
}

impl Patch {
    /// Culling cuts a grid into at most `2^PART_DEPTH` parts a side.
    pub const PART_DEPTH: u32 = 2;
    /// Each part has at least `2^PART_CELLS_LEVEL` cells a side: smaller ones cost a GPU more than
    /// they save.
    pub const PART_CELLS_LEVEL: u32 = 3;

    /// Returns the patch that draws a node as a regular grid of mip `level`.
    #[inline]
    pub fn grid(node_bounds: &NodeBounds, level: u32, morph: f32, deviation_m: f32) -> Self {
        let grid = if level == node_bounds.node.level {
            PatchGrid::single_cell(node_bounds.area, level)
        } else {
            PatchGrid::over(node_bounds.area, level)
        };
        Self {
            id: node_bounds.node.id(),
            area: node_bounds.area,
            range_m: node_bounds.range_m,
            deviation_m,
            bounded_from: level as u8 + u8::from(morph > 0.0),
            mip_level: level as u8,
            level: level as u8,
            morph,
            skirt_m: 0.0,
            shape: PatchShape::Grid(grid),
        }
    }

    #[inline]
    pub fn triangle_count(&self) -> u32 {
        match &self.shape {
            PatchShape::Grid(grid) => grid.pattern().triangle_count(),
            PatchShape::Mesh(piece) => piece.triangle_count(),
        }
    }

    /// Returns the maximum distance between its surface and the samples that
    /// [`Terrain::mip_slab`] bounds. The samples of a streamed mip are themselves off the true
    /// surface, by no more than the patch is.
    #[inline]
    pub fn slab_margin_m(&self, terrain: &Terrain) -> f32 {
        if terrain.tile_cache().is_some() { 2.0 * self.deviation_m } else { self.deviation_m }
    }

    /// Returns whether its triangles reach past the terrain's edge.
    #[inline]
    pub fn overhangs_terrain(&self) -> bool {
        match &self.shape {
            PatchShape::Grid(grid) => grid.area() != self.area,
            PatchShape::Mesh(piece) => piece.node.area() != self.area,
        }
    }

    /// Counts patches, taking the parts of one patch as one.
    pub fn count_uncut(patches: &[Self]) -> u32 {
        patches.chunk_by(|a, b| a.id == b.id).count() as u32
    }

    /// Returns the smallest node that covers its triangles and has children.
    #[inline]
    pub fn node(&self) -> Node {
        match &self.shape {
            PatchShape::Grid(grid) => match Node::enclosing(grid.area()) {
                Node { level: 0, coords: at } => Node { level: 1, coords: at.map(|at| at / 2) },
                node => node,
            },
            PatchShape::Mesh(piece) => piece.node,
        }
    }

    /// Returns the level of the smallest nodes that [`Self::part`] takes. If that is the level of
    /// [`Self::node`], the patch cannot be cut.
    #[inline]
    pub fn part_level(&self) -> u32 {
        let root_level = self.node().level;
        match self.shape {
            PatchShape::Grid(PatchGrid {
                blend: GridBlend::Uniform | GridBlend::Cdlod(_),
                level,
                ..
            }) => (u32::from(level) + Self::PART_CELLS_LEVEL)
                .max(root_level.saturating_sub(Self::PART_DEPTH))
                .min(root_level),
            PatchShape::Mesh(MeshPiece { quadrant_starts: Some(_), .. }) => root_level - 1,
            _ => root_level,
        }
    }

    /// Returns the part of the patch within a node, if it has triangles there.
    #[inline]
    pub fn part(&self, terrain: &Terrain, node: Node) -> Option<Self> {
        let area = self.area.intersect(node.area())?;
        if area == self.area {
            return Some(*self);
        }
        let range_m = terrain.mip_slab(node, self.mip_level.into()).range_m;
        Some(match &self.shape {
            PatchShape::Grid(grid) => {
                Self { area, range_m, shape: PatchShape::Grid(grid.part(area)), ..*self }
            }
            PatchShape::Mesh(piece) => {
                // A mesh morphs toward triangles that also have corners outside the node.
                let range_m = [range_m[0] - self.deviation_m, range_m[1] + self.deviation_m];
                Self { area, range_m, shape: PatchShape::Mesh(piece.part(node)), ..*self }
            }
        })
    }
}

impl MeshPiece {
    /// Returns the patch that draws this piece. Its LOD level is that of the mip with about as many
    /// triangles.
    pub fn patch(self, node_bounds: &NodeBounds, morph: f32, deviation_m: f32) -> Patch {
        let level = self.node.level.saturating_sub(self.triangle_count().max(1).ilog2() / 2);
        Patch {
            id: node_bounds.node.id(),
            area: node_bounds.area,
            range_m: node_bounds.range_m,
            deviation_m: deviation_m.min(node_bounds.range_m[1] - node_bounds.range_m[0]),
            bounded_from: self.node.level as u8,
            mip_level: 0,
            level: level as u8,
            morph,
            skirt_m: 0.0,
            shape: PatchShape::Mesh(self),
        }
    }
}
