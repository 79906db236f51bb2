//! Geometry clipmaps (Frank Losasso and Hugues Hoppe, 2004), in the layout for the GPU of Arul
//! Asirvatham and Hoppe (2005).
//!
//! Nested square rings follow the eye, each with the same number of vertices twice as far apart.
//! Their heights are in textures that are updated toroidally, and they are drawn with a few grids
//! that never change. Toward its outside a ring blends into the next one, and triangles of no area
//! stitch the two. From high up, rings whose triangles would be too small are dropped.
//!
//! Two things differ from the papers. A coarser level keeps every other sample and is not filtered,
//! so all algorithms draw the same mips. And blocks longer than `tile` are drawn in pieces, so that
//! culling has the same granularity as with the other algorithms.
//!
//! On streamed terrain, a ring that lacks a height tile is dropped, with the rings inside it, until
//! that tile is loaded.

mod toroidal;

pub use toroidal::{ClipmapStrip, ToroidalUpdater};

use super::clipmap_rings::{CellSpan, intersect};
use super::mip_errors::{self, MipErrors};
use super::{
    ClipmapRings, DrawList, GridBlend, Lod, NodeBounds, Patch, PatchGrid, PatchShape, Sides,
    TransitionBand, ViewContext, mesh,
};
use crate::settings::Settings;
use crate::terrain::{CellRect, Node, Terrain};

/// The width of the transition band, as a fraction of a ring's side.
const BAND_FRACTION: f32 = 0.1;
/// A ring is dropped when the eye is this fraction of the ring's side above the terrain.
const DROP_HEIGHT: f64 = 0.4;
/// A ring starts to fade into the next at this fraction of that height, when the finer ring has
/// gone.
const FADE_FROM: f64 = 0.6;
/// The side of a block in the smallest ring, which has 15 vertices a side.
const MIN_BLOCK_CELLS: f64 = 3.0;
/// The side of a block in the largest ring, which has 1023 vertices a side.
const MAX_BLOCK_CELLS: f64 = 255.0;

/// The rings for one view.
struct RingSelection {
    rings: ClipmapRings,
    /// How far the finest ring has faded into the next, from 0 to 1.
    fade: f32,
}

/// The geometry clipmap algorithm. The renderer keeps its height textures, with a [`Torus`].
pub struct Clipmap {
    /// See [`Rings::stamp`].
    stamp: u64,
    mip_errors: MipErrors,
    settings: Settings,
}

impl Clipmap {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        Self {
            stamp: mesh::fresh_stamp(),
            mip_errors: MipErrors::new(terrain),
            settings: settings.clone(),
        }
    }

    /// Centres the rings on the eye, and drops those that are too fine for its height.
    fn rings(&self, terrain: &Terrain, view: &ViewContext) -> RingSelection {
        let extent = terrain.extent();
        let eye = view.camera.eye();
        let by_error =
            MIN_BLOCK_CELLS + mip_errors::onset_cells(view.camera.focal_px(), self.settings.error);
        let block = self
            .settings
            .clipmap_size
            .map_or(by_error.min(MAX_BLOCK_CELLS) as u32, |side| side / 4);
        // Eight cells across the terrain fit in the smallest ring.
        let coarsest = terrain.root(3).level - 3;
        let [east_m, south_m] = extent.cell_m;
        let eye_sample =
            [eye.x / east_m, eye.z / south_m].map(|at| at.clamp(-1e15, 1e15).floor() as i64);
        let mut rings = ClipmapRings {
            stamp: self.stamp,
            block,
            levels: [0, coarsest],
            eye: eye_sample,
            cells: extent.last,
        };

        let above_m = eye.y - terrain.ground_m(eye.x, eye.z) * self.settings.exaggeration;
        let mut height = above_m / (DROP_HEIGHT * f64::from(rings.side()) * east_m.min(south_m));
        while height >= 1.0 && rings.levels[0] < coarsest {
            rings.levels[0] += 1;
            height *= 0.5;
        }
        let fades = self.settings.morph && rings.levels[0] < coarsest;
        let fade =
            if fades { ((height - FADE_FROM) / (1.0 - FADE_FROM)).max(0.0) as f32 } else { 0.0 };
        RingSelection { rings, fade }
    }
}

/// Adds the patches of one ring to a draw list.
struct RingBuilder<'a> {
    clipmap: &'a Clipmap,
    terrain: &'a Terrain,
    view: &'a ViewContext,
    rings: &'a ClipmapRings,
    level: u32,
    /// The minimum morph factor of the ring's vertices.
    fade: f32,
}

