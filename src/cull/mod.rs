//! Occlusion culling on the CPU: each technique thins a [`DrawList`] and leaves its picture alone.

mod hom;
mod horizon;
pub mod objects;
mod parts;
mod prism;
pub mod pvs;

pub use parts::cut;
pub use prism::Prism;

use crate::lod::{DrawList, ViewContext};
use crate::settings::{Cracks, Culling, Settings};
use crate::terrain::Terrain;
use crate::view::Aabb;
use glam::Vec3;

pub trait Cull {
    /// Needs a closed surface and [`DrawList::from_above`].
    fn cull(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList);

    /// What the last `cull` tested against.
    fn occluders(&self) -> Occluders;

    /// Whether that is known to hide a box.
    fn hides(&self, _bounds: &Aabb) -> bool {
        false
    }
}

pub enum Occluders {
    /// Pairs of directions from the eye, to be joined by lines.
    Lines(Vec<[Vec3; 2]>),
    /// A map that covers the picture, in rows from the top: one over depth, or 0 where open.
    Map { size: [u32; 2], nearness: Vec<f32> },
}

/// The technique that the settings name, if it runs on the CPU.
pub fn technique(settings: &Settings) -> Option<Box<dyn Cull>> {
    match settings.culling {
        Culling::Horizon => Some(Box::new(horizon::Horizon::new(settings))),
        Culling::Hom => Some(Box::new(hom::Hom::new(settings))),
        Culling::None | Culling::Frustum | Culling::Queries | Culling::Hzb | Culling::Pvs => None,
    }
}

/// Why the ground cannot be relied on to hide what is behind it in this frame, if it cannot.
pub fn obstacle(settings: &Settings, list: &DrawList) -> Option<&'static str> {
    if !settings.depth_test {
        Some("Occlusion culling is resting: with depth_test=off, nothing hides anything.")
    } else if settings.cracks == Cracks::None && settings.lod.leaves_gaps() {
        Some("Occlusion culling is resting: with cracks=none, far ground shows through the cracks.")
    } else if !list.from_above {
        Some(
            "Occlusion culling is resting: from beside or under the terrain, rays can pass beneath a ridge.",
        )
    } else {
        None
    }
}
