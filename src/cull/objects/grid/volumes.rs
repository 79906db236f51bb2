//! Temporal bounding volumes (Oded Sudarsky and Craig Gotsman, 1996), in the grid.
//!
//! A hidden mover is replaced by a box that it cannot leave for a while, given its speed. Until
//! that volume expires or comes into view, the mover is neither positioned nor tested. A volume
//! that expires unseen is valid for twice as long the next time, and one that is revealed for half
//! as long.
//!
//! A box is stored as its three projections. The one on the ground lists ids, and the two vertical
//! ones only count, which is enough to skip a whole slice in which no volume has an unoccluded
//! cell.

use super::super::cells::{CellGrid, CellRange};
use super::super::object_set::ObjectSet;
use super::identifier_matrix::{ColumnEntry, LayerRange};
use super::occluder_matrix::OccluderMatrix;
use crate::scene::{Object, ObjectScene};
use crate::view::Aabb;
use glam::Vec3A;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The minimum, the initial and the maximum time for which a volume is valid.
const MIN_VALIDITY_S: f32 = 0.05;
const INITIAL_VALIDITY_S: f32 = 4.0;
const MAX_VALIDITY_S: f32 = 30.0;
/// No volume reaches further than this from its mover.
pub const MAX_REACH_CELLS: f32 = 4.0;

/// The box that stands for one mover in the grid.
#[derive(Clone, Copy)]
struct MoverVolume {
    bounds: Aabb,
    /// How long the mover's last temporal volume was made to last.
    validity_s: f32,
    /// When the volume expires, in whole milliseconds. It is `None` while `bounds` is the mover's
    /// own box, which holds for this frame only.
    expires_ms: Option<u32>,
    /// Whether the mover was potentially visible in the last frame in which it had its own box.
    was_visible: bool,
}

/// The projection of all volumes onto the xy or the zy plane.
struct VerticalProjection {
    /// For each slice, how many volumes occupy each layer.
    counts: Vec<[u32; 128]>,
    /// For each slice, a mask of the layers whose count is not zero.
    occupied: Vec<u128>,
}

/// The bounding volumes of all movers, indexed by grid column and queued by expiry.
pub struct TemporalVolumes {
    cells: CellGrid,
    /// The object id of the first mover.
    first_id: u32,
    volumes: Vec<MoverVolume>,
    /// The xz projection: a list of volumes for each column.
    columns: Vec<Vec<ColumnEntry>>,
    /// The layers that each column's list occupies.
    spans: Vec<LayerRange>,
    vertical_projections: [VerticalProjection; 2],
    /// The expiry time and id of each volume, earliest first. Entries for volumes that have been
    /// revealed meanwhile are skipped.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// The movers that have their own boxes.
    awake: Vec<u32>,
    time_s: f64,
    /// How many times a mover has been positioned in this frame.
    placed: u32,
}

impl TemporalVolumes {
    pub fn new(scene: &ObjectScene, cells: CellGrid) -> Self {
        let projection = |count: u32| VerticalProjection {
            counts: vec![[0; 128]; count as usize],
            occupied: vec![0; count as usize],
        };
        Self {
            cells,
            first_id: scene.boxes.len() as u32,
            volumes: Vec::new(),
            columns: vec![Vec::new(); cells.column_count()],
            spans: vec![LayerRange::NONE; cells.column_count()],
            vertical_projections: [cells.count.x, cells.count.z].map(projection),
            queue: BinaryHeap::new(),
            awake: Vec::new(),
            time_s: 0.0,
            placed: 0,
        }
    }

    /// Moves to a new time: renews the volumes that have expired, moves the boxes of the movers
    /// that were visible, and gives temporal volumes to those that no longer were. A jump in time
    /// starts afresh.
    pub fn advance(&mut self, scene: &ObjectScene, occluders: &OccluderMatrix, time_s: f64) {
        let jumped = time_s < self.time_s || time_s > self.time_s + f64::from(INITIAL_VALIDITY_S);
        if jumped && !self.volumes.is_empty() {
            *self = Self::new(scene, self.cells);
        }
        self.time_s = time_s;
        self.placed = 0;

        for id in self.first_id + self.volumes.len() as u32..scene.count() as u32 {
            self.volumes.push(MoverVolume {
                bounds: scene.bounds,
                validity_s: INITIAL_VALIDITY_S,
                expires_ms: None,
                was_visible: false,
            });
            self.hide(scene, occluders, id, 1.0);
        }

        while let Some(&Reverse((expires_ms, id))) =
            self.queue.peek().filter(|first| f64::from(first.0.0) < time_s * 1e3)
        {
            self.queue.pop();
            if self.volume(id).expires_ms == Some(expires_ms) {
                self.remove(id);
                self.hide(scene, occluders, id, 2.0);
            }
        }

        let mut awake = std::mem::take(&mut self.awake);
        awake.retain(|&id| {
            self.remove(id);
            let was_visible = self.volume(id).was_visible;
            if was_visible {
                self.wake(scene, id)
            } else {
                self.hide(scene, occluders, id, 0.5)
            }
            was_visible
        });
        self.awake = awake;
    }

    /// Records which movers were potentially visible, and returns how many were positioned in this
    /// frame.
    pub fn finish(&mut self, visible_set: &ObjectSet) -> u32 {
        for &id in &self.awake {
            self.volumes[(id - self.first_id) as usize].was_visible = visible_set.contains(id);
        }
        self.placed
    }

