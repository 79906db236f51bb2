//! Occlusion culling on the CPU. Each technique removes hidden patches, or hidden parts of them,
//! from a [`DrawList`], and none changes the picture.

mod edge_clearance;
mod hom;
mod horizon;
pub mod objects;
mod parts;
mod prism;
pub mod pvs;

pub use hom::HomCuller;
pub use horizon::HorizonCuller;
pub use parts::split_into_parts;
pub use prism::Prism;

use crate::lod::{DrawList, ViewContext};
use crate::settings::{Cracks, Settings};
use crate::terrain::Terrain;
use crate::view::Aabb;
use glam::Vec3;

/// An occlusion culling technique for terrain that runs on the CPU.
pub trait OcclusionCuller {
    /// Removes what is hidden from `list`. It may be called only if [`culler_disabled_reason`]
    /// gives none.
    fn cull(&mut self, terrain: &Terrain, view: &ViewContext, list: &mut DrawList);

    /// Returns the occluders that the last call of `cull` tested against, for display.
    fn occluders(&self) -> DebugOccluders;

    /// Returns whether those occluders are known to hide a box, given relative to the eye.
    fn hides(&self, _bounds: &Aabb) -> bool {
        false
    }
}

/// A technique's occluders, in a form that the `occluders=on` overlay can draw.
pub enum DebugOccluders {
    /// Pairs of directions from the eye, to be joined by lines.
    Lines(Vec<[Vec3; 2]>),
    /// An occlusion map that covers the picture, in rows from the top. Each texel holds the
    /// reciprocal of the occluder's depth, or 0 where there is no occluder.
    Map { size: [u32; 2], nearness: Vec<f32> },
}

/// Returns the reason why occlusion culling is disabled in this frame, or `None` if the terrain can
/// be relied on to hide all that is behind it.
pub fn disabled_reason(settings: &Settings, list: &DrawList) -> Option<&'static str> {
    let reason = "Occlusion culling is off: from beside or under the terrain, rays can pass beneath a ridge.";
    open_surface_reason(settings).or((!list.eye_above_surface).then_some(reason))
}

/// Like [`disabled_reason`] for an [`OcclusionCuller`], which also works from beside the terrain.
pub fn culler_disabled_reason(
    settings: &Settings,
    terrain: &Terrain,
    view: &ViewContext,
    list: &DrawList,
) -> Option<&'static str> {
    let reason =
        "Occlusion culling is off while the camera is under the terrain, or right at its edge.";
    let works = list.eye_above_surface || edge_clearance::is_eye_beside(terrain, view);
    open_surface_reason(settings).or((!works).then_some(reason))
}

/// Returns the reason why the surface hides nothing under these settings, if there is one.
fn open_surface_reason(settings: &Settings) -> Option<&'static str> {
    if !settings.depth_test {
        Some("Occlusion culling is off: with depth_test=off, nothing hides anything.")
    } else if settings.cracks == Cracks::None && settings.lod.leaves_gaps() {
        Some("Occlusion culling is off: with cracks=none, far ground shows through the cracks.")
    } else {
        None
    }
}
