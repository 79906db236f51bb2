//! The inputs of object culling.

use crate::cull::OcclusionCuller;
use crate::lod::{DrawList, Patch, ViewContext};
use crate::pvs::BakedPvs;
use crate::view::Aabb;

/// The view, the time and the results of terrain culling, against which one frame's objects are
/// culled.
pub struct ObjectCullContext<'a> {
    pub view: &'a ViewContext,
    /// The time at which movers are positioned.
    pub time_s: f64,
    /// The terrain's draw list, after occlusion culling.
    pub list: &'a DrawList,
    /// The terrain's patches as they were before occlusion culling.
    pub selected: &'a [Patch],
    /// Whether the terrain is an occluder: a ray that is under its surface has surely hit it.
    pub terrain_occludes: bool,
    /// The terrain's occlusion culler, if it has run in this frame.
    pub terrain_culler: Option<&'a dyn OcclusionCuller>,
    /// The baked visibility of the static objects, and the index of the eye's view cell in it.
    pub baked: Option<(&'a BakedPvs, usize)>,
}

impl ObjectCullContext<'_> {
    /// Translates a box from world coordinates to coordinates relative to the eye.
    #[inline]
    pub(super) fn relative_to_eye(&self, bounds: &Aabb) -> Aabb {
        bounds.relative_to(self.view.camera.eye())
    }
}
