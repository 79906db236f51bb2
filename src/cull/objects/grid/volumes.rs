//! Temporal bounding volumes (Oded Sudarsky and Craig Gotsman, 1996), in the grid.
//!
//! A hidden mover is replaced by a box that it cannot leave for a while, given its speed. Until that
//! expires or comes into sight, the mover is neither placed nor tested. One that expires unseen gets
//! twice as long the next time, and one that is revealed half as long.
//!
//! A box is its three projections. That on the ground lists ids, and the two upright ones count, which
//! is enough to pass over a whole slice in which no volume has an open cell.

use super::super::Chosen;
use super::super::cells::{Block, Cells};
use super::solids::Solids;
use super::tenants::{Layers, Tenant};
use crate::scene::{Object, Stage};
use crate::view::Aabb;
use glam::Vec3A;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const SHORTEST_S: f32 = 0.05;
const FIRST_S: f32 = 4.0;
const LONGEST_S: f32 = 30.0;
/// No volume reaches further than this from its mover.
pub const WIDEST_CELLS: f32 = 4.0;

#[derive(Clone, Copy)]
struct Volume {
    bounds: Aabb,
    validity_s: f32,
    /// In whole milliseconds. `None` while it is the mover's own box, for this frame only.
    expires: Option<u32>,
    seen: bool,
}

/// The xy or the zy projection: for each slice, how many volumes have each layer.
struct Upright {
    counts: Vec<[u32; 128]>,
    used: Vec<u128>,
}

pub struct Volumes {
    cells: Cells,
    first_id: u32,
    volumes: Vec<Volume>,
    /// The xz projection, and the layers that each of its lists spans.
    columns: Vec<Vec<Tenant>>,
    spans: Vec<Layers>,
    uprights: [Upright; 2],
    /// When each expires, and its id. Those of volumes that were revealed meanwhile are skipped.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// The movers that have their own boxes.
    awake: Vec<u32>,
    time_s: f64,
    placed: u32,
}

impl Volumes {
    pub fn new(stage: &Stage, cells: Cells) -> Self {
        let upright = |count: u32| Upright {
            counts: vec![[0; 128]; count as usize],
            used: vec![0; count as usize],
        };
        Self {
            cells,
            first_id: stage.boxes.len() as u32,
            volumes: Vec::new(),
            columns: vec![Vec::new(); cells.columns()],
            spans: vec![Layers::NONE; cells.columns()],
            uprights: [cells.count.x, cells.count.z].map(upright),
            queue: BinaryHeap::new(),
            awake: Vec::new(),
            time_s: 0.0,
            placed: 0,
        }
    }

    /// Renews what has expired, and moves the boxes of those that were seen.
    pub fn advance(&mut self, stage: &Stage, solids: &Solids, time_s: f64) {
        let leapt = time_s < self.time_s || time_s > self.time_s + f64::from(FIRST_S);
        if leapt && !self.volumes.is_empty() {
            *self = Self::new(stage, self.cells);
        }
        self.time_s = time_s;
        self.placed = 0;
        for id in self.first_id + self.volumes.len() as u32..stage.count() as u32 {
            self.volumes.push(Volume {
                bounds: stage.bounds,
                validity_s: FIRST_S,
                expires: None,
                seen: false,
            });
            self.hide(stage, solids, id, 1.0);
        }
        while let Some(&Reverse((expires, id))) =
            self.queue.peek().filter(|first| f64::from(first.0.0) < time_s * 1e3)
        {
            self.queue.pop();
            if self.volume(id).expires == Some(expires) {
                self.take_out(id);
                self.hide(stage, solids, id, 2.0);
            }
        }
        let mut awake = std::mem::take(&mut self.awake);
        awake.retain(|&id| {
            self.take_out(id);
            let seen = self.volume(id).seen;
            if seen {
                self.wake(stage, id)
            } else {
                self.hide(stage, solids, id, 0.5)
            }
            seen
        });
        self.awake = awake;
    }

    /// Notes which movers were seen, and gives how many were placed in this frame.
    pub fn finish(&mut self, chosen: &Chosen) -> u32 {
        for &id in &self.awake {
            self.volumes[(id - self.first_id) as usize].seen = chosen.has(id);
        }
        self.placed
    }

    /// Swaps a volume for the mover's own box. If it was that already, gives the mover.
    pub fn reveal(&mut self, stage: &Stage, id: u32) -> Option<Object> {
        if self.volume(id).expires.is_none() {
            return Some(stage.object(id, self.time_s));
        }
        self.take_out(id);
        self.wake(stage, id);
        self.awake.push(id);
        None
    }

