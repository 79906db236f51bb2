//! Ray casting, by Arthur Appel (1968).
//!
//! A ray goes from the eye through each pixel's centre, and the pixel shows the first triangle that
//! it hits. It continues through transparent triangles. A bounding volume hierarchy spares it most
//! tests.

mod bvh;

use super::context::MethodContext;
use super::geometry::pixel_centre;
use super::meter::{MethodLimits, SurfaceError};
use super::overlay::{CURRENT, CUT, OverlayPen, VEIL};
use super::projected_scene::{FaceDepth, ProjectedScene, TrianglePlane};
use super::request::SKY;
use crate::view::Camera;
use bvh::Bvh;
use glam::{DVec2, DVec3};

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 2_000_000,
    operations: 6_000_000_000,
    counted: "tests against boxes and triangles",
};

/// A triangle, prepared for intersection with rays that start at the eye.
struct RayTriangle {
    /// The inward normals of the planes through the eye and each edge. Neighbouring triangles have
    /// exactly opposite ones, so no ray slips between them.
    edge_normals: [DVec3; 3],
    /// A vector whose dot product with a ray is the inverse depth of the hit.
    plane: DVec3,
}

impl RayTriangle {
    fn new(corners @ [a, b, c]: [DVec3; 3]) -> Self {
        let TrianglePlane { normal, distance } = TrianglePlane::of(corners);
        let edge_normals =
            [b.cross(a), c.cross(b), a.cross(c)].map(|normal| normal * distance.signum());
        Self { edge_normals, plane: normal / distance }
    }

    /// Returns the inverse depth at which a ray hits the triangle, if it does so beyond the near
    /// plane.
    #[inline]
    fn hit(&self, ray: DVec3) -> Option<f64> {
        let inside =
            self.edge_normals.iter().fold(true, |inside, normal| inside & (normal.dot(ray) >= 0.0));
        if !inside {
            return None;
        }
        let inverse_depth = self.plane.dot(ray);
        (inverse_depth > 0.0 && inverse_depth * f64::from(Camera::NEAR_M) <= 1.0)
            .then_some(inverse_depth)
    }
}

/// Casts a ray through each pixel, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let bvh = Bvh::new(scene.faces.iter().map(|face| scene.bounds_m(face)));
    let triangles: Vec<_> =
        scene.faces.iter().map(|face| RayTriangle::new(scene.corners(face))).collect();
    context.meter.note_memory(bvh.bytes() + size_of_val(&triangles[..]))?;

    let [width, height] = scene.size;
    let rays = scene.steps_done(width * height);
    let mut transparent = Vec::new();
    let mut stack = Vec::new();
    for pixel in 0..rays {
        let column = pixel % width;
        let row = pixel / width;
        let ray = scene.projection.ray(pixel_centre(column, row));
        let mut opaque = FaceDepth { inverse_depth: 0.0, face: SKY };
        let tests = bvh.cast(ray, &mut stack, |index| {
            let inverse_depth = triangles[index as usize].hit(ray)?;
            let face = &scene.faces[index as usize];
            let inverse_depth = if scene.depth_test { inverse_depth } else { face.plane.offset };
            if !face.is_opaque() {
                transparent.push(FaceDepth { inverse_depth, face: index });
            } else if inverse_depth > opaque.inverse_depth {
                opaque = FaceDepth { inverse_depth, face: index };
            }
            (face.is_opaque() && scene.depth_test).then(|| 1.0 / inverse_depth)
        });

        // Paint the nearest opaque hit, then the transparent hits in front of it, from the back.
        transparent.retain(|hit| hit.inverse_depth > opaque.inverse_depth);
        transparent.sort_unstable_by(|a, b| a.inverse_depth.total_cmp(&b.inverse_depth));
        if opaque.face != SKY {
            context.frame.paint(scene, opaque.face, row, column..column + 1);
        }
        for hit in transparent.drain(..) {
            context.frame.paint(scene, hit.face, row, column..column + 1);
        }
        context.meter.add_operations(tests)?;
        context.meter.report_progress(pixel as f64 / rays as f64);
    }

    let tests_per_ray = context.meter.operations as f64 / rays.max(1) as f64;
    if !scene.is_partial() {
        return Ok(format!(
            "{rays} rays, with {tests_per_ray:.1} tests each among {} triangles",
            triangles.len()
        ));
    }
    explain(scene, context, &bvh, rays);
    Ok(format!(
        "{rays} of {} rays, with {tests_per_ray:.1} tests each. Yellow: the nested boxes \
         through which the marked ray reached its triangle",
        width * height
    ))
}

/// Marks one ray of the last complete row, with the boxes around its triangle. It is the ray
/// nearest the middle that hit anything.
fn explain(scene: &ProjectedScene, context: &mut MethodContext, bvh: &Bvh, rays: usize) {
    let width = scene.size[0];
    let overlay = &mut context.overlay;
    let rows = rays / width;

    overlay.veil_pending(scene, 0, &|pixel| pixel >= rays);
    let row = rows.saturating_sub(1);
    let face_ids = &context.frame.face_ids[row * width..][..width];
    let hits = (0..width).filter(|&column| face_ids[column] != SKY);
    let column = hits.min_by_key(|column| column.abs_diff(width / 2)).unwrap_or(width / 2);
    if let Some(face) = scene.faces.get(face_ids[column] as usize) {
        let boxes = bvh.boxes_around(face_ids[column]);
        for (level, &corners) in boxes.iter().enumerate() {
            let [red, green, blue, _] = CUT.colour;
            let opacity = 70 + 185 * (level + 1) / boxes.len();
            overlay.wire_box(
                &scene.projection,
                corners,
                OverlayPen::new([red, green, blue, opacity as u8], 1.2),
            );
        }
        overlay.outline(scene.points(face), CURRENT);
    }

    let marked = pixel_centre(column, row);
    let arm_px = scene.projection.size.y / 40.0;
    for pen in
        [OverlayPen::new(VEIL, 2.0 * CURRENT.width_px), OverlayPen::new([255; 4], CURRENT.width_px)]
    {
        for direction in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
            overlay.line([marked + 0.3 * arm_px * direction, marked + arm_px * direction], pen);
        }
    }
}
