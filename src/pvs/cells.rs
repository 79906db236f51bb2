//! The view cells: columns over a terrain's nodes, or a grid of boxes through a polygon scene.

use super::polygon::Bounds;
use crate::terrain::{CellRect, Extent, Node};
use glam::DVec3;

/// A terrain node is divided into `2^BLOCK_DEPTH` blocks a side, each with its own ceiling.
pub const BLOCK_DEPTH: u32 = 3;
pub const BLOCKS_PER_COLUMN: usize = 1 << (2 * BLOCK_DEPTH);

/// The maximum number of view cells above one another.
pub const MAX_LAYERS: u32 = 32;

/// The maximum distance from the eye at which the near plane may clip a polygon scene.
pub const NEAR_PLANE_REACH_M: f64 = 0.05;

/// The view cells of a bake, for either kind of subject.
#[derive(Debug, Clone, PartialEq)]
pub enum ViewCells {
    Terrain(TerrainViewCells),
    Grid(GridCells),
}

/// How far a terrain's drawn surface may stray before its bake stops being valid, for each metre of
/// distance from the eye.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct BakeTolerance {
    /// The allowed distance above or below the true surface, in metres.
    pub deviation_per_m: f64,
    /// A further allowance upward or sideways, for the bottom edges of skirts and the rasteriser's
    /// rounding.
    pub margin_per_m: f64,
}

impl BakeTolerance {
    /// The upper limit of both fields.
    pub const MAX: f64 = 0.1;
}

/// The view cells and targets of a terrain.
///
/// The targets are the quadtree's nodes of one level, in row-major order. The air over each node is
/// a column of equally tall cells. Cells are numbered layer by layer, from the lowest.
#[derive(Debug, Clone, PartialEq)]
pub struct TerrainViewCells {
    pub extent: Extent,
    pub exaggeration: f64,
    /// The quadtree level of the target nodes.
    pub level: u32,
    /// The number of cells in each column.
    pub layers: u32,
    pub tolerance: BakeTolerance,
    /// One column for each target node.
    pub columns: Vec<CellColumn>,
}

/// The vertical extent of the view cells over one node. Heights include the exaggeration.
#[derive(Debug, Clone, PartialEq)]
pub struct CellColumn {
    pub floor_m: f32,
    /// The unit in which the ceilings are quantised.
    pub step_m: f32,
    /// Each block's ceiling, in steps above the floor. The column's top is at `u8::MAX` steps.
    pub ceilings: [u8; BLOCKS_PER_COLUMN],
}

impl CellColumn {
    /// Returns the height that is a number of steps above the floor.
    pub fn height_m(&self, steps: f64) -> f64 {
        f64::from(self.floor_m) + f64::from(self.step_m) * steps
    }
}

impl TerrainViewCells {
    /// Returns the number of nodes across and down.
    pub fn size(&self) -> [u32; 2] {
        self.extent.last.map(|cells| cells.div_ceil(1 << self.level))
    }

    /// Returns the quadtree node of a target.
    pub fn node(&self, index: usize) -> Node {
        let across = self.size()[0];
        Node { level: self.level, coords: [index as u32 % across, index as u32 / across] }
    }

    /// Returns the samples of a target node, clipped to the terrain.
    pub fn area(&self, index: usize) -> CellRect {
        let CellRect { min, max } = self.node(index).area();
        CellRect { min, max: [0, 1].map(|axis| max[axis].min(self.extent.last[axis])) }
    }

    /// Returns the index of the target node at a sample.
    #[inline]
    pub fn node_index_at(&self, sample: [u32; 2]) -> usize {
        let [x, y] =
            self.extent.nearest_cell(sample).map(|coordinate| (coordinate >> self.level) as usize);
        y * self.size()[0] as usize + x
    }

    /// Returns the height at which the view cells end over a sample.
    #[inline]
    pub fn ceiling_m(&self, sample: [u32; 2]) -> f64 {
        let block_in_node = |coordinate: u32| {
            (coordinate >> (self.level - BLOCK_DEPTH)) as usize % (1 << BLOCK_DEPTH)
        };
        let [x, y] = self.extent.nearest_cell(sample).map(block_in_node);
        let column = &self.columns[self.node_index_at(sample)];
        column.height_m(column.ceilings[y << BLOCK_DEPTH | x].into())
    }

