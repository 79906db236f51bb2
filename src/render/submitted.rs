//! A frame that has been submitted to the GPU, and the report that comes back from it.

use super::gpu::{Gpu, GpuError};
use super::readback::Readback;
use super::scene::HiddenPatches;
use super::target::Hit;
use super::timer::GpuTimer;
use crate::lod::DrawList;
use crate::terrain::Terrain;
use std::pin::Pin;

/// A frame that the GPU may still be drawing.
pub struct SubmittedFrame {
    pub(super) gpu: Gpu,
    /// The part of the report that the CPU knows already.
    pub(super) report: GpuFrameReport,
    pub(super) timestamps: Option<Readback>,
    /// The results of culling objects on the GPU.
    pub(super) object_results: Option<Box<dyn PendingResults>>,
    /// The results of selecting or culling patches on the GPU.
    pub(super) patch_results: Option<Box<dyn PendingResults>>,
}

impl SubmittedFrame {
    /// Waits for the GPU to finish the frame, and returns what it drew. `terrain` is the terrain
    /// that the frame was drawn from.
    pub async fn finish(self, terrain: &Terrain) -> Result<GpuFrameReport, GpuError> {
        let Self { gpu, mut report, timestamps, object_results, patch_results } = self;
        match timestamps {
            Some(timestamps) => report.gpu_ms = GpuTimer::elapsed_ms(&gpu, timestamps).await?,
            None => gpu.submitted_work_done().await?,
        }
        for results in [object_results, patch_results].into_iter().flatten() {
            results.read_into(&mut report, &gpu, terrain).await?;
        }
        Ok(report)
    }
}

/// The results of an optional technique, on their way back from the GPU. As a trait object, the
/// code that decodes them is linked only into programs that have the technique.
pub(super) trait PendingResults: wgpu::WasmNotSendSync {
    /// Waits for the results, and adds them to `report`.
    fn read_into<'a>(
        self: Box<Self>,
        report: &'a mut GpuFrameReport,
        gpu: &'a Gpu,
        terrain: &'a Terrain,
    ) -> Pin<Box<dyn ReadFuture + 'a>>;
}

/// The future of [`PendingResults::read_into`], which is `Send` wherever wgpu's types are.
pub(super) trait ReadFuture:
    Future<Output = Result<(), GpuError>> + wgpu::WasmNotSend
{
}

impl<F: Future<Output = Result<(), GpuError>> + wgpu::WasmNotSend> ReadFuture for F {}

/// What the renderer drew in one frame, and how long the GPU took.
#[derive(Default)]
pub struct GpuFrameReport {
    /// The draw calls for the terrain and objects. The sky, wireframes and overlays do not count.
    pub draw_calls: u32,
    /// The GPU memory that the patches' vertices were read from.
    pub held_bytes: u64,
    /// The heights, meshes and patch instances that were uploaded.
    pub sent_bytes: u64,
    pub gpu_ms: Option<f64>,
    /// Set if the renderer culled or selected patches, in which case it replaces the list's counts.
    pub patch_counts: Option<DrawnPatchCounts>,
    /// Set if the renderer culled objects: the number of objects drawn, and of their triangles.
    pub objects: Option<(u32, u64)>,
    /// A caveat about this frame, to show to the user.
    pub note: Option<&'static str>,
    /// Set if the scene asked for a list of what was really drawn.
    pub(super) list: Option<SubmittedList>,
}

/// The counts of a frame whose patches were culled or selected on the GPU.
pub struct DrawnPatchCounts {
    pub triangles: u64,
    /// The patches that were drawn.
    pub patches: u32,
    /// The patches that occlusion culling on the GPU left out.
    pub occluded: u32,
    /// The nodes that were outside the view frustum.
    pub outside_frustum: u32,
}

/// The draw list of a frame, with the patches of it that were not drawn after all.
pub(super) struct SubmittedList {
    pub list: DrawList,
    pub hidden: HiddenPatches,
}

impl GpuFrameReport {
    /// Returns the list of what was really drawn, if the scene asked for one, and renumbers the
    /// patches in `hits` to be indices into it.
    pub fn take_list(&mut self, hits: &mut [Hit]) -> Option<DrawList> {
        let SubmittedList { mut list, hidden } = self.list.take()?;
        if hidden.flags.is_empty() {
            return Some(list);
        }

        let mut new_indices = Vec::with_capacity(hidden.flags.len());
        for (patch, is_hidden) in std::mem::take(&mut list.patches).into_iter().zip(hidden.flags) {
            new_indices.push(list.patches.len());
            if is_hidden { list.occluded.push(patch.area) } else { list.patches.push(patch) }
        }
        for hit in hits {
            hit.renumber(&new_indices);
        }
        Some(list)
    }
}
