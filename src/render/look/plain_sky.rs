//! Chooses how much of the picture the plain look's sky is drawn over. Drives `shaders/sky.wgsl`.
//!
//! Some adapters shade a pixel before they test its depth, so sky behind the ground is not free.

use crate::render::scene::FrameInput;
use crate::settings::{Cracks, Culling, LodAlgorithm};
use crate::terrain::CellRect;
use std::ops::Range;

/// The vertices of the triangle over the whole picture.
const WHOLE_PICTURE: Range<u32> = 0..3;
/// The vertices of the pyramid that stands on the terrain's base, with its apex over the eye.
const ABOVE_BASE: Range<u32> = 3..15;
/// With more error than this, the drawn surface may pass above an eye that is over the true one.
const MAX_ERROR_PX: f64 = 16.0;
/// The least clearance at which the near plane cannot cut into the ground.
const MIN_CLEARANCE_M: f64 = 0.5;

/// Returns the vertices that cover all of the sky that can be seen.
pub fn sky_vertices(scene: &FrameInput) -> Range<u32> {
    if draws_closed_surface(scene) && is_above_ground(scene) { ABOVE_BASE } else { WHOLE_PICTURE }
}

/// Whether all of the terrain in view is drawn, with no gaps and close to its true surface.
fn draws_closed_surface(scene: &FrameInput) -> bool {
    let settings = scene.settings;
    let keeps_bound = settings.error <= MAX_ERROR_PX
        && settings.lod != LodAlgorithm::Clipmap
        && settings.triangle_budget.is_none()
        && settings.time_budget.is_none();
    settings.draws_terrain()
        && scene.terrain.tile_cache().is_none()
        && !scene.draw_list.patches.is_empty()
        && keeps_bound
        && settings.cracks != Cracks::None
        && settings.culling != Culling::Queries
        && settings.freeze.is_none()
}

/// Whether the eye is over the terrain, so that every ray to its base meets the surface from above.
fn is_above_ground(scene: &FrameInput) -> bool {
    let eye = scene.drawn_view.camera.eye();
    let extent = scene.terrain.extent();
    let [east_m, south_m] = extent.sides_m();
    let min = extent.nearest_cell(scene.drawn_view.eye_sample);
    let around = CellRect { min: min.map(|at| at.saturating_sub(1)), max: min.map(|at| at + 1) };
    let [_, ground_m] = scene.terrain.range_over_m(around);
    (0.0..east_m).contains(&eye.x)
        && (0.0..south_m).contains(&eye.z)
        && eye.y > f64::from(ground_m) * scene.settings.exaggeration + MIN_CLEARANCE_M
}
