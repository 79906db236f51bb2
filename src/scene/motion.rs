//! Things that move. Where one is follows from the time alone, so one that was not looked at for a
//! while is where it would have been anyway.

use super::Object;
use glam::{DVec2, DVec3, Vec3Swizzles};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mover {
    /// Its place is the middle of its path.
    pub object: Object,
    pub path: Path,
    /// It is never faster than this along any axis.
    pub speed_m_s: f64,
    /// How far along its path it starts.
    pub start_s: f64,
    /// Whether it keeps to the terrain, and not to its own height.
    pub drives: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Path {
    /// With these half axes along x and z. A negative one turns the other way.
    Ellipse(DVec2),
    /// Clockwise around a square with this half side.
    Square(f64),
    /// From wall to wall of a box with these half sides, with this share of its speed along each.
    Bounce { half_m: DVec3, shares: DVec3 },
}

impl Mover {
    /// At its own height, even if it drives.
    pub fn at(&self, time_s: f64) -> Object {
        let along_m = (time_s + self.start_s) * self.speed_m_s;
        let flat = |at: DVec2| DVec3::new(at.x, 0.0, at.y);
        let (offset, way) = match self.path {
            Path::Ellipse(half_m) => {
                let turned = DVec2::from_angle(along_m / half_m.abs().max_element());
                (flat(turned * half_m), turned.perp() * half_m)
            }
            Path::Square(half_m) => {
                let sides = along_m / (2.0 * half_m);
                let way = [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y][sides as usize % 4];
                (flat((way * (2.0 * sides.fract() - 1.0) - way.perp()) * half_m), way)
            }
            Path::Bounce { half_m, shares } => {
                let trips = (along_m * shares / (4.0 * half_m)).fract_gl();
                (((trips * 4.0 - 2.0).abs() - 1.0) * half_m, shares.xz())
            }
        };
        let heading = way.normalize_or(DVec2::X).as_vec2().into();
        Object { place: self.object.place + offset, heading, ..self.object }
    }

    /// How far it ever is from the middle of its path, along each axis.
    pub fn range_m(&self) -> DVec3 {
        match self.path {
            Path::Ellipse(half_m) => DVec3::new(half_m.x, 0.0, half_m.y).abs(),
            Path::Square(half_m) => DVec3::new(half_m, 0.0, half_m),
            Path::Bounce { half_m, .. } => half_m,
        }
    }

    /// The fastest that it climbs or sinks, unless it drives.
    pub fn climb_m_s(&self) -> f64 {
        if matches!(self.path, Path::Bounce { .. }) { self.speed_m_s } else { 0.0 }
    }
}
