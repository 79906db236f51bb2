//! A regular grid over a scene, and how far the drawn terrain is from the true one in each of its
//! columns.

use super::context::ObjectCullContext;
use crate::scene::ObjectScene;
use crate::view::Aabb;
use glam::{UVec3, Vec3A};

/// The most cells that a column can have, since they are the bits of one number.
pub const MAX_LAYERS: u32 = u128::BITS;

/// Returns a mask of the lowest `count` bits.
#[inline]
pub fn low_bits(count: usize) -> u128 {
    static LOW_BITS: [u128; 129] = {
        let mut table = [0; 129];
        let mut count = 1;
        while count <= 128 {
            table[count] = u128::MAX >> (128 - count);
            count += 1;
        }
        table
    };
    LOW_BITS[count.min(128)]
}

/// A box in world coordinates for the `object_view` setting to draw, and its RGBA colour.
pub type DebugBox = (Aabb, [u8; 4]);

/// The geometry of a regular 3D grid. A *column* is the cells with one x and z, and a *layer* is
/// the cells with one y.
#[derive(Clone, Copy)]
pub struct CellGrid {
    /// The grid's minimum corner.
    pub origin: Vec3A,
    /// The size of one cell.
    pub size_m: Vec3A,
    /// The number of cells along each axis.
    pub count: UVec3,
}

/// A box of whole cells, from `first` to `last` inclusive.
#[derive(Clone, Copy)]
pub struct CellRange {
    pub first: UVec3,
    pub last: UVec3,
}

impl CellGrid {
    /// Returns a grid over `bounds`, with `resolution` cells along its longer horizontal side and
    /// as many layers, up to [`MAX_LAYERS`].
    pub fn over(bounds: &Aabb, resolution: u32) -> Self {
        let sides = (bounds.max - bounds.min).max(Vec3A::splat(1e-3));
        let across =
            (sides * (resolution as f32 / sides.x.max(sides.z))).round().max(Vec3A::ONE).as_uvec3();
        let count = across.with_y(resolution.min(MAX_LAYERS));
        Self { origin: bounds.min, size_m: sides / count.as_vec3a(), count }
    }

    /// Returns the number of columns.
    pub fn column_count(&self) -> usize {
        (self.count.x * self.count.z) as usize
    }

    /// Returns the index of a column.
    #[inline]
    pub fn column(&self, x: u32, z: u32) -> usize {
        (z * self.count.x + x) as usize
    }

    /// Returns the cells that a box touches, clamped to the grid.
    #[inline]
    pub fn cells_touching(&self, bounds: &Aabb) -> CellRange {
        let cell = |position: Vec3A| {
            ((position - self.origin) / self.size_m).as_uvec3().min(self.count - 1)
        };
        CellRange { first: cell(bounds.min), last: cell(bounds.max) }
    }

    /// Returns the box that a range of cells fills.
    pub fn bounds(&self, CellRange { first, last }: CellRange) -> Aabb {
        let corner = |cell: UVec3| self.origin + cell.as_vec3a() * self.size_m;
        Aabb { min: corner(first), max: corner(last + 1) }
    }
}

impl CellRange {
    /// Returns the x and z of each column in the range.
    #[inline]
    pub fn columns(self) -> impl Iterator<Item = (u32, u32)> {
        (self.first.z..self.last.z + 1)
            .flat_map(move |z| (self.first.x..self.last.x + 1).map(move |x| (x, z)))
    }
}

/// For each column of a grid, the furthest that the terrain, and so anything that stands on it, is
/// drawn above or below its true height in this frame.
pub struct DeviationMap {
    cells: CellGrid,
    pub columns_m: Vec<f32>,
    /// The maximum over all columns.
    pub max_m: f32,
    /// No object reaches further than this from where it stands, horizontally.
    reach_m: f32,
}

impl DeviationMap {
    pub fn new(scene: &ObjectScene, cells: CellGrid) -> Self {
        let movers =
            scene.movers.iter().map(|mover| scene.mover_bounds(mover, mover.object.position));
        let sides = scene.boxes.iter().copied().chain(movers).map(|bounds| bounds.max - bounds.min);
        let reach_m = sides.fold(0.0, |max_m: f32, side| max_m.max(side.x).max(side.z));
        Self { cells, columns_m: vec![0.0; cells.column_count()], max_m: 0.0, reach_m }
    }

    /// Recomputes the map from the patches that this frame has selected.
    pub fn update(&mut self, context: &ObjectCullContext) {
        if std::mem::take(&mut self.max_m) > 0.0 {
            self.columns_m.fill(0.0);
        }

        let scale_m = context.view.scale_m;
        for patch in context.selected.iter().filter(|patch| patch.deviation_m > 0.0) {
            let corner = |[x, z]: [u32; 2]| Vec3A::new(x as f32, 0.0, z as f32) * scale_m;
            let bounds = Aabb { min: corner(patch.area.min), max: corner(patch.area.max) };
            let CellRange { first, last } =
                self.cells.cells_touching(&bounds.grown(Vec3A::splat(self.reach_m)));
            let deviation_m = patch.deviation_m * scale_m.y;
            for z in first.z..last.z + 1 {
                let row = &mut self.columns_m
                    [self.cells.column(first.x, z)..=self.cells.column(last.x, z)];
                for max_m in row {
                    *max_m = if deviation_m > *max_m { deviation_m } else { *max_m };
                }
            }
            self.max_m = self.max_m.max(deviation_m);
        }
    }

    /// Returns the maximum deviation in the columns that a box touches.
    pub fn within(&self, bounds: &Aabb) -> f32 {
        let columns = self.cells.cells_touching(bounds).columns();
        columns.map(|(x, z)| self.columns_m[self.cells.column(x, z)]).fold(0.0, f32::max)
    }
}
