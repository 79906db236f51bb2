//! Checks the behaviour that distinguishes each method from the others.

use crate::scenes::{SIZE, ViewedScene, draw, methods, square, terrain};
use ridgeline::scene;
use ridgeline::settings::SurfaceMethod;
use ridgeline::surface::{SKY, SurfaceImage, SurfaceRequest};
use std::collections::HashSet;

const RED: [u8; 4] = [200, 40, 40, 255];
const BLUE: [u8; 4] = [40, 40, 200, 255];
const MIDDLE: usize = (SIZE[0] * SIZE[1] / 2 + SIZE[0] / 2 + 3) as usize;

fn near_and_far() -> ViewedScene {
    ViewedScene::ahead([square(0.0, 5.0, 1.0, RED), square(1.0, 9.0, 3.0, BLUE)].concat())
}

fn half_way(view: &ViewedScene, method: SurfaceMethod) -> SurfaceImage {
    draw(&SurfaceRequest { step: 0.5, ..view.request(method) })
}

fn visible_triangles(picture: &SurfaceImage) -> HashSet<u32> {
    picture.triangle_ids.iter().copied().filter(|&owner| owner != SKY).collect()
}

#[test]
fn the_z_buffer_tests_each_covered_pixel_in_the_order_given() {
    let view = near_and_far();
    let covered = |triangles: &[_]| {
        let owners =
            ViewedScene::ahead(triangles.to_vec()).draw(SurfaceMethod::RayCast).triangle_ids;
        owners.iter().filter(|&&owner| owner != SKY).count() as u64
    };
    let work = view.draw(SurfaceMethod::ZBuffer).work;
    assert_eq!(work.operations, view.triangles.chunks(2).map(covered).sum::<u64>());
    assert_eq!(work.peak_bytes, u64::from(8 * SIZE[0] * SIZE[1]));
    assert_eq!(visible_triangles(&half_way(&view, SurfaceMethod::ZBuffer)), [0, 1].into());
}

#[test]
fn the_a_buffer_smooths_outlines_and_leaves_no_seams() {
    let view =
        ViewedScene::ahead([square(0.0, 5.0, 1.03, RED), square(0.0, 9.0, 30.0, BLUE)].concat());
    let [sharp, smooth] =
        [SurfaceMethod::ZBuffer, SurfaceMethod::ABuffer].map(|method| view.draw(method));
    assert_eq!(sharp.colours.iter().collect::<HashSet<_>>().len(), 2);
    let differing = sharp.colours.iter().zip(&smooth.colours).filter(|(a, b)| a != b).count();
    let side_px = 2.0 * 1.03 / 5.0 * view.camera.focal_px();
    assert!((differing as f64 - 4.0 * side_px).abs() < 8.0, "{differing} around {side_px}");
}

#[test]
fn the_scan_line_goes_down_and_cuts_spans_only_where_polygons_pierce() {
    let view = near_and_far();
    let complete = view.draw(SurfaceMethod::ScanLine);
    let half = half_way(&view, SurfaceMethod::ScanLine);
    let (above, below) = half.triangle_ids.split_at(half.triangle_ids.len() / 2);
    assert!(complete.triangle_ids.starts_with(above) && below.iter().all(|&owner| owner == SKY));
    assert_eq!(complete.work.splits, 0);
    assert!(ViewedScene::of(&scene::pierce(), 0.0).draw(SurfaceMethod::ScanLine).work.splits > 20);
}

#[test]
fn the_painter_splits_a_cycle_and_nothing_less() {
    let mut world = scene::cycle();
    let splits = |world: &_| {
        let view = ViewedScene::of(world, 0.0);
        draw(&SurfaceRequest { cull_back_faces: true, ..view.request(SurfaceMethod::Painter) })
            .work
            .splits
    };
    assert!(splits(&world) > 0);
    world.objects.remove(0);
    assert_eq!(splits(&world), 0);
}

#[test]
fn the_painter_and_the_bsp_start_at_the_back_and_the_octree_and_clipper_at_the_front() {
    let view =
        ViewedScene::ahead([square(-2.0, 5.0, 1.0, RED), square(3.0, 9.0, 1.0, BLUE)].concat());
    let first =
        |method| visible_triangles(&draw(&SurfaceRequest { step: 0.01, ..view.request(method) }));
    for method in [SurfaceMethod::Painter, SurfaceMethod::Bsp] {
        assert!(first(method).iter().min() >= Some(&2), "{method:?}");
    }
    for method in [SurfaceMethod::Octree, SurfaceMethod::WeilerAtherton] {
        assert!(first(method).iter().max().is_some_and(|&last| last < 2), "{method:?}");
    }
}

