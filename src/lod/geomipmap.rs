//! Geomipmapping (Willem de Boer, 2000).
//!
//! Every patch is a tile of the same size, drawn with the coarsest of its mips whose error
//! does not show. Here a tile's *detail* is its level plus its morph factor.
//!
//! With `cracks=index-update` an edge takes the coarser detail of its two tiles, and the finer
//! tile leaves out the vertices that the edge lacks. A tile then holds vertices of several
//! details, so errors are summed from level to level, which bounds any such mixture; no tile is
//! coarser than a neighbour may be; and neighbours differ by one level at most.

use super::morph::MorphRule;
use super::{DrawList, GridBlend, Lod, Patch, PatchShape, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::{Node, NodeLayer, Terrain};

/// The error of each mip level of one tile. The largest tile has eight levels.
type MipErrorTable = [f32; 8];

/// The geomipmapping algorithm, with the precomputed errors of every tile.
pub struct Geomipmap {
    /// The quadtree level of the tiles.
    tile_level: u32,
    morph: MorphRule,
    errors_m: NodeLayer<MipErrorTable>,
    /// The detail of every tile, kept only with `cracks=index-update`.
    index_update: Option<TileDetails>,
}

/// The detail (LOD level plus morph factor) of every tile in one view.
struct TileDetails {
    /// The detail that each tile could have if it had no neighbours.
    alone: NodeLayer<f32>,
    /// The detail that it is drawn with, once it is matched to them.
    matched: NodeLayer<f32>,
}

impl Geomipmap {
    pub fn new(terrain: &Terrain, settings: &Settings) -> Self {
        let tile_level = super::tile_level(settings);
        let mut morph = MorphRule::new(settings);
        let cells = terrain.extent().last;
        let mut index_update = None;
        if settings.cracks == Cracks::IndexUpdate {
            morph.gap = 1.0;
            let layer = || NodeLayer::new(cells, tile_level, |_| 0.0);
            index_update = Some(TileDetails { alone: layer(), matched: layer() });
        }

        let errors_m = NodeLayer::new(cells, tile_level, |at| {
            let mut errors_m = [0.0; 8];
            for level in 1..=tile_level {
                let exact_m =
                    terrain.resident().errors.within(Node { level: tile_level, coords: at }, level);
                errors_m[level as usize] = morph.coarser_m(errors_m[level as usize - 1], exact_m);
            }
            errors_m
        });
        Self { tile_level, morph, errors_m, index_update }
    }

    /// Returns the coarsest detail of a tile whose error is within `allowed_m`.
    #[inline]
    fn detail(&self, at: [u32; 2], allowed_m: f32) -> f32 {
        let errors_m = &self.errors_m[at][..=self.tile_level as usize];
        match errors_m.iter().position(|&error_m| error_m > allowed_m) {
            Some(next) => {
                (next - 1) as f32 + self.morph.factor(errors_m[next - 1], errors_m[next], allowed_m)
            }
            None => self.tile_level as f32,
        }
    }

    /// Returns the error of a tile at a detail, interpolated between its two levels.
    #[inline]
    fn error_m(&self, at: [u32; 2], detail: f32) -> f32 {
        let level = detail as usize;
        let [fine_m, coarse_m] = [level, (level + 1).min(7)].map(|level| self.errors_m[at][level]);
        fine_m + (detail - level as f32) * (coarse_m - fine_m)
    }

    /// Computes every tile's detail, such that no tile is coarser than a neighbour may be and
    /// neighbours differ by one level at most.
    fn match_neighbours(
        &self,
        terrain: &Terrain,
        view: &ViewContext,
        TileDetails { alone, matched }: &mut TileDetails,
    ) {
        let [across, down] = alone.size();
        let tiles = || (0..down).flat_map(|y| (0..across).map(move |x| [x, y]));
        for at in tiles() {
            let node_bounds =
                view.node_bounds(terrain, Node { level: self.tile_level, coords: at });
            alone[at] = node_bounds.map_or(0.0, |node_bounds| {
                self.detail(at, view.allowed_error_m(&node_bounds.aabb))
            });
        }

        let finest_neighbour = |layer: &NodeLayer<f32>, at| {
            neighbours(at)
                .into_iter()
                .filter_map(|at| layer.get(at))
                .fold(f32::MAX, |a, &b| a.min(b))
        };
        for at in tiles() {
            matched[at] = alone[at].min(finest_neighbour(alone, at));
        }

        // One sweep in each direction limits the step between neighbours to one level.
        for at in tiles().chain(tiles().rev()) {
            matched[at] = matched[at].min(finest_neighbour(matched, at) + 1.0);
        }
    }
}

/// Returns the tiles to the north, east, south and west. Those past the terrain's edge are in no
/// layer.
fn neighbours([x, y]: [u32; 2]) -> [[u32; 2]; 4] {
    [[x, y.wrapping_sub(1)], [x + 1, y], [x, y + 1], [x.wrapping_sub(1), y]]
}

impl Lod for Geomipmap {
    fn select(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList) {
        let Some(mut layers) = self.index_update.take() else {
            return view.traverse_level(terrain, self.tile_level, list, |node_bounds| {
                let detail =
                    self.detail(node_bounds.node.coords, view.allowed_error_m(&node_bounds.aabb));
                let level = detail as u32;
                Patch::grid(
                    node_bounds,
                    level,
                    detail - level as f32,
                    self.error_m(node_bounds.node.coords, detail),
                )
            });
        };

        self.match_neighbours(terrain, view, &mut layers);
        let details = &layers.matched;
        view.traverse_level(terrain, self.tile_level, list, |node_bounds| {
            let at = node_bounds.node.coords;
            let own = details[at];
            let level = details[at].floor();
            let edges =
                neighbours(at).map(|at| details.get(at).map_or(own, |other| other.max(own)));
            let error_m = self.error_m(at, edges.into_iter().fold(own, f32::max));
            let mut patch = Patch::grid(node_bounds, level as u32, own - level, error_m);
            if let PatchShape::Grid(grid) = &mut patch.shape {
                grid.blend = GridBlend::PerEdge(edges.map(|edge| edge - level));
            }
            patch.bounded_from = (level as u32 + 2).min(self.tile_level) as u8;
            patch
        });
        self.index_update = Some(layers);
    }
}
