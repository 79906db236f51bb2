//! Šaltenis's four bounding volumes around the shaft between a source and a target.
//!
//! Each is convex and contains every corner of both polygons, so it contains every segment between
//! them. The tests against a box are conservative: they may report an intersection that is not
//! there, but never miss one.

use super::polygon::{Bounds, bounds_of, intersects};
use glam::{DMat3, DVec3};

/// The kind of bounding volume that is put around a shaft.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShaftVolume {
    Sphere,
    AlignedBox,
    OrientedBox,
    Cylinder,
}

impl ShaftVolume {
    pub const ALL: [Self; 4] = [Self::Sphere, Self::AlignedBox, Self::OrientedBox, Self::Cylinder];

    /// Returns the name that the command line uses.
    pub fn name(self) -> &'static str {
        ["sphere", "aligned-box", "oriented-box", "cylinder"][self as usize]
    }
}

/// A bounding volume around all segments from a source to a target.
#[derive(Debug, Clone, Copy)]
pub enum Shaft {
    Sphere { centre: DVec3, radius: f64 },
    AlignedBox(Bounds),
    OrientedBox { centre: DVec3, box_from_world: DMat3, half_size: DVec3, bounds: Bounds },
    Cylinder { centre: DVec3, axis: DVec3, half_length: f64, radius: f64 },
}

impl Shaft {
    /// Returns a volume of the given kind around the corners of a source and a target.
    pub fn around(volume: ShaftVolume, source: &[DVec3], target: &[DVec3]) -> Self {
        let corners = || source.iter().chain(target).copied();
        let middle = |[min, max]: Bounds| min.midpoint(max);
        let [start, end] = [source, target].map(|end| middle(bounds_of(end.iter().copied())));
        let bounds @ [min, max] = bounds_of(corners());
        let slack = 1e-9 * min.abs().max(max.abs()).max_element();

        let axis = (end - start).normalize_or(DVec3::Z);
        let across = DVec3::Y.cross(axis).normalize_or(DVec3::X);
        let rotation = DMat3::from_cols(across, axis.cross(across), axis).transpose();
        let rotated = bounds_of(corners().map(|corner| rotation * (corner - start)));
        let half_size = 0.5 * (rotated[1] - rotated[0]) + slack;
        let furthest =
            |distance: &dyn Fn(DVec3) -> f64| corners().map(distance).fold(0.0, f64::max) + slack;

        match volume {
            ShaftVolume::Sphere => {
                let centre = middle(bounds);
                Self::Sphere { centre, radius: furthest(&|corner| corner.distance(centre)) }
            }
            ShaftVolume::AlignedBox => Self::AlignedBox(bounds),
            ShaftVolume::OrientedBox => {
                let centre = start + rotation.transpose() * middle(rotated);
                Self::OrientedBox { centre, box_from_world: rotation, half_size, bounds }
            }
            ShaftVolume::Cylinder => Self::Cylinder {
                centre: start + axis * middle(rotated).z,
                axis,
                half_length: half_size.z,
                radius: furthest(&|corner| (corner - start).cross(axis).length()),
            },
        }
    }

    /// Returns whether the volume may intersect a box.
    #[inline]
    pub fn intersects(&self, other @ &[min, max]: &Bounds) -> bool {
        let middle = min.midpoint(max);
        let other_half_size = 0.5 * (max - min);
        match self {
            &Self::Sphere { centre, radius } => {
                centre.max(min).min(max).distance_squared(centre) <= radius * radius
            }
            Self::AlignedBox(bounds) => intersects(bounds, other),
            Self::OrientedBox { centre, box_from_world, half_size, bounds } => {
                intersects(bounds, other) && {
                    let apart = (*box_from_world * (middle - *centre)).abs();
                    apart.cmple(*half_size + box_from_world.abs() * other_half_size).all()
                }
            }
            &Self::Cylinder { centre, axis, half_length, radius } => {
                let along = (middle - centre).dot(axis);
                // A box misses the cylinder if it is beyond the tangent plane on the box's side.
                let out = middle - centre - axis * along;
                let beyond = out.length_squared() - out.abs().dot(other_half_size);
                along.abs() <= half_length + axis.abs().dot(other_half_size)
                    && (beyond <= 0.0 || beyond * beyond <= radius * radius * out.length_squared())
            }
        }
    }
}
