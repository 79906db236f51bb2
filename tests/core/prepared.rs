//! Bounds, planes, errors and normals against plain loops over the samples.

use crate::scenes::{self, terrain_of};
use fastrand::Rng;
use ridgeline::terrain::normals::{NormalEncoder, SCALE, ZERO};
use ridgeline::terrain::{Heights, Node, Terrain};

fn terrains() -> impl Iterator<Item = std::sync::Arc<Terrain>> {
    let noise = [[2, 2], [2, 70], [17, 17], [18, 35], [130, 3]].map(|size| {
        let mut rng = Rng::with_seed(7);
        terrain_of(size, [1.0; 2], move |_, _| 100.0 * rng.f64())
    });
    (0..4).map(|seed| scenes::terrain(&mut Rng::with_seed(seed))).chain(noise)
}

/// Returns every node of a level that touches the terrain.
fn nodes(heights: &Heights, level: u32) -> impl Iterator<Item = Node> {
    let [across, down] = heights.last().map(|cells| cells.div_ceil(1 << level));
    (0..across * down).map(move |at| Node { level, coords: [at % across, at / across] })
}

/// Returns the column and row of each of a node's samples, up to the sample `last`.
fn samples(node: Node, last: [u32; 2]) -> impl Iterator<Item = (u32, u32)> {
    let area = node.area();
    (area.min[1]..=area.max[1].min(last[1]))
        .flat_map(move |y| (area.min[0]..=area.max[0].min(last[0])).map(move |x| (x, y)))
}

#[test]
fn every_node_has_its_exact_range_and_planes_around_every_sample() {
    for terrain in terrains() {
        let heights = terrain.heights();
        for node in (0..10).flat_map(|level| nodes(heights, level)) {
            let slab = terrain.slab(node);
            let mut range = [f32::MAX, f32::MIN];
            for (x, y) in samples(node, heights.last()) {
                let height = heights.at(x, y);
                range = [range[0].min(height), range[1].max(height)];
                let [u, v] = [x - node.origin()[0], y - node.origin()[1]]
                    .map(|at| f64::from(at) / f64::from(1 << node.level) * 2.0 - 1.0);
                let flat = f64::from(height)
                    - u * f64::from(slab.rise_m[0])
                    - v * f64::from(slab.rise_m[1]);
                assert!(
                    (slab.planes_m[0].into()..=slab.planes_m[1].into()).contains(&flat),
                    "{node:?} {slab:?} {flat}"
                );
            }
            assert_eq!(slab.range_m, range, "{node:?}");
        }
    }
}

#[test]
fn the_planes_of_a_slope_are_that_slope() {
    let terrain = terrain_of([65, 65], [1.0; 2], |x, y| 3.0 * f64::from(x) - 2.0 * f64::from(y));
    for level in 0..=6 {
        let slab = terrain.slab(Node { level, coords: [0, 0] });
        let half = 0.5 * (1 << level) as f32;
        assert!(
            (slab.rise_m[0] - 3.0 * half).abs() < 1e-3
                && (slab.rise_m[1] + 2.0 * half).abs() < 1e-3
        );
        assert!(slab.planes_m[1] - slab.planes_m[0] < 1e-2);
    }
}

#[test]
fn errors_are_the_largest_distance_from_each_mip_level() {
    for terrain in terrains() {
        let heights = terrain.heights();
        for level in 1..=7 {
            let step = 1 << level;
            let error = |(x, y): (u32, u32)| {
                let corner = |east, south| {
                    f64::from(heights.at((x / step + east) * step, (y / step + south) * step))
                };
                let [u, v] = [x, y].map(|at| f64::from(at % step) / f64::from(step));
                let third = if u > v { corner(1, 0) } else { corner(0, 1) };
                let mip_height = (1.0 - u.max(v)) * corner(0, 0)
                    + (u - v).abs() * third
                    + u.min(v) * corner(1, 1);
                (mip_height - f64::from(heights.at(x, y))).abs()
            };
            for node in nodes(heights, level.max(4)) {
                let found = f64::from(terrain.resident().errors.within(node, level));
                let on_terrain = samples(node, heights.last()).map(error).fold(0.0, f64::max);
                let padded = samples(node, [u32::MAX; 2]).map(error).fold(0.0, f64::max);
                assert!(
                    found > on_terrain - 2e-3 && found < padded + 2e-3,
                    "{node:?} {level}: {found} for {on_terrain}"
                );
            }
        }
    }
}

#[test]
fn normals_reproduce_a_slope_on_oblong_cells_up_to_the_edges() {
    let terrain = terrain_of([19, 7], [10.0, 40.0], |x, y| 3.0 * f64::from(x) - 8.0 * f64::from(y));
    let mut normals = NormalEncoder::new(terrain.resident());
    let mut texels = Vec::new();
    for row in 0..7 {
        normals.row(row, &mut texels);
        assert_eq!(texels.len(), 19);
        for texel in &texels {
            let [east, south] = texel.to_le_bytes().map(|byte| (f32::from(byte) - ZERO) / SCALE);
            let run = normals.gain * (1.0 - east * east - south * south).sqrt();
            assert!((east / run - 0.3).abs() < 0.01 && (south / run + 0.2).abs() < 0.01);
        }
    }
}

#[test]
fn a_terrain_comes_through_its_buffers_unchanged() {
    let mut samples: Vec<f32> = (0..70 * 40).map(|at| (at * at % 97) as f32).collect();
    samples[100..130].fill(f32::NAN);
    let terrain = Terrain::new(Heights::with_voids([70, 40], [2.5, 3.0], samples).unwrap());
    let mut buffers: Vec<Vec<u32>> = terrain.buffers().into_iter().map(Into::into).collect();
    assert!(Terrain::from_buffers(buffers.clone()).unwrap().resident() == terrain.resident());
    buffers[2].pop();
    assert!(Terrain::from_buffers(buffers).is_none());
}
