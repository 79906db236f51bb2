//! CDLOD: Continuous Distance-Dependent Level of Detail (Filip Strugar, 2009).
//!
//! Each level of the quadtree has a range, about twice the one below. A node is drawn with a grid
//! of `tile` vertices where it is within its own range and its children are not within theirs.
//! Toward the end of a range, each odd vertex slides onto an even neighbour by its own distance
//! from the eye. Where two levels meet, the finer has become the coarser: no gap, and no skirt.
//!
//! On streamed terrain a range stops short of the nearest sheet that its level lacks, and the finer
//! ranges draw in with it. So the same argument holds while sheets are on their way.

use super::lattices::{self, Lattices};
use super::{Blend, DrawList, Grid, GridVertex, Lod, NodeBounds, Patch, Shape, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Layer, Levels, Node, Terrain, TileCache};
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
    /// For each level below the root, the height of the tallest node. Sheets know their own.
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
        levels: &Levels,
        [focus, sight]: [&ViewContext; 2],
        vertex: GridVertex,
    ) -> Vec3A {
        let [own_m, even_m, ..] = grid.stream(levels, vertex.at);
        let own = grid.sample(vertex.at);
        let even = grid.sample(vertex.at.map(|at| at & !1));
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
            let ranges = Layer::new(terrain.extent().last, level, |at| {
                terrain.slab(Node { level, at }).range_m
            });
            ranges.values().iter().map(|[low, high]| high - low).fold(0.0, f32::max)
        };
        Self {
            tile_level,
            error_px: settings.error,
            morph: settings.morph,
            lattices: Lattices::new(terrain),
            reliefs_m: (tile_level..terrain.root(tile_level).level)
                .filter(|_| terrain.sheets().is_none())
                .map(tallest_m)
                .collect(),
            ranges: Vec::new(),
        }
    }

    /// A node that touches its range reaches past it by its diagonal, and the next level must not
    /// start to slide before that. This is the least that a level's range is beyond the one below.
    fn least_width_m(&self, terrain: &Terrain, sight: &ViewContext, level: u32) -> f32 {
        let below = level.saturating_sub(1);
        let relief_m = match terrain.sheets() {
            None => self.reliefs_m[below as usize],
            Some(sheets) => sheets.tallest_m(self.tile_level + below),
        };
        let side = (1u32 << (self.tile_level + below)) as f32;
        (Vec3A::new(side, relief_m, side) * sight.scale_m).length() / START
    }

    /// Each range below the root's, wider than the least by what `error` asks for.
    fn ranges_m(&self, terrain: &Terrain, sight: &ViewContext) -> impl Iterator<Item = f32> {
        let cell_m = sight.scale_m.x.max(sight.scale_m.z);
        let wanted_m =
            2.0 * lattices::onset_cells(sight.camera.focal_px(), self.error_px) as f32 * cell_m;
        let levels = 0..terrain.root(self.tile_level).level - self.tile_level;
        levels.scan(0.0, move |range_m, level| {
            *range_m += wanted_m * (1u32 << level.saturating_sub(1)) as f32
                + self.least_width_m(terrain, sight, level);
            Some(*range_m)
        })
    }

    fn set_ranges(&mut self, terrain: &Terrain, sight: &ViewContext) {
        const STILL: Slide = Slide { start_m: 0.0, per_m: 0.0 };
        let mut ranges = std::mem::take(&mut self.ranges);
        ranges.clear();
        ranges.extend(self.ranges_m(terrain, sight).map(|range_m| (range_m, STILL)));
        if let Some(sheets) = terrain.sheets() {
            let missing_m = missing_m(terrain, sheets, sight);
            let mut most_m = f32::MAX;
            for (level, (range_m, _)) in ranges.iter_mut().enumerate().rev() {
                *range_m = range_m.min(most_m).min(missing_m[level]);
                most_m = *range_m - self.least_width_m(terrain, sight, level as u32);
            }
        }
        let start = if self.morph { START } else { END - 1e-4 };
        let mut before_m = ranges
            .first()
            .map_or(0.0, |(range_m, _)| (range_m - self.least_width_m(terrain, sight, 0)).min(0.0));
        for (range_m, slide) in &mut ranges {
            let width_m = *range_m - before_m;
            *slide = Slide {
                start_m: before_m + start * width_m,
                per_m: ((END - start) * width_m).recip(),
            };
            before_m = *range_m;
        }
        ranges.push((f32::INFINITY, STILL));
        self.ranges = ranges;
    }
}

/// The distance to a node's whole square, since vertices past the terrain's edge slide too.
#[inline]
fn distance_m(sight: &ViewContext, seen: &NodeBounds) -> f32 {
    sight.bounds(seen.node.area(), seen.range_m).nearest_m()
}

/// For each level, a little less than the distance to its nearest missing sheet whose parent is held.
fn missing_m(terrain: &Terrain, sheets: &TileCache, sight: &ViewContext) -> [f32; 32] {
    let mut nearest_m = [f32::MAX; 32];
    for sheet in sheets.iter().filter(|sheet| sheet.level() > 0) {
        let missing =
            terrain.extent().children(sheet.node).filter(|&node| sheets.get(node).is_none());
        for seen in missing.filter_map(|node| sight.see(terrain, node)) {
            let nearest_m = &mut nearest_m[sheet.level() as usize - 1];
            *nearest_m = nearest_m.min(0.999 * distance_m(sight, &seen) - 1e-3);
        }
    }
    nearest_m
}

impl Lod for Cdlod {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        self.set_ranges(terrain, sight);
        list.focus = Some(*sight);
        sight.walk(terrain, terrain.root(self.tile_level), list, &mut |seen| {
            let bounds = sight.bounds(seen.node.area(), seen.range_m);
            let within = |level: u32| distance_m(sight, seen) <= self.ranges[level as usize].0;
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
                0.0 => self.lattices.error_m(terrain, seen.area, level),
                _ => {
                    (2.0 - slide.morph(bounds.nearest_m()))
                        * self.lattices.error_m(terrain, seen.area, level + 1)
                }
            };
            let patch =
                Patch::grid(seen, level, most, deviation_m.min(seen.range_m[1] - seen.range_m[0]));
            let grid = Grid { blend: Blend::Slide(slide), ..Grid::over(seen.area, level, false) };
            Some(Patch { shape: Shape::Grid(grid), ..patch })
        });
    }

    fn needs(
        &self,
        terrain: &Terrain,
        sight: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        // The margin has a sheet there before the range reaches it.
        let range_m = self.ranges_m(terrain, sight).nth(level as usize - 1)?;
        (distance_m(sight, quarter) <= 1.1 * range_m).then(|| lattices::urgency(level))
    }

    fn note(&self) -> Option<&'static str> {
        Some("CDLOD goes by distance alone: a smaller error gives more detail, but is no bound.")
    }

    fn serves(&mut self, before: &Settings, after: &Settings) -> bool {
        self.error_px = after.error;
        self.morph = after.morph;
        before.tile == after.tile
    }
}
