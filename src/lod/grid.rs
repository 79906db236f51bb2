//! A patch that is a regular grid, and the CPU's twin of `shaders/grid.wgsl`.

use super::{Band, GridVertex, Pattern, Sides, Slide};
use crate::terrain::{Area, Levels};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    /// Its north-west sample, which is on its lattice.
    pub origin: [u32; 2],
    /// Its vertices are `2^level` samples apart.
    pub level: u8,
    pub cells: [u8; 2],
    /// The sides at which another patch begins, and those of them that have a skirt.
    pub rim: Sides,
    pub skirts: Sides,
    pub blend: Blend,
}

/// Which vertices of a grid morph by how much.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Blend {
    /// All by the patch's factor.
    Even,
    /// The north, east, south and west edges each by their own factor, from the patch's up to 2.
    /// From 1 on, an edge has the next level's vertices and morphs toward the level after that.
    Edges([f32; 4]),
    /// Each by its distance from the eye, sideways: CDLOD.
    Slide(Slide),
    /// Each by how near it is to the outside of its ring, and at least by the patch's factor.
    Band(Band),
}

impl Grid {
    /// The grid over an area, with an even number of cells unless the area is a single one. At
    /// the terrain's edge it may reach further.
    #[inline]
    pub fn over(area: Area, level: u32, single: bool) -> Self {
        let cells = |axis: usize| {
            if single {
                1
            } else {
                2 * (area.max[axis] - area.min[axis]).div_ceil(2 << level) as u8
            }
        };
        let rim = Sides::NONE;
        let skirts = Sides::NONE;
        let blend = Blend::Even;
        Self {
            origin: area.min,
            level: level as u8,
            cells: [cells(0), cells(1)],
            rim,
            skirts,
            blend,
        }
    }

    /// The sample under a vertex.
    #[inline]
    pub fn sample(&self, at: [u8; 2]) -> [u32; 2] {
        [0, 1].map(|axis| self.origin[axis] + (u32::from(at[axis]) << self.level))
    }

    /// The cells that its triangles cover.
    #[inline]
    pub fn area(&self) -> Area {
        Area { min: self.origin, max: self.sample(self.cells) }
    }

    #[inline]
    pub fn pattern(&self) -> Pattern {
        let (cells, halved) = match self.blend {
            Blend::Edges(edges) => (self.cells, Sides::new(edges.map(|edge| edge >= 1.0))),
            Blend::Band(band) => (band.footprint, Sides::NONE),
            Blend::Even | Blend::Slide(_) => (self.cells, Sides::NONE),
        };
        Pattern { cells, skirts: self.skirts, halved }
    }

    /// The same triangles, but only those over `area`, which starts on the next level's lattice.
    #[inline]
    pub fn part(&self, area: Area) -> Self {
        let Self { origin, cells, .. } = Self::over(area, self.level.into(), false);
        let mut part = Self { origin, cells, ..*self };
        let whole = self.area();
        let own = part.area();
        let outer = Sides::new([
            own.min[1] == whole.min[1],
            own.max[0] == whole.max[0],
            own.max[1] == whole.max[1],
            own.min[0] == whole.min[0],
        ]);
        part.rim &= outer;
        part.skirts &= outer;
        part
    }

    /// The second vertex stream: a vertex's height, how far that is from the next level's surface,
    /// and the same for the two vertices of that level which it lies between. If it slides: its
    /// height, and the height at which it arrives.
    pub fn stream(&self, levels: &Levels, at: [u8; 2]) -> [f32; 4] {
        let sample = self.sample(at);
        let ends = parents(sample, self.level);
        let [a, b] = match self.blend {
            Blend::Slide(_) => {
                return [levels.own.at(sample), levels.coarser.at(ends[0]), 0.0, 0.0];
            }
            Blend::Edges(_) => ends.map(|at| to_coarser_m(levels, at, self.level + 1)),
            Blend::Even | Blend::Band(_) => [0.0; 2],
        };
        [levels.own.at(sample), to_coarser_m(levels, sample, self.level), a, b]
    }

    /// A vertex's height as drawn, above any skirt, where the blend does not depend on the eye.
    pub fn height_m(&self, levels: &Levels, morph: f32, vertex: GridVertex) -> f32 {
        let [height, to_coarser, further @ ..] = self.stream(levels, vertex.at);
        let Blend::Edges(edges) = self.blend else { return height + morph * to_coarser };
        // The coarsest edge that is within `reach` cells of a vertex.
        let edge_within = |[x, y]: [u8; 2], reach: u8| {
            let distances =
                [y, self.cells[0].saturating_sub(x), self.cells[1].saturating_sub(y), x];
            let near = edges.into_iter().zip(distances).filter(|&(_, distance)| distance <= reach);
            near.fold(morph, |most, (edge, _)| most.max(edge))
        };
        let own = edge_within(vertex.at, u8::from(vertex.sides == Sides::NONE)).min(1.0);
        let [before, after] = [vertex.at.map(|at| at - at % 2), vertex.at.map(|at| at + at % 2)]
            .map(|parent| (edge_within(parent, 0) - 1.0).max(0.0));
        height + own * (to_coarser + 0.5 * (before * further[0] + after * further[1]))
    }
}

/// From a sample of `level` to the next level's surface.
#[inline]
pub fn to_coarser_m(levels: &Levels, sample: [u32; 2], level: u8) -> f32 {
    let own_m = levels.own.at(sample);
    let [a, b] = parents(sample, level).map(|end| levels.coarser.at(end) - own_m);
    0.5 * (a + b)
}

/// The height of the next level's surface at a sample of `level`.
#[inline]
pub fn coarser_m(levels: &Levels, sample: [u32; 2], level: u8) -> f32 {
    let [a, b] = parents(sample, level).map(|end| levels.coarser.at(end));
    0.5 * (a + b)
}

/// The ends of the next level's edge that a sample of `level` halves; itself, if that level has it.
#[inline]
fn parents(sample: [u32; 2], level: u8) -> [[u32; 2]; 2] {
    let odd = sample.map(|at| at & 1 << level);
    [[sample[0] - odd[0], sample[1] - odd[1]], [sample[0] + odd[0], sample[1] + odd[1]]]
}
