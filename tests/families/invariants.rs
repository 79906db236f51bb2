//! The invariants that the surface of every LOD algorithm must keep.

use crate::scenes::{BOUNDED, FAMILIES, SAN_GABRIEL, flight, load, scenes, settings, visibility};
use crate::surface::{self, Projector};
use ridgeline::lod::{self, Patch};
use ridgeline::terrain::CellRect;
use std::collections::HashSet;

#[test]
fn patches_cover_the_terrain_once_with_ids_of_their_own() {
    for (seed, terrain, cameras, pairs) in scenes(0..27) {
        for lod in FAMILIES {
            let mut visibility = visibility(&terrain, &format!("{pairs} lod={lod} culling=none"));
            let view = visibility.run(&cameras[0]);
            let list = visibility.list();
            let [across, down] = terrain.heights().last();
            let mut covers = vec![0; (across * down) as usize];
            for Patch { area: CellRect { min, max }, .. } in &list.patches {
                for y in min[1]..max[1] {
                    (min[0]..max[0]).for_each(|x| covers[(y * across + x) as usize] += 1);
                }
            }
            assert!(covers.iter().all(|&count| count == 1), "{lod} {seed}");
            let drawn = surface::drawn(list, &terrain, &view);
            assert!(drawn.iter().all(|height| height.is_finite()), "{lod} {seed}");
            let ids: HashSet<_> = list.patches.iter().map(|patch| patch.id).collect();
            assert_eq!(ids.len(), list.patches.len(), "{lod} {seed}");
            for patch in &list.patches {
                let (_, triangles) = list.expand(patch, &terrain, &view);
                assert_eq!(triangles.len() as u32, patch.triangle_count(), "{lod} {seed}");
            }
        }
    }
}

#[test]
fn no_patch_comes_before_one_that_could_hide_it() {
    for (seed, terrain, cameras, pairs) in scenes(30..48) {
        for (lod, camera) in
            FAMILIES.into_iter().flat_map(|lod| cameras.map(|camera| (lod, camera)))
        {
            let mut visibility = visibility(&terrain, &format!("{pairs} lod={lod} culling=none"));
            visibility.run(&camera);
            let eye = camera.eye();
            let cell_m = terrain.heights().cell_m();
            for turn in 0..24 {
                let (south, east) = (f64::from(turn) * 0.2618 + 0.1).sin_cos();
                let cells = (0..300).map(|step| {
                    [
                        eye.x / cell_m[0] + east * f64::from(step),
                        eye.z / cell_m[1] + south * f64::from(step),
                    ]
                });
                let cells = cells
                    .filter(|cell| cell[0] >= 0.0 && cell[1] >= 0.0)
                    .map(|cell| cell.map(|at| at as u32));
                let patches = &visibility.list().patches;
                let crossed = cells.filter_map(|cell| {
                    patches.iter().position(|patch| patch.area.contains_cell(cell))
                });
                assert!(crossed.is_sorted(), "{lod} {seed}");
            }
        }
    }
}

