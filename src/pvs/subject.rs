//! What a bake is of, and its fingerprint, which is the same on every platform.

use super::polygon::{Bounds, bounds_of};
use crate::scene::{Object, World};
use crate::terrain::Terrain;
use glam::{DVec3, Vec3};

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// It must be held whole.
    Terrain {
        terrain: &'a Terrain,
        exaggeration: f64,
    },
    World(&'a World),
}

/// Fowler, Noll and Vo's hash, FNV-1a.
pub fn digest(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step)
}

/// Places a world's corners on a lattice about a millionth as fine as the world is large. Models are
/// scaled in `f32`, which leaves hairline gaps between walls that are meant to meet; this closes them.
#[derive(Clone, Copy)]
pub(super) struct Weld {
    step_m: f64,
}

impl Weld {
    pub fn of(world: &World) -> Self {
        let corners = world.objects.iter().flat_map(|object| {
            let triangles = &world.models[object.model as usize].triangles;
            triangles.iter().flat_map(|it| it.corners).map(|corner| placed(object, corner))
        });
        let [min, max] = bounds_of(corners);
        let side_m = (max - min).max_element().clamp(1e-9, 1e30);
        // The power of two that is its exponent.
        Self { step_m: f64::from_bits(side_m.to_bits() >> 52 << 52) / f64::from(1 << 19) }
    }

    pub fn place(self, object: &Object, corner: Vec3) -> DVec3 {
        // Adding zero makes a negative zero positive.
        (placed(object, corner) / self.step_m).round() * self.step_m + 0.0
    }

    /// The object's solid block, if it has one and that lies along the axes.
    pub fn block(self, world: &World, object: &Object) -> Option<Bounds> {
        match world.models[object.model as usize].solid? {
            crate::scene::Solid::Block { min, max } if object.heading.contains(&0.0) => {
                Some(bounds_of([min, max].map(|corner| self.place(object, corner))))
            }
            _ => None,
        }
    }
}

fn placed(object: &Object, corner: Vec3) -> DVec3 {
    object.place + object.offset(corner).as_dvec3()
}

impl Subject<'_> {
    /// Of the heights, or of each object's corners, opacity and solid block. Colours do not count.
    pub(super) fn fingerprint(&self) -> u64 {
        let world = match self {
            Self::Terrain { terrain, .. } => {
                return digest(terrain.heights().samples().iter().flat_map(|it| it.to_le_bytes()));
            }
            Self::World(world) => world,
        };
        let weld = Weld::of(world);
        let bytes = |at: DVec3| at.to_array().map(f64::to_le_bytes).into_iter().flatten();
        digest(world.objects.iter().flat_map(|object| {
            let triangles = world.models[object.model as usize].triangles.iter().flat_map(|it| {
                let corners = it.corners.map(|corner| weld.place(object, corner));
                corners.into_iter().flat_map(bytes).chain([u8::from(it.colour[3] == u8::MAX)])
            });
            let block = weld.block(world, object).into_iter().flatten().flat_map(bytes);
            digest(triangles.chain(block)).to_le_bytes()
        }))
    }
}