    fn wake(&mut self, stage: &Stage, id: u32) {
        let bounds = stage.around(&stage.object(id, self.time_s), stage.stands(id));
        self.put_in(id, bounds, None);
    }

    fn hide(&mut self, stage: &Stage, solids: &Solids, id: u32, factor: f32) {
        let Some(mover) = stage.mover(id) else { return };
        let longest_s = LONGEST_S.min(WIDEST_CELLS * self.cells.size_m.x / mover.speed_m_s as f32);
        let validity_s = (self.volume(id).validity_s * factor).max(SHORTEST_S).min(longest_s);
        self.volume(id).validity_s = validity_s;
        // Each is cut short by its own share, so that they do not all expire together.
        let validity_s =
            f64::from(validity_s) * (1.0 - f64::from(id.wrapping_mul(0x9e37_79b9)) / 2f64.powi(33));
        let [level_m, up_m] =
            [mover.speed_m_s, mover.climb_m_s()].map(|speed| (speed * validity_s) as f32);
        let place = mover.at(self.time_s).place;
        let mut bounds = stage.around_mover(mover, place).grown(Vec3A::new(level_m, up_m, level_m));
        if stage.stands(id) {
            let ranges = self
                .cells
                .block(&bounds)
                .columns()
                .map(|(x, z)| solids.ground_m[self.cells.column(x, z)]);
            let [low_m, high_m] = ranges
                .fold([f32::MAX, f32::MIN], |[low, high], at| [low.min(at[0]), high.max(at[1])]);
            bounds.min.y += low_m - place.y as f32;
            bounds.max.y += high_m - place.y as f32;
        }
        let expires = ((self.time_s + validity_s) * 1e3) as u32;
        self.put_in(id, bounds, Some(expires));
        self.queue.push(Reverse((expires, id)));
    }

    #[inline]
    fn volume(&mut self, id: u32) -> &mut Volume {
        &mut self.volumes[(id - self.first_id) as usize]
    }

    fn put_in(&mut self, id: u32, bounds: Aabb, expires: Option<u32>) {
        self.volume(id).bounds = bounds;
        self.volume(id).expires = expires;
        let block = self.cells.block(&bounds);
        let layers = Layers::of_block(block);
        for (x, z) in block.columns() {
            let column = self.cells.column(x, z);
            self.columns[column].push(Tenant { id, layers });
            self.spans[column] = self.spans[column].join(layers);
        }
        self.count(block, 1);
        self.placed += 1;
    }

    fn take_out(&mut self, id: u32) {
        let block = self.cells.block(self.bounds(id));
        for (x, z) in block.columns() {
            let column = self.cells.column(x, z);
            let tenants = &mut self.columns[column];
            let span = &mut self.spans[column];
            let Some(at) = tenants.iter().position(|tenant| tenant.id == id) else { continue };
            let Layers { low, high } = tenants.swap_remove(at).layers;
            if low == span.low || high == span.high {
                *span = tenants.iter().fold(Layers::NONE, |span, tenant| span.join(tenant.layers));
            }
        }
        self.count(block, -1);
    }

    fn count(&mut self, Block { first, last }: Block, change: i32) {
        for (upright, axis) in self.uprights.iter_mut().zip([0, 2]) {
            for slice in first[axis] as usize..=last[axis] as usize {
                for layer in first.y as usize..=last.y as usize {
                    let count = &mut upright.counts[slice][layer];
                    let before = std::mem::replace(count, count.wrapping_add_signed(change));
                    if before == 0 || *count == 0 {
                        upright.used[slice] ^= 1 << layer;
                    }
                }
            }
        }
    }

    #[inline]
    pub fn of(&self, column: usize) -> &[Tenant] {
        &self.columns[column]
    }

    #[inline]
    pub fn bounds(&self, id: u32) -> &Aabb {
        &self.volumes[(id - self.first_id) as usize].bounds
    }

    /// The layers that volumes have in a slice, from its upright projection.
    pub fn layers_in(&self, axis: usize, slice: u32) -> Layers {
        Layers::of_bits(self.uprights[axis / 2].used[slice as usize])
    }

    #[inline]
    pub fn layers_at(&self, x: u32, z: u32) -> Layers {
        self.spans[self.cells.column(x, z)]
    }

    /// Those that stand for hidden movers.
    pub fn temporal(&self) -> impl Iterator<Item = &Aabb> {
        self.volumes.iter().filter(|volume| volume.expires.is_some()).map(|volume| &volume.bounds)
    }
}
