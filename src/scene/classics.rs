//! Small scenes that break naive hidden-surface methods.

use super::{Model, Object, World};
use crate::settings::Pose;
use crate::terrain::Flight;
use glam::{Affine3A, DVec3, Quat, Vec3};
use std::f32::consts::TAU;

const RED: [u8; 4] = [204, 66, 54, 255];
const GREEN: [u8; 4] = [64, 158, 104, 255];
const BLUE: [u8; 4] = [58, 112, 200, 255];
const GOLD: [u8; 4] = [222, 176, 62, 255];
const STONE: [u8; 4] = [150, 148, 146, 255];

/// `scene=cycle`: three planks, each over the next. No order of whole polygons paints them.
pub fn cycle() -> World {
    let planks = [RED, GREEN, BLUE].into_iter().zip(0u8..).map(|(colour, turn)| {
        let place = Affine3A::from_rotation_y(f32::from(turn) * TAU / 3.0)
            * Affine3A::from_translation(Vec3::new(0.0, 1.4, 1.4))
            * Affine3A::from_rotation_z(0.14);
        plank(Vec3::new(8.4, 0.4, 1.0), place, colour)
    });
    on_plinth(planks, 10.0, [120.0, -62.0])
}

/// `scene=pierce`: solids that pass through each other. They meet along lines that are no one's edge.
pub fn pierce() -> World {
    let star = [(1.0, RED), (-1.0, GOLD)].map(|(sign, colour)| {
        let tips = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let place = |tip| Quat::from_rotation_y(0.25) * Vec3::from(tip) * 1.4 * sign;
        tetrahedron(tips.map(|tip| place(tip) + Vec3::new(-0.4, 1.7, -2.2)), colour)
    });
    let block = Model::solid_block(Vec3::new(-1.0, -0.2, 1.2), Vec3::new(1.2, 2.2, 3.4), BLUE);
    let blade = [[-3.4, -0.2, 0.4], [2.6, 3.9, 1.0], [-1.2, 1.5, 4.8]].map(Vec3::from);
    let lean = Quat::from_rotation_y(0.2) * Quat::from_rotation_x(0.12);
    let through = Affine3A::from_rotation_translation(lean, Vec3::new(0.0, 1.5, 0.0));
    let rod = plank(Vec3::new(0.3, 0.3, 9.6), through, [236, 232, 224, 255]);
    on_plinth(star.into_iter().chain([block, sheet(&blade, GREEN), rod]), 10.0, [105.0, -24.0])
}

/// `scene=glass`: panes before, behind and through each other, among opaque posts.
pub fn glass() -> World {
    let pane = |[x0, z0, x1, z1]: [f32; 4], top_m: f32, [red, green, blue, _]: [u8; 4]| {
        let corners = [[x0, 0.1, z0], [x0, top_m, z0], [x1, top_m, z1], [x1, 0.1, z1]];
        sheet(&corners.map(Vec3::from), [red, green, blue, 135])
    };
    let post = |x: f32, z: f32, top_m: f32, colour| {
        Model::solid_block(Vec3::new(x, 0.0, z), Vec3::new(x + 0.9, top_m, z + 0.9), colour)
    };
    let models = [
        pane([-2.4, -3.2, -2.4, 0.6], 2.4, RED),
        pane([-1.8, 3.4, 1.2, -1.2], 3.2, BLUE),
        pane([-1.0, -1.8, 0.8, 3.6], 2.8, GREEN),
        post(2.2, -2.6, 3.8, GOLD),
        post(2.4, 1.4, 2.6, [236, 232, 224, 255]),
        post(-3.8, -0.2, 1.1, GOLD),
    ];
    on_plinth(models, 9.5, [112.0, -22.0])
}

/// A flight around a place that looks at it all the way, from this yaw and pitch at first.
pub(super) fn orbit(middle: DVec3, distance_m: f64, [yaw, pitch]: [f64; 2]) -> Flight {
    let poses = (0..=72).map(|step| {
        let yaw = yaw + 5.0 * f64::from(step);
        let (east, north) = yaw.to_radians().sin_cos();
        let (up, level) = pitch.to_radians().sin_cos();
        let forward = DVec3::new(east * level, up, -north * level);
        Pose { position: (middle - distance_m * forward).into(), yaw, pitch, roll: 0.0 }
    });
    Flight::through(poses.collect(), Flight::SECONDS).expect("it has poses")
}

fn on_plinth(models: impl IntoIterator<Item = Model>, distance_m: f64, view: [f64; 2]) -> World {
    let plinth = Model::solid_block(Vec3::new(-4.6, -0.4, -4.6), Vec3::new(4.6, 0.0, 4.6), STONE);
    let models: Vec<Model> = models.into_iter().chain([plinth]).collect();
    let objects = (0..models.len() as u32).map(Object::as_modelled).collect();
    World { models, objects, flight: orbit(DVec3::Y * 0.5, distance_m, view) }
}

fn plank(size_m: Vec3, place: Affine3A, colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for triangle in &mut model.block(-size_m / 2.0, size_m / 2.0, colour).triangles {
        triangle.corners = triangle.corners.map(|corner| place.transform_point3(corner));
    }
    model
}

/// A convex polygon with two fronts.
fn sheet(corners: &[Vec3], colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for mut back in model.polygon(corners, colour).triangles.clone() {
        back.corners.swap(1, 2);
        model.triangles.push(back);
    }
    model
}

fn tetrahedron(tips: [Vec3; 4], colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for first in 0..4 {
        let [a, b, c, behind] = [0, 1, 2, 3].map(|at| tips[(first + at) % 4]);
        let outward = (c - a).cross(b - a).dot(behind - a) < 0.0;
        model.polygon(&if outward { [a, b, c] } else { [a, c, b] }, colour);
    }
    model
}
