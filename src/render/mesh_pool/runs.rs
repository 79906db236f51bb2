//! The index buffers of the mesh pool.
//!
//! The pieces keep their order from near to far, and are cut into *runs*, each of which is one draw
//! call with an index buffer of its own. Whether a run ends at a piece depends on that piece's node
//! alone. So a piece that comes, goes or changes disturbs only its own run, and the others are not
//! uploaded again.

use super::vertices::VertexPool;
use crate::render::gpu::{DynamicBuffer, Gpu};

/// The mean number of runs in a series is at most this.
const MAX_MEAN_RUNS: usize = 16;
/// The last run takes all pieces that are left, so that a series never has more than this many.
const MAX_RUNS: usize = 28;
/// Runs have at least this many pieces on average.
const MIN_MEAN_PIECES: usize = 8;

/// Cuts a series of slots into runs.
pub fn split<'a>(slots: &'a [u32], pool: &'a VertexPool) -> impl Iterator<Item = &'a [u32]> {
    let mean_pieces = slots.len().div_ceil(MAX_MEAN_RUNS).max(MIN_MEAN_PIECES).next_power_of_two();
    let mut count = 1;
    slots.split_inclusive(move |&slot| {
        let id = pool.piece(slot).node_id;
        let hash = (id ^ id >> 25).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        let ends_run = count < MAX_RUNS && (hash as usize).is_multiple_of(mean_pieces);
        count += usize::from(ends_run);
        ends_run
    })
}

/// The indices of one run on the GPU.
struct IndexRun {
    buffer: DynamicBuffer,
    index_count: u32,
    /// The serial numbers of its pieces, in order.
    serials: Vec<u64>,
}

/// The runs of the last frame and of this one, and spare buffers.
#[derive(Default)]
pub struct IndexRuns {
    /// The last frame's runs that this frame has not drawn yet.
    previous: Vec<IndexRun>,
    current: Vec<IndexRun>,
    spare: Vec<IndexRun>,
    staged: Vec<u32>,
}

impl IndexRuns {
    /// Returns a run's index buffer and its number of indices, after uploading them unless the last
    /// frame drew the same run.
    pub fn get(&mut self, gpu: &Gpu, slots: &[u32], pool: &VertexPool) -> (wgpu::Buffer, u32) {
        let serials = || slots.iter().map(|&slot| pool.piece(slot).serial);
        let known = self.previous.iter().position(|run| run.serials.iter().copied().eq(serials()));
        let run = match known {
            Some(index) => self.previous.swap_remove(index),
            None => {
                let mut run = self.spare.pop().unwrap_or_else(|| IndexRun {
                    buffer: DynamicBuffer::new(
                        gpu,
                        "pooled mesh indices",
                        wgpu::BufferUsages::INDEX,
                    ),
                    index_count: 0,
                    serials: Vec::new(),
                });
                self.staged.clear();
                for &slot in slots {
                    self.staged.extend_from_slice(&pool.piece(slot).indices);
                }
                let bytes: &[u8] = bytemuck::cast_slice(&self.staged);
                run.buffer.reserve(gpu, bytes.len() as u64);
                gpu.upload_geometry(&run.buffer.buffer, 0, bytes);
                run.index_count = self.staged.len() as u32;
                run.serials.clear();
                run.serials.extend(serials());
                run
            }
        };
        let drawn = (run.buffer.buffer.clone(), run.index_count);
        self.current.push(run);
        drawn
    }

    /// Ends a frame. The buffers of the runs that it did not draw become spare.
    pub fn end_frame(&mut self) {
        self.spare.append(&mut self.previous);
        std::mem::swap(&mut self.previous, &mut self.current);
    }
}
