//! A patch that is a regular grid. This file is the CPU's twin of `shaders/grid.wgsl`.

use super::{GridBlend, GridPattern, GridVertex, Sides};
use crate::terrain::{CellRect, MipPair};

/// A regular grid of vertices on one mip level of the terrain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PatchGrid {
    /// Its north-west sample, which is on its mip level.
    pub origin: [u32; 2],
    /// Its mip level: the vertices are `2^level` samples apart.
    pub level: u8,
    /// The number of its cells to the east and to the south.
    pub cells: [u8; 2],
    /// The sides at which another patch begins.
    pub inner_sides: Sides,
    /// The sides that have a skirt.
    pub skirts: Sides,
    pub blend: GridBlend,
}

impl PatchGrid {
    /// Returns the grid of mip `level` over an area, with an even number of cells each way. At the
    /// terrain's edge it may reach past the area.
    #[inline]
    pub fn over(area: CellRect, level: u32) -> Self {
        let cells =
            [0, 1].map(|axis| 2 * (area.max[axis] - area.min[axis]).div_ceil(2 << level) as u8);
        Self { cells, ..Self::single_cell(area, level) }
    }

    /// Returns the grid that has one cell of mip `level`, at the north-west corner of an area.
    #[inline]
    pub fn single_cell(area: CellRect, level: u32) -> Self {
        Self {
            origin: area.min,
            level: level as u8,
            cells: [1, 1],
            inner_sides: Sides::NONE,
            skirts: Sides::NONE,
            blend: GridBlend::Uniform,
        }
    }

    /// Returns the terrain sample under a vertex.
    #[inline]
    pub fn sample(&self, at: [u8; 2]) -> [u32; 2] {
        [0, 1].map(|axis| self.origin[axis] + (u32::from(at[axis]) << self.level))
    }

    /// Returns the terrain cells that its triangles cover.
    #[inline]
    pub fn area(&self) -> CellRect {
        CellRect { min: self.origin, max: self.sample(self.cells) }
    }

    /// Returns the pattern of vertices and indices that draws it.
    #[inline]
    pub fn pattern(&self) -> GridPattern {
        let plain = GridPattern { cells: self.cells, skirts: self.skirts, halved: Sides::NONE };
        match self.blend {
            GridBlend::PerEdge(edges) => {
                GridPattern { halved: Sides::new(edges.map(|edge| edge >= 1.0)), ..plain }
            }
            GridBlend::Clipmap(band) => GridPattern { cells: band.footprint, ..plain },
            GridBlend::Uniform | GridBlend::Cdlod(_) => plain,
        }
    }

    /// Returns the part of the grid over `area`, which must start on a sample of the next coarser
    /// mip.
    #[inline]
    pub fn part(&self, area: CellRect) -> Self {
        let Self { origin, cells, .. } = Self::over(area, self.level.into());
        let mut part = Self { origin, cells, ..*self };
        let whole = self.area();
        let own = part.area();
        let outer = Sides::new([
            own.min[1] == whole.min[1],
            own.max[0] == whole.max[0],
            own.max[1] == whole.max[1],
            own.min[0] == whole.min[0],
        ]);
        part.inner_sides &= outer;
        part.skirts &= outer;
        part
    }

    /// Returns a vertex's entry in the second vertex stream: its height, its offset to the next
    /// level's surface, and the same offset for the two vertices of that level which it lies
    /// between. A CDLOD vertex has its height and the height at which it arrives instead.
    pub fn height_stream(&self, levels: &MipPair, at: [u8; 2]) -> [f32; 4] {
        let sample = self.sample(at);
        let ends = parents(sample, self.level);
        let [a, b] = match self.blend {
            GridBlend::Cdlod(_) => {
                return [levels.own.at(sample), levels.coarser.at(ends[0]), 0.0, 0.0];
            }
            GridBlend::PerEdge(_) => ends.map(|at| to_coarser_m(levels, at, self.level + 1)),
            GridBlend::Uniform | GridBlend::Clipmap(_) => [0.0; 2],
        };
        [levels.own.at(sample), to_coarser_m(levels, sample, self.level), a, b]
    }

    /// Returns a vertex's morphed height, before any skirt, for the blends that do not depend on
    /// the eye.
    pub fn height_m(&self, levels: &MipPair, morph: f32, vertex: GridVertex) -> f32 {
        let [height, to_coarser, parent_offsets @ ..] = self.height_stream(levels, vertex.at);
        let GridBlend::PerEdge(edges) = self.blend else { return height + morph * to_coarser };

        // The factor of the coarsest edge within `reach` cells of a vertex.
        let edge_within = |[x, y]: [u8; 2], reach: u8| {
            let distances =
                [y, self.cells[0].saturating_sub(x), self.cells[1].saturating_sub(y), x];
            let near = edges.into_iter().zip(distances).filter(|&(_, distance)| distance <= reach);
            near.fold(morph, |max, (edge, _)| max.max(edge))
        };
        let own = edge_within(vertex.at, u8::from(vertex.sides == Sides::NONE)).min(1.0);
        let [before, after] = [vertex.at.map(|at| at - at % 2), vertex.at.map(|at| at + at % 2)]
            .map(|parent| (edge_within(parent, 0) - 1.0).max(0.0));
        height + own * (to_coarser + 0.5 * (before * parent_offsets[0] + after * parent_offsets[1]))
    }
}

/// Returns the vertical offset from a sample of mip `level` to the next coarser mip's surface.
#[inline]
pub fn to_coarser_m(levels: &MipPair, sample: [u32; 2], level: u8) -> f32 {
    let own_m = levels.own.at(sample);
    let [a, b] = parents(sample, level).map(|end| levels.coarser.at(end) - own_m);
    0.5 * (a + b)
}

/// Returns the height of the next coarser mip's surface at a sample of mip `level`.
#[inline]
pub fn coarser_m(levels: &MipPair, sample: [u32; 2], level: u8) -> f32 {
    let [a, b] = parents(sample, level).map(|end| levels.coarser.at(end));
    0.5 * (a + b)
}

/// Returns the ends of the next coarser mip's edge that a sample of `level` bisects. If that mip
/// has the sample, both ends are the sample itself.
#[inline]
fn parents(sample: [u32; 2], level: u8) -> [[u32; 2]; 2] {
    let odd = sample.map(|at| at & 1 << level);
    [[sample[0] - odd[0], sample[1] - odd[1]], [sample[0] + odd[0], sample[1] + odd[1]]]
}
