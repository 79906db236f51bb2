//! The state that a hidden-surface method writes to.

use super::frame_buffer::FrameBuffer;
use super::meter::WorkMeter;
use super::overlay::StepOverlay;

/// The outputs of a running method: its image, the illustration of its work, and the count of that
/// work.
pub struct MethodContext<'a> {
    pub frame: FrameBuffer,
    pub overlay: StepOverlay,
    pub meter: WorkMeter<'a>,
}
