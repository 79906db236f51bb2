//! Which sheets to fetch, and which to drop.
//!
//! Each turn makes a plan afresh: starting from the top sheet, the most urgent child of any sheet
//! in the plan joins it, until memory is full. So coarse sheets come first, and a sheet's urgency
//! does not depend on whether it is held, which keeps a full cache from churning. Orders that the
//! plan no longer has are cancelled, and sheets that it lacks make room for those that it has.

use crate::terrain::tiles::{Delivery, HEIGHT_TILE_LEVEL, HeightTile, TileError};
use crate::terrain::{Node, Terrain, TileCache};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::task::{Context, Poll};

const MAX_ORDERS: usize = 8;
/// A sheet that could not be made, for all the source's own tries, is ordered again after this.
const REST_MS: f64 = 10_000.0;

/// A sheet goes when the eye has moved by this many of its cells since it was last wanted.
const LEFT_BEHIND: u32 = 64;

/// When a turn is taken, and over which sample.
#[derive(Debug, Clone, Copy)]
pub struct Now {
    pub ms: f64,
    pub eye: [u32; 2],
}

/// From 1 up, a sheet is needed to draw the geometry as asked. Below that it only sharpens shading.
pub type Priority = f32;

#[derive(Default)]
pub struct Pager {
    orders: Vec<(Node, Delivery)>,
    /// Each with its cause, and when.
    failed: Vec<(Node, TileError, f64)>,
    /// For each sheet that is held or planned, the last plan that had it, and where the eye was.
    planned: FxHashMap<Node, (u64, [u32; 2])>,
    plan: u64,
    /// What the last plan has and memory does not, the most urgent first.
    missing: Vec<Node>,
    short: bool,
}

impl Pager {
    /// How many sheets of the last plan are known to be missing.
    pub fn pending(&self) -> usize {
        self.missing.len()
    }

    /// Whether memory had no room for a sheet that the geometry needs.
    pub fn is_short(&self) -> bool {
        self.short
    }

    /// Why one of the missing sheets has not come.
    pub fn problem(&self) -> Option<&TileError> {
        self.failed.first().map(|(_, error, _)| error)
    }

    /// Takes in up to `most` sheets that have come, and orders up to one more than that. Gives
    /// whether anything changed or is left to do at once; otherwise `context` is woken when a sheet
    /// comes. `urgency` is asked about children of held sheets.
    pub fn turn(
        &mut self,
        terrain: &mut Arc<Terrain>,
        urgency: impl Fn(&Terrain, Node) -> Option<Priority>,
        context: &mut Context,
        now: Now,
        most: usize,
    ) -> bool {
        let Some(sheets) = terrain.sheets() else { return false };
        self.make_plan(terrain, sheets, urgency, now);
        let held_back = self.order(sheets, now.ms, most.saturating_add(1));
        let mut arrived = Vec::new();
        let failures = self.failed.len();
        self.orders.retain_mut(|(node, delivery)| {
            if arrived.len() == most {
                return true;
            }
            match delivery.as_mut().poll(context) {
                Poll::Pending => return true,
                Poll::Ready(Ok(sheet)) => arrived.push(sheet),
                Poll::Ready(Err(error)) => self.failed.push((*node, error, now.ms)),
            }
            false
        });
        let changed = !arrived.is_empty();
        let behind = self.left_behind(sheets, now);
        if let Some(sheets) =
            (changed || !behind.is_empty()).then(|| Arc::make_mut(terrain).sheets_mut()).flatten()
        {
            behind.into_iter().for_each(|node| sheets.remove(node));
            arrived.into_iter().for_each(|sheet| self.take(sheets, sheet));
        }
        changed || held_back || self.failed.len() > failures
    }

    /// Childless sheets that were last planned from somewhere else. Looking around keeps what was
    /// seen, but a long flight holds no more than a short one.
    fn left_behind(&self, sheets: &TileCache, now: Now) -> Vec<Node> {
        let is_far = |node: Node, from: [u32; 2]| {
            (0..2).any(|axis| {
                from[axis].abs_diff(now.eye[axis]) > LEFT_BEHIND << (node.level - HEIGHT_TILE_LEVEL)
            })
        };
        let far = self
            .planned
            .iter()
            .filter(|&(&node, last)| is_far(node, last.1))
            .map(|(&node, _)| node);
        far.filter(|node| (0..4).all(|quadrant| sheets.get(node.child(quadrant)).is_none()))
            .collect()
    }

    fn make_plan(
        &mut self,
        terrain: &Terrain,
        sheets: &TileCache,
        urgency: impl Fn(&Terrain, Node) -> Option<Priority>,
        now: Now,
    ) {
        self.plan += 1;
        self.missing.clear();
        let above =
            sheets.opening().sheets.iter().filter(|sheet| sheet.node.level > sheets.top().level);
        let mut room = sheets.opening().capacity as usize - above.count();
        // A positive float's bits are in the same order as it is.
        let mut queue = BinaryHeap::from([(f32::MAX.to_bits(), sheets.top().id())]);
        while let Some((bits, id)) = (room > 0).then(|| queue.pop()).flatten() {
            let node = Node::from_id(id);
            self.planned.insert(node, (self.plan, now.eye));
            room -= 1;
            if sheets.get(node).is_none() {
                self.missing.push(node);
            } else if node.level > HEIGHT_TILE_LEVEL {
                let children = terrain.extent().children(node);
                queue.extend(children.filter_map(|child| {
                    Some((urgency(terrain, child)?.to_bits().min(bits), child.id()))
                }));
            }
        }
        self.short = queue.peek().is_some_and(|&(bits, _)| f32::from_bits(bits) >= 1.0);
        self.planned.retain(|&node, last| last.0 == self.plan || sheets.get(node).is_some());
    }

    /// Gives whether `most` held any back.
    fn order(&mut self, sheets: &TileCache, now_ms: f64, mut most: usize) -> bool {
        self.orders.retain(|(node, _)| self.missing.contains(node));
        self.failed
            .retain(|(node, _, then_ms)| self.missing.contains(node) && now_ms < then_ms + REST_MS);
        for &node in &self.missing {
            let known = self
                .orders
                .iter()
                .map(|order| order.0)
                .chain(self.failed.iter().map(|failed| failed.0));
            if self.orders.len() < MAX_ORDERS && known.into_iter().all(|other| other != node) {
                let Some(fewer) = most.checked_sub(1) else { return true };
                most = fewer;
                let order =
                    sheets.get(node.parent()).expect("it was planned from there").order(node);
                self.orders.push((node, sheets.supplier().order(order)));
            }
        }
        false
    }

    /// The sheet that was planned longest ago makes room. Among those the finest has no children.
    fn take(&mut self, sheets: &mut TileCache, sheet: HeightTile) {
        if sheets.iter().len() >= sheets.opening().capacity as usize {
            let nodes = sheets
                .iter()
                .map(|sheet| sheet.node)
                .filter(|node| node.level < sheets.top().level);
            let oldest =
                nodes.min_by_key(|node| (self.planned.get(node).map(|last| last.0), node.id()));
            sheets.remove(oldest.expect("the plan fits, so something is not in it"));
        }
        sheets.insert(Arc::new(sheet));
    }
}