#[test]
fn surfaces_keep_to_their_patches_bounds_and_to_the_error() {
    let mut worst_fraction = [0f64; FAMILIES.len()];
    for (seed, terrain, cameras, pairs) in scenes(0..45) {
        let heights = terrain.heights();
        let asked = settings(&pairs);
        for (family, lod) in FAMILIES.into_iter().enumerate() {
            let mut visibility = visibility(&terrain, &format!("{pairs} lod={lod}"));
            for camera in &cameras {
                let view = visibility.run(camera);
                let projector = Projector::new(camera, heights);
                for patch in &visibility.list().patches {
                    surface::rasterise(
                        visibility.list(),
                        patch,
                        &terrain,
                        &view,
                        |sample, drawn_m| {
                            let stored_m = drawn_m / asked.exaggeration;
                            let true_m = f64::from(heights.at(sample[0], sample[1]));
                            let [low_m, high_m] = patch.range_m.map(f64::from);
                            assert!(
                                stored_m > low_m - 0.1 && stored_m < high_m + 0.1,
                                "{lod} {seed}"
                            );
                            let off_m = (stored_m - true_m).abs();
                            let visible = projector.pixel(sample, drawn_m).is_some();
                            assert!(
                                !visible || off_m < f64::from(patch.deviation_m) + 0.1,
                                "{lod} {seed} {off_m} {patch:?}"
                            );
                            let fraction = projector
                                .apart_px(sample, [drawn_m, true_m * asked.exaggeration])
                                / asked.error;
                            assert!(
                                !BOUNDED.contains(&lod) || fraction < 1.005,
                                "{lod} {seed} {fraction}"
                            );
                            worst_fraction[family] = worst_fraction[family].max(fraction);
                        },
                    );
                }
            }
        }
    }
    assert!(
        worst_fraction.iter().all(|&fraction| fraction > 0.8),
        "the error is not spent: {worst_fraction:?}"
    );
}

#[test]
fn meshes_without_skirts_have_no_t_junction() {
    for (seed, terrain, cameras, pairs) in scenes(50..77) {
        for lod in ["roam", "rottger", "clipmap", "cdlod"] {
            let mut visibility = visibility(&terrain, &format!("{pairs} lod={lod} culling=none"));
            for camera in &cameras[..2] {
                let view = visibility.run(camera);
                surface::assert_watertight(
                    visibility.list(),
                    &terrain,
                    &view,
                    &format!("{lod} {seed}"),
                );
            }
        }
    }
}

#[test]
fn the_frustum_leaves_the_detail_in_view_alone() {
    for (seed, terrain, [camera, ..], pairs) in scenes(80..107) {
        let projector = Projector::new(&camera, terrain.heights());
        for lod in FAMILIES {
            let [all, culled] = ["none", "frustum"].map(|culling| {
                let mut visibility =
                    visibility(&terrain, &format!("{pairs} lod={lod} culling={culling}"));
                let view = visibility.run(&camera);
                let mut visible = Vec::new();
                for patch in &visibility.list().patches {
                    surface::rasterise(
                        visibility.list(),
                        patch,
                        &terrain,
                        &view,
                        |sample, height_m| {
                            visible.extend(
                                projector
                                    .pixel(sample, height_m)
                                    .map(|_| (sample, height_m.to_bits())),
                            );
                        },
                    );
                }
                visible.sort_unstable();
                visible
            });
            assert!(all == culled, "{lod} {seed}");
        }
    }
}

/// Returns the furthest that any sample in the picture moves from one frame to the next.
fn largest_pop_px(pairs: &str) -> f64 {
    let terrain = load("terrain=san-gabriel crop=300,400,257,200");
    let heights = terrain.heights();
    let mut visibility = visibility(&terrain, pairs);
    let mut max = 0f64;
    for from_s in [10.0, 30.0, 50.0] {
        let mut before = Vec::new();
        // Every fourth frame of this short flight is as far on as one frame of the whole terrain's.
        for camera in flight(&terrain, from_s, 60, [1024, 768]).iter().step_by(4) {
            let view = visibility.run(camera);
            let projector = Projector::new(camera, heights);
            let drawn = surface::drawn(visibility.list(), &terrain, &view);
            for (index, (&old_m, &new_m)) in (0..).zip(before.iter().zip(&drawn)) {
                max = max.max(projector.apart_px([index % 257, index / 257], [old_m, new_m]));
            }
            before = drawn;
        }
    }
    max
}

#[test]
fn morphing_keeps_pops_under_a_pixel() {
    for lod in FAMILIES {
        let [on, off] = ["on", "off"].map(|morph| {
            largest_pop_px(&format!("lod={lod} error=8 culling=frustum morph={morph}"))
        });
        assert!(on <= 1.0 && off > 2.0, "{lod}: {on} px with morphing, {off} px without");
    }
}

