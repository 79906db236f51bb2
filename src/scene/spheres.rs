//! `scene=spheres`: the test of Harlen Batagelo's thesis (2002, 4.3), a walk among spheres of many
//! sizes. He gives their number and the box's proportions; the sizes are ours.

use super::generated::GeneratedScene;
use super::{MotionPath, Mover, Object, World, shapes};
use crate::settings::Pose;
use crate::terrain::Flight;
use glam::{DVec2, DVec3, Vec3, Vec3Swizzles};

/// The default number of still spheres.
pub const STILL: u32 = 4800;
/// The default number of moving spheres.
pub const MOVING: u32 = 200;
/// Half the sides of the box that holds the spheres.
const HALF_M: DVec3 = DVec3::new(125.0, 75.0, 125.0);
/// The minimum and maximum radius of a sphere.
const RADII_M: [f64; 2] = [2.5, 7.5];
/// The radius of the level circle that the camera follows.
const WALK_RADIUS_M: f64 = 60.0;
/// No still sphere comes nearer to that circle than this.
const WALK_CLEARANCE_M: f64 = 3.0;

/// Builds `scene=spheres` with the given numbers of still and moving spheres.
pub fn spheres(seed: u32, still: u32, moving: u32) -> GeneratedScene {
    let rng = &mut fastrand::Rng::with_seed(seed.into());
    let sphere = |rng: &mut fastrand::Rng, tint| {
        let position = (DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0) * HALF_M;
        let radius_m = RADII_M[0] + (RADII_M[1] - RADII_M[0]) * rng.f64();
        Object { position, scale_m: Vec3::splat(radius_m as f32), tint, ..Object::untransformed(0) }
    };
    let is_clear = |object: &Object| {
        let from_walk =
            DVec2::new(object.position.xz().length() - WALK_RADIUS_M, object.position.y);
        from_walk.length() > f64::from(object.scale_m.x) + WALK_CLEARANCE_M
    };
    let tinted = || {
        let tint = [rng.u8(110..200), rng.u8(150..215), rng.u8(170..235)];
        sphere(rng, tint)
    };
    let objects = std::iter::repeat_with(tinted).filter(is_clear).take(still as usize).collect();

    let mover = |_| {
        let random_point = sphere(rng, [0; 3]).position;
        let object = Object { position: DVec3::ZERO, ..sphere(rng, [255, 150, 60]) };
        let path = MotionPath::Bounce {
            half_m: HALF_M,
            speed_fractions: (random_point / HALF_M).abs() * 0.9 + 0.1,
        };
        Mover {
            object,
            path,
            speed_m_s: 2.0 + 8.0 * rng.f64(),
            start_s: 1e4 * rng.f64(),
            follows_terrain: false,
        }
    };
    let movers = (0..moving).map(mover).collect();

    let pose = |step: u32| {
        let (sin, cos) = libm::sincos(f64::from(3 * step).to_radians());
        let position = [cos * WALK_RADIUS_M, 0.0, sin * WALK_RADIUS_M];
        Pose { position, yaw: 188.0 + f64::from(3 * step), pitch: 0.0, roll: 0.0 }
    };
    let flight =
        Flight::through((0..=120).map(pose).collect(), Flight::SECONDS).expect("it has poses");
    GeneratedScene { world: World { models: vec![shapes::sphere()], objects, flight }, movers }
}
