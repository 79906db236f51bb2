//! Geometry clipmaps (Frank Losasso and Hugues Hoppe, 2004), in the layout for the GPU of Arul
//! Asirvatham and Hoppe (2005).
//!
//! Nested square rings follow the eye, each with the same number of vertices twice as far apart.
//! Their heights are in textures that are updated toroidally, and they are drawn with a few grids
//! that never change. Toward its outside a ring blends into the next one, and triangles of no area
//! stitch the two. From high up, rings whose triangles would be too small are dropped.
//!
//! Two things differ from the papers. A coarser level keeps every other sample and is not
//! filtered, so all algorithms draw the same lattices. And blocks longer than `tile` are drawn in
//! pieces, so that culling has the same grain as with the other algorithms.
//!
//! On streamed terrain, a ring that lacks a sheet is dropped with those inside it until that comes.

mod rings;
mod torus;

pub use rings::Rings;
pub use torus::{Strip, Torus};

use super::lattices::{self, Lattices};
use super::{
    Blend, DrawList, Grid, GridVertex, Lod, NodeBounds, Patch, Shape, Sides, ViewContext, grid,
    mesh,
};
use crate::settings::Settings;
use crate::terrain::{Area, Node, Terrain};
use glam::{Vec3A, Vec3Swizzles};
use rings::{Span, meet};

/// The transition band, as a share of a ring's side.
const BAND: f32 = 0.1;
/// A ring is dropped when the eye is this share of its side above the ground.
const DROP_HEIGHT: f64 = 0.4;
/// It starts to blend away at this share of that height, when the finer ring has gone.
const FADE_FROM: f64 = 0.6;
/// The blocks of rings of 15 and of 1023 vertices.
const BLOCKS: [f64; 2] = [3.0, 255.0];

/// How a grid of a ring blends into the next level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    /// From this many cells from the eye along either axis, by so much for each further cell.
    pub start: f32,
    pub per_cell: f32,
    /// The cells of the pattern that draws it. Where the terrain's edge cuts a grid short, the
    /// pattern is still one of a few, and its spare vertices fall onto the grid's last.
    pub footprint: [u8; 2],
}

impl Band {
    #[inline]
    fn morph(self, focus: &ViewContext, level: u32, place: Vec3A) -> f32 {
        let cells = (place / focus.scale_m).xz().abs().max_element() / (1u32 << level) as f32;
        ((cells - self.start) * self.per_cell).clamp(0.0, 1.0)
    }

    /// Where a vertex is. The twin of `shaders/clipmap.wgsl`.
    ///
    /// What would be a skirt's hem moves along the ring's edge to an even vertex instead. That
    /// leaves one triangle of no area between each odd vertex and the coarser ring's edge.
    pub fn place(
        self,
        grid: &Grid,
        terrain: &Terrain,
        [focus, sight]: [&ViewContext; 2],
        fade: f32,
        vertex: GridVertex,
    ) -> Vec3A {
        let at = [0, 1].map(|axis| vertex.at[axis].min(grid.cells[axis]));
        let sample = [0, 1].map(|axis| {
            let own = grid.sample(at)[axis];
            let odd = own & u32::from(vertex.hem) << grid.level;
            if at[axis] == grid.cells[axis] { own + odd } else { own - odd }
        });
        let morph = self.morph(focus, grid.level.into(), focus.place(sample, 0.0)).max(fade);
        let levels = terrain.levels(grid.level.into(), sample);
        sight.place(
            sample,
            levels.own.at(sample) + morph * grid::to_coarser_m(&levels, sample, grid.level),
        )
    }
}

pub struct Clipmap {
    stamp: u64,
    lattices: Lattices,
    settings: Settings,
}

