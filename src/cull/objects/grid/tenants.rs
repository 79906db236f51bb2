//! The identifier matrix: the still objects that each cell has a part of.

use super::super::cells::{Block, Cells};
use crate::scene::Stage;
use crate::view::Aabb;
use glam::{UVec3, Vec3A};

/// A run of a column's cells, both ends included.
#[derive(Clone, Copy, PartialEq)]
pub struct Layers {
    pub low: u8,
    pub high: u8,
}

impl Layers {
    pub const NONE: Self = Self { low: u8::MAX, high: 0 };

    #[inline]
    pub fn of_block(block: Block) -> Self {
        Self { low: block.first.y as u8, high: block.last.y as u8 }
    }

    /// From the lowest bit to the highest.
    #[inline]
    pub fn of_bits(bits: u128) -> Self {
        bits.checked_ilog2()
            .map_or(Self::NONE, |high| Self { low: bits.trailing_zeros() as u8, high: high as u8 })
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// An object, and the cells that it has in one column.
#[derive(Clone, Copy)]
pub struct Tenant {
    pub id: u32,
    pub layers: Layers,
}

pub struct Tenants {
    /// Column `n` has `tenants[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    tenants: Vec<Tenant>,
    /// The layers in use in each column, and in each slice across x and across z.
    pub layers: Vec<Layers>,
    slices: [Vec<Layers>; 2],
}

/// The cells of a column that a ball touches.
fn chord(cells: Cells, (middle, radius_m): (Vec3A, f32), (x, z): (u32, u32)) -> Layers {
    let column = cells.bounds(Block { first: UVec3::new(x, 0, z), last: UVec3::new(x, 0, z) });
    let left = radius_m * radius_m
        - (middle.clamp(column.min, column.max) - middle).with_y(0.0).length_squared();
    let within = Aabb { min: middle, max: middle }.grown(Vec3A::Y * left.max(0.0).sqrt());
    if left < 0.0 { Layers::NONE } else { Layers::of_block(cells.block(&within)) }
}

impl Tenants {
    pub fn new(stage: &Stage, cells: Cells) -> Self {
        let mut starts = vec![0; cells.columns() + 1];
        for (x, z) in stage.boxes.iter().flat_map(|bounds| cells.block(bounds).columns()) {
            starts[cells.column(x, z)] += 1;
        }
        for column in 1..starts.len() {
            starts[column] += starts[column - 1];
        }
        let mut tenants =
            vec![Tenant { id: 0, layers: Layers::NONE }; starts[cells.columns()] as usize];
        let mut used = vec![Layers::NONE; cells.columns()];
        let mut slices =
            [cells.count.x, cells.count.z].map(|count| vec![Layers::NONE; count as usize]);
        for (id, bounds) in (0..).zip(&stage.boxes) {
            let block = cells.block(bounds);
            let ball = stage.ball(id);
            for (x, z) in block.columns() {
                let layers =
                    ball.map_or(Layers::of_block(block), |ball| chord(cells, ball, (x, z)));
                let column = cells.column(x, z);
                starts[column] -= 1;
                tenants[starts[column] as usize] = Tenant { id, layers };
                let [across_x, across_z] = &mut slices;
                for used in
                    [&mut used[column], &mut across_x[x as usize], &mut across_z[z as usize]]
                {
                    *used = used.join(layers);
                }
            }
        }
        Self { starts, tenants, layers: used, slices }
    }

    #[inline]
    pub fn of(&self, column: usize) -> &[Tenant] {
        &self.tenants[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    pub fn layers_in(&self, axis: usize, slice: u32) -> Layers {
        self.slices[axis / 2][slice as usize]
    }
}
