//! GPU Terrain Rendering (Harald Vistnes, 2006), with the screen-space error of Leitão's thesis
//! in place of plain distance.
//!
//! Every patch is a quadtree node drawn with the same grid of `tile` vertices, so a node twice as
//! wide has half the detail. A node is split while its error shows. A child starts out in its
//! parent's shape and morphs to its own; until it has begun to, it is drawn with just the
//! parent's triangles. On streamed terrain a node is not split until its children's height tile
//! is loaded.

use super::morph::MorphRule;
use super::{DrawList, Lod, NodeBounds, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Node, NodeLayer, Terrain, TileCache};

/// The GPU Terrain Rendering algorithm, with the precomputed errors of every quadtree node.
pub struct GpuTerrain {
    /// The quadtree level of the leaves.
    tile_level: u32,
    morph: MorphRule,
    /// See [`Self::errors_m`]. It is empty on streamed terrain, where the height tiles carry the
    /// errors.
    errors_m: Vec<NodeLayer<[f32; 2]>>,
}

impl GpuTerrain {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let tile_level = super::tile_level(settings);
        let morph = MorphRule::new(settings);
        let errors_m = match terrain.tile_cache() {
            None => resident_errors_m(terrain, tile_level, morph),
            Some(_) => Vec::new(),
        };
        Self { tile_level, morph, errors_m }
    }

    /// Returns a layer for each quadtree level from the leaves up to the root. It holds each node's
    /// own error, and its parent's error within the node.
    pub fn errors_m(&self) -> &[NodeLayer<[f32; 2]>] {
        &self.errors_m
    }
}

/// Computes [`GpuTerrain::errors_m`] for a resident terrain.
fn resident_errors_m(
    terrain: &Terrain,
    tile_level: u32,
    morph: MorphRule,
) -> Vec<NodeLayer<[f32; 2]>> {
    let root_level = terrain.root(tile_level).level;
    let mut errors_m: Vec<NodeLayer<[f32; 2]>> = Vec::new();
    for level in tile_level..=root_level {
        let layer = NodeLayer::new(terrain.extent().last, level, |at| {
            let node = Node { level, coords: at };
            let own_m = errors_m.last().map_or(0.0, |below| {
                let children = (0..4).filter_map(|quadrant| below.get(node.child(quadrant).coords));
                children.map(|[_, parent_m]| *parent_m).fold(0.0, f32::max)
            });
            if level == root_level {
                return [own_m, f32::MAX];
            }
            let exact_m = terrain.resident().errors.within(node, level - tile_level + 1);
            [own_m, morph.coarser_m(own_m, exact_m)]
        });
        errors_m.push(layer);
    }
    errors_m
}

impl Lod for GpuTerrain {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        view.traverse(terrain, terrain.root(self.tile_level), list, &mut |node_bounds| {
            let level = node_bounds.node.level - self.tile_level;
            let [own_m, parent_m] = match terrain.tile_cache() {
                None => self.errors_m[level as usize][node_bounds.node.coords],
                Some(tile_cache) => {
                    let counted_m =
                        |level| tile_cache.morph_error_m(node_bounds.node, level, self.morph.gap);
                    [
                        counted_m(level),
                        if node_bounds.node == tile_cache.top() {
                            f32::MAX
                        } else {
                            counted_m(level + 1)
                        },
                    ]
                }
            };

            let children_loaded =
                |tile_cache: &TileCache| tile_cache.has_mip(level - 1, node_bounds.area.min);
            let allowed_m = view.allowed_error_m(&node_bounds.aabb);
            if allowed_m < own_m && terrain.tile_cache().is_none_or(children_loaded) {
                None
            } else if allowed_m >= parent_m {
                Some(Patch::grid(node_bounds, level + 1, 0.0, parent_m))
            } else {
                let morph = if parent_m == f32::MAX {
                    0.0
                } else {
                    self.morph.factor(own_m, parent_m, allowed_m)
                };
                Some(Patch::grid(node_bounds, level, morph, own_m + morph * (parent_m - own_m)))
            }
        });
    }

    fn tile_priority(
        &self,
        terrain: &Terrain,
        view: &ViewContext,
        quarter: &NodeBounds,
        level: u32,
    ) -> Option<f32> {
        self.morph.load_priority(terrain.tile_cache()?, view, quarter, level)
    }
}
