//! Small scenes that break naive hidden-surface methods.

use super::orbit::Orbit;
use super::{Model, Object, World};
use glam::{Affine3A, DVec3, Quat, Vec3};
use std::f32::consts::TAU;

const RED: [u8; 4] = [204, 66, 54, 255];
const GREEN: [u8; 4] = [64, 158, 104, 255];
const BLUE: [u8; 4] = [58, 112, 200, 255];
const GOLD: [u8; 4] = [222, 176, 62, 255];
const STONE: [u8; 4] = [150, 148, 146, 255];

/// Builds `scene=cycle`: three planks, each lying over the next. No back-to-front order of whole
/// polygons draws them correctly.
pub fn cycle() -> World {
    let planks = [RED, GREEN, BLUE].into_iter().zip(0u8..).map(|(colour, index)| {
        let transform = Affine3A::from_rotation_y(f32::from(index) * TAU / 3.0)
            * Affine3A::from_translation(Vec3::new(0.0, 1.4, 1.4))
            * Affine3A::from_rotation_z(0.14);
        plank(Vec3::new(8.4, 0.4, 1.0), transform, colour)
    });
    on_plinth(planks, Orbit { distance_m: 10.0, yaw: 120.0, pitch: -62.0 })
}

/// Builds `scene=pierce`: solids that pass through each other, and so intersect along lines that
/// are no polygon's edge.
pub fn pierce() -> World {
    let star = [(1.0, RED), (-1.0, GOLD)].map(|(sign, colour)| {
        let tips = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let position = |tip| Quat::from_rotation_y(0.25) * Vec3::from(tip) * 1.4 * sign;
        tetrahedron(tips.map(|tip| position(tip) + Vec3::new(-0.4, 1.7, -2.2)), colour)
    });
    let block = Model::solid_block(Vec3::new(-1.0, -0.2, 1.2), Vec3::new(1.2, 2.2, 3.4), BLUE);
    let blade = [[-3.4, -0.2, 0.4], [2.6, 3.9, 1.0], [-1.2, 1.5, 4.8]].map(Vec3::from);
    let lean = Quat::from_rotation_y(0.2) * Quat::from_rotation_x(0.12);
    let through = Affine3A::from_rotation_translation(lean, Vec3::new(0.0, 1.5, 0.0));
    let rod = plank(Vec3::new(0.3, 0.3, 9.6), through, [236, 232, 224, 255]);
    on_plinth(
        star.into_iter().chain([block, two_sided_polygon(&blade, GREEN), rod]),
        Orbit { distance_m: 10.0, yaw: 105.0, pitch: -24.0 },
    )
}

/// Builds `scene=glass`: translucent panes before, behind and through each other, among opaque
/// posts.
pub fn glass() -> World {
    let pane = |[x0, z0, x1, z1]: [f32; 4], top_m: f32, [red, green, blue, _]: [u8; 4]| {
        let corners = [[x0, 0.1, z0], [x0, top_m, z0], [x1, top_m, z1], [x1, 0.1, z1]];
        two_sided_polygon(&corners.map(Vec3::from), [red, green, blue, 135])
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
    on_plinth(models, Orbit { distance_m: 9.5, yaw: 112.0, pitch: -22.0 })
}

/// Returns a scene of some models on a stone plinth, with a flight around them.
fn on_plinth(models: impl IntoIterator<Item = Model>, orbit: Orbit) -> World {
    let plinth = Model::solid_block(Vec3::new(-4.6, -0.4, -4.6), Vec3::new(4.6, 0.0, 4.6), STONE);
    let models: Vec<Model> = models.into_iter().chain([plinth]).collect();
    let objects = (0..models.len() as u32).map(Object::untransformed).collect();
    World { models, objects, flight: orbit.around(DVec3::Y * 0.5) }
}

/// Returns a box that is centred on the origin and then transformed.
fn plank(size_m: Vec3, transform: Affine3A, colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for triangle in &mut model.block(-size_m / 2.0, size_m / 2.0, colour).triangles {
        triangle.corners = triangle.corners.map(|corner| transform.transform_point3(corner));
    }
    model
}

/// Returns a convex polygon that is visible from both sides.
fn two_sided_polygon(corners: &[Vec3], colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for mut back in model.polygon(corners, colour).triangles.clone() {
        back.corners.swap(1, 2);
        model.triangles.push(back);
    }
    model
}

/// Returns a tetrahedron whose faces point outward, whatever the order of its tips.
fn tetrahedron(tips: [Vec3; 4], colour: [u8; 4]) -> Model {
    let mut model = Model::default();
    for first in 0..4 {
        let [a, b, c, behind] = [0, 1, 2, 3].map(|at| tips[(first + at) % 4]);
        let outward = (c - a).cross(b - a).dot(behind - a) < 0.0;
        model.polygon(&if outward { [a, b, c] } else { [a, c, b] }, colour);
    }
    model
}
