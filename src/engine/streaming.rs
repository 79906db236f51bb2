//! Keeps a streamed terrain's sheets in step with the view.

use super::Visibility;
use crate::lod::{Lod, ViewContext};
use crate::source::{Now, Priority};
use crate::terrain::tiles::{CELLS, HEIGHT_TILE_LEVEL, TileError};
use crate::terrain::{Node, Terrain};
use crate::view::Camera;
use serde::Serialize;
use std::task::{Context, Poll};

/// Shading wants a finer sheet where a texel of the coarser would be more pixels across than this.
const TEXEL_PX: f32 = 0.9;
/// Ground whose error is a smaller share than this of its lattice's spacing has no more to show.
const MIN_ROUGHNESS: f32 = 0.002;

/// How much one turn of streaming may do.
#[derive(Debug, Clone, Copy)]
pub struct StreamingBudget {
    /// To take in. One more than this may be ordered.
    pub sheets: usize,
    /// For what the algorithm makes of them, and only in a turn that has taken in none.
    pub milliseconds: f64,
}

impl StreamingBudget {
    /// Little enough to do between any two frames.
    pub const BRIEF: Self = Self { sheets: 1, milliseconds: 1.2 };
    pub const UNLIMITED: Self = Self { sheets: usize::MAX, milliseconds: f64::INFINITY };
}

/// What a turn came to.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Streaming {
    /// The picture may have changed, and another turn may have more to do at once.
    pub changed: bool,
    /// Sheets that the view is known to lack.
    pub pending: usize,
    /// Why one of them has not come. It will be asked for again.
    pub problem: Option<String>,
}

impl Visibility {
    /// Orders the sheets that this camera needs, and takes in those that have come. `context` is
    /// woken when more have. A terrain held whole needs nothing.
    pub fn stream(
        &mut self,
        camera: &Camera,
        context: &mut Context,
        allowance: StreamingBudget,
    ) -> Streaming {
        if self.terrain.sheets().is_none() {
            return Streaming::default();
        }
        let start_ms = (self.clock)();
        let sight = self.sight(camera);
        let lod = &*self.lod;
        let urgency = |terrain: &Terrain, sheet| urgency(terrain, &sight, lod, sheet);
        let busy = self.pager.turn(
            &mut self.terrain,
            urgency,
            context,
            Now { ms: start_ms, eye: sight.eye_sample },
            allowance.sheets,
        );
        let changed =
            busy || self.lod.catch_up(&self.terrain, &sight, start_ms + allowance.milliseconds);
        Streaming {
            changed,
            pending: self.pager.pending(),
            problem: self.pager.problem().map(ToString::to_string),
        }
    }

    /// Streams until nothing is missing from this view, and gives whether anything was.
    pub async fn complete(&mut self, camera: &Camera) -> Result<bool, TileError> {
        let mut any = false;
        std::future::poll_fn(|context| {
            loop {
                let Streaming { changed, pending, problem } =
                    self.stream(camera, context, StreamingBudget::UNLIMITED);
                any |= changed;
                match (problem, changed, pending) {
                    (Some(problem), ..) => return Poll::Ready(Err(TileError(problem))),
                    (_, true, _) => {}
                    (_, _, 0) => return Poll::Ready(Ok(any)),
                    _ => return Poll::Pending,
                }
            }
        })
        .await
    }

    /// Takes the sheets that another has streamed, in place of streaming, and makes what this camera
    /// needs of them.
    pub fn follow(&mut self, terrain: &std::sync::Arc<Terrain>, camera: &Camera) {
        self.terrain = terrain.clone();
        self.lod.catch_up(terrain, &self.sight(camera), f64::INFINITY);
    }
}

/// For a sheet whose parent is held.
fn urgency(terrain: &Terrain, sight: &ViewContext, lod: &dyn Lod, sheet: Node) -> Option<Priority> {
    let seen = sight.see(terrain, sheet)?;
    let level = sheet.level - HEIGHT_TILE_LEVEL + 1;
    if let Some(urgency) = lod.needs(terrain, sight, &seen, level) {
        return Some(urgency);
    }
    let spacing_m = sight.scale_m.x.max(sight.scale_m.z) * (1u32 << level) as f32;
    let roughness = terrain.sheets()?.error_m(sheet, level) * sight.scale_m.y / spacing_m;
    if roughness < MIN_ROUGHNESS || !sight.nearly_sees(&seen.bounds) {
        return None;
    }
    // Seen at a slant, a texel covers fewer pixels, unless it is on a slope.
    let bounds = seen.bounds;
    let distance_m = seen.bounds.nearest_m().max(1e-3);
    let slope = roughness + (bounds.max.y - bounds.min.y) / (spacing_m * CELLS as f32 / 2.0);
    let slant = (bounds.min.y.abs().max(bounds.max.y.abs()) / distance_m + slope).min(1.0);
    let texel_px = spacing_m / distance_m * sight.camera.focal_px() as f32 * slant.sqrt();
    (texel_px > TEXEL_PX).then(|| 0.999 * (1.0 - TEXEL_PX / texel_px))
}
