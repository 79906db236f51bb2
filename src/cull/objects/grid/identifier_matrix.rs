//! The identifier matrix: for each cell of the grid, the static objects that reach into it.

use super::super::cells::{CellGrid, CellRange};
use crate::scene::ObjectScene;
use crate::view::Aabb;
use glam::{UVec3, Vec3A};

/// A range of a column's layers, with both ends included.
#[derive(Clone, Copy, PartialEq)]
pub struct LayerRange {
    pub low: u8,
    pub high: u8,
}

impl LayerRange {
    /// The empty range.
    pub const NONE: Self = Self { low: u8::MAX, high: 0 };

    /// Returns the layers that a range of cells spans.
    #[inline]
    pub fn of_cells(block: CellRange) -> Self {
        Self { low: block.first.y as u8, high: block.last.y as u8 }
    }

    /// Returns the range from the lowest set bit of a mask to the highest.
    #[inline]
    pub fn of_bits(bits: u128) -> Self {
        bits.checked_ilog2()
            .map_or(Self::NONE, |high| Self { low: bits.trailing_zeros() as u8, high: high as u8 })
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Returns the smallest range that includes both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// An entry in a column's list: an object's id, and the layers that it occupies in that column.
#[derive(Clone, Copy)]
pub struct ColumnEntry {
    pub id: u32,
    pub layers: LayerRange,
}

/// A list of static objects for each column of the grid.
pub struct IdentifierMatrix {
    /// The list of column `n` is `entries[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    entries: Vec<ColumnEntry>,
    /// The occupied layers of each column.
    pub layers: Vec<LayerRange>,
    /// The occupied layers of each slice across x and across z.
    slices: [Vec<LayerRange>; 2],
}

/// Returns the layers of the column at `x` and `z` that a sphere touches.
fn sphere_layers(cells: CellGrid, centre: Vec3A, radius_m: f32, x: u32, z: u32) -> LayerRange {
    let column = cells.bounds(CellRange { first: UVec3::new(x, 0, z), last: UVec3::new(x, 0, z) });
    let half_chord_squared = radius_m * radius_m
        - (centre.clamp(column.min, column.max) - centre).with_y(0.0).length_squared();
    let within =
        Aabb { min: centre, max: centre }.grown(Vec3A::Y * half_chord_squared.max(0.0).sqrt());
    if half_chord_squared < 0.0 {
        LayerRange::NONE
    } else {
        LayerRange::of_cells(cells.cells_touching(&within))
    }
}

impl IdentifierMatrix {
    /// Sorts the scene's static objects into columns, with a counting sort.
    pub fn new(scene: &ObjectScene, cells: CellGrid) -> Self {
        let mut starts = vec![0; cells.column_count() + 1];
        for (x, z) in scene.boxes.iter().flat_map(|bounds| cells.cells_touching(bounds).columns()) {
            starts[cells.column(x, z)] += 1;
        }
        for column in 1..starts.len() {
            starts[column] += starts[column - 1];
        }

        let mut entries = vec![
            ColumnEntry { id: 0, layers: LayerRange::NONE };
            starts[cells.column_count()] as usize
        ];
        let mut occupied = vec![LayerRange::NONE; cells.column_count()];
        let mut slices =
            [cells.count.x, cells.count.z].map(|count| vec![LayerRange::NONE; count as usize]);
        for (id, bounds) in (0..).zip(&scene.boxes) {
            let block = cells.cells_touching(bounds);
            let ball = scene.bounding_sphere(id);
            for (x, z) in block.columns() {
                let layers = match ball {
                    Some((centre, radius_m)) => sphere_layers(cells, centre, radius_m, x, z),
                    None => LayerRange::of_cells(block),
                };
                let column = cells.column(x, z);
                starts[column] -= 1;
                entries[starts[column] as usize] = ColumnEntry { id, layers };
                let [across_x, across_z] = &mut slices;
                for occupied in
                    [&mut occupied[column], &mut across_x[x as usize], &mut across_z[z as usize]]
                {
                    *occupied = occupied.union(layers);
                }
            }
        }
        Self { starts, entries, layers: occupied, slices }
    }

    /// Returns the list of a column.
    #[inline]
    pub fn in_column(&self, column: usize) -> &[ColumnEntry] {
        &self.entries[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    /// Returns the occupied layers of a slice across `axis`, which is 0 or 2.
    pub fn layers_in(&self, axis: usize, slice: u32) -> LayerRange {
        self.slices[axis / 2][slice as usize]
    }
}
