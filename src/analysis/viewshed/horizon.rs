//! The horizon of one octant: the upper envelope of all the cell edges that have been passed.
//!
//! It is held in the eye's perspective, where a straight edge is a straight line. A point that is
//! `depth` cells along the octant's axis, `side` cells beside it and `rise` metres above the eye has
//! the *bearing* `side / depth`, from 0 to 1, and the *elevation* `rise / depth`.

/// Elevations that differ by less than this are the same but for rounding.
pub const ROUNDING: f64 = 1e-10;

/// A cell edge in perspective, as an elevation that is linear in the bearing.
#[derive(Clone, Copy, PartialEq)]
pub struct SkyLine {
    /// The elevation at a bearing of 0.
    pub base: f64,
    pub slope: f64,
}

impl SkyLine {
    #[inline]
    fn at(self, bearing: f64) -> f64 {
        self.base + self.slope * bearing
    }
}

/// A stretch of the horizon, which starts where the one before it ends.
#[derive(Clone, Copy)]
struct HorizonPiece {
    end: f64,
    line: SkyLine,
}

/// The highest elevation so far at each bearing.
///
/// It is raised in passes. Within a pass the bearings must not decrease, and what has been raised
/// shows only after [`Self::finish_pass`].
pub struct Horizon {
    /// The pieces in order of bearing. The last one has no end.
    pieces: Vec<HorizonPiece>,
    /// The index of the piece at the last bearing that this pass has used.
    cursor: usize,
    /// The edges of this pass that rise above the pieces, in order of bearing.
    raised: Vec<RaisedPiece>,
    /// Room for the next pass's pieces.
    spare: Vec<HorizonPiece>,
}

/// A stretch over which an edge is above the horizon.
struct RaisedPiece {
    start: f64,
    piece: HorizonPiece,
}

impl Horizon {
    /// Makes a horizon that hides nothing.
    pub fn new() -> Self {
        let open = HorizonPiece { end: f64::INFINITY, line: SkyLine { base: -1e100, slope: 0.0 } };
        Self { pieces: vec![open], cursor: 0, raised: Vec::new(), spare: Vec::new() }
    }

    /// Returns the lowest elevation between two bearings. It does not depend on the pass.
    pub fn lowest(&self, mut start: f64, end: f64) -> f64 {
        let mut lowest = f64::INFINITY;
        for piece in &self.pieces[self.pieces.partition_point(|piece| piece.end < start)..] {
            lowest = lowest.min(piece.line.at(start)).min(piece.line.at(piece.end.min(end)));
            if piece.end >= end {
                break;
            }
            start = piece.end;
        }
        lowest
    }

    /// Moves the pass on to a bearing that may be far ahead.
    pub fn skip_to(&mut self, bearing: f64) {
        self.cursor += self.pieces[self.cursor..].partition_point(|piece| piece.end < bearing);
    }

    /// Returns the elevation at the bearing that the pass has reached.
    #[inline]
    pub fn at(&self, bearing: f64) -> f64 {
        self.pieces[self.cursor].line.at(bearing)
    }

    /// Raises the horizon to an edge that spans from the bearing that the pass has reached, `start`,
    /// and moves the pass on to `end`.
    #[inline]
    pub fn raise(&mut self, line: SkyLine, mut start: f64, end: f64) {
        loop {
            let old = self.pieces[self.cursor];
            let stop = if old.end < end { old.end } else { end };
            let start_gap = line.at(start) - old.line.at(start);
            let stop_gap = line.at(stop) - old.line.at(stop);
            if start_gap > ROUNDING || stop_gap > ROUNDING {
                let crossing = || start + (stop - start) * start_gap / (start_gap - stop_gap);
                let from = if start_gap < 0.0 { crossing() } else { start };
                let to = if stop_gap < 0.0 { crossing() } else { stop };
                self.note_raised(from, HorizonPiece { end: to, line });
            }
            if old.end >= end {
                return;
            }
            start = stop;
            self.cursor += 1;
        }
    }

    #[inline]
    fn note_raised(&mut self, start: f64, piece: HorizonPiece) {
        match self.raised.last_mut() {
            Some(last) if last.piece.end == start && last.piece.line == piece.line => {
                last.piece.end = piece.end;
            }
            _ if start < piece.end => self.raised.push(RaisedPiece { start, piece }),
            _ => {}
        }
    }

    /// Splices in what the pass has raised, and starts another pass.
    pub fn finish_pass(&mut self) {
        self.cursor = 0;
        if self.raised.is_empty() {
            return;
        }
        let merged = &mut self.spare;
        merged.clear();
        let mut old = &self.pieces[..];
        let mut reached = 0.0;
        for RaisedPiece { start, piece } in self.raised.drain(..) {
            if start > reached {
                let kept = old.iter().take_while(|old| old.end < start).count();
                merged.extend_from_slice(&old[..kept]);
                old = &old[kept..];
                merged.push(HorizonPiece { end: start, line: old[0].line });
            }
            merged.push(piece);
            reached = piece.end;
            while old[0].end <= reached {
                old = &old[1..];
            }
        }
        merged.extend_from_slice(old);
        std::mem::swap(&mut self.pieces, &mut self.spare);
    }
}