    /// Replaces a mover's temporal volume by its own box and returns `None`. If it has its own box
    /// already, returns the mover.
    pub fn reveal(&mut self, scene: &ObjectScene, id: u32) -> Option<Object> {
        if self.volume(id).expires_ms.is_none() {
            return Some(scene.object(id, self.time_s));
        }
        self.remove(id);
        self.wake(scene, id);
        self.awake.push(id);
        None
    }

    /// Inserts a mover's own box at the current time.
    fn wake(&mut self, scene: &ObjectScene, id: u32) {
        let bounds =
            scene.object_bounds(&scene.object(id, self.time_s), scene.stands_on_terrain(id));
        self.insert(id, bounds, None);
    }

    /// Inserts a temporal volume for a mover, valid for `factor` times as long as its last one.
    fn hide(&mut self, scene: &ObjectScene, occluders: &OccluderMatrix, id: u32, factor: f32) {
        let Some(mover) = scene.mover(id) else { return };
        let max_validity_s =
            MAX_VALIDITY_S.min(MAX_REACH_CELLS * self.cells.size_m.x / mover.speed_m_s as f32);
        let validity_s =
            (self.volume(id).validity_s * factor).max(MIN_VALIDITY_S).min(max_validity_s);
        self.volume(id).validity_s = validity_s;

        // Each is cut short by its own fraction, so that they do not all expire together.
        let validity_s =
            f64::from(validity_s) * (1.0 - f64::from(id.wrapping_mul(0x9e37_79b9)) / 2f64.powi(33));
        let [horizontal_m, vertical_m] =
            [mover.speed_m_s, mover.climb_m_s()].map(|speed| (speed * validity_s) as f32);
        let position = mover.at(self.time_s).position;
        let mut bounds = scene.mover_bounds(mover, position).grown(Vec3A::new(
            horizontal_m,
            vertical_m,
            horizontal_m,
        ));
        if scene.stands_on_terrain(id) {
            let ranges = self
                .cells
                .cells_touching(&bounds)
                .columns()
                .map(|(x, z)| occluders.ground_m[self.cells.column(x, z)]);
            let [low_m, high_m] = ranges
                .fold([f32::MAX, f32::MIN], |[low, high], at| [low.min(at[0]), high.max(at[1])]);
            bounds.min.y += low_m - position.y as f32;
            bounds.max.y += high_m - position.y as f32;
        }

        let expires_ms = ((self.time_s + validity_s) * 1e3) as u32;
        self.insert(id, bounds, Some(expires_ms));
        self.queue.push(Reverse((expires_ms, id)));
    }

    #[inline]
    fn volume(&mut self, id: u32) -> &mut MoverVolume {
        &mut self.volumes[(id - self.first_id) as usize]
    }

    /// Sets a mover's volume, and adds it to the three projections.
    fn insert(&mut self, id: u32, bounds: Aabb, expires_ms: Option<u32>) {
        self.volume(id).bounds = bounds;
        self.volume(id).expires_ms = expires_ms;
        let block = self.cells.cells_touching(&bounds);
        let layers = LayerRange::of_cells(block);
        for (x, z) in block.columns() {
            let column = self.cells.column(x, z);
            self.columns[column].push(ColumnEntry { id, layers });
            self.spans[column] = self.spans[column].union(layers);
        }
        self.update_counts(block, 1);
        self.placed += 1;
    }

    /// Removes a mover's volume from the three projections.
    fn remove(&mut self, id: u32) {
        let block = self.cells.cells_touching(self.bounds(id));
        for (x, z) in block.columns() {
            let column = self.cells.column(x, z);
            let entries = &mut self.columns[column];
            let span = &mut self.spans[column];
            let Some(at) = entries.iter().position(|entry| entry.id == id) else { continue };
            let LayerRange { low, high } = entries.swap_remove(at).layers;
            if low == span.low || high == span.high {
                *span =
                    entries.iter().fold(LayerRange::NONE, |span, entry| span.union(entry.layers));
            }
        }
        self.update_counts(block, -1);
    }

    /// Adds `change` to the counts of a range of cells in both vertical projections.
    fn update_counts(&mut self, CellRange { first, last }: CellRange, change: i32) {
        for (projection, axis) in self.vertical_projections.iter_mut().zip([0, 2]) {
            for slice in first[axis] as usize..=last[axis] as usize {
                for layer in first.y as usize..=last.y as usize {
                    let count = &mut projection.counts[slice][layer];
                    let before = std::mem::replace(count, count.wrapping_add_signed(change));
                    if before == 0 || *count == 0 {
                        projection.occupied[slice] ^= 1 << layer;
                    }
                }
            }
        }
    }

    /// Returns the volumes that reach into a column.
    #[inline]
    pub fn in_column(&self, column: usize) -> &[ColumnEntry] {
        &self.columns[column]
    }

    #[inline]
    pub fn bounds(&self, id: u32) -> &Aabb {
        &self.volumes[(id - self.first_id) as usize].bounds
    }

    /// Returns the layers that volumes occupy in a slice across `axis`, which is 0 or 2.
    pub fn layers_in(&self, axis: usize, slice: u32) -> LayerRange {
        LayerRange::of_bits(self.vertical_projections[axis / 2].occupied[slice as usize])
    }

    /// Returns the layers that volumes occupy in a column.
    #[inline]
    pub fn layers_at(&self, x: u32, z: u32) -> LayerRange {
        self.spans[self.cells.column(x, z)]
    }

    /// Returns the temporal volumes, which stand for hidden movers.
    pub fn temporal(&self) -> impl Iterator<Item = &Aabb> {
        self.volumes
            .iter()
            .filter(|volume| volume.expires_ms.is_some())
            .map(|volume| &volume.bounds)
    }
}
