//! The clipmap's rings and their toroidal updates.

use crate::scenes::{SAN_GABRIEL, scenes, visibility};
use fastrand::Rng;
use ridgeline::lod::{ClipmapRings, PatchShape, ToroidalUpdater};
use ridgeline::settings::{Pose, Settings};
use ridgeline::terrain::{CellRect, Terrain};
use ridgeline::view::Camera;
use std::collections::{HashMap, HashSet};

/// Stands in for the GPU's textures.
#[derive(Default)]
struct FakeTextures {
    torus: ToroidalUpdater,
    texels: HashMap<(u32, [u32; 2]), [f32; 2]>,
}

/// Returns the level and position of every vertex that the rings have on the terrain.
fn vertices(rings: &ClipmapRings) -> HashSet<(u32, [u32; 2])> {
    let windows =
        (rings.levels[0]..=rings.levels[1]).filter_map(|level| Some((level, rings.window(level)?)));
    let all = windows.flat_map(|(level, CellRect { min, max })| {
        (min[1]..max[1]).flat_map(move |y| (min[0]..max[0]).map(move |x| (level, [x, y])))
    });
    all.collect()
}

impl FakeTextures {
    /// Updates the textures for the rings, and returns the number of texels written.
    fn follow(&mut self, terrain: &Terrain, rings: &ClipmapRings) -> usize {
        let mut written = 0;
        self.torus.update(terrain, rings, |strip| {
            assert!((0..2).all(|axis| strip.corner[axis] + strip.size[axis] <= rings.side()));
            for (at, &texel) in (0..).zip(strip.texels) {
                let at =
                    [strip.corner[0] + at % strip.size[0], strip.corner[1] + at / strip.size[0]];
                self.texels.insert((strip.level, at), texel);
            }
            written += strip.texels.len();
        });
        written
    }

    fn read(&self, rings: &ClipmapRings, (level, at): (u32, [u32; 2])) -> [f32; 2] {
        self.texels[&(level, at.map(|at| at % rings.side()))]
    }
}

fn over_the_middle(above_m: f64) -> Camera {
    let position =
        [13_000.0, SAN_GABRIEL.heights().ground_m(13_000.0, 16_000.0) + above_m, 16_000.0];
    Camera { pose: Pose { position, pitch: -30.0, ..Pose::default() }, fov: 60.0, size: [320, 240] }
}

#[test]
fn moved_step_by_step_it_equals_one_built_afresh() {
    for (seed, terrain, cameras, pairs) in scenes(0..18) {
        let heights = terrain.heights();
        let random = &mut Rng::with_seed(seed);
        let mut visibility = visibility(
            &terrain,
            &format!("{pairs} lod=clipmap clipmap_size={}", [15, 31][seed as usize % 2]),
        );
        let mut moved = FakeTextures::default();
        for mut camera in cameras {
            for _ in 0..12 {
                camera.pose.position =
                    camera.pose.position.map(|at| at + 150.0 * (random.f64() - 0.5));
                visibility.run(&camera);
                moved.follow(&terrain, &visibility.list().rings.unwrap());
            }
            let rings = visibility.list().rings.unwrap();
            let mut afresh = FakeTextures::default();
            assert_eq!(afresh.follow(&terrain, &rings), vertices(&rings).len());
            for vertex @ (level, [x, y]) in vertices(&rings) {
                assert_eq!(moved.read(&rings, vertex), afresh.read(&rings, vertex), "{seed}");
                assert_eq!(
                    moved.read(&rings, vertex)[0],
                    heights.at(x << level, y << level),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn only_the_new_strips_are_uploaded() {
    let mut visibility = visibility(&SAN_GABRIEL, "lod=clipmap clipmap_size=63");
    let mut textures = FakeTextures::default();
    let mut before = HashSet::new();
    let mut camera = over_the_middle(0.0);
    let mut uploads = Vec::new();
    for _ in 0..30 {
        let [x, z] = [camera.pose.position[0] + 21.0, camera.pose.position[2] - 13.0];
        camera.pose.position = [x, SAN_GABRIEL.heights().ground_m(x, z) + 50.0, z];
        visibility.run(&camera);
        let rings = visibility.list().rings.unwrap();
        let now = vertices(&rings);
        uploads.push(textures.follow(&SAN_GABRIEL, &rings));
        assert_eq!(uploads[uploads.len() - 1], now.difference(&before).count());
        before = now;
    }
    let later: usize = uploads[1..].iter().sum();
    assert!(later > 0 && later < uploads[0], "{uploads:?}");
}

#[test]
fn a_ring_is_twelve_blocks_four_fix_ups_and_a_trim() {
    let mut visibility =
        visibility(&SAN_GABRIEL, "lod=clipmap clipmap_size=255 tile=65 culling=none");
    visibility.run(&over_the_middle(50.0));
    let cells =
        visibility.list().patches.iter().filter(|patch| patch.level == 1).map(|patch| match patch
            .shape
        {
            PatchShape::Grid(grid) => {
                [grid.cells[0].min(grid.cells[1]), grid.cells[0].max(grid.cells[1])]
            }
            PatchShape::Mesh(_) => unreachable!(),
        });
    let cells: Vec<_> = cells.collect();
    let count = |size| cells.iter().filter(|&&other| other == size).count();
    let trim: u32 = cells.iter().filter(|size| size[0] == 1).map(|size| u32::from(size[1])).sum();
    assert_eq!((count([63, 63]), count([2, 63]), trim), (12, 4, 127 + 128));
}

#[test]
fn finer_levels_are_dropped_with_height() {
    let mut visibility = visibility(&SAN_GABRIEL, "lod=clipmap clipmap_size=63 culling=none");
    let limit_m = 0.4 * 63.0 * SAN_GABRIEL.heights().cell_m()[0];
    let finest = [0.9, 1.1, 2.2, 4.4].map(|fraction| {
        visibility.run(&over_the_middle(fraction * limit_m));
        visibility.list().patches.iter().map(|patch| patch.level).min().unwrap()
    });
    assert_eq!(finest, [0, 1, 2, 3]);
}

#[test]
fn it_says_why_it_has_no_second_stream() {
    let refusal = Settings::parse(["lod=clipmap", "transport=multi-stream"]).unwrap_err();
    assert!(refusal.to_string().contains("toroidal textures"), "{refusal}");
}
