//! What a frame cost. The fields' names are the released JSON keys.

use crate::surface::SurfaceStats;

/// The counts and times of one frame.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize)]
pub struct Stats {
    /// Every triangle that was submitted, skirts included.
    pub triangles: u64,
    /// The patches that were drawn. One that culling cut into parts counts once.
    pub patches: u32,
    /// The quadtree subtrees that frustum culling left out.
    pub outside_frustum: u32,
    /// The patches that were found to be wholly hidden.
    pub occluded: u32,
    pub draw_calls: u32,
    /// The GPU memory that the terrain's vertices were read from: heights, grids and meshes.
    pub held_bytes: u64,
    /// The heights, meshes and patch instances that this frame uploaded, without streamed tiles.
    pub sent_bytes: u64,
    /// The time to choose the level of detail, frustum culling included.
    pub select_ms: f64,
    /// The time of occlusion culling on the CPU.
    pub cull_ms: f64,
    /// The time to select, to cull, and to hand the frame to the GPU.
    pub cpu_ms: f64,
    /// The time from heights in memory to being ready to draw, for this terrain and algorithm.
    pub prepare_ms: f64,
    /// The GPU's own time for the frame, where the adapter has timestamps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gpu_ms: Option<f64>,
    /// On streamed terrain, the height tiles that are in memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheets: Option<usize>,
    /// On streamed terrain, the height tiles that the view is known to lack.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheets_pending: Option<usize>,
    #[serde(flatten)]
    pub objects: Option<ObjectStats>,
    /// What the hidden-surface method did, if one ran on the CPU.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<SurfaceStats>,
    /// How long that method took. `cpu_ms` includes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface_ms: Option<f64>,
    /// Sentences about this frame that a user should read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<&'static str>,
}

/// The counts and time of a frame's objects.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct ObjectStats {
    /// The objects that were drawn.
    pub objects: u32,
    /// The objects that were left out.
    pub objects_culled: u32,
    /// The objects' part of [`Stats::triangles`].
    pub object_triangles: u64,
    /// The objects' part of [`Stats::cull_ms`].
    pub object_cull_ms: f64,
    /// How many times a mover's position was computed for culling.
    pub movers_placed: u32,
}

impl Stats {
    /// Adds what the objects cost. Their triangles join the total only when the frame has finished,
    /// since the GPU may yet cull some.
    pub fn add_objects(&mut self, objects: ObjectStats) {
        self.cull_ms += objects.object_cull_ms;
        self.objects = Some(objects);
    }
}
