//! CDLOD: Continuous Distance-Dependent Level of Detail (Filip Strugar, 2009).
//!
//! Each level of the quadtree has a range, about twice the one below. A node is drawn with a grid
//! of `tile` vertices where it is within its own range and its children are not within theirs.
//! Toward the end of a range, each odd vertex slides onto an even neighbour by its own distance
//! from the eye. Where two levels meet, the finer has become the coarser: no gap, and no skirt.
//!
//! On streamed terrain a range stops short of the nearest height tile that its level lacks, and the
//! finer ranges shrink with it. So the same argument holds while tiles are loading.

use super::mip_errors::{self, MipErrors};
use super::{
    CdlodMorph, DrawList, GridBlend, Lod, NodeBounds, Patch, PatchGrid, PatchShape, ViewContext,
};
use crate::settings::Settings;
use crate::terrain::{Node, NodeLayer, Terrain, TileCache};
use glam::Vec3A;

/// Where vertices start to morph, as a fraction of the distance from one LOD range to the next.
const MORPH_START: f32 = 0.6;
/// Where they finish. It is a little early, so that rounding cannot open a gap.
const MORPH_END: f32 = 0.99;

/// The CDLOD algorithm. Its LOD ranges are recomputed for every view.
pub struct Cdlod {
    /// The quadtree level of the leaves, which are LOD level 0.
    tile_level: u32,
    error_px: f64,
    morph: bool,
    mip_errors: MipErrors,
    /// For each LOD level below the root, the height of the tallest node. It is empty on streamed
    /// terrain, where the tile cache keeps these.
    height_spans_m: Vec<f32>,
    /// The range of each LOD level, finest first. The root's is infinite.
    ranges: Vec<LodRange>,
}

/// How far from the eye one LOD level is used, and how its vertices morph on the way there.
struct LodRange {
    end_m: f32,
    morph: CdlodMorph,
}

impl Cdlod {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let tile_level = super::tile_level(settings);
        let tallest_m = |level| {
            let ranges = NodeLayer::new(terrain.extent().last, level, |at| {
                terrain.slab(Node { level, coords: at }).range_m
            });
            ranges.values().iter().map(|[low, high]| high - low).fold(0.0, f32::max)
        };
        let height_spans_m = match terrain.tile_cache() {
            None => (tile_level..terrain.root(tile_level).level).map(tallest_m).collect(),
            Some(_) => Vec::new(),
        };

        Self {
            tile_level,
            error_px: settings.error,
            morph: settings.morph,
            mip_errors: MipErrors::new(terrain),
            height_spans_m,
            ranges: Vec::new(),
        }
    }

    /// Returns the minimum by which a level's range exceeds the one below. A node that touches its
    /// range reaches past it by its diagonal, and the next level must not start to morph before
    /// that.
    fn min_width_m(&self, terrain: &Terrain, view: &ViewContext, level: u32) -> f32 {
        let below = level.saturating_sub(1);
        let height_span_m = match terrain.tile_cache() {
            None => self.height_spans_m[below as usize],
            Some(tile_cache) => tile_cache.tallest_m(self.tile_level + below),
        };
        let side = (1u32 << (self.tile_level + below)) as f32;
        (Vec3A::new(side, height_span_m, side) * view.scale_m).length() / MORPH_START
    }

    /// Returns the range of each level below the root: the minimum, widened by what `error` asks
    /// for.
    fn ranges_m(&self, terrain: &Terrain, view: &ViewContext) -> impl Iterator<Item = f32> {
        let cell_m = view.scale_m.x.max(view.scale_m.z);
        let wanted_m =
            2.0 * mip_errors::onset_cells(view.camera.focal_px(), self.error_px) as f32 * cell_m;
        let levels = 0..terrain.root(self.tile_level).level - self.tile_level;
        levels.scan(0.0, move |range_m, level| {
            *range_m += wanted_m * (1u32 << level.saturating_sub(1)) as f32
                + self.min_width_m(terrain, view, level);
            Some(*range_m)
        })
    }

    /// Computes the ranges and morph intervals for a view.
    fn set_ranges(&mut self, terrain: &Terrain, view: &ViewContext) {
        const NO_MORPH: CdlodMorph = CdlodMorph { start_m: 0.0, per_m: 0.0 };
        let mut ranges = std::mem::take(&mut self.ranges);
        ranges.clear();
        ranges.extend(
            self.ranges_m(terrain, view)
                .map(|range_m| LodRange { end_m: range_m, morph: NO_MORPH }),
        );

        // Shrink the ranges, coarsest first, to what the loaded height tiles can draw.
        if let Some(tile_cache) = terrain.tile_cache() {
            let missing_m = missing_tile_distances_m(terrain, tile_cache, view);
            let mut max_range_m = f32::MAX;
            for (level, range) in ranges.iter_mut().enumerate().rev() {
                range.end_m = range.end_m.min(max_range_m).min(missing_m[level]);
                max_range_m = range.end_m - self.min_width_m(terrain, view, level as u32);
            }
        }

        let start = if self.morph { MORPH_START } else { MORPH_END - 1e-4 };
        let mut previous_m = match ranges.first() {
            Some(finest) => (finest.end_m - self.min_width_m(terrain, view, 0)).min(0.0),
            None => 0.0,
        };
        for range in &mut ranges {
            let width_m = range.end_m - previous_m;
            range.morph = CdlodMorph {
                start_m: previous_m + start * width_m,
                per_m: ((MORPH_END - start) * width_m).recip(),
            };
            previous_m = range.end_m;
        }
        ranges.push(LodRange { end_m: f32::INFINITY, morph: NO_MORPH });
        self.ranges = ranges;
    }
}

