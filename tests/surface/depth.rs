//! Each method's depths against a brute-force ray caster's.

use crate::compare::DepthReference;
use crate::reference::cast;
use crate::scenes::{ViewedScene, built_in, draw, methods, plain_soup, soup, terrain};
use ridgeline::settings::SurfaceMethod;
use ridgeline::surface::{SKY, SurfaceRequest};

fn check(view: &ViewedScene, cull_back_faces: bool, name: &str) {
    let (reference, _) = cast(view, cull_back_faces);
    for method in methods() {
        let picture = draw(&SurfaceRequest { cull_back_faces, ..view.request(method) });
        let what = format!("{method:?} on {name}");
        reference.check(&picture.depths_m, &what);
        // Even at a silhouette, only a centre that lies on the very edge is in doubt.
        let differing = reference.differences(&picture.depths_m).len();
        assert!(differing <= picture.depths_m.len() / 1000, "{what}: {differing} pixels differ");
        let mut pixels = picture.triangle_ids.iter().zip(&picture.depths_m);
        assert!(pixels.all(|(&owner, depth_m)| (owner == SKY) == depth_m.is_infinite()), "{what}");
    }
}

#[test]
fn built_in_scenes() {
    for (name, world) in built_in() {
        for (seconds, cull_back_faces) in [(0.0, true), (0.0, false), (13.0, true), (41.0, false)] {
            check(
                &ViewedScene::of(&world, seconds),
                cull_back_faces,
                &format!("{name} at {seconds} s"),
            );
        }
    }
}

#[test]
fn terrain_out_to_a_hundred_kilometres() {
    check(&terrain(50).sized([240, 180]), false, "terrain");
}

#[test]
fn awkward_soups() {
    for seed in 0..24 {
        check(&soup(seed, 40 + 6 * seed as usize), seed % 3 == 0, &format!("soup {seed}"));
    }
}

#[test]
fn soups_snapped_to_a_grid() {
    for seed in 200..208 {
        let mut triangles = soup(seed, 90).triangles;
        let corners = triangles.iter_mut().flat_map(|triangle| &mut triangle.corners);
        corners.for_each(|corner| *corner = (*corner / 2.0).round() * 2.0);
        // Many edges now pass exactly through pixel centres, where all must choose alike.
        let view = ViewedScene::ahead(triangles);
        let expected =
            DepthReference::new(view.camera.size, view.draw(SurfaceMethod::ZBuffer).depths_m, &[]);
        cast(&view, false).0.check(&expected.depths_m, &format!("lattice {seed}"));
        for method in methods() {
            let differing = expected.differences(&view.draw(method).depths_m).len();
            assert_eq!(differing, 0, "{method:?} on lattice {seed}");
        }
    }
}

#[test]
fn soups_with_glass() {
    for seed in 100..106 {
        let mut view = soup(seed, 70);
        view.triangles.iter_mut().step_by(2).for_each(|triangle| triangle.colour[3] = 100);
        check(&view, false, &format!("glassy soup {seed}"));
    }
}

#[test]
fn a_crowded_soup() {
    let triangles = plain_soup(&mut fastrand::Rng::with_seed(7), 1500, 1.2);
    check(&ViewedScene::ahead(triangles).sized([480, 360]), false, "a crowded soup");
}

#[test]
fn owners_are_the_triangles_hit() {
    let view = ViewedScene::ahead(plain_soup(&mut fastrand::Rng::with_seed(3), 80, 3.0));
    let (_, owners) = cast(&view, false);
    for method in methods() {
        let wrong =
            view.draw(method).triangle_ids.iter().zip(&owners).filter(|(a, b)| a != b).count();
        assert!(wrong <= owners.len() / 1000, "{method:?}: {wrong} pixels");
    }
}
