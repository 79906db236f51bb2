//! The polygons that are still to be painted, ordered by their farthest corners. They are also
//! listed in a grid over the image, so that a search skips those that are nowhere near.

use super::overlap::may_hide;
use crate::surface::geometry::ImageRect;
use crate::surface::piece::FacePiece;
use glam::{DVec2, UVec2, Vec4};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The grid has one cell for this many pieces, unless that makes cells much smaller than pieces.
const PIECES_PER_CELL: f64 = 16.0;
const CELLS_ACROSS_A_PIECE: f64 = 2.0;

/// A piece's entry in one cell of the grid.
#[derive(Clone, Copy)]
struct GridEntry {
    /// The left, top, negated right and negated bottom of its bounding rectangle, so that one
    /// comparison tests for overlap.
    sides: Vec4,
    /// The inverse depth of its farthest corner.
    farthest: f64,
    slot: u32,
}

/// How far the search for what one piece hides has come. The piece cannot hide any part of those
/// that it has passed, so the search need not restart after a split.
#[derive(Clone, Copy, Default)]
pub struct SearchCursor {
    /// The number of grid cells that are finished.
    cells: usize,
    /// The inverse depth that has been reached in the next cell.
    inverse_depth: f64,
}

/// A priority queue of pieces, farthest first, with a spatial index.
pub struct DepthList {
    /// The pieces. A slot is empty once its piece is taken, and a piece that returns gets a new
    /// slot.
    slots: Vec<Option<Box<FacePiece>>>,
    /// For each slot, the number of the last search that tested it.
    tested: Vec<u32>,
    searches: u32,
    /// Each piece's smallest inverse depth, and its slot. The bits of a positive float sort as the
    /// float does.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    /// The entries of each grid cell, with the farthest last.
    cells: Vec<Vec<GridEntry>>,
    /// The total number of entries in all cells.
    entries: usize,
    /// The number of cells along each side of the grid.
    side: u32,
    origin: DVec2,
    cells_per_px: DVec2,
    /// The number of pairs examined since [`Self::take_tests`] was last called.
    tests: usize,
}

impl DepthList {
    pub fn new(mut pieces: Vec<FacePiece>) -> Self {
        let bounds =
            ImageRect::around(pieces.iter().flat_map(|piece| [piece.bounds.min, piece.bounds.max]));
        let area_fractions =
            pieces.iter().map(|piece| (piece.bounds.size() / bounds.size()).element_product());
        let count = pieces.len() as f64;
        let depth_complexity = area_fractions.sum::<f64>();
        let side = (count / PIECES_PER_CELL)
            .sqrt()
            .min(CELLS_ACROSS_A_PIECE * (count / depth_complexity).sqrt());
        let side = (side as u32).max(1);

        let mut list = Self {
            slots: Vec::with_capacity(pieces.len()),
            tested: Vec::with_capacity(pieces.len()),
            searches: 0,
            heap: BinaryHeap::with_capacity(pieces.len()),
            cells: vec![Vec::new(); (side * side) as usize],
            entries: 0,
            side,
            origin: bounds.min,
            cells_per_px: f64::from(side) / bounds.size(),
            tests: 0,
        };

        pieces.sort_by_cached_key(|piece| Reverse(piece.inverse_depth[0].to_bits()));
        pieces.into_iter().for_each(|piece| list.insert(piece));
        list
    }

    /// Returns the indices of the grid cells that a rectangle overlaps.
    fn cells_under(&self, bounds: ImageRect) -> impl Iterator<Item = usize> + use<> {
        let side = self.side;
        let last = UVec2::splat(self.side - 1);
        let cell = |point: DVec2| ((point - self.origin) * self.cells_per_px).as_uvec2().min(last);
        let min = cell(bounds.min);
        let max = cell(bounds.max);
        (min.y..=max.y)
            .flat_map(move |row| (min.x..=max.x).map(move |column| (row * side + column) as usize))
    }

    pub fn insert(&mut self, piece: FacePiece) {
        let farthest = piece.inverse_depth[0];
        let slot = self.slots.len() as u32;
        let ImageRect { min, max } = piece.bounds;
        let sides = min.extend(-max.x).extend(-max.y).as_vec4();
        for cell in self.cells_under(piece.bounds) {
            let cell = &mut self.cells[cell];
            cell.insert(
                cell.partition_point(|other| other.farthest >= farthest),
                GridEntry { sides, farthest, slot },
            );
            self.entries += 1;
        }
        self.heap.push(Reverse((farthest.to_bits(), slot)));
        self.slots.push(Some(Box::new(piece)));
        self.tested.push(0);
    }

    pub fn take_farthest(&mut self) -> Option<FacePiece> {
        loop {
            let Reverse((_, slot)) = self.heap.pop()?;
            if let Some(piece) = self.take(slot) {
                return Some(piece);
            }
        }
    }

    /// Removes and returns a piece that `p` may hide, from among those that start behind `p`'s
    /// nearest corner.
    pub fn take_hidden(&mut self, p: &FacePiece, cursor: &mut SearchCursor) -> Option<FacePiece> {
        let ImageRect { min, max } = p.bounds;
        let reach = max.extend(-min.x).extend(-min.y).as_vec4();
        self.searches += 1;
        for cell in self.cells_under(p.bounds).skip(cursor.cells) {
            let cell = &self.cells[cell];
            let passed =
                cell.iter().rev().skip_while(|entry| entry.farthest < cursor.inverse_depth);
            for entry in passed.take_while(|entry| entry.farthest < p.inverse_depth[1]) {
                self.tests += 1;
                let slot = entry.slot as usize;
                if entry.sides.cmple(reach).all()
                    && std::mem::replace(&mut self.tested[slot], self.searches) != self.searches
                    && self.slots[slot].as_ref().is_some_and(|q| may_hide(p, q))
                {
                    cursor.inverse_depth = entry.farthest;
                    return self.take(slot as u32);
                }
            }
            *cursor = SearchCursor { cells: cursor.cells + 1, inverse_depth: 0.0 };
        }
        None
    }

    fn take(&mut self, slot: u32) -> Option<FacePiece> {
        let piece = self.slots[slot as usize].take()?;
        for cell in self.cells_under(piece.bounds) {
            let cell = &mut self.cells[cell];
            cell.remove(cell.iter().rposition(|entry| entry.slot == slot)?);
            self.entries -= 1;
        }
        Some(*piece)
    }

    /// Returns the number of pairs examined since the last call.
    pub fn take_tests(&mut self) -> usize {
        std::mem::take(&mut self.tests)
    }

    /// Returns the memory that the list takes, without the pieces themselves.
    pub fn bytes(&self) -> usize {
        let slots = size_of_val(&self.slots[..]) + size_of_val(&self.tested[..]);
        slots
            + (self.entries + self.heap.len()) * size_of::<GridEntry>()
            + size_of_val(&self.cells[..])
    }
}