impl RingBuilder<'_> {
    /// Adds the trim and then the blocks. Going outward from the eye along both axes, none comes
    /// before one that could hide it.
    fn add(&self, list: &mut DrawList) {
        let Self { rings, level, .. } = *self;
        let spans = |axis| (1..).zip(rings.spans(level, axis, self.clipmap.settings.tile - 1));
        let hollow = level > rings.levels[0];
        let in_hole = |axis, span: &CellSpan| {
            hollow && intersect(span, &rings.middle(level, axis, 1)).is_some()
        };
        if hollow {
            let hole_x = rings.hole(level, 0);
            let hole_y = rings.hole(level, 1);
            for (column, x) in spans(0) {
                let Some(x) = intersect(&x, &hole_x.finer_ring) else { continue };
                self.add_grid([column, 0], [&x, &hole_y.trim], list);
            }
            for (row, y) in spans(1).filter(|(_, y)| in_hole(1, y)) {
                self.add_grid([0, row], [&hole_x.trim, &y], list);
            }
        }
        for (row, y) in spans(1) {
            for (column, x) in spans(0).filter(|(_, x)| !(in_hole(0, x) && in_hole(1, &y))) {
                self.add_grid([column, row], [&x, &y], list);
            }
        }
    }

    /// Adds the grid over two spans, as far as it is on the terrain. `slot` is its column and row
    /// within the ring, which identify the patch from frame to frame.
    fn add_grid(&self, slot: [u32; 2], spans: [&CellSpan; 2], list: &mut DrawList) {
        let Self { terrain, view, rings, level, .. } = *self;
        let Some(x) = intersect(spans[0], &rings.terrain(level, 0)) else { return };
        let Some(y) = intersect(spans[1], &rings.terrain(level, 1)) else { return };
        let origin = [x.start, y.start].map(|at| (at as u32) << level);
        let cells = [x.end - x.start, y.end - y.start];
        let footprint = [0, 1]
            .map(|axis| ((cells[axis] + 7) / 8 * 8).min(spans[axis].end - spans[axis].start) as u8);
        let band = self.band(footprint);

        let level_byte = level as u8;
        let mut grid = PatchGrid {
            origin,
            level: level_byte,
            cells: cells.map(|cells| cells as u8),
            inner_sides: Sides::NONE,
            skirts: Sides::NONE,
            blend: GridBlend::Clipmap(band),
        };
        let Some(area) = grid.area().intersect(terrain.extent().area()) else { return };

        // A clipmap's "skirts" are the zero-area triangles that stitch it to the coarser ring.
        if level < rings.levels[1] {
            let [outer_x, outer_y] = [0, 1].map(|axis| rings.middle(level, axis, 2));
            grid.skirts = Sides::new([
                y.start == outer_y.start,
                x.end == outer_x.end,
                y.end == outer_y.end,
                x.start == outer_x.start,
            ]);
            grid.skirts &= Sides::inner(area, CellRect { min: [0, 0], max: rings.cells });
        }

        let range_m = mip_errors::range_m(terrain, area, level);
        let bounds = view.bounds(area, range_m);
        if view.frustum.test(&view.skirts.conservative_bounds(&bounds), view.planes).is_none() {
            return list.frustum_culled.push(area);
        }

        let corners = [origin, grid.area().max]
            .map(|corner| band.factor(view, level, view.position(corner, 0.0)));
        let blends = corners[0].max(corners[1]).max(self.fade) > 0.0;
        let error_m = |level| self.clipmap.mip_errors.error_m(terrain, area, level);
        let deviation_m = error_m(level) + if blends { error_m(level + 1) } else { 0.0 };
        list.patches.push(Patch {
            id: Node { level, coords: slot }.id(),
            area,
            range_m,
            deviation_m: deviation_m.min(range_m[1] - range_m[0]),
            bounded_from: level_byte + u8::from(blends),
            mip_level: level_byte,
            level: level_byte,
            morph: self.fade,
            skirt_m: 0.0,
            shape: PatchShape::Grid(grid),
        });
    }

    /// Returns the ring's transition band. The eye is always at least two blocks from the ring's
    /// edge, so the band ends there. Without morphing it is a step.
    fn band(&self, footprint: [u8; 2]) -> TransitionBand {
        let width = if self.clipmap.settings.morph {
            BAND_FRACTION * self.rings.side() as f32
        } else {
            0.01
        };
        let per_cell = if self.level < self.rings.levels[1] { width.recip() } else { 0.0 };
        TransitionBand { start: (2 * self.rings.block) as f32 - width, per_cell, footprint }
    }
}

impl Lod for Clipmap {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let RingSelection { mut rings, mut fade } = self.rings(terrain, view);
        if let Some(tile_cache) = terrain.tile_cache() {
            let mut levels = rings.levels[0]..rings.levels[1];
            let incomplete = levels
                .rfind(|&level| rings.height_tiles(level).any(|at| !tile_cache.has_mip(level, at)));
            if let Some(level) = incomplete {
                rings.levels[0] = level + 1;
                fade = 0.0;
            }
        }

        for level in rings.levels[0]..=rings.levels[1] {
            // Only the finest ring fades.
            let fade = std::mem::take(&mut fade);
            RingBuilder { clipmap: self, terrain, view, rings: &rings, level, fade }.add(list);
        }
        list.morph_view = Some(*view);
        list.rings = Some(rings);
    }

    fn tile_priority(
        &self,
        terrain: &Terrain,
        view: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        // Asking for a larger ring gets height tiles loaded before the real ring reaches them.
        let rings = self.rings(terrain, view).rings;
        let larger = ClipmapRings { block: rings.block + 16, ..rings };
        let mut tiles = larger.height_tiles(level - 1).map(|at| terrain.extent().nearest_cell(at));
        let needed = level > rings.levels[0] && tiles.any(|cell| quarter.area.contains_cell(cell));
        needed.then(|| mip_errors::load_priority(level))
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

    fn is_compatible(&mut self, _: &Settings, after: &Settings) -> bool {
        self.settings.clone_from(after);
        true
    }
}
