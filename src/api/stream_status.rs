//! What a step of streaming reports.

use super::error::{Error, ErrorKind};
use crate::engine;

/// The state of a view after one step of streaming, such as [`Selector::stream`](crate::Selector::stream).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StreamStatus {
    /// Whether the picture may have changed. If so, another step may have more to do at once.
    pub changed: bool,
    /// How many height tiles the view is known to lack. It can rise, since a tile's children are
    /// requested only when the tile has arrived.
    pub pending_tiles: usize,
    /// Why one of those tiles could not be read. Coarser ground is drawn in its place, and a later
    /// step requests it again.
    pub error: Option<Error>,
}

impl StreamStatus {
    /// Returns whether the view has all that it needs, so that more steps would change nothing
    /// until the camera or the options do.
    pub fn is_complete(&self) -> bool {
        !self.changed && self.pending_tiles == 0
    }

    pub(super) fn new(step: engine::StreamingStatus) -> Self {
        Self {
            changed: step.changed,
            pending_tiles: step.pending,
            error: step.problem.map(|message| Error::new(ErrorKind::Io, message)),
        }
    }
}
