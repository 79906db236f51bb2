//! Moving objects. A mover's position follows from the time alone, so one that has not been updated
//! for a while is where it would have been anyway.

use super::Object;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// An object that travels along a closed path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mover {
    /// The object, positioned at the centre of its path.
    pub object: Object,
    pub path: MotionPath,
    /// An upper bound on its speed along any axis.
    pub speed_m_s: f64,
    /// The time for which it has already travelled at time zero.
    pub start_s: f64,
    /// Whether it drives on the terrain instead of keeping its own height.
    pub follows_terrain: bool,
}

/// The shape of a mover's path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MotionPath {
    /// An ellipse with these half axes in metres along x and z. A negative one reverses the
    /// direction.
    Ellipse(DVec2),
    /// A square with this half side in metres, travelled clockwise.
    Square(f64),
    /// A path that bounces between the walls of a box with these half sides, with a fraction of the
    /// mover's speed along each axis.
    Bounce { half_m: DVec3, speed_fractions: DVec3 },
}

impl Mover {
    /// Returns the object at a time. It is at its own height, even if it follows the terrain.
    pub fn at(&self, time_s: f64) -> Object {
        let along_m = (time_s + self.start_s) * self.speed_m_s;
        let flat = |at: DVec2| DVec3::new(at.x, 0.0, at.y);
        let (offset, direction) = match self.path {
            MotionPath::Ellipse(half_m) => {
                let turned = DVec2::from_angle(along_m / half_m.abs().max_element());
                (flat(turned * half_m), turned.perp() * half_m)
            }
            MotionPath::Square(half_m) => {
                let sides = along_m / (2.0 * half_m);
                let direction = [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y][sides as usize % 4];
                (
                    flat((direction * (2.0 * sides.fract() - 1.0) - direction.perp()) * half_m),
                    direction,
                )
            }
            MotionPath::Bounce { half_m, speed_fractions } => {
                let trips = (along_m * speed_fractions / (4.0 * half_m)).fract_gl();
                (((trips * 4.0 - 2.0).abs() - 1.0) * half_m, speed_fractions.xz())
            }
        };
        let heading = direction.normalize_or(DVec2::X).as_vec2().into();
        Object { position: self.object.position + offset, heading, ..self.object }
    }

    /// Returns its maximum distance from the centre of its path, along each axis.
    pub fn range_m(&self) -> DVec3 {
        match self.path {
            MotionPath::Ellipse(half_m) => DVec3::new(half_m.x, 0.0, half_m.y).abs(),
            MotionPath::Square(half_m) => DVec3::new(half_m, 0.0, half_m),
            MotionPath::Bounce { half_m, .. } => half_m,
        }
    }

    /// Returns its maximum vertical speed, not counting any terrain that it follows.
    pub fn climb_m_s(&self) -> f64 {
        if matches!(self.path, MotionPath::Bounce { .. }) { self.speed_m_s } else { 0.0 }
    }
}