#[test]
fn a_smaller_error_gives_more_detail() {
    let camera = flight(&SAN_GABRIEL, 20.0, 1, [320, 240])[0];
    for lod in FAMILIES {
        let mut visibility = visibility(&SAN_GABRIEL, &format!("lod={lod}"));
        let counts = [2.0, 1.5, 1.0, 0.5].map(|error| {
            visibility.configure(&settings(&format!("lod={lod} culling=frustum error={error}")));
            visibility.run(&camera);
            visibility.stats().triangles
        });
        assert!(counts.is_sorted_by(|a, b| a < b), "{lod} {counts:?}");
        let warns = visibility.stats().notes.iter().any(|note| note.contains("no bound"));
        assert_eq!(warns, !BOUNDED.contains(&lod), "{lod}");
    }
}

#[test]
fn preparation_comes_in_slices_with_progress() {
    for lod in ["roam", "rottger", "chunked"] {
        let mut algorithm = ridgeline::engine::Techniques::ALL
            .algorithm(&SAN_GABRIEL, &settings(&format!("lod={lod}")));
        let mut fractions = vec![0.0];
        while fractions[fractions.len() - 1] < 1.0 {
            fractions.push(algorithm.prepare(&SAN_GABRIEL));
        }
        assert!(
            fractions.windows(2).all(|pair| (0.0..0.15).contains(&(pair[1] - pair[0]))),
            "{lod} {fractions:?}"
        );
    }
}

#[test]
fn strips_have_the_same_triangles_as_lists() {
    let from_min_index = |mut triangle: [u32; 3]| {
        let min = (0..3).min_by_key(|&at| triangle[at]).unwrap();
        triangle.rotate_left(min);
        triangle
    };
    for (seed, terrain, [camera, ..], pairs) in scenes(0..9) {
        for lod in BOUNDED {
            let mut visibility = visibility(&terrain, &format!("{pairs} lod={lod} culling=none"));
            visibility.run(&camera);
            for mesh in &visibility.list().meshes {
                let mut indices = Vec::new();
                lod::append_strips(&mesh.triangles, &mut indices);
                let unrolled = indices.split(|&index| index == u32::MAX).flat_map(|strip| {
                    strip
                        .windows(3)
                        .enumerate()
                        .map(|(n, at)| [at[0], at[1 + n % 2], at[2 - n % 2]])
                });
                let unrolled =
                    unrolled.filter(|[a, b, c]| a != b && b != c && c != a).map(from_min_index);
                assert!(
                    unrolled.eq(mesh.triangles.iter().copied().map(from_min_index)),
                    "{lod} {seed}"
                );
            }
        }
    }
}

#[test]
fn roam_and_chunked_draw_half_of_geomipmaps_triangles_at_equal_error() {
    let heights = SAN_GABRIEL.heights();
    let cameras = flight(&SAN_GABRIEL, 3.0, 3400, [1024, 768]);
    let measure = |lod| {
        let mut visibility = visibility(&SAN_GABRIEL, &format!("lod={lod} error=2"));
        let mut triangles = 0;
        let mut worst_px = 0f64;
        for camera in cameras.iter().step_by(360) {
            let view = visibility.run(camera);
            let projector = Projector::new(camera, heights);
            triangles += visibility.stats().triangles;
            for patch in &visibility.list().patches {
                surface::rasterise(visibility.list(), patch, &SAN_GABRIEL, &view, |at, drawn_m| {
                    let true_m = heights.at(at[0], at[1]).into();
                    worst_px = worst_px.max(projector.apart_px(at, [drawn_m, true_m]));
                });
            }
        }
        (triangles, worst_px)
    };
    let tiled = measure("geomipmap");
    for lod in ["roam", "chunked"] {
        let own = measure(lod);
        assert!(2 * own.0 <= tiled.0 && own.1 < 1.05 * tiled.1, "{lod} {own:?} {tiled:?}");
    }
}
