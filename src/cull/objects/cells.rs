//! A regular grid over a stage, and how far the drawn ground is from the true one in each column.

use super::ObjectCullContext;
use crate::scene::Stage;
use crate::view::Aabb;
use glam::{UVec3, Vec3A};

/// A column's cells are the bits of one number.
pub const MAX_LAYERS: u32 = u128::BITS;

/// The lowest `count` bits.
#[inline]
pub fn below(count: usize) -> u128 {
    static BELOW: [u128; 129] = {
        let mut table = [0; 129];
        let mut count = 1;
        while count <= 128 {
            table[count] = u128::MAX >> (128 - count);
            count += 1;
        }
        table
    };
    BELOW[count.min(128)]
}

/// A box in the world for `object_view` to draw, and its colour.
pub type Marked = (Aabb, [u8; 4]);

#[derive(Clone, Copy)]
pub struct Cells {
    pub origin: Vec3A,
    pub size_m: Vec3A,
    pub count: UVec3,
}

/// The first and the last cell that a box touches.
#[derive(Clone, Copy)]
pub struct Block {
    pub first: UVec3,
    pub last: UVec3,
}

impl Cells {
    /// With this many along the longer level side.
    pub fn over(bounds: &Aabb, along: u32) -> Self {
        let sides = (bounds.max - bounds.min).max(Vec3A::splat(1e-3));
        let across =
            (sides * (along as f32 / sides.x.max(sides.z))).round().max(Vec3A::ONE).as_uvec3();
        let count = across.with_y(along.min(MAX_LAYERS));
        Self { origin: bounds.min, size_m: sides / count.as_vec3a(), count }
    }

    pub fn columns(&self) -> usize {
        (self.count.x * self.count.z) as usize
    }

    #[inline]
    pub fn column(&self, x: u32, z: u32) -> usize {
        (z * self.count.x + x) as usize
    }

    #[inline]
    pub fn block(&self, bounds: &Aabb) -> Block {
        let cell = |at: Vec3A| ((at - self.origin) / self.size_m).as_uvec3().min(self.count - 1);
        Block { first: cell(bounds.min), last: cell(bounds.max) }
    }

    pub fn bounds(&self, Block { first, last }: Block) -> Aabb {
        let corner = |cell: UVec3| self.origin + cell.as_vec3a() * self.size_m;
        Aabb { min: corner(first), max: corner(last + 1) }
    }
}

impl Block {
    /// The x and z of each of its columns.
    #[inline]
    pub fn columns(self) -> impl Iterator<Item = (u32, u32)> {
        (self.first.z..self.last.z + 1)
            .flat_map(move |z| (self.first.x..self.last.x + 1).map(move |x| (x, z)))
    }
}

/// For each column, the most that the ground or what stands on it is drawn above or below its place.
pub struct Slack {
    cells: Cells,
    pub columns_m: Vec<f32>,
    pub most_m: f32,
    /// No object reaches further than this from where it stands.
    reach_m: f32,
}

impl Slack {
    pub fn new(stage: &Stage, cells: Cells) -> Self {
        let movers = stage.movers.iter().map(|mover| stage.around_mover(mover, mover.object.place));
        let sides = stage.boxes.iter().copied().chain(movers).map(|bounds| bounds.max - bounds.min);
        let reach_m = sides.fold(0.0, |most: f32, side| most.max(side.x).max(side.z));
        Self { cells, columns_m: vec![0.0; cells.columns()], most_m: 0.0, reach_m }
    }

    pub fn follow(&mut self, outlook: &ObjectCullContext) {
        if std::mem::take(&mut self.most_m) > 0.0 {
            self.columns_m.fill(0.0);
        }
        let scale_m = outlook.sight.scale_m;
        for patch in outlook.selected.iter().filter(|patch| patch.deviation_m > 0.0) {
            let corner = |[x, z]: [u32; 2]| Vec3A::new(x as f32, 0.0, z as f32) * scale_m;
            let bounds = Aabb { min: corner(patch.area.min), max: corner(patch.area.max) };
            let Block { first, last } = self.cells.block(&bounds.grown(Vec3A::splat(self.reach_m)));
            let slack_m = patch.deviation_m * scale_m.y;
            for z in first.z..last.z + 1 {
                let row = &mut self.columns_m
                    [self.cells.column(first.x, z)..=self.cells.column(last.x, z)];
                row.iter_mut()
                    .for_each(|most_m| *most_m = if slack_m > *most_m { slack_m } else { *most_m });
            }
            self.most_m = self.most_m.max(slack_m);
        }
    }

    pub fn within(&self, bounds: &Aabb) -> f32 {
        let columns = self.cells.block(bounds).columns();
        columns.map(|(x, z)| self.columns_m[self.cells.column(x, z)]).fold(0.0, f32::max)
    }
}
