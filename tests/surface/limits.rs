//! Input that is odd, wrong or too large.

use crate::scenes::{ViewedScene, draw, methods, plain_soup, soup, square};
use ridgeline::settings::{Named, SurfaceMethod};
use ridgeline::surface::{self, SKY, SurfaceError, SurfaceRequest};

const GREY: [u8; 4] = [180, 180, 180, 255];

fn refusal(request: &SurfaceRequest) -> SurfaceError {
    surface::resolve(request, &mut |_| ()).map(|picture| picture.work).unwrap_err()
}

#[test]
fn triangles_that_are_not_finite_are_left_out() {
    let clean = soup(1, 30);
    let mut dirty = soup(1, 30);
    for (index, bad) in
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY].repeat(9).into_iter().enumerate()
    {
        let mut triangle = clean.triangles[0];
        triangle.corners[index / 9][index / 3 % 3] = bad;
        dirty.triangles.push(triangle);
    }
    assert!(methods().all(|method| dirty.draw(method) == clean.draw(method)));
}

#[test]
fn wild_numbers_and_odd_sizes_give_a_picture() {
    let rng = &mut fastrand::Rng::with_seed(11);
    let wild = [0.0, 1e-40, -1e-9, -0.01, 1.0, -1.0, 1e5, -1e5, -1e20, f32::MAX, f32::MIN];
    for (round, size) in
        [[1, 1], [1, 97], [97, 1], [2, 3], [33, 65]].repeat(6).into_iter().enumerate()
    {
        let mut view = ViewedScene::ahead(plain_soup(rng, round, 5.0)).sized(size);
        view.camera.fov = [60.0, 0.01, 179.0][round % 3];
        for corner in view.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners) {
            corner[rng.usize(..3)] = if rng.bool() { rng.choice(wild).unwrap() } else { corner.x };
        }
        for (method, step) in
            methods().flat_map(|method| [0.0, 0.6, f64::NAN].map(|at| (method, at)))
        {
            let picture =
                draw(&SurfaceRequest { step, hidden_line: rng.bool(), ..view.request(method) });
            assert_eq!(picture.colours.len() as u32, size[0] * size[1]);
            assert!(picture.depths_m.iter().all(|&depth_m| depth_m > 0.0), "{method:?}");
            assert!(
                picture.triangle_ids.iter().all(|&owner| owner == SKY || (owner as usize) < round)
            );
        }
    }
}

#[test]
fn a_deep_stack_and_many_duplicates_are_drawn() {
    let stack = (0..1500).flat_map(|layer| square(0.0, 20.0 - layer as f32 / 100.0, 2.0, GREY));
    let view = ViewedScene::ahead(stack.chain(square(0.0, 5.0, 2.0, GREY).repeat(300)).collect())
        .sized([16, 12]);
    for method in methods() {
        assert!((view.draw(method).depths_m[6 * 16 + 8] - 5.0).abs() < 1e-3, "{method:?}");
    }
}

#[test]
fn the_a_buffer_joins_its_bands() {
    let mut view = soup(2, 30).sized([4096, 300]);
    view.camera.fov = 5.0;
    let [bands, unbanded] =
        [SurfaceMethod::ABuffer, SurfaceMethod::ZBuffer].map(|method| view.draw(method).depths_m);
    crate::compare::DepthReference::new(view.camera.size, unbanded, &[]).check(&bands, "bands");
}

#[test]
fn too_many_polygons_are_refused_with_the_limit_and_a_remedy() {
    let max_polygons = |method| surface::limits(method).unwrap().polygons;
    let speck = square(0.0, 50.0, 0.1, GREY)[0];
    let view = ViewedScene::ahead(vec![speck; methods().map(max_polygons).max().unwrap() + 1]);
    for method in [
        SurfaceMethod::ZBuffer,
        SurfaceMethod::Painter,
        SurfaceMethod::Bsp,
        SurfaceMethod::WeilerAtherton,
    ] {
        let message = refusal(&view.request(method)).to_string();
        let parts = [method.name(), &max_polygons(method).to_string(), "raise `error`"];
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn endless_overdraw_and_impossible_requests_are_refused() {
    let view = ViewedScene::ahead(square(0.0, 1.0, 9.0, GREY).repeat(200)).sized([4096, 4096]);
    assert!(methods().all(|method| refusal(&view.request(method)) == SurfaceError::Layers));
    assert_eq!(refusal(&view.request(SurfaceMethod::Gpu)), SurfaceError::NotOnCpu);
    let mut request = view.request(SurfaceMethod::ZBuffer);
    request.camera.pose.yaw = f64::NAN;
    assert_eq!(refusal(&request), SurfaceError::Camera);
    request.camera.size = [0, 9];
    assert_eq!(refusal(&request), SurfaceError::Size);
}
