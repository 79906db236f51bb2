//! The built-in scenes.

use crate::reference::cast;
use crate::scenes::{ViewedScene, built_in};
use glam::DVec3;
use ridgeline::scene;

#[test]
fn culling_back_faces_changes_nothing() {
    for (name, world) in built_in() {
        for seconds in [0.0, 20.0, 35.0] {
            let view = ViewedScene::of(&world, seconds).sized([80, 60]);
            let [all, fronts] = [false, true].map(|cull| cast(&view, cull).0);
            assert_eq!(all.differences(&fronts.depths_m).len(), 0, "{name} at {seconds} s");
        }
    }
}

#[test]
fn the_walk_through_the_rooms_keeps_clear_of_everything() {
    let world = scene::rooms();
    for tick in 0..3000 {
        let eye = DVec3::from(world.flight.pose(f64::from(tick) / 50.0).position);
        for object in &world.objects {
            let nearest = eye.clamp(object.position, object.position + object.scale_m.as_dvec3());
            assert!(nearest.distance(eye) > 0.4, "{eye} is at {object:?}");
        }
    }
}
