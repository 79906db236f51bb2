//! Šaltenis's four volumes around the shaft between a source and a target.
//!
//! Each is convex and holds every corner of both, so it holds every segment between them. The
//! tests against a box may err, but only toward "meets".

use super::polygon::{Bounds, bounds_of, meet};
use glam::{DMat3, DVec3};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Volume {
    Sphere,
    AlignedBox,
    OrientedBox,
    Cylinder,
}

impl Volume {
    pub const ALL: [Self; 4] = [Self::Sphere, Self::AlignedBox, Self::OrientedBox, Self::Cylinder];

    pub fn name(self) -> &'static str {
        ["sphere", "aligned-box", "oriented-box", "cylinder"][self as usize]
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Shaft {
    Sphere { centre: DVec3, radius: f64 },
    AlignedBox(Bounds),
    OrientedBox { centre: DVec3, box_from_world: DMat3, half: DVec3, bounds: Bounds },
    Cylinder { centre: DVec3, axis: DVec3, half_length: f64, radius: f64 },
}

impl Shaft {
    pub fn around(volume: Volume, source: &[DVec3], target: &[DVec3]) -> Self {
        let corners = || source.iter().chain(target).copied();
        let middle = |[min, max]: Bounds| min.midpoint(max);
        let [start, end] = [source, target].map(|it| middle(bounds_of(it.iter().copied())));
        let bounds @ [min, max] = bounds_of(corners());
        let slack = 1e-9 * min.abs().max(max.abs()).max_element();
        let axis = (end - start).normalize_or(DVec3::Z);
        let across = DVec3::Y.cross(axis).normalize_or(DVec3::X);
        let turn = DMat3::from_cols(across, axis.cross(across), axis).transpose();
        let turned = bounds_of(corners().map(|at| turn * (at - start)));
        let half = 0.5 * (turned[1] - turned[0]) + slack;
        let furthest = |by: &dyn Fn(DVec3) -> f64| corners().map(by).fold(0.0, f64::max) + slack;
        match volume {
            Volume::Sphere => {
                let centre = middle(bounds);
                Self::Sphere { centre, radius: furthest(&|at| at.distance(centre)) }
            }
            Volume::AlignedBox => Self::AlignedBox(bounds),
            Volume::OrientedBox => {
                let centre = start + turn.transpose() * middle(turned);
                Self::OrientedBox { centre, box_from_world: turn, half, bounds }
            }
            Volume::Cylinder => Self::Cylinder {
                centre: start + axis * middle(turned).z,
                axis,
                half_length: half.z,
                radius: furthest(&|at| (at - start).cross(axis).length()),
            },
        }
    }

    #[inline]
    pub fn meets(&self, other @ &[min, max]: &Bounds) -> bool {
        let middle = min.midpoint(max);
        let reach = 0.5 * (max - min);
        match self {
            &Self::Sphere { centre, radius } => {
                centre.max(min).min(max).distance_squared(centre) <= radius * radius
            }
            Self::AlignedBox(bounds) => meet(bounds, other),
            Self::OrientedBox { centre, box_from_world, half, bounds } => {
                meet(bounds, other) && {
                    let apart = (*box_from_world * (middle - *centre)).abs();
                    apart.cmple(*half + box_from_world.abs() * reach).all()
                }
            }
            &Self::Cylinder { centre, axis, half_length, radius } => {
                let along = (middle - centre).dot(axis);
                // A box misses it if it is beyond the plane that touches it on the box's side.
                let out = middle - centre - axis * along;
                let beyond = out.length_squared() - out.abs().dot(reach);
                along.abs() <= half_length + axis.abs().dot(reach)
                    && (beyond <= 0.0 || beyond * beyond <= radius * radius * out.length_squared())
            }
        }
    }
}
