//! The terrain or polygon scene that is baked, and its fingerprint, which is the same on every
//! platform.

use super::snap::GridSnapper;
use crate::scene::World;
use crate::terrain::Terrain;
use glam::DVec3;

/// The geometry whose visibility is baked.
#[derive(Clone, Copy)]
pub enum BakeSubject<'a> {
    /// A terrain, which must be resident and not streamed.
    Terrain { terrain: &'a Terrain, exaggeration: f64 },
    /// A scene of polygons.
    World(&'a World),
}

/// Returns Fowler, Noll and Vo's 64-bit hash, FNV-1a.
pub fn fnv1a(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step)
}

impl BakeSubject<'_> {
    /// Returns a hash of the heights, or of each object's corners, opacity and solid block. Colours
    /// do not affect it.
    pub(super) fn fingerprint(&self) -> u64 {
        let world = match self {
            Self::Terrain { terrain, .. } => {
                return fnv1a(
                    terrain.heights().samples().iter().flat_map(|sample| sample.to_le_bytes()),
                );
            }
            Self::World(world) => world,
        };

        let snapper = GridSnapper::of(world);
        let bytes = |corner: DVec3| corner.to_array().map(f64::to_le_bytes).into_iter().flatten();
        fnv1a(world.objects.iter().flat_map(|object| {
            let triangles =
                world.models[object.model as usize].triangles.iter().flat_map(|triangle| {
                    let corners = triangle.corners.map(|corner| snapper.position(object, corner));
                    corners
                        .into_iter()
                        .flat_map(bytes)
                        .chain([u8::from(triangle.colour[3] == u8::MAX)])
                });
            let block = snapper.block(world, object).into_iter().flatten().flat_map(bytes);
            fnv1a(triangles.chain(block)).to_le_bytes()
        }))
    }
}
