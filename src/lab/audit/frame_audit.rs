//! The result of auditing one frame.

use super::tally::{AuditFigures, AuditTally, PixelVerdict};

/// What an audit found in one frame: its figures, and a verdict for each pixel.
#[derive(Debug, Clone)]
pub struct FrameAudit {
    pub figures: AuditFigures,
    /// The picture's width and height.
    pub size: [u32; 2],
    /// The verdicts, in rows from the top.
    pub pixels: Vec<PixelVerdict>,
    /// The sums from which the figures were computed.
    pub(super) tally: AuditTally,
}
