//! CDLOD: Continuous Distance-Dependent Level of Detail (Filip Strugar, 2009).
//!
//! Each level of the quadtree has a range, about twice the one below. A node is drawn with a grid
//! of `tile` vertices where it is within its own range and its children are not within theirs.
//! Toward the end of a range, each odd vertex slides onto an even neighbour by its own distance
//! from the eye. Where two levels meet, the finer has become the coarser: no gap, and no skirt.

use super::lattices::{self, Lattices};
use super::{Blend, DrawList, Grid, GridVertex, Lod, Patch, Shape, Sight};
use crate::settings::Settings;
use crate::terrain::{Heights, Layer, Node, Terrain};
use glam::Vec3A;

/// Where vertices start to slide, as a share of the way from one range to the next.
const START: f32 = 0.6;
/// Where they have arrived, a little early so that rounding cannot open a gap.
const END: f32 = 0.99;

pub struct Cdlod {
    tile_level: u32,
    error_px: f64,
    morph: bool,
    lattices: Lattices,
    /// For each level below the root, the height of the tallest node.
    reliefs_m: Vec<f32>,
    /// For each level, its range and how its vertices slide.
    ranges: Vec<(f32, Slide)>,
}

/// Vertices slide from this distance, by so much of their way for each metre beyond it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slide {
    pub start_m: f32,
    pub per_m: f32,
}

impl Slide {
    #[inline]
    fn morph(self, distance_m: f32) -> f32 {
        ((distance_m - self.start_m) * self.per_m).clamp(0.0, 1.0)
    }

    /// Where a vertex is. The twin of `shaders/cdlod.wgsl`.
    pub fn place(
        self,
        grid: &Grid,
        heights: &Heights,
        [focus, sight]: [&Sight; 2],
        vertex: GridVertex,
    ) -> Vec3A {
        let [own_m, even_m, ..] = grid.stream(heights, vertex.at);
        let (own, even) = (grid.sample(vertex.at), grid.sample(vertex.at.map(|at| at & !1)));
        match self.morph(focus.place(own, own_m).length()) {
            1.0 => sight.place(even, even_m),
            morph => {
                let [west, north] = [0, 1].map(|axis| (own[axis] - even[axis]) as f32);
                sight.place(own, own_m)
                    + Vec3A::new(-west, even_m - own_m, -north) * sight.scale_m * morph
            }
        }
    }
}

impl Cdlod {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let tile_level = super::tile_level(settings);
        let tallest_m = |level| {
            let ranges = Layer::new(terrain.heights().last(), level, |at| {
                terrain.slab(Node { level, at }).range_m
            });
            ranges.values().iter().map(|[low, high]| high - low).fold(0.0, f32::max)
        };
        Self {
            tile_level,
            error_px: settings.error,
            morph: settings.morph,
            lattices: Lattices::new(terrain),
            reliefs_m: (tile_level..terrain.quadtree().root(tile_level).level)
                .map(tallest_m)
                .collect(),
            ranges: Vec::new(),
        }
    }

    /// A node that touches its range reaches past it by its diagonal, and the next level must not
    /// start to slide before that. So each range has that much more than `error` asks for.
    fn set_ranges(&mut self, sight: &Sight) {
        let cell_m = sight.scale_m.x.max(sight.scale_m.z);
        let wanted_m =
            2.0 * lattices::onset_cells(sight.camera.focal_px(), self.error_px) as f32 * cell_m;
        let mut before_m = 0.0;
        self.ranges.clear();
        for level in 0..self.reliefs_m.len() {
            let below = level.saturating_sub(1);
            let side = (1u32 << (self.tile_level + below as u32)) as f32;
            let diagonal_m =
                (Vec3A::new(side, self.reliefs_m[below], side) * sight.scale_m).length();
            let width_m = wanted_m * (1u32 << below) as f32 + diagonal_m / START;
            let start = if self.morph { START } else { END - 1e-4 };
            let slide = Slide {
                start_m: before_m + start * width_m,
                per_m: ((END - start) * width_m).recip(),
            };
            before_m += width_m;
            self.ranges.push((before_m, slide));
        }
        self.ranges.push((f32::INFINITY, Slide { start_m: 0.0, per_m: 0.0 }));
    }
}

impl Lod for Cdlod {
    fn select(&mut self, terrain: &Terrain, sight: &Sight, list: &mut DrawList) {
        self.set_ranges(sight);
        list.focus = Some(*sight);
        sight.walk(terrain, terrain.quadtree().root(self.tile_level), list, &mut |seen| {
            // Vertices past the terrain's edge slide too, so the whole square counts.
            let bounds = sight.bounds(seen.node.area(), seen.range_m);
            let within = |level: u32| bounds.nearest_m() <= self.ranges[level as usize].0;
            let own = seen.node.level - self.tile_level;
            if own > 0 && within(own - 1) {
                return None;
            }
            // Out of its own range, it is a quarter of its parent's grid.
            let level = own + u32::from(!within(own));
            let slide = self.ranges[level as usize].1;
            let most = slide.morph(bounds.furthest_m());
            // A sliding vertex is no further from the coarser surface than when it started.
            let deviation_m = match most {
                0.0 => self.lattices.error_m(seen.area, level),
                _ => {
                    (2.0 - slide.morph(bounds.nearest_m()))
                        * self.lattices.error_m(seen.area, level + 1)
                }
            };
            let patch =
                Patch::grid(seen, level, most, deviation_m.min(seen.range_m[1] - seen.range_m[0]));
            let grid = Grid { blend: Blend::Slide(slide), ..Grid::over(seen.area, level, false) };
            Some(Patch { shape: Shape::Grid(grid), ..patch })
        });
    }

    fn note(&self) -> Option<&'static str> {
        Some("CDLOD goes by distance alone: a smaller error gives more detail, but is no bound.")
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        (self.error_px, self.morph) = (after.error, after.morph);
        before.tile == after.tile
    }
}
