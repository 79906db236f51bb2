//! The polygons still to be painted, by their farthest corners. They are also filed in a grid over
//! the picture, so that a search does not go through those that are nowhere near.

use super::may_hide;
use crate::surface::flat::Rect;
use crate::surface::piece::Piece;
use glam::{DVec2, UVec2, Vec4};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The grid has a cell for this many pieces, unless that makes cells much smaller than pieces.
const PIECES_A_CELL: f64 = 16.0;
const CELLS_ACROSS_A_PIECE: f64 = 2.0;

#[derive(Clone, Copy)]
struct Entry {
    /// The left and top of its rectangle, and less the right and bottom.
    sides: Vec4,
    farthest: f64,
    slot: u32,
}

/// How far a search has come. A piece cannot hide parts of those that it has passed, so it need
/// not start again after a cut.
#[derive(Clone, Copy, Default)]
pub struct Bookmark {
    cells: usize,
    nearness: f64,
}

pub struct List {
    /// Empty once taken. A piece that comes back gets a new slot.
    slots: Vec<Option<Box<Piece>>>,
    /// The last search that tested each slot.
    tested: Vec<u32>,
    searches: u32,
    /// The bits of a positive nearness sort as it does.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    /// In each, the farthest is last.
    cells: Vec<Vec<Entry>>,
    entries: usize,
    side: u32,
    origin: DVec2,
    cells_per_px: DVec2,
    tests: usize,
}

impl List {
    pub fn new(mut pieces: Vec<Piece>) -> Self {
        let bounds =
            Rect::around(pieces.iter().flat_map(|piece| [piece.bounds.min, piece.bounds.max]));
        let shares =
            pieces.iter().map(|piece| (piece.bounds.size() / bounds.size()).element_product());
        let count = pieces.len() as f64;
        let layers = shares.sum::<f64>();
        let side =
            (count / PIECES_A_CELL).sqrt().min(CELLS_ACROSS_A_PIECE * (count / layers).sqrt());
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
        pieces.sort_by_cached_key(|piece| Reverse(piece.nearness[0].to_bits()));
        pieces.into_iter().for_each(|piece| list.insert(piece));
        list
    }

    fn cells_under(&self, bounds: Rect) -> impl Iterator<Item = usize> + use<> {
        let side = self.side;
        let last = UVec2::splat(self.side - 1);
        let cell = |at: DVec2| ((at - self.origin) * self.cells_per_px).as_uvec2().min(last);
        let min = cell(bounds.min);
        let max = cell(bounds.max);
        (min.y..=max.y)
            .flat_map(move |row| (min.x..=max.x).map(move |at| (row * side + at) as usize))
    }

    pub fn insert(&mut self, piece: Piece) {
        let farthest = piece.nearness[0];
        let slot = self.slots.len() as u32;
        let Rect { min, max } = piece.bounds;
        let sides = min.extend(-max.x).extend(-max.y).as_vec4();
        for cell in self.cells_under(piece.bounds) {
            let cell = &mut self.cells[cell];
            cell.insert(
                cell.partition_point(|other| other.farthest >= farthest),
                Entry { sides, farthest, slot },
            );
            self.entries += 1;
        }
        self.heap.push(Reverse((farthest.to_bits(), slot)));
        self.slots.push(Some(Box::new(piece)));
        self.tested.push(0);
    }

    pub fn take_farthest(&mut self) -> Option<Piece> {
        loop {
            let Reverse((_, slot)) = self.heap.pop()?;
            if let Some(piece) = self.take(slot) {
                return Some(piece);
            }
        }
    }

    /// Takes a piece that `p` may hide, of those that start behind its nearest corner.
    pub fn take_hidden(&mut self, p: &Piece, mark: &mut Bookmark) -> Option<Piece> {
        let Rect { min, max } = p.bounds;
        let reach = max.extend(-min.x).extend(-min.y).as_vec4();
        self.searches += 1;
        for cell in self.cells_under(p.bounds).skip(mark.cells) {
            let cell = &self.cells[cell];
            let passed = cell.iter().rev().skip_while(|entry| entry.farthest < mark.nearness);
            for entry in passed.take_while(|entry| entry.farthest < p.nearness[1]) {
                self.tests += 1;
                let slot = entry.slot as usize;
                if entry.sides.cmple(reach).all()
                    && std::mem::replace(&mut self.tested[slot], self.searches) != self.searches
                    && self.slots[slot].as_ref().is_some_and(|q| may_hide(p, q))
                {
                    mark.nearness = entry.farthest;
                    return self.take(slot as u32);
                }
            }
            *mark = Bookmark { cells: mark.cells + 1, nearness: 0.0 };
        }
        None
    }

    fn take(&mut self, slot: u32) -> Option<Piece> {
        let piece = self.slots[slot as usize].take()?;
        for cell in self.cells_under(piece.bounds) {
            let cell = &mut self.cells[cell];
            cell.remove(cell.iter().rposition(|entry| entry.slot == slot)?);
            self.entries -= 1;
        }
        Some(*piece)
    }

    /// The pairs looked at since this was last asked.
    pub fn take_tests(&mut self) -> usize {
        std::mem::take(&mut self.tests)
    }

    /// Without the pieces themselves.
    pub fn bytes(&self) -> usize {
        let slots = size_of_val(&self.slots[..]) + size_of_val(&self.tested[..]);
        slots + (self.entries + self.heap.len()) * size_of::<Entry>() + size_of_val(&self.cells[..])
    }
}