    /// Returns the index of the node under a view cell.
    #[inline]
    pub fn node_under(&self, cell: usize) -> usize {
        cell % self.columns.len()
    }

    /// Returns the heights of a view cell's bottom and top.
    #[inline]
    pub fn range_m(&self, cell: usize) -> [f64; 2] {
        let column = &self.columns[self.node_under(cell)];
        let layer = cell / self.columns.len();
        let steps = |layer: usize| layer as f64 * f64::from(u8::MAX) / f64::from(self.layers);
        [layer, layer + 1].map(|layer| column.height_m(steps(layer)))
    }

    fn cell_at(&self, eye: DVec3) -> Option<usize> {
        let Extent { last, cell_m } = self.extent;
        let position = [eye.x / cell_m[0], eye.z / cell_m[1]];
        let over_terrain =
            (0..2).all(|axis| (0.0..=f64::from(last[axis])).contains(&position[axis]));
        let sample = position.map(|coordinate| coordinate as u32);

        let cells = (self.node_index_at(sample)..).step_by(self.columns.len());
        let cell = cells.take(self.layers as usize).find(|&cell| eye.y <= self.range_m(cell)[1])?;
        let inside =
            over_terrain && (self.range_m(cell)[0]..=self.ceiling_m(sample)).contains(&eye.y);
        inside.then_some(cell)
    }

    fn bounds(&self, cell: usize) -> Bounds {
        let CellRect { min, max } = self.area(self.node_under(cell));
        let [low_m, high_m] = self.range_m(cell);
        let [east_m, south_m] = self.extent.cell_m;
        let corner =
            |[x, z]: [u32; 2], y| DVec3::new(f64::from(x) * east_m, y, f64::from(z) * south_m);
        [corner(min, low_m), corner(max, high_m)]
    }
}

/// The view cells of a polygon scene: a grid of boxes, numbered along x, then z, then y.
#[derive(Debug, Clone, PartialEq)]
pub struct GridCells {
    /// For each axis, the coordinates of the planes that bound the cells, in ascending order.
    pub cut_planes: [Vec<f64>; 3],
    /// The scene's solid blocks, grown by [`NEAR_PLANE_REACH_M`]. They belong to no cell: back
    /// faces are not drawn, so from inside a wall one would see along it into every room.
    pub solids: Vec<[glam::Vec3; 2]>,
    /// For each cell, the indices of the solids that intersect it.
    pub solids_in: Vec<Vec<u32>>,
}

impl GridCells {
    /// Returns the number of cells along x, y and z.
    pub fn size(&self) -> [usize; 3] {
        self.cut_planes.each_ref().map(|cut_planes| cut_planes.len() - 1)
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        let [across, _, down] = self.size();
        let index = [cell % across, cell / across / down, cell / across % down];
        [0, 1].map(|end| [0, 1, 2].map(|axis| self.cut_planes[axis][index[axis] + end]).into())
    }

    fn cell_at(&self, eye: DVec3) -> Option<usize> {
        let size @ [across, _, down] = self.size();
        let along = |axis: usize| {
            let before = self.cut_planes[axis].partition_point(|&cut| cut <= eye[axis]);
            before.checked_sub(1).filter(|&index| index < size[axis])
        };
        let cell = (along(1)? * down + along(2)?) * across + along(0)?;
        let contains_eye = |&solid: &u32| {
            let [min, max] = self.solids[solid as usize];
            eye.cmpge(min.as_dvec3()).all() && eye.cmple(max.as_dvec3()).all()
        };
        (!self.solids_in[cell].iter().any(contains_eye)).then_some(cell)
    }
}

impl ViewCells {
    pub fn count(&self) -> usize {
        match self {
            Self::Terrain(cells) => cells.columns.len() * cells.layers as usize,
            Self::Grid(cells) => cells.solids_in.len(),
        }
    }

    /// Returns the view cell that contains a point.
    pub fn at(&self, eye: DVec3) -> Option<usize> {
        match self {
            Self::Terrain(cells) => cells.cell_at(eye),
            Self::Grid(cells) => cells.cell_at(eye),
        }
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        match self {
            Self::Terrain(cells) => cells.bounds(cell),
            Self::Grid(cells) => cells.bounds(cell),
        }
    }
}