#[test]
fn the_bsp_cuts_by_whole_planes_where_the_painter_need_not() {
    let lean = |x: f32, slope: f32| {
        let mut triangles = square(x, 8.0, 1.0, RED);
        let corners = triangles.iter_mut().flat_map(|triangle| &mut triangle.corners);
        corners.for_each(|corner| corner.z += slope * corner.y);
        triangles
    };
    let view = ViewedScene::ahead([lean(-2.0, 1.0), lean(2.0, -1.0)].concat());
    assert_eq!(view.draw(SurfaceMethod::Painter).work.splits, 0);
    assert_eq!(view.draw(SurfaceMethod::Bsp).work.splits, 2);
}

#[test]
fn the_octree_does_not_divide_what_is_hidden() {
    let mut view = terrain(40);
    let open = view.draw(SurfaceMethod::Octree).work.splits;
    view.triangles.extend(square(0.0, 1.0, 5.0, RED));
    let hidden = view.draw(SurfaceMethod::Octree).work.splits;
    assert!(2 * hidden < open, "{hidden} against {open}");
}

#[test]
fn warnock_divides_along_edges_only() {
    let splits = |size| near_and_far().sized(size).draw(SurfaceMethod::Warnock).work.splits as f64;
    let growth = splits([1024, 768]) / splits([256, 192]);
    assert!((3.0..6.0).contains(&growth), "16 times the pixels took {growth} times the squares");
}

#[test]
fn weiler_and_atherton_do_the_same_work_at_any_size() {
    let work = |size| near_and_far().sized(size).draw(SurfaceMethod::WeilerAtherton).work;
    assert!(work([40, 30]).splits > 0);
    assert_eq!(work([40, 30]), work([640, 480]));
}

#[test]
fn rays_are_spared_most_triangles() {
    let [few, many] =
        [20, 160].map(|cells| terrain(cells).draw(SurfaceMethod::RayCast).work.operations);
    assert!(few < many && many < 3 * few, "64 times the triangles: {few} tests, then {many}");
}

#[test]
fn all_but_the_z_buffer_blend_glass_in_order() {
    let near = [250, 0, 0, 128];
    let far = [0, 250, 0, 64];
    let layers = [(5.0, near), (9.0, BLUE), (12.0, near), (7.0, far)];
    let view = ViewedScene::ahead(
        layers.map(|(depth_m, colour)| square(0.0, depth_m, 2.0, colour)).concat(),
    );
    let lit = |[red, green, blue, _]: [u8; 4]| {
        let view = ViewedScene::ahead(square(0.0, 5.0, 2.0, [red, green, blue, 255]));
        view.draw(SurfaceMethod::ZBuffer).colours[MIDDLE].map(f64::from)
    };
    let expected = [far, near].into_iter().fold(lit(BLUE), |under, over| {
        [0, 1, 2, 3].map(|at| under[at] + (lit(over)[at] - under[at]) * f64::from(over[3]) / 255.0)
    });
    for method in methods() {
        let expected = if method == SurfaceMethod::ZBuffer { lit(near) } else { expected };
        let found = view.draw(method).colours[MIDDLE];
        let close = found.iter().zip(expected).all(|(&a, b)| (f64::from(a) - b).abs() <= 1.0);
        assert!(close, "{method:?}: {found:?}, not {expected:?}");
    }
}

#[test]
fn the_methods_agree_on_the_colours_of_crossing_panes() {
    let view = ViewedScene::of(&scene::glass(), 0.0);
    let colours =
        |method| draw(&SurfaceRequest { cull_back_faces: true, ..view.request(method) }).colours;
    let expected = colours(SurfaceMethod::RayCast);
    for method in methods()
        .filter(|method| !matches!(method, SurfaceMethod::ZBuffer | SurfaceMethod::ABuffer))
    {
        let differing = colours(method).iter().zip(&expected).filter(|(a, b)| a != b).count();
        assert!(differing <= expected.len() / 1000, "{method:?}: {differing} pixels");
    }
}
