//! Times frames where their completion is reported late. Firefox looks for finished work only every
//! 100 ms, so waiting for each frame would give 10 frames a second for anything.
//!
//! Frames are then submitted in a batch that outlasts that timer several times, and waited for once.

use crate::engine::EngineError;

/// Completion that is reported this late or later is timed in batches.
pub const COARSE_COMPLETION_MS: f64 = 10.0;
/// A batch lasts at least this many periods of the completion timer.
const MIN_PERIODS: f64 = 5.0;
const MAX_BATCH_FRAMES: u32 = 1 << 14;

/// Something that draws frames in order, and says some time later that they are finished.
pub trait FrameQueue {
    /// Returns the time in milliseconds.
    fn now_ms(&self) -> f64;

    /// Submits the frame with this index in a batch of `count`, without waiting.
    fn submit(&mut self, index: u32, count: u32) -> Result<(), EngineError>;

    /// Waits until all that was submitted is reported as finished, even if that is nothing.
    fn drain(&mut self) -> impl Future<Output = Result<(), EngineError>>;
}

/// Returns how long an idle queue takes to report completion: the period of its timer, if it has one.
pub async fn completion_period_ms(queue: &mut impl FrameQueue) -> Result<f64, EngineError> {
    // The first wait ends on a tick, so that each of the others is a whole period.
    queue.drain().await?;
    let mut shortest_ms = f64::MAX;
    for _ in 0..3 {
        let start_ms = queue.now_ms();
        queue.drain().await?;
        shortest_ms = shortest_ms.min(queue.now_ms() - start_ms);
    }
    Ok(shortest_ms)
}

/// The rule for timing batches on one device.
#[derive(Debug, Clone, Copy)]
pub struct BatchTimer {
    /// The result of [`completion_period_ms`].
    pub period_ms: f64,
    /// The least that the protocol wants a sample to last.
    pub sample_ms: f64,
}

impl BatchTimer {
    fn min_batch_ms(&self) -> f64 {
        self.sample_ms.max(MIN_PERIODS * self.period_ms)
    }

    /// Returns the fraction by which the timer's period can make a result wrong.
    pub fn uncertainty(&self) -> f64 {
        0.5 * self.period_ms / self.min_batch_ms()
    }

    /// Draws ever larger batches until one is long enough, and returns its mean time for a frame.
    /// `expected_ms` is a guess at that, which sizes the first batch.
    pub async fn frame_ms(
        &self,
        queue: &mut impl FrameQueue,
        expected_ms: Option<f64>,
    ) -> Result<f64, EngineError> {
        let frames_for = |frame_ms: f64| {
            ((1.2 * self.min_batch_ms() / frame_ms).ceil() as u32).clamp(1, MAX_BATCH_FRAMES)
        };
        let mut count = expected_ms.map_or(1, frames_for);
        loop {
            let start_ms = queue.now_ms();
            for index in 0..count {
                queue.submit(index, count)?;
            }
            let submitted_ms = queue.now_ms() - start_ms;
            queue.drain().await?;
            // The work ended within the last period, and not before it was all submitted.
            let reported_ms = queue.now_ms() - start_ms;
            let busy_ms = reported_ms.midpoint(submitted_ms.max(reported_ms - self.period_ms));
            let frame_ms = busy_ms / f64::from(count);
            if busy_ms >= self.min_batch_ms() || count == MAX_BATCH_FRAMES {
                return Ok(frame_ms);
            }
            // A batch shorter than a period says little, so growth is limited.
            count = frames_for(frame_ms).min(8 * count);
        }
    }
}
