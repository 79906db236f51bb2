//! What a frame cost.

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
    /// What a user should know about this frame.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<&'static str>,
}