impl Clipmap {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        Self {
            stamp: mesh::fresh_stamp(),
            lattices: Lattices::new(terrain),
            settings: settings.clone(),
        }
    }

    /// The rings for a view, and how far the finest has blended away.
    fn rings(&self, terrain: &Terrain, sight: &ViewContext) -> (Rings, f32) {
        let extent = terrain.extent();
        let eye = sight.camera.eye();
        let by_error =
            BLOCKS[0] + lattices::onset_cells(sight.camera.focal_px(), self.settings.error);
        let block =
            self.settings.clipmap_size.map_or(by_error.min(BLOCKS[1]) as u32, |side| side / 4);
        // Eight cells across the terrain fit in the smallest ring.
        let coarsest = terrain.root(3).level - 3;
        let [east_m, south_m] = extent.cell_m;
        let eye_sample =
            [eye.x / east_m, eye.z / south_m].map(|at| at.clamp(-1e15, 1e15).floor() as i64);
        let mut rings = Rings {
            stamp: self.stamp,
            block,
            levels: [0, coarsest],
            eye: eye_sample,
            cells: extent.last,
        };

        let above_m = eye.y - terrain.ground_m(eye.x, eye.z) * self.settings.exaggeration;
        let mut height = above_m / (DROP_HEIGHT * f64::from(rings.side()) * east_m.min(south_m));
        while height >= 1.0 && rings.levels[0] < coarsest {
            rings.levels[0] = rings.levels[0] + 1;
            height = 0.5 * height;
        }
        let fades = self.settings.morph && rings.levels[0] < coarsest;
        (
            rings,
            if fades { ((height - FADE_FROM) / (1.0 - FADE_FROM)).max(0.0) as f32 } else { 0.0 },
        )
    }
}

/// One ring on its way into the list.
struct Ring<'a> {
    clipmap: &'a Clipmap,
    terrain: &'a Terrain,
    sight: &'a ViewContext,
    rings: &'a Rings,
    level: u32,
    fade: f32,
}

