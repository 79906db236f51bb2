//! Seeded terrains and cameras.

use fastrand::Rng;
use ridgeline::engine::Visibility;
use ridgeline::settings::{Pose, Settings};
use ridgeline::source;
use ridgeline::terrain::{Flight, Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::{Arc, LazyLock};

pub const FAMILIES: [&str; 6] = ["roam", "rottger", "chunked", "clipmap", "cdlod", "rtin-ladder"];
/// The algorithms for which `error` is a bound.
pub const BOUNDED: [&str; 4] = ["roam", "rottger", "chunked", "rtin-ladder"];

pub fn settings(pairs: &str) -> Settings {
    Settings::parse(pairs.split_whitespace()).unwrap()
}

pub fn visibility(terrain: &Arc<Terrain>, pairs: &str) -> Visibility {
    Visibility::new(terrain.clone(), &settings(pairs), || 0.0)
}

pub fn load(pairs: &str) -> Arc<Terrain> {
    Arc::new(Terrain::new(
        source::native::load_resident(&settings(pairs), &mut |_| ()).unwrap().heights,
    ))
}

pub static SAN_GABRIEL: LazyLock<Arc<Terrain>> = LazyLock::new(|| load("terrain=san-gabriel"));

/// Returns hills of an awkward size, some with cliffs, spikes, a plain or voids.
pub fn terrain(seed: u64) -> Arc<Terrain> {
    const SIZES: [[u32; 2]; 9] = [
        [129, 129],
        [150, 97],
        [2, 2],
        [257, 193],
        [66, 230],
        [300, 3],
        [18, 34],
        [201, 256],
        [5, 9],
    ];
    let mut random = Rng::with_seed(seed);
    let size = SIZES[seed as usize % SIZES.len()];
    let waves: Vec<[f32; 4]> = (0..14)
        .map(|octave| {
            let frequency = 0.02 * 1.45f32.powi(octave);
            let (sin, cos) = (7.0 * random.f32()).sin_cos();
            [frequency * cos, frequency * sin, 7.0 * random.f32(), 2.0 / frequency]
        })
        .collect();
    let samples = (0..size[0] * size[1]).map(|index| {
        let [x, y] = [index % size[0], index / size[0]].map(|at| at as f32);
        let hills: f32 =
            waves.iter().map(|[a, b, phase, height]| height * (a * x + b * y + phase).sin()).sum();
        match seed % 5 {
            1 => (hills / 60.0).round() * 60.0,
            2 if random.u32(..900) == 0 => hills + 300.0,
            3 => hills.max(0.0).round() + 3000.0,
            4 if (x - 20.0).hypot(y - 30.0) < 12.0 => f32::NAN,
            _ => hills,
        }
    });
    let samples = samples.collect();
    let cell_m = [5.0 + 30.0 * random.f64(), 5.0 + 30.0 * random.f64()];
    Arc::new(Terrain::new(Heights::with_voids(size, cell_m, samples).unwrap()))
}

/// Returns a camera near the ground or far over it, at times beside or under the terrain, looking
/// anywhere.
pub fn camera(terrain: &Terrain, exaggeration: f64, random: &mut Rng) -> Camera {
    let heights = terrain.heights();
    let [x, z] = heights.extent().sides_m().map(|extent_m| extent_m * (1.3 * random.f64() - 0.15));
    let above_m = [0.5, 10.0, 80.0, 400.0, 3000.0, -30.0][random.usize(..6)] * (0.5 + random.f64());
    let position = [x, heights.ground_m(x, z) * exaggeration + above_m, z];
    let [east_m, south_m] = heights.extent().sides_m();
    let inward = (0.5 * east_m - x).atan2(z - 0.5 * south_m).to_degrees();
    let pitch = [-8.0, -25.0, -50.0, -90.0, 10.0][random.usize(..5)];
    let roll = if random.bool() { 0.0 } else { 360.0 * random.f64() };
    let pose = Pose { position, yaw: inward + 120.0 * (random.f64() - 0.5), pitch, roll };
    Camera { pose, fov: [25.0, 60.0, 60.0, 120.0][random.usize(..4)], size: [320, 240] }
}

/// Returns the cameras of `frames` frames at 60 Hz, from a time in the terrain's flight.
pub fn flight(terrain: &Terrain, from_s: f64, frames: u32, size: [u32; 2]) -> Vec<Camera> {
    let flight = Flight::over(terrain, 1.0);
    let camera =
        |frame| Camera { pose: flight.pose(from_s + f64::from(frame) / 60.0), fov: 60.0, size };
    (0..frames).map(camera).collect()
}

/// Returns, for each seed, the seed, a terrain, three cameras and settings as `key=value` pairs.
pub fn scenes(
    seeds: std::ops::Range<u64>,
) -> impl Iterator<Item = (u64, Arc<Terrain>, [Camera; 3], String)> {
    seeds.map(|seed| {
        let terrain = terrain(seed);
        let random = &mut Rng::with_seed(!seed);
        let exaggeration = [1.0, 1.0, 0.3, 4.0][random.usize(..4)];
        let pairs = format!(
            "exaggeration={exaggeration} error={} tile={} morph={}",
            [0.5, 2.0, 8.0, 32.0][random.usize(..4)],
            [17, 17, 33, 129][random.usize(..4)],
            ["on", "on", "off"][random.usize(..3)],
        );
        let cameras = [(); 3].map(|()| camera(&terrain, exaggeration, random));
        (seed, terrain, cameras, pairs)
    })
}
