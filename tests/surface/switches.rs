//! Back faces, the depth test, hidden lines and steps.

use crate::scenes::{ViewedScene, draw, methods, plain_soup, square};
use ridgeline::scene;
use ridgeline::settings::SurfaceMethod;
use ridgeline::surface::{self, SKY, SurfaceRequest};

const GREY: [u8; 4] = [180, 180, 180, 255];

#[test]
fn culling_drops_back_faces_only() {
    let mut triangles = square(0.0, 5.0, 1.0, GREY);
    triangles[1].corners.reverse();
    let view = ViewedScene::ahead(triangles);
    for method in methods() {
        let culled = draw(&SurfaceRequest { cull_back_faces: true, ..view.request(method) });
        assert!(
            culled.triangle_ids.contains(&0) && !culled.triangle_ids.contains(&1),
            "{method:?}"
        );
        assert!(view.draw(method).triangle_ids.contains(&1), "{method:?}");
    }
}

#[test]
fn without_the_depth_test_the_last_polygon_wins() {
    let view = ViewedScene::ahead(plain_soup(&mut fastrand::Rng::with_seed(5), 40, 4.0));
    let mut expected =
        vec![(SKY, f32::INFINITY); view.draw(SurfaceMethod::ZBuffer).triangle_ids.len()];
    for (triangle, index) in view.triangles.iter().zip(0..) {
        let alone = ViewedScene::ahead(vec![*triangle]).draw(SurfaceMethod::ZBuffer);
        let pixels = expected.iter_mut().zip(alone.depths_m);
        pixels
            .filter(|(_, depth_m)| depth_m.is_finite())
            .for_each(|(at, depth_m)| *at = (index, depth_m));
    }
    for method in methods() {
        let picture = draw(&SurfaceRequest { depth_test: false, ..view.request(method) });
        assert_ne!(picture.triangle_ids, view.draw(method).triangle_ids);
        assert!(
            picture.triangle_ids.into_iter().zip(picture.depths_m).eq(expected.clone()),
            "{method:?}"
        );
    }
}

#[test]
fn hidden_lines_are_removed() {
    let near = square(0.0, 5.0, 2.0, GREY);
    let far = square(1.0, 9.0, 1.0, GREY);
    for method in methods() {
        let ink = |triangles: Vec<_>| {
            let view = ViewedScene::ahead(triangles);
            let picture = draw(&SurfaceRequest { hidden_line: true, ..view.request(method) });
            let pixels = picture.colours.iter().zip(&picture.triangle_ids);
            pixels.map(|(colour, &owner)| owner != SKY && colour[0] < 170).collect::<Vec<_>>()
        };
        let count = |ink: &[bool]| ink.iter().filter(|&&inked| inked).count();
        let alone = ink(near.clone());
        assert!((80..900).contains(&count(&alone)) && count(&ink(far.clone())) > 20, "{method:?}");
        assert!(ink([&near[..], &far].concat()) == alone, "{method:?}");
    }
}

#[test]
fn steps_add_to_the_picture_and_are_captioned() {
    let view = ViewedScene::of(&scene::pierce(), 0.0);
    for method in methods() {
        let steps =
            [0.0, 0.3, 0.7, 1.0].map(|step| draw(&SurfaceRequest { step, ..view.request(method) }));
        assert!(steps[0].triangle_ids.iter().all(|&owner| owner == SKY), "{method:?}");
        for pair in steps.windows(2) {
            let mut pixels = pair[0].triangle_ids.iter().zip(&pair[1].triangle_ids);
            assert!(pixels.all(|(&before, &after)| before == SKY || after != SKY), "{method:?}");
            assert!(pair[0].triangle_ids != pair[1].triangle_ids, "{method:?}");
            assert_ne!(pair[0].work.caption, pair[1].work.caption);
        }
        // Nothing in the scene is as orange as the mark on the current work, or as white as the ray
        // caster's crosshair.
        let marked = |step: usize| {
            steps[step]
                .colours
                .iter()
                .any(|at| matches!(at, [250..=255, 100..115, 0..40, _] | [255, 255, 255, _]))
        };
        assert!(marked(1) && marked(2) && !marked(3), "{method:?}");
    }
}

#[test]
fn progress_rises_to_one() {
    let view = ViewedScene::ahead(plain_soup(&mut fastrand::Rng::with_seed(9), 600, 1.0));
    for method in methods() {
        let mut fractions = Vec::new();
        surface::resolve(&view.request(method), &mut |fraction| fractions.push(fraction)).unwrap();
        assert!(fractions.is_sorted() && fractions.ends_with(&[1.0]), "{method:?}");
        assert!((10..300).contains(&fractions.len()), "{method:?}: {}", fractions.len());
    }
}
