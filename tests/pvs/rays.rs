//! A ray caster that shares no code with the query, and seeded random positions.

use fastrand::Rng;
use glam::DVec3;
use ridgeline::pvs::ConvexPolygon;

/// Returns how far along `direction` a ray hits a triangle (Möller and Trumbore), and whether it
/// hits the front. `slack` widens the triangle by that fraction of its size.
pub fn intersect_triangle(
    start: DVec3,
    direction: DVec3,
    [a, b, c]: [DVec3; 3],
    slack: f64,
) -> Option<(f64, bool)> {
    let across = direction.cross(c - a);
    let turned = (start - a).cross(b - a);
    let determinant = (b - a).dot(across);
    let [u, v, along] = [(start - a).dot(across), direction.dot(turned), (c - a).dot(turned)]
        .map(|it| it / determinant);
    (u >= -slack && v >= -slack && u + v <= 1.0 + slack).then_some((along, determinant < 0.0))
}

fn fan(polygon: &ConvexPolygon) -> impl Iterator<Item = [DVec3; 3]> {
    let corners = polygon.corners();
    corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]])
}

fn intersect_polygon(
    polygon: &ConvexPolygon,
    [start, end]: [DVec3; 2],
    slack: f64,
) -> Option<(f64, bool)> {
    fan(polygon).find_map(|triangle| intersect_triangle(start, end - start, triangle, slack))
}

/// Returns whether a segment leaves the source's front, reaches the target's front, and hits no
/// occluder's front.
pub fn is_witness(
    source: &ConvexPolygon,
    target: &ConvexPolygon,
    occluders: &[&ConvexPolygon],
    ray: [DVec3; 2],
) -> bool {
    let at = |polygon, distance: f64, front: bool| {
        intersect_polygon(polygon, ray, 1e-9)
            .is_some_and(|it| (it.0 - distance).abs() < 1e-6 && it.1 == front)
    };
    let stops = |it: &&ConvexPolygon| {
        intersect_polygon(it, ray, 1e-12)
            .is_some_and(|(along, front)| front && (-1e-9..1.0 - 1e-9).contains(&along))
    };
    at(source, 0.0, false) && at(target, 1.0, true) && !occluders.iter().any(stops)
}

/// Returns how many of `count` random rays get from the source to the target.
pub fn count_clear_rays(
    source: &ConvexPolygon,
    target: &ConvexPolygon,
    occluders: &[&ConvexPolygon],
    count: usize,
) -> usize {
    let rng = &mut Rng::with_seed(7);
    let mut on = |polygon: &ConvexPolygon| {
        let [a, b, c] = fan(polygon).nth(rng.usize(..polygon.corners().len() - 2)).unwrap();
        let u = rng.f64().sqrt();
        let v = rng.f64();
        a.lerp(b.lerp(c, v), u)
    };
    (0..count).filter(|_| is_witness(source, target, occluders, [on(source), on(target)])).count()
}

pub fn random_in_box(rng: &mut Rng, [min, max]: [DVec3; 2]) -> DVec3 {
    min + (max - min) * DVec3::new(rng.f64(), rng.f64(), rng.f64())
}

pub fn random_offset(rng: &mut Rng, reach: f64) -> DVec3 {
    random_in_box(rng, [DVec3::splat(-reach), DVec3::splat(reach)])
}
