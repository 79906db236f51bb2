//! The result of auditing one frame.

use super::tally::{AuditTally, Figures, PixelVerdict};

/// What an audit found in one frame: its figures, and a verdict for each pixel.
#[derive(Debug, Clone)]
pub struct FrameAudit {
    pub figures: Figures,
    /// The picture's width and height.
    pub size: [u32; 2],
    /// The verdicts, in rows from the top.
    pub pixels: Vec<PixelVerdict>,
    /// The sums from which the figures were computed.
    pub(super) tally: AuditTally,
}
