//! The GPU's own time for a frame, where it has timestamps.

use super::readback::Readback;
use super::{Gpu, GpuError};

pub(super) struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

impl Timer {
    pub fn new(gpu: &Gpu) -> Option<Self> {
        gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            }),
            resolved: gpu
                .buffer(16, wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC),
        })
    }

    /// For a pass that is the frame's first, its last, or both.
    pub fn writes(&self, [first, last]: [bool; 2]) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        (first || last).then_some(wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: first.then_some(0),
            end_of_pass_write_index: last.then_some(1),
        })
    }

    /// For a frame that starts with a compute pass.
    pub fn start_in_compute(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: None,
        }
    }

    pub fn stop(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> Readback {
        encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
        Readback::of_buffer(gpu, encoder, &self.resolved, 16)
    }

    /// `None` when the clock ran backward, as browsers' rounded ones can.
    pub async fn milliseconds(gpu: &Gpu, stopped: Readback) -> Result<Option<f64>, GpuError> {
        let ticks: Vec<u64> = stopped.read(gpu).await?;
        let per_tick = f64::from(gpu.queue.get_timestamp_period()) * 1e-6;
        Ok(ticks[1].checked_sub(ticks[0]).map(|ticks| ticks as f64 * per_tick))
    }
}
