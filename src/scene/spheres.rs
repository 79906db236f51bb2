//! `scene=spheres`: the test of Harlen Batagelo's thesis (2002, 4.3), a walk among spheres of many
//! sizes. He gives their number and the box's proportions; the sizes are ours.

use super::{Mover, Object, Path, World, shapes};
use crate::settings::Pose;
use crate::terrain::Flight;
use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};

pub const STILL: u32 = 4800;
pub const MOVING: u32 = 200;
const HALF_M: DVec3 = DVec3::new(125.0, 75.0, 125.0);
const RADII_M: [f64; 2] = [2.5, 7.5];
/// The walk is a level circle, which no still sphere comes nearer to than the second.
const WALK_M: [f64; 2] = [60.0, 3.0];

pub fn spheres(seed: u32, still: u32, moving: u32) -> (World, Vec<Mover>) {
    let rng = &mut fastrand::Rng::with_seed(seed.into());
    let sphere = |rng: &mut fastrand::Rng, tint| {
        let place = (DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0) * HALF_M;
        let radius_m = RADII_M[0] + (RADII_M[1] - RADII_M[0]) * rng.f64();
        Object { place, scale_m: Vec3::splat(radius_m as f32), tint, ..Object::as_modelled(0) }
    };
    let is_clear = |object: &Object| {
        let from_walk = DVec2::new(object.place.xz().length() - WALK_M[0], object.place.y);
        from_walk.length() > f64::from(object.scale_m.x) + WALK_M[1]
    };
    let tinted = || {
        let tint = [rng.u8(110..200), rng.u8(150..215), rng.u8(170..235)];
        sphere(rng, tint)
    };
    let objects = std::iter::repeat_with(tinted).filter(is_clear).take(still as usize).collect();
    let mover = |_| {
        let Object { place, .. } = sphere(rng, [0; 3]);
        let object = Object { place: DVec3::ZERO, ..sphere(rng, [255, 150, 60]) };
        let path = Path::Bounce { half_m: HALF_M, shares: (place / HALF_M).abs() * 0.9 + 0.1 };
        Mover {
            object,
            path,
            speed_m_s: 2.0 + 8.0 * rng.f64(),
            start_s: 1e4 * rng.f64(),
            drives: false,
        }
    };
    let movers = (0..moving).map(mover).collect();
    let pose = |step: u32| {
        let (sin, cos) = libm::sincos(f64::from(3 * step).to_radians());
        let position = [cos * WALK_M[0], 0.0, sin * WALK_M[0]];
        Pose { position, yaw: 188.0 + f64::from(3 * step), pitch: 0.0, roll: 0.0 }
    };
    let flight =
        Flight::through((0..=120).map(pose).collect(), Flight::SECONDS).expect("it has poses");
    (World { models: vec![shapes::sphere()], objects, flight }, movers)
}
