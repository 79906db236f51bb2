//! Keeps a streamed terrain's height tiles in step with the view.

use super::Visibility;
use crate::lod::{Lod, ViewContext};
use crate::source::{PagerInput, Priority};
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, TILE_CELLS, TileError};
use crate::terrain::{Node, Terrain};
use crate::view::Camera;
use serde::Serialize;
use std::sync::Arc;
use std::task::{Context, Poll};

/// Shading wants a finer tile where a texel of the coarser one would be wider than this on screen.
const MAX_TEXEL_PX: f32 = 0.9;
/// Ground whose error is less than this fraction of its sample spacing has no more detail to show.
const MIN_ROUGHNESS: f32 = 0.002;

/// How much one step of streaming may do.
#[derive(Debug, Clone, Copy)]
pub struct StreamingBudget {
    /// How many tiles may be taken in. One more than this may be requested.
    pub tiles: usize,
    /// How long the algorithm may work on its tiles, in a step that has taken in none.
    pub milliseconds: f64,
}

impl StreamingBudget {
    /// Little enough to do between any two frames.
    pub const BRIEF: Self = Self { tiles: 1, milliseconds: 1.2 };
    pub const UNLIMITED: Self = Self { tiles: usize::MAX, milliseconds: f64::INFINITY };
}

/// The state of streaming after one step.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct StreamingStatus {
    /// Whether the picture may have changed, in which case another step may have more to do at once.
    pub changed: bool,
    /// How many tiles the view is known to lack.
    pub pending: usize,
    /// Why one of those tiles has not come. It will be requested again.
    pub problem: Option<String>,
}

impl Visibility {
    /// Requests the tiles that this camera needs, and takes in those that have arrived. `context`
    /// is woken when more arrive. It does nothing on a resident terrain.
    pub fn stream(
        &mut self,
        camera: &Camera,
        context: &mut Context,
        budget: StreamingBudget,
    ) -> StreamingStatus {
        if self.terrain.tile_cache().is_none() {
            return StreamingStatus::default();
        }
        let start_ms = (self.clock)();
        let view = self.view(camera);
        let lod = &*self.lod;
        let priority = |terrain: &Terrain, tile| tile_priority(terrain, &view, lod, tile);
        let now = PagerInput { ms: start_ms, eye: view.eye_sample };
        let took_tiles = self.pager.update(&mut self.terrain, priority, context, now, budget.tiles);

        let deadline_ms = start_ms + budget.milliseconds;
        StreamingStatus {
            changed: took_tiles || self.lod.catch_up(&self.terrain, &view, deadline_ms),
            pending: self.pager.pending(),
            problem: self.pager.problem().map(ToString::to_string),
        }
    }

    /// Streams until nothing is missing from this view, and returns whether anything was.
    pub async fn complete(&mut self, camera: &Camera) -> Result<bool, TileError> {
        let mut any_change = false;
        std::future::poll_fn(|context| {
            loop {
                let status = self.stream(camera, context, StreamingBudget::UNLIMITED);
                any_change |= status.changed;
                if let Some(problem) = status.problem {
                    return Poll::Ready(Err(TileError(problem)));
                }
                if !status.changed {
                    return match status.pending {
                        0 => Poll::Ready(Ok(any_change)),
                        _ => Poll::Pending,
                    };
                }
            }
        })
        .await
    }

    /// Adopts the tiles that another [`Visibility`] has streamed, in place of streaming them again,
    /// and builds what this camera needs from them.
    pub fn follow(&mut self, terrain: &Arc<Terrain>, camera: &Camera) {
        self.terrain = terrain.clone();
        self.lod.catch_up(terrain, &self.view(camera), f64::INFINITY);
    }
}

/// Returns how much the view needs a tile whose parent is in memory, or `None` if it does not.
/// Geometry comes first, and then the normals that would sharpen the shading.
fn tile_priority(
    terrain: &Terrain,
    view: &ViewContext,
    lod: &dyn Lod,
    tile: Node,
) -> Option<Priority> {
    let node = view.node_bounds(terrain, tile)?;
    let parent_level = tile.level - HEIGHT_TILE_LEVEL + 1;
    if let Some(priority) = lod.tile_priority(terrain, view, &node, parent_level) {
        return Some(priority);
    }

    let bounds = node.aabb;
    let spacing_m = view.scale_m.x.max(view.scale_m.z) * (1u32 << parent_level) as f32;
    let roughness = terrain.tile_cache()?.error_m(tile, parent_level) * view.scale_m.y / spacing_m;
    if roughness < MIN_ROUGHNESS || !view.is_near_frustum(&bounds) {
        return None;
    }

    // Seen at a slant, a texel covers fewer pixels, unless it is on a slope.
    let distance_m = bounds.nearest_m().max(1e-3);
    let slope = roughness + (bounds.max.y - bounds.min.y) / (spacing_m * TILE_CELLS as f32 / 2.0);
    let slant = (bounds.min.y.abs().max(bounds.max.y.abs()) / distance_m + slope).min(1.0);
    let texel_px = spacing_m / distance_m * view.camera.focal_px() as f32 * slant.sqrt();
    (texel_px > MAX_TEXEL_PX).then(|| 0.999 * (1.0 - MAX_TEXEL_PX / texel_px))
}
