//! Seeded terrains and cameras, chosen to be awkward.

use fastrand::Rng;
use ridgeline::settings::{Pose, Settings};
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;

/// Returns a uniformly random number from `low` to `high`.
pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Parses `key=value` pairs with spaces between them.
pub fn settings(text: &str) -> Settings {
    Settings::parse(text.split_whitespace()).unwrap()
}

/// Returns the terrain whose height in metres at each sample is `height(column, row)`.
pub fn terrain_of(
    size: [u32; 2],
    cell_m: [f64; 2],
    mut height: impl FnMut(u32, u32) -> f64,
) -> Arc<Terrain> {
    let samples = (0..size[0] * size[1]).map(|at| height(at % size[0], at / size[0]) as f32);
    Arc::new(Terrain::new(Heights::new(size, cell_m, samples.collect()).unwrap()))
}

/// Returns ridges of many sizes, with a flat sea, a cliff, and a few one-sample peaks and pits.
pub fn terrain(rng: &mut Rng) -> Arc<Terrain> {
    let size =
        rng.choice([[257, 257], [300, 177], [129, 400], [500, 389], [258, 130], [41, 23]]).unwrap();
    let cell_m = rng.choice([[30.0, 30.0], [25.5, 30.8], [10.0, 40.0], [0.5, 0.5]]).unwrap();
    let steep = between(rng, 0.05, 0.3) * cell_m[0];
    let waves: Vec<[f64; 4]> = (0..14)
        .map(|n| {
            let length = 40.0 * 0.75f64.powi(n);
            let angle = between(rng, 0.0, 7.0);
            [angle.cos() / length, angle.sin() / length, between(rng, 0.0, 7.0), steep * length]
        })
        .collect();
    let base = between(rng, -500.0, 3000.0);
    let cliff = rng.u32(..size[0]);
    let sea = waves.iter().map(|wave| wave[3]).sum::<f64>() * -0.75;
    terrain_of(size, cell_m, |x, y| {
        let ridge = |&[a, b, phase, tall]: &[f64; 4]| {
            -tall * (a * f64::from(x) + b * f64::from(y) + phase).sin().abs()
        };
        let spike = if rng.u32(..4000) == 0 { between(rng, -40.0, 60.0) } else { 0.0 };
        let step = if x > cliff && y < size[1] / 3 { 20.0 } else { 0.0 };
        base + waves.iter().map(ridge).sum::<f64>().max(sea) + (spike + step) * steep
    })
}

/// A kind of camera position and direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stance {
    Low,
    High,
    Rolled,
    Down,
    Up,
    Outside,
    Underground,
    Wide,
    /// Exactly on a line between patches, and looking along it.
    OnASeam,
}

pub const STANCES: [Stance; 9] = {
    use Stance::*;
    [Low, High, Rolled, Down, Up, Outside, Underground, Wide, OnASeam]
};

/// Returns a random camera with this stance.
pub fn camera(rng: &mut Rng, terrain: &Terrain, exaggeration: f64, stance: Stance) -> Camera {
    let heights = terrain.heights();
    let [east_m, south_m] = heights.extent().sides_m();
    let cell_m = heights.cell_m()[0];
    let mut x = between(rng, 0.05, 0.95) * east_m;
    let mut z = between(rng, 0.05, 0.95) * south_m;
    let mut above_m = between(rng, 1.0, 6.0) * cell_m * exaggeration;
    let inward = |x: f64, z: f64| (0.5 * east_m - x).atan2(z - 0.5 * south_m).to_degrees();
    let mut pose = Pose {
        yaw: inward(x, z) + between(rng, -40.0, 40.0),
        pitch: between(rng, -20.0, 5.0),
        ..Pose::default()
    };
    let mut fov = between(rng, 35.0, 75.0);
    match stance {
        Stance::Low => above_m *= 0.3,
        Stance::High => {
            above_m *= 20.0;
            pose.pitch = -35.0;
        }
        Stance::Rolled => pose.roll = between(rng, -180.0, 180.0),
        Stance::Down => {
            above_m *= 25.0;
            pose.pitch = -90.0;
        }
        Stance::Up => {
            pose.pitch = 90.0;
            fov = 165.0;
        }
        Stance::Outside => {
            (x, z) = rng.choice([(-0.2 * east_m, z), (x, 1.3 * south_m)]).unwrap();
            pose.yaw = inward(x, z);
            above_m *= between(rng, -2.0, 2.0);
        }
        Stance::Underground => {
            above_m = -above_m;
            pose.pitch = 10.0;
        }
        Stance::Wide => fov = between(rng, 100.0, 140.0),
        Stance::OnASeam => {
            x = 32.0 * cell_m;
            z = 0.97 * south_m;
            pose.yaw = 0.0;
        }
    }
    pose.position = [x, heights.ground_m(x, z) * exaggeration + above_m, z];
    Camera { pose, fov, size: rng.choice([[320, 240], [333, 111], [151, 257]]).unwrap() }
}

/// Returns a random mixture of the switches that shape the surface.
pub fn switches(rng: &mut Rng) -> String {
    let mut pick = |choices: &[&'static str]| *rng.choice(choices).unwrap();
    [
        pick(&[
            "lod=gpu-terrain",
            "lod=gpu-terrain",
            "lod=gpu-terrain cracks=skirts",
            "lod=geomipmap",
            "lod=geomipmap cracks=skirts",
            "lod=geomipmap cracks=index-update",
            "lod=geomipmap cracks=index-update",
            "lod=brute-force",
        ]),
        pick(&["error=0.5", "error=2", "error=2", "error=8", "error=32"]),
        pick(&["tile=17", "tile=33", "tile=33", "tile=65", "tile=129"]),
        pick(&["exaggeration=1", "exaggeration=1", "exaggeration=5"]),
        pick(&["morph=on", "morph=on", "morph=off"]),
        pick(&["horizon_error=0 leaf=2", "", "", "horizon_error=32 leaf=9"]),
    ]
    .join(" ")
}

/// A seeded terrain, with settings and a camera for it.
pub struct Case {
    pub terrain: Arc<Terrain>,
    pub settings: Settings,
    pub camera: Camera,
    /// A description of the case, for the message of a failure.
    pub about: String,
}

/// Returns `count` cases, or as many as `RIDGELINE_CASES` says, which take the stances in rotation.
pub fn cases(seed: u64, count: u64) -> impl Iterator<Item = Case> {
    let count = std::env::var("RIDGELINE_CASES").map_or(count, |more| more.parse().unwrap());
    (0..count).map(move |case| {
        let rng = &mut Rng::with_seed(seed << 32 | case);
        let terrain = terrain(rng);
        let switches = switches(rng);
        let stance = STANCES[case as usize % STANCES.len()];
        let settings = settings(&switches);
        let camera = camera(rng, &terrain, settings.exaggeration, stance);
        let about =
            format!("case {case}, {stance:?} on {:?}, {switches}", terrain.heights().size());
        Case { terrain, settings, camera, about }
    })
}
