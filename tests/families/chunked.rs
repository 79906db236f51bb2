//! Each chunk's own mesh, its morph targets and its skirts.

use crate::scenes::{flight, load, scenes, settings, visibility};
use crate::surface;
use glam::DVec3;
use ridgeline::lod::{DrawList, Patch};
use ridgeline::settings::Pose;
use ridgeline::view::Camera;
use std::collections::HashSet;

#[test]
fn a_wholly_morphed_chunk_has_its_parents_shape() {
    let terrain = load("terrain=san-gabriel crop=100,100,230,170");
    // From this far every chunk is as distant as the next, so `error` picks one level for all.
    let pose = Pose { position: [3000.0, 1e6, 2000.0], pitch: -90.0, ..Pose::default() };
    let camera = Camera { pose, fov: 1.0, size: [320, 240] };
    let mut visibility = visibility(&terrain, "lod=chunked");
    let mut levels: Vec<(u32, [Vec<f64>; 2])> = Vec::new();
    for step in 0..44 {
        visibility.configure(&settings(&format!(
            "lod=chunked culling=none error={}",
            0.01 * 1.2f64.powi(step)
        )));
        let view = visibility.run(&camera);
        let list = visibility.list();
        let level = visibility.list().patches[0].node().level;
        if list.patches.iter().all(|patch| patch.node().level == level)
            && levels.last().is_none_or(|last| last.0 != level)
        {
            let morphed = |morph| {
                let patches = list.patches.iter().map(|patch| Patch { morph, ..*patch }).collect();
                surface::drawn(&DrawList { patches, ..list.clone() }, &terrain, &view)
            };
            levels.push((level, [0.0, 1.0].map(morphed)));
        }
    }
    let apart_m =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert_eq!(levels.iter().map(|level| level.0).collect::<Vec<_>>(), [3, 4, 5, 6, 7, 8]);
    for pair in levels.windows(2) {
        let [own, morphed] = &pair[0].1;
        let [parent, _] = &pair[1].1;
        assert!(
            apart_m(morphed, parent) < 0.2 && apart_m(own, parent) > 3.0,
            "level {}",
            pair[0].0
        );
    }
}

#[test]
fn chunks_are_irregular_and_made_once() {
    let terrain = load("terrain=san-gabriel crop=0,0,513,513");
    let mut visibility = visibility(&terrain, "lod=chunked culling=none");
    let cameras = flight(&terrain, 20.0, 2, [640, 480]);
    let [first, second] = [0, 1].map(|frame| {
        visibility.run(&cameras[frame]);
        visibility
            .list()
            .meshes
            .iter()
            .map(|mesh| (mesh.stamp(), mesh.triangles.len()))
            .collect::<HashSet<_>>()
    });
    assert!(first.intersection(&second).count() * 10 > first.len() * 9);
    assert!(first.iter().map(|mesh| mesh.1).collect::<HashSet<_>>().len() > 20);
}

#[test]
fn skirts_hang_below_every_neighbour() {
    let mut gaps = 0;
    for (seed, terrain, [camera, ..], pairs) in scenes(0..18) {
        let heights = terrain.heights();
        let mut visibility = visibility(&terrain, &format!("{pairs} lod=chunked culling=none"));
        let view = visibility.run(&camera);
        let list = visibility.list();
        let mut lowest_m = vec![f64::MAX; heights.samples().len()];
        let index = |[x, y]: [u32; 2]| (y * heights.size()[0] + x) as usize;
        for patch in &list.patches {
            surface::rasterise(list, patch, &terrain, &view, |at, height_m| {
                lowest_m[index(at)] = height_m.min(lowest_m[index(at)])
            });
        }
        for patch in &list.patches {
            let (corners, triangles) = list.expand(patch, &terrain, &view);
            let corner_sets =
                triangles.iter().map(|triangle| triangle.map(|at| corners[at as usize]));
            for [top, bottom, _] in corner_sets.filter(|[top, bottom, next]| {
                !top.skirt_bottom && bottom.skirt_bottom && !next.skirt_bottom
            }) {
                let at =
                    [top.position.x / heights.cell_m()[0], top.position.z / heights.cell_m()[1]]
                        .map(|at| at.round() as u32);
                if at[0] <= heights.last()[0] && at[1] <= heights.last()[1] {
                    assert!(bottom.position.y < lowest_m[index(at)] + 0.01, "{seed}");
                    gaps += u32::from(top.position.y > lowest_m[index(at)] + 0.1);
                }
            }
        }
    }
    assert!(gaps > 100, "only {gaps} gaps were there to close");
}

#[test]
fn optimised_skirts_face_the_eye_and_are_counted() {
    let mut skirts = 0;
    let mut parts = 0;
    for (seed, terrain, cameras, pairs) in scenes(0..18) {
        let mut visibility = visibility(&terrain, &format!("{pairs} lod=chunked culling=horizon"));
        for camera in cameras {
            let view = visibility.run(&camera);
            let list = visibility.list();
            for patch in &list.patches {
                let (corners, triangles) = list.expand(patch, &terrain, &view);
                assert_eq!(triangles.len() as u32, patch.triangle_count(), "{seed}");
                parts += u32::from(patch.node().id() != patch.id);
                let corner_sets =
                    triangles.iter().map(|triangle| triangle.map(|at| corners[at as usize]));
                for [from, _, to] in corner_sets.filter(|[_, bottom, to]| {
                    list.eye_above_surface && bottom.skirt_bottom && !to.skirt_bottom
                }) {
                    let outward = DVec3::Y.cross(to.position - from.position);
                    assert!(
                        outward.normalize().dot(camera.eye() - from.position) > -0.01,
                        "{seed}"
                    );
                    skirts += 1;
                }
            }
        }
    }
    assert!(skirts > 1000 && parts > 10, "only {skirts} skirts and {parts} parts were drawn");
}
