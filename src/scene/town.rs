//! `scene=town`: blocks of flat-roofed buildings along a grid of streets.

use super::{Model, MotionPath, Mover, Object, World, shapes};
use crate::settings::Pose;
use crate::terrain::Flight;
use glam::{DVec3, Vec3};

const BLOCKS_PER_SIDE: u32 = 12;
/// The distance from the middle of one street to the middle of the next. Streets run along its
/// multiples.
const PITCH_M: f64 = 64.0;
/// The width of a street.
const STREET_M: f64 = 16.0;

// Indices of the models.
const BUILDING: u32 = 0;
const GROUND: u32 = 1;
const CAR: u32 = 2;

const WALL_COLOURS: [[u8; 3]; 5] =
    [[226, 214, 196], [196, 140, 112], [176, 184, 192], [222, 196, 150], [150, 160, 150]];

/// Builds `scene=town`. Each block is four buildings that share walls, with now and then a gap in
/// place of one.
pub fn town(seed: u32) -> World {
    let rng = &mut fastrand::Rng::with_seed(seed.into());
    let building = Model::solid_block(Vec3::ZERO, Vec3::ONE, [255; 4]);
    let mut ground = Model::default();
    ground.polygon(&[Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Z, Vec3::Z], [255; 4]);

    let side_m = (PITCH_M - STREET_M) / 2.0;
    let mut objects = Vec::new();
    for block in 0..BLOCKS_PER_SIDE * BLOCKS_PER_SIDE {
        let position =
            DVec3::new((block % BLOCKS_PER_SIDE).into(), 0.0, (block / BLOCKS_PER_SIDE).into())
                * PITCH_M;
        let scale_m = Vec3::splat(PITCH_M as f32);
        let tint = [112, 114, 118];
        objects.push(Object { position, scale_m, tint, ..Object::untransformed(GROUND) });
        for lot in 0..4 {
            // Each stands back by its own amount, and reaches into its neighbours: a GPU leaves
            // pinholes where walls only touch.
            let setback_m = 0.2 + 0.3 * f64::from(lot);
            let width_m = (side_m - setback_m + 0.3 + 0.05 * f64::from(lot)) as f32;
            let corner = |bit: u32| match lot >> bit & 1 {
                0 => STREET_M / 2.0 + setback_m,
                _ => PITCH_M - STREET_M / 2.0 - setback_m - f64::from(width_m),
            };
            let storeys = 3 + rng.u32(..4) * rng.u32(..4);
            let tint = WALL_COLOURS[rng.u32(..5) as usize];
            let gap = rng.u32(..12) == 0;
            if gap {
                continue;
            }
            objects.push(Object {
                position: position + DVec3::new(corner(0), 0.0, corner(1)),
                scale_m: Vec3::new(width_m, 4.0 * storeys as f32 + 0.2 * lot as f32, width_m),
                tint,
                ..Object::untransformed(BUILDING)
            });
        }
    }
    World { models: vec![building, ground, shapes::vehicle()], objects, flight: street_flight() }
}

/// Returns cars that each keep to the right around a square of blocks.
pub fn traffic(seed: u32, count: u32) -> Vec<Mover> {
    let rng = &mut fastrand::Rng::with_seed(!u64::from(seed));
    let car = |_| {
        let side = rng.u32(1..=4);
        let [x, z] = [(); 2].map(|()| {
            (f64::from(rng.u32(..=BLOCKS_PER_SIDE - side)) + f64::from(side) / 2.0) * PITCH_M
        });
        let position = DVec3::new(x, 0.05, z);
        let tint = shapes::PAINTS[rng.u32(..5) as usize];
        Mover {
            object: Object {
                position,
                scale_m: Vec3::splat(1.7),
                tint,
                ..Object::untransformed(CAR)
            },
            path: MotionPath::Square(f64::from(side) * PITCH_M / 2.0 - 1.5 - 4.5 * rng.f64()),
            speed_m_s: 5.0 + 9.0 * rng.f64(),
            start_s: 1e3 * rng.f64(),
            follows_terrain: false,
        }
    };
    (0..count).map(car).collect()
}

/// Returns a flight around some blocks at the height of a bus's upper deck, which slows for each
/// corner.
fn street_flight() -> Flight {
    let crossings = [[3.0, 8.0], [3.0, 4.0], [8.0, 4.0], [8.0, 8.0], [3.0, 8.0]];
    let mut poses = Vec::new();
    for (leg, pair) in crossings.windows(2).enumerate() {
        poses.extend((0..=40).filter(|&step| step < 40 || leg == 3).map(|step| {
            let along = f64::from(step.min(34)) / 34.0;
            let turn = f64::from(step.max(30) - 30) / 10.0;
            let eased = |fraction: f64| fraction * fraction * (3.0 - 2.0 * fraction);
            let [x, z] =
                [0, 1].map(|axis| pair[0][axis] + (pair[1][axis] - pair[0][axis]) * eased(along));
            let yaw = 90.0 * (leg as f64 + eased(turn));
            Pose { position: [x * PITCH_M, 5.0, z * PITCH_M], yaw, pitch: 2.0, roll: 0.0 }
        }));
    }
    Flight::through(poses, Flight::SECONDS).expect("it has poses")
}