/// Returns the distance from the eye to a node's whole square, since vertices past the terrain's
/// edge morph too.
#[inline]
fn distance_m(view: &ViewContext, node_bounds: &NodeBounds) -> f32 {
    view.bounds(node_bounds.node.area(), node_bounds.range_m).nearest_m()
}

/// Returns, for each mip level, a little less than the distance to its nearest missing height tile
/// whose parent is loaded.
fn missing_tile_distances_m(
    terrain: &Terrain,
    tile_cache: &TileCache,
    view: &ViewContext,
) -> [f32; 32] {
    let mut nearest_m = [f32::MAX; 32];
    for tile in tile_cache.iter().filter(|tile| tile.level() > 0) {
        let missing =
            terrain.extent().children(tile.node).filter(|&node| tile_cache.get(node).is_none());
        for node_bounds in missing.filter_map(|node| view.node_bounds(terrain, node)) {
            let nearest_m = &mut nearest_m[tile.level() as usize - 1];
            *nearest_m = nearest_m.min(0.999 * distance_m(view, &node_bounds) - 1e-3);
        }
    }
    nearest_m
}

impl Lod for Cdlod {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        self.set_ranges(terrain, view);
        list.morph_view = Some(*view);
        view.traverse(terrain, terrain.root(self.tile_level), list, &mut |node_bounds| {
            let bounds = view.bounds(node_bounds.node.area(), node_bounds.range_m);
            let within =
                |level: u32| distance_m(view, node_bounds) <= self.ranges[level as usize].end_m;
            let own_level = node_bounds.node.level - self.tile_level;
            if own_level > 0 && within(own_level - 1) {
                return None;
            }
            // A node outside its own range is drawn as a quarter of its parent's grid.
            let level = own_level + u32::from(!within(own_level));
            let morph = self.ranges[level as usize].morph;
            let max_morph = morph.factor(bounds.furthest_m());
            // A sliding vertex is no further from the coarser surface than when it started.
            let deviation_m = match max_morph {
                0.0 => self.mip_errors.error_m(terrain, node_bounds.area, level),
                _ => {
                    (2.0 - morph.factor(bounds.nearest_m()))
                        * self.mip_errors.error_m(terrain, node_bounds.area, level + 1)
                }
            };
            let patch = Patch::grid(
                node_bounds,
                level,
                max_morph,
                deviation_m.min(node_bounds.range_m[1] - node_bounds.range_m[0]),
            );
            let grid = PatchGrid {
                blend: GridBlend::Cdlod(morph),
                ..PatchGrid::over(node_bounds.area, level)
            };
            Some(Patch { shape: PatchShape::Grid(grid), ..patch })
        });
    }

    fn tile_priority(
        &self,
        terrain: &Terrain,
        view: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        // The margin gets a height tile loaded before the range reaches it.
        let range_m = self.ranges_m(terrain, view).nth(level as usize - 1)?;
        (distance_m(view, quarter) <= 1.1 * range_m).then(|| mip_errors::load_priority(level))
    }

    fn note(&self) -> Option<&'static str> {
        Some("CDLOD goes by distance alone: a smaller error gives more detail, but is no bound.")
    }

    fn is_compatible(&mut self, before: &Settings, after: &Settings) -> bool {
        self.error_px = after.error;
        self.morph = after.morph;
        before.tile == after.tile
    }
}
