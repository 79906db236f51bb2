//! Where the view cells are: over a terrain's nodes, or in a grid of boxes through a polygon scene.

use super::polygon::Bounds;
use crate::terrain::{Area, Extent, Node};
use glam::DVec3;

/// A terrain's cell has a ceiling over each of `2^BLOCK_DEPTH` blocks a side.
pub const BLOCK_DEPTH: u32 = 3;
pub const BLOCKS: usize = 1 << (2 * BLOCK_DEPTH);

pub const MAX_LAYERS: u32 = 32;

/// How far from the eye the near plane may cut a polygon scene open.
pub const REACH_M: f64 = 0.05;

#[derive(Debug, Clone, PartialEq)]
pub enum Cells {
    Ground(Ground),
    Boxes(Boxes),
}

/// What a terrain's bake allows the drawn surface, for each metre from the eye.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Tolerance {
    /// Metres above or below the true surface.
    pub deviation_per_m: f64,
    /// Metres further up or sideways, for the hems of skirts and the rasteriser's rounding.
    pub margin_per_m: f64,
}

impl Tolerance {
    pub const MOST: f64 = 0.1;
}

/// The targets are the quadtree's nodes of one level, in rows. The air over each is a column of
/// cells, equally tall. All of the lowest layer comes first.
#[derive(Debug, Clone, PartialEq)]
pub struct Ground {
    pub extent: Extent,
    pub exaggeration: f64,
    pub level: u32,
    pub layers: u32,
    pub tolerance: Tolerance,
    pub columns: Vec<Column>,
}

/// The air over one node. Heights are exaggerated.
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub floor_m: f32,
    pub step_m: f32,
    /// Each block's ceiling, in steps from the floor. The most that it can be is the column's top.
    pub ceilings: [u8; BLOCKS],
}

impl Column {
    pub fn height_m(&self, steps: f64) -> f64 {
        f64::from(self.floor_m) + f64::from(self.step_m) * steps
    }
}

impl Ground {
    /// Nodes across and down.
    pub fn size(&self) -> [u32; 2] {
        self.extent.last.map(|cells| cells.div_ceil(1 << self.level))
    }

    pub fn node(&self, index: usize) -> Node {
        let across = self.size()[0];
        Node { level: self.level, at: [index as u32 % across, index as u32 / across] }
    }

    pub fn area(&self, index: usize) -> Area {
        let Area { min, max } = self.node(index).area();
        Area { min, max: [0, 1].map(|axis| max[axis].min(self.extent.last[axis])) }
    }

    #[inline]
    pub fn index_at(&self, sample: [u32; 2]) -> usize {
        let [x, y] = self.extent.nearest_cell(sample).map(|at| (at >> self.level) as usize);
        y * self.size()[0] as usize + x
    }

    #[inline]
    pub fn ceiling_m(&self, sample: [u32; 2]) -> f64 {
        let within = |at: u32| (at >> (self.level - BLOCK_DEPTH)) as usize % (1 << BLOCK_DEPTH);
        let [x, y] = self.extent.nearest_cell(sample).map(within);
        let column = &self.columns[self.index_at(sample)];
        column.height_m(column.ceilings[y << BLOCK_DEPTH | x].into())
    }

    /// The node that a cell is over.
    #[inline]
    pub fn under(&self, cell: usize) -> usize {
        cell % self.columns.len()
    }

    /// A cell's bottom and top.
    #[inline]
    pub fn range_m(&self, cell: usize) -> [f64; 2] {
        let column = &self.columns[self.under(cell)];
        let layer = cell / self.columns.len();
        let steps = |layer: usize| layer as f64 * f64::from(u8::MAX) / f64::from(self.layers);
        [layer, layer + 1].map(|layer| column.height_m(steps(layer)))
    }

    fn cell_at(&self, eye: DVec3) -> Option<usize> {
        let Extent { last, cell_m } = self.extent;
        let place = [eye.x / cell_m[0], eye.z / cell_m[1]];
        let over = (0..2).all(|axis| (0.0..=f64::from(last[axis])).contains(&place[axis]));
        let sample = place.map(|at| at as u32);
        let cells = (self.index_at(sample)..).step_by(self.columns.len());
        let cell = cells.take(self.layers as usize).find(|&cell| eye.y <= self.range_m(cell)[1])?;
        (over && (self.range_m(cell)[0]..=self.ceiling_m(sample)).contains(&eye.y)).then_some(cell)
    }

    fn bounds(&self, cell: usize) -> Bounds {
        let Area { min, max } = self.area(self.under(cell));
        let [low_m, high_m] = self.range_m(cell);
        let [east_m, south_m] = self.extent.cell_m;
        [(min, low_m), (max, high_m)]
            .map(|([x, z], y)| DVec3::new(f64::from(x) * east_m, y, f64::from(z) * south_m))
    }
}

/// Cells count along x, then z, then y.
#[derive(Debug, Clone, PartialEq)]
pub struct Boxes {
    /// Along each axis, the planes that bound the cells, rising.
    pub cuts: [Vec<f64>; 3],
    /// Solid blocks, grown by [`REACH_M`]. They belong to no cell: back faces are not drawn, so from
    /// inside a wall one would see along it into every room.
    pub solids: Vec<[glam::Vec3; 2]>,
    /// For each cell, the solids that reach into it.
    pub solids_in: Vec<Vec<u32>>,
}

impl Boxes {
    pub fn size(&self) -> [usize; 3] {
        self.cuts.each_ref().map(|cuts| cuts.len() - 1)
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        let [across, _, down] = self.size();
        let at = [cell % across, cell / across / down, cell / across % down];
        [0, 1].map(|end| [0, 1, 2].map(|axis| self.cuts[axis][at[axis] + end]).into())
    }

    fn cell_at(&self, eye: DVec3) -> Option<usize> {
        let size @ [across, _, down] = self.size();
        let along = |axis: usize| {
            let before = self.cuts[axis].partition_point(|&cut| cut <= eye[axis]);
            before.checked_sub(1).filter(|&at| at < size[axis])
        };
        let cell = (along(1)? * down + along(2)?) * across + along(0)?;
        let holds_eye = |&solid: &u32| {
            let [min, max] = self.solids[solid as usize];
            eye.cmpge(min.as_dvec3()).all() && eye.cmple(max.as_dvec3()).all()
        };
        (!self.solids_in[cell].iter().any(holds_eye)).then_some(cell)
    }
}

impl Cells {
    pub fn count(&self) -> usize {
        match self {
            Self::Ground(ground) => ground.columns.len() * ground.layers as usize,
            Self::Boxes(boxes) => boxes.solids_in.len(),
        }
    }

    pub fn at(&self, eye: DVec3) -> Option<usize> {
        match self {
            Self::Ground(ground) => ground.cell_at(eye),
            Self::Boxes(boxes) => boxes.cell_at(eye),
        }
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        match self {
            Self::Ground(ground) => ground.bounds(cell),
            Self::Boxes(boxes) => boxes.bounds(cell),
        }
    }
}
