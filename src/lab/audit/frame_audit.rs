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

impl FrameAudit {
    /// Returns the audit of a frame without terrain, in which nothing has been judged yet.
    pub(super) fn without_terrain(size @ [width, height]: [u32; 2]) -> Self {
        let tally = AuditTally::default();
        let pixels = vec![PixelVerdict::Sky; (width * height) as usize];
        Self { figures: tally.figures(), size, pixels, tally }
    }

    /// Adds the pixels that rays found `wrong`. Those that were wrongly culled count as well.
    pub(super) fn add_wrong_pixels(&mut self, wrong: &[bool]) {
        for (verdict, &is_wrong) in self.pixels.iter_mut().zip(wrong) {
            if *verdict == PixelVerdict::WronglyCulled {
                self.tally.wrong_pixels += 1;
            } else if is_wrong {
                self.tally.wrong_pixels += 1;
                *verdict = PixelVerdict::Wrong;
            }
        }
        self.figures = self.tally.figures();
    }
}
