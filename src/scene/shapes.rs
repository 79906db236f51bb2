//! The models that stand on a terrain or move over it. Each is about a unit tall, with x forward.
//! Those that stand have roots below their origin, so that no gap shows on a slope.

use super::{Model, ModelOccluder};
use glam::Vec3;
use std::f32::consts::TAU;

// Indices into the models that `outdoor` returns.
pub const CONIFER: u32 = 0;
pub const BROADLEAF: u32 = 1;
pub const ROCK: u32 = 2;
pub const HOUSE: u32 = 3;
pub const VEHICLE: u32 = 4;
pub const AIRCRAFT: u32 = 5;

/// Bright tints for movers, which are small and should stand out.
pub const PAINTS: [[u8; 3]; 5] =
    [[236, 72, 56], [250, 200, 60], [245, 245, 240], [70, 140, 230], [250, 140, 40]];
const BARK: [u8; 4] = [96, 76, 58, 255];
const WHITE: [u8; 4] = [255; 4];

/// Returns the models that are scattered over a terrain, in the order of the index constants.
pub fn outdoor() -> Vec<Model> {
    let mut conifer = Model::default();
    add_double_cone(&mut conifer, 3, [-0.15, -0.15, 0.7], 0.05, BARK);
    add_double_cone(&mut conifer, 5, [0.16, 0.16, 1.0], 0.24, [58, 92, 58, 255]);

    let mut broadleaf = Model::default();
    add_double_cone(&mut broadleaf, 3, [-0.15, -0.15, 0.8], 0.07, BARK);
    let crown = geodesic_sphere(1).into_iter().map(|face| face.map(|at| at * 0.4 + Vec3::Y * 0.64));
    for face in crown {
        broadleaf.polygon(&face, [92, 122, 62, 255]);
    }

    let mut rock = Model::default();
    add_double_cone(&mut rock, 5, [-0.7, 0.1, 0.8], 0.9, [142, 136, 128, 255]);

    let mut house =
        Model::solid_block(Vec3::new(-0.8, -0.5, -0.5), Vec3::new(0.8, 0.6, 0.5), WHITE);
    let eaves =
        [[-0.9, -0.6], [0.9, -0.6], [0.9, 0.6], [-0.9, 0.6]].map(|[x, z]| Vec3::new(x, 0.58, z));
    let [a, b, c, d] = eaves;
    let [west, east] = [-0.55, 0.55].map(|x| Vec3::new(x, 1.0, 0.0));
    for face in
        [&[a, b, east, west][..], &[b, c, east], &[c, d, west, east], &[d, a, west], &[d, c, b, a]]
    {
        house.polygon(face, [176, 92, 70, 255]);
    }

    let mut aircraft = Model::default();
    let parts = [
        ([-0.5, -0.06, -0.06], [0.5, 0.06, 0.06]),
        ([0.05, 0.061, -0.65], [0.25, 0.08, 0.65]),
        ([-0.49, 0.0, -0.2], [-0.38, 0.02, 0.2]),
        ([-0.49, 0.03, -0.01], [-0.36, 0.24, 0.01]),
    ];
    for (min, max) in parts {
        aircraft.block(min.into(), max.into(), WHITE);
    }
    vec![conifer, broadleaf, rock, house, vehicle(), aircraft]
}

/// Returns a car made of two boxes.
pub fn vehicle() -> Model {
    let mut model = Model::default();
    model.block(Vec3::new(-1.2, 0.0, -0.5), Vec3::new(1.2, 0.6, 0.5), WHITE);
    model.block(Vec3::new(-0.8, 0.55, -0.44), Vec3::new(0.5, 1.0, 0.44), [90, 104, 120, 255]);
    model
}

/// Returns a sphere whose vertices are at a radius of one, with its inscribed sphere as occluder.
pub fn sphere() -> Model {
    let mut model = Model::default();
    for face in geodesic_sphere(3) {
        model.polygon(&face, WHITE);
    }
    let planes = model.triangles.iter().map(|face| face.normal().normalize().dot(face.corners[0]));
    model.solid = Some(ModelOccluder::Sphere { radius: planes.fold(1.0, f32::min) });
    model
}

/// Adds two cones that share a ring, given the heights of the lower tip, the ring and the upper
/// tip. If the first two are equal, the lower cone is a flat base.
fn add_double_cone(
    model: &mut Model,
    sides: u32,
    [low, middle, high]: [f32; 3],
    radius: f32,
    colour: [u8; 4],
) {
    let ring: Vec<Vec3> = (0..sides)
        .map(|side| libm::sincosf(TAU * side as f32 / sides as f32))
        .map(|(sin, cos)| Vec3::new(cos * radius, middle, sin * radius))
        .collect();
    for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        model.polygon(&[Vec3::Y * high, a, b], colour);
        if low < middle {
            model.polygon(&[Vec3::Y * low, b, a], colour);
        }
    }
    if low == middle {
        model.polygon(&ring.into_iter().rev().collect::<Vec<_>>(), colour);
    }
}

/// Returns the faces of an icosahedron whose edges are each cut into `parts`, projected onto the
/// unit sphere.
fn geodesic_sphere(parts: u32) -> Vec<[Vec3; 3]> {
    let golden = (1.0 + 5f32.sqrt()) / 2.0;
    let signs = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|[a, b]| [a, b * golden]);
    let corners: Vec<Vec3> = signs
        .iter()
        .flat_map(|&[a, b]| [[0.0, a, b], [a, b, 0.0], [b, 0.0, a]])
        .map(Vec3::from)
        .collect();

    // Try every triple of the 12 corners, and keep each outward face once.
    let mut faces = Vec::new();
    for [i, j, k] in (0..1728).map(|at| [at / 144, at / 12 % 12, at % 12]) {
        let [a, b, c] = [i, j, k].map(|at| corners[at]);
        let neighbours = [a - b, b - c, c - a].iter().all(|edge| edge.length_squared() < 4.1);
        if i >= j.min(k) || !neighbours || (c - a).cross(b - a).dot(a) <= 0.0 {
            continue;
        }
        // Integer weights give both faces of an edge exactly the same points along it.
        let at =
            |u: u32, v: u32| (a * (parts - u - v) as f32 + b * u as f32 + c * v as f32).normalize();
        for (u, v) in (0..parts).flat_map(|u| (0..parts - u).map(move |v| (u, v))) {
            faces.push([at(u, v), at(u + 1, v), at(u, v + 1)]);
            if u + v + 1 < parts {
                faces.push([at(u + 1, v), at(u + 1, v + 1), at(u, v + 1)]);
            }
        }
    }
    faces
}