impl Ring<'_> {
    /// Adds the trim and then the blocks. Going outward from the eye along both axes, none comes
    /// before one that could hide it.
    fn add(&self, list: &mut DrawList) {
        let Self { rings, level, .. } = *self;
        let spans = |axis| (1..).zip(rings.spans(level, axis, self.clipmap.settings.tile - 1));
        let hollow = level > rings.levels[0];
        let in_hole =
            |axis, span: &Span| hollow && meet(span, &rings.middle(level, axis, 1)).is_some();
        if hollow {
            let [[finer_x, trim_x], [_, trim_y]] = [0, 1].map(|axis| rings.finer(level, axis));
            for (column, x) in
                spans(0).filter_map(|(column, x)| Some((column, meet(&x, &finer_x)?)))
            {
                self.add_grid([column, 0], [&x, &trim_y], list);
            }
            for (row, y) in spans(1).filter(|(_, y)| in_hole(1, y)) {
                self.add_grid([0, row], [&trim_x, &y], list);
            }
        }
        for (row, y) in spans(1) {
            for (column, x) in spans(0).filter(|(_, x)| !(in_hole(0, x) && in_hole(1, &y))) {
                self.add_grid([column, row], [&x, &y], list);
            }
        }
    }

    fn add_grid(&self, slot: [u32; 2], spans: [&Span; 2], list: &mut DrawList) {
        let Self { terrain, sight, rings, level, .. } = *self;
        let [Some(x), Some(y)] = [0, 1].map(|axis| meet(spans[axis], &rings.terrain(level, axis)))
        else {
            return;
        };
        let origin = [x.start, y.start].map(|at| (at as u32) << level);
        let cells = [x.end - x.start, y.end - y.start];
        let footprint = [0, 1]
            .map(|axis| ((cells[axis] + 7) / 8 * 8).min(spans[axis].end - spans[axis].start) as u8);
        let band = self.band(footprint);
        let [outer_x, outer_y] = [0, 1].map(|axis| rings.middle(level, axis, 2));
        let mut skirts = Sides::new([
            y.start == outer_y.start,
            x.end == outer_x.end,
            y.end == outer_y.end,
            x.start == outer_x.start,
        ]);
        let level_byte = level as u8;
        let cells = cells.map(|cells| cells as u8);
        let mut grid = Grid {
            origin,
            level: level_byte,
            cells,
            rim: Sides::NONE,
            skirts,
            blend: Blend::Band(band),
        };
        let Some(area @ Area { min, max }) = grid.area().meet(terrain.extent().area()) else {
            return;
        };
        let inner = [min[1] > 0, max[0] < rings.cells[0], max[1] < rings.cells[1], min[0] > 0];
        skirts &= Sides::new(inner.map(|inner| inner && level < rings.levels[1]));
        grid.skirts = skirts;

        let range_m = lattices::range_m(terrain, area, level);
        let bounds = sight.bounds(area, range_m);
        if sight.frustum.test(&sight.skirts.widest(&bounds), sight.planes).is_none() {
            return list.outside.push(area);
        }
        let corners = [origin, grid.area().max]
            .map(|corner| band.morph(sight, level, sight.place(corner, 0.0)));
        let blends = corners[0].max(corners[1]).max(self.fade) > 0.0;
        let error_m = |level| self.clipmap.lattices.error_m(terrain, area, level);
        let deviation_m = error_m(level) + if blends { error_m(level + 1) } else { 0.0 };
        list.patches.push(Patch {
            id: Node { level, at: slot }.id(),
            area,
            range_m,
            deviation_m: deviation_m.min(range_m[1] - range_m[0]),
            bounded_from: level_byte + u8::from(blends),
            lattice: level_byte,
            level: level_byte,
            morph: self.fade,
            skirt_m: 0.0,
            shape: Shape::Grid(grid),
        });
    }

    /// The eye is always at least two blocks from the ring's edge, so the band ends there.
    /// Without morphing it is a step.
    fn band(&self, footprint: [u8; 2]) -> Band {
        let width =
            if self.clipmap.settings.morph { BAND * self.rings.side() as f32 } else { 0.01 };
        let per_cell = if self.level < self.rings.levels[1] { width.recip() } else { 0.0 };
        Band { start: (2 * self.rings.block) as f32 - width, per_cell, footprint }
    }
}

impl Lod for Clipmap {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        let (mut rings, mut fade) = self.rings(terrain, sight);
        if let Some(sheets) = terrain.sheets() {
            let mut levels = rings.levels[0]..rings.levels[1];
            let lacking =
                levels.rfind(|&level| rings.sheets(level).any(|at| !sheets.has(level, at)));
            if let Some(level) = lacking {
                rings.levels[0] = level + 1;
                fade = 0.0;
            }
        }
        for level in rings.levels[0]..=rings.levels[1] {
            Ring {
                clipmap: self,
                terrain,
                sight,
                rings: &rings,
                level,
                fade: std::mem::take(&mut fade),
            }
            .add(list);
        }
        list.focus = Some(*sight);
        list.rings = Some(rings);
    }

    fn needs(
        &self,
        terrain: &Terrain,
        sight: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        // A larger ring has its sheets there before the real one reaches them.
        let (rings, _) = self.rings(terrain, sight);
        let larger = Rings { block: rings.block + 16, ..rings };
        let mut sheets = larger.sheets(level - 1).map(|at| terrain.extent().nearest_cell(at));
        let needed = level > rings.levels[0] && sheets.any(|cell| quarter.area.has_cell(cell));
        needed.then(|| lattices::urgency(level))
    }

    fn note(&self) -> Option<&'static str> {
        Some(match self.settings.clipmap_size {
            None => {
                "A clipmap goes by distance alone: a smaller error gives larger rings, but is no bound."
            }
            Some(_) => {
                "A clipmap goes by distance alone: with clipmap_size set, error does nothing and is no bound."
            }
        })
    }

    fn serves(&mut self, _: &Settings, after: &Settings) -> bool {
        self.settings.clone_from(after);
        true
    }
}
