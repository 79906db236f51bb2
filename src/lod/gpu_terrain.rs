//! GPU Terrain Rendering (Harald Vistnes, 2006), with the screen-space error of Leitão's thesis
//! in place of plain distance.
//!
//! Every patch is a quadtree node drawn with the same grid of `tile` vertices, so a node twice as
//! wide has half the detail. A node is split while its error shows. A child starts out in its
//! parent's shape and morphs to its own; until it has begun to, it is drawn with just the
//! parent's triangles. On streamed terrain a node is not split until its children's sheet has come.

use super::morph::Morph;
use super::{DrawList, Lod, NodeBounds, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Layer, Node, Terrain, TileCache};

pub struct GpuTerrain {
    tile_level: u32,
    morph: Morph,
    /// Empty on streamed terrain, whose sheets have them.
    errors_m: Vec<Layer<[f32; 2]>>,
}

impl GpuTerrain {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let tile_level = super::tile_level(settings);
        let morph = Morph::new(settings);
        let top = terrain.root(tile_level).level;
        let mut errors_m: Vec<Layer<[f32; 2]>> = Vec::new();
        for level in (tile_level..=top).filter(|_| terrain.sheets().is_none()) {
            let layer = Layer::new(terrain.extent().last, level, |at| {
                let node = Node { level, at };
                let own_m = errors_m.last().map_or(0.0, |below| {
                    let children = (0..4).filter_map(|quadrant| below.get(node.child(quadrant).at));
                    children.map(|[_, parent_m]| *parent_m).fold(0.0, f32::max)
                });
                if level == top {
                    return [own_m, f32::MAX];
                }
                [
                    own_m,
                    morph.coarser_m(
                        own_m,
                        terrain.whole().errors.within(node, level - tile_level + 1),
                    ),
                ]
            });
            errors_m.push(layer);
        }
        Self { tile_level, morph, errors_m }
    }

    /// From the tiles up to the root, each node's error, and its parent's within the node.
    pub fn errors_m(&self) -> &[Layer<[f32; 2]>] {
        &self.errors_m
    }
}

impl Lod for GpuTerrain {
    fn select(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        sight.walk(terrain, terrain.root(self.tile_level), list, &mut |seen| {
            let level = seen.node.level - self.tile_level;
            let [own_m, parent_m] = match terrain.sheets() {
                None => self.errors_m[level as usize][seen.node.at],
                Some(sheets) => {
                    let counted_m = |level| sheets.counted_m(seen.node, level, self.morph.gap);
                    [
                        counted_m(level),
                        if seen.node == sheets.top() { f32::MAX } else { counted_m(level + 1) },
                    ]
                }
            };
            let arrived = |sheets: &TileCache| sheets.has(level - 1, seen.area.min);
            let allowed_m = sight.allowed_m(&seen.bounds);
            if allowed_m < own_m && terrain.sheets().is_none_or(arrived) {
                None
            } else if allowed_m >= parent_m {
                Some(Patch::grid(seen, level + 1, 0.0, parent_m))
            } else {
                let morph = if parent_m == f32::MAX {
                    0.0
                } else {
                    self.morph.factor(own_m, parent_m, allowed_m)
                };
                Some(Patch::grid(seen, level, morph, own_m + morph * (parent_m - own_m)))
            }
        });
    }

    fn needs(
        &self,
        terrain: &Terrain,
        sight: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        self.morph.excess(terrain.sheets()?, sight, quarter, level)
    }
}
