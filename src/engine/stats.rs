//! What a frame cost.

use super::ObjectVisibility;
use crate::surface::Work;

#[derive(Debug, Clone, Default, PartialEq, serde::Serialize)]
pub struct Stats {
    /// All that were submitted, skirts included.
    pub triangles: u64,
    /// Patches drawn. One that culling cut into parts counts once.
    pub patches: u32,
    /// Subtrees that the frustum left out, and patches found to be wholly hidden.
    pub outside_frustum: u32,
    pub occluded: u32,
    pub draw_calls: u32,
    /// Choosing the detail, frustum culling included; and occlusion culling on the CPU.
    pub select_ms: f64,
    pub cull_ms: f64,
    /// Those two, and handing the frame to the GPU.
    pub cpu_ms: f64,
    /// From heights in memory to ready to draw, for this terrain and algorithm.
    pub prepare_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_ms: Option<f64>,
    /// On streamed terrain: the sheets in memory, and those that the view is known to lack.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheets: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheets_pending: Option<usize>,
    #[serde(flatten)]
    pub objects: Option<ObjectStats>,
    /// With a method on the CPU: what it did, and how long that took, which `cpu_ms` includes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<Work>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface_ms: Option<f64>,
    /// What a user should know about this frame.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<&'static str>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct ObjectStats {
    /// Those that were drawn, and those that were not.
    pub objects: u32,
    pub objects_culled: u32,
    /// These two are also in `triangles` and `cull_ms`.
    pub object_triangles: u64,
    pub object_cull_ms: f64,
    /// How many times a mover's place was worked out for culling.
    pub movers_placed: u32,
}

impl Stats {
    /// Adds what the objects cost, apart from their triangles, which the GPU may yet thin.
    pub fn staged(
        &mut self,
        ObjectVisibility { stage, culler, milliseconds, .. }: &ObjectVisibility,
    ) {
        self.cull_ms += milliseconds;
        self.objects = Some(ObjectStats {
            objects: culler.shown.len() as u32,
            objects_culled: (stage.count() - culler.shown.len()) as u32,
            object_triangles: stage.triangle_count(&culler.shown),
            object_cull_ms: *milliseconds,
            movers_placed: culler.simulated,
        });
    }

    pub fn resolved(&mut self, work: Work, milliseconds: f64) {
        self.cpu_ms += milliseconds;
        self.surface = Some(work);
        self.surface_ms = Some(milliseconds);
    }
}
