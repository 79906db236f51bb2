//! Measures a frame's time on the GPU with timestamp queries.

use super::gpu::{Gpu, GpuError};
use super::readback::Readback;
use wgpu::BufferUsages;

/// The indices of the two timestamps in the query set, and their size once resolved.
const START: u32 = 0;
const END: u32 = 1;
const BYTES: u64 = 16;

/// Says which of the frame's two timestamps a render pass writes. By default it writes neither.
#[derive(Clone, Copy, Default)]
pub struct PassTiming {
    pub starts_frame: bool,
    pub ends_frame: bool,
}

/// The timestamp queries at the start of a frame's first pass and at the end of its last.
pub struct GpuTimer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

impl GpuTimer {
    /// Returns `None` if the device has no timestamp queries.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        if !gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return None;
        }
        let queries = gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: Some("frame timestamps"),
            ty: wgpu::QueryType::Timestamp,
            count: 2,
        });
        let usage = BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC;
        Some(Self { queries, resolved: gpu.buffer("frame timestamps", BYTES, usage) })
    }

    /// Returns the timestamp writes of a render pass, or `None` if it has none.
    pub fn render_pass_writes(
        &self,
        timing: PassTiming,
    ) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        (timing.starts_frame || timing.ends_frame).then_some(wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: timing.starts_frame.then_some(START),
            end_of_pass_write_index: timing.ends_frame.then_some(END),
        })
    }

    /// Returns the timestamp writes of a compute pass that starts the frame.
    pub fn first_compute_pass_writes(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(START),
            end_of_pass_write_index: None,
        }
    }

    /// Starts reading the timestamps back. Call it after the frame's last pass.
    pub fn resolve(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) -> Readback {
        encoder.resolve_query_set(&self.queries, START..END + 1, &self.resolved, 0);
        Readback::of_buffer(gpu, "frame timestamps readback", encoder, &self.resolved, BYTES)
    }

    /// Returns the time between the timestamps from [`Self::resolve`], or `None` if the clock ran
    /// backward, as the rounded clocks of browsers can.
    pub async fn elapsed_ms(gpu: &Gpu, timestamps: Readback) -> Result<Option<f64>, GpuError> {
        let ticks: Vec<u64> = timestamps.read(gpu).await?;
        let ms_per_tick = f64::from(gpu.queue.get_timestamp_period()) * 1e-6;
        let elapsed = ticks[END as usize].checked_sub(ticks[START as usize]);
        Ok(elapsed.map(|ticks| ticks as f64 * ms_per_tick))
    }
}
