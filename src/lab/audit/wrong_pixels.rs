//! Finds the pixels that show another surface than their rays meet first.
//!
//! Each triangle is intersected in `f64` with the rays of the pixels around it. None of this is
//! shared with the rasteriser, the hidden-surface methods or the placing of objects.
//!
//! A rasteriser may move an edge a little, so a ray meets a triangle either surely or possibly. A
//! pixel is wrong if its ray surely meets something nearer, or cannot meet what the pixel shows.

use super::projection::{AuditProjection, ROUNDING, SNAP_PX};
use crate::engine::Capture;
use crate::render::Hit;
use crate::scene::{Model, ObjectInstance};
use crate::settings::{Settings, SurfaceMethod};
use glam::{DVec2, DVec3, Vec3Swizzles};

/// The fraction of its largest coordinate by which `f32` arithmetic may misplace a vertex.
const VERTEX_ROUNDING: f64 = 1.0 / (1 << 21) as f64;

/// Whether a picture has to show a face that a ray meets.
#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Required,
    Optional,
    Culled,
}

/// What a triangle belongs to, and how it is to be drawn.
#[derive(Clone, Copy)]
struct TriangleRules {
    /// The id of its object, or `None` for terrain.
    object: Option<u32>,
    front: Presence,
    back: Presence,
    /// The x and z past which it is clipped, if it reaches over the terrain's edge.
    clipped_at: Option<DVec2>,
    /// The size of the numbers, other than its own corners, from which it was positioned.
    magnitude_m: f64,
}

/// What the triangles so far say about one pixel.
#[derive(Clone, Copy, Default)]
struct RayFindings {
    /// The ray surely meets something nearer than what the pixel shows.
    is_hidden: bool,
    /// The ray can meet what the pixel shows, at the pixel's depth.
    is_explained: bool,
}

/// The rays of one captured frame, against which its triangles are tested one by one.
pub struct RayCheck<'a> {
    capture: &'a Capture,
    projection: AuditProjection,
    findings: Vec<RayFindings>,
}

impl<'a> RayCheck<'a> {
    pub fn new(capture: &'a Capture) -> Self {
        Self {
            capture,
            projection: AuditProjection::new(&capture.view.camera),
            findings: vec![RayFindings::default(); capture.hits.len()],
        }
    }

    /// Tests the triangles of the patch with this index in the frame's list.
    pub fn add_patch(&mut self, index: usize) {
        let Capture { list, terrain, view, .. } = self.capture;
        let patch = &list.patches[index];
        let rules = TriangleRules {
            object: None,
            front: Presence::Required,
            back: if list.eye_above_surface { Presence::Optional } else { Presence::Required },
            clipped_at: patch.overhangs_terrain().then(|| terrain.extent().sides_m().into()),
            magnitude_m: self.projection.eye.y.abs() + f64::from(view.scale_m.xz().max_element()),
        };
        let (vertices, triangles) = list.expand(patch, terrain, view);
        let corners: Vec<_> = vertices.iter().map(|vertex| self.in_view(vertex.position)).collect();
        for [a, b, c] in triangles {
            self.add([corners[a as usize], corners[b as usize], corners[c as usize]], &rules);
        }
    }

    /// Tests the triangles of an object. A pixel may show its glass, or what is behind that.
    pub fn add_object(&mut self, instance: &ObjectInstance, model: &Model, settings: &Settings) {
        let object = &instance.object;
        let [cos, sin] = object.heading.map(f64::from);
        let turned = |at: DVec3| DVec3::new(at.x * cos - at.z * sin, at.y, at.x * sin + at.z * cos);
        // Where the terrain's underside may show, a method on the CPU keeps every back face.
        let list = &self.capture.list;
        let may_keep_backs = settings.surface != SurfaceMethod::Gpu
            && !list.patches.is_empty()
            && (!list.eye_above_surface || settings.freeze.is_some());

        for triangle in &model.triangles {
            let is_glass = triangle.colour[3] < 255;
            let front = if is_glass { Presence::Optional } else { Presence::Required };
            let back = match settings.back_faces {
                true => front,
                false if may_keep_backs => Presence::Optional,
                false => Presence::Culled,
            };
            let rules = TriangleRules {
                object: Some(instance.id),
                front,
                back,
                clipped_at: None,
                magnitude_m: object.position.distance(self.projection.eye),
            };
            let corners = triangle.corners.map(|corner| {
                let offset = turned(corner.as_dvec3() * object.scale_m.as_dvec3());
                self.in_view(object.position + offset)
            });
            self.add(corners, &rules);
        }
    }

    /// Returns for each pixel whether it is wrong, once every triangle has been added.
    pub fn finish(self) -> Vec<bool> {
        let is_wrong = |(findings, hit): (&RayFindings, &Hit)| {
            let is_sky = hit.patch().is_none() && hit.object().is_none();
            findings.is_hidden || !(findings.is_explained || is_sky)
        };
        self.findings.iter().zip(&self.capture.hits).map(is_wrong).collect()
    }

    #[inline]
    fn in_view(&self, position: DVec3) -> DVec3 {
        self.projection.in_view_space(position - self.projection.eye)
    }

    /// Tests a triangle, given in view space, against the rays that pass near it.
    fn add(&mut self, corners @ [a, b, c]: [DVec3; 3], rules: &TriangleRules) {
        let projection = &self.projection;
        let largest_m = a.abs().max(b.abs()).max(c.abs()).max_element();
        let rounding_m = VERTEX_ROUNDING * (largest_m + rules.magnitude_m);
        let [columns, rows] = projection.pixels_around(&corners, rounding_m);
        if columns.is_empty() || rows.is_empty() {
            return;
        }

        // A ray meets the triangle if it is inside the three planes through the eye and an edge.
        // The sum of its products with their normals, over the volume, is the reciprocal of depth.
        let volume = a.dot(b.cross(c));
        let snap = 2.0 * SNAP_PX / projection.focal_px;
        let edges = [[b, c], [c, a], [a, b]];
        let inward = edges.map(|[from, to]| from.cross(to) * volume.signum());
        let margins = [0, 1, 2].map(|edge| {
            let [from, to] = edges[edge];
            snap * inward[edge].xy().abs().element_sum() + 2.0 * rounding_m * from.distance(to)
        });
        let plane = (inward[0] + inward[1] + inward[2]) / volume.abs().max(1e-100);
        let snap_tolerance = snap * plane.xy().abs().element_sum();
        let relative_tolerance = ROUNDING + rounding_m * plane.length();
        // View space is left-handed, so a clockwise triangle has a negative volume.
        let presence = if volume < 0.0 { rules.front } else { rules.back };

        for row in rows {
            for column in columns.clone() {
                let ray = projection.ray_in_view_space(column, row);
                let inside = [inward[0].dot(ray), inward[1].dot(ray), inward[2].dot(ray)];
                if (0..3).any(|edge| inside[edge] < -margins[edge]) {
                    continue;
                }
                let is_sure = (0..3).all(|edge| inside[edge] > margins[edge]);
                // Snapping can turn a sliver over, so only a sure back face is surely culled.
                if presence == Presence::Culled && is_sure {
                    continue;
                }

                let pixel = row * projection.size[0] as usize + column;
                let hit = self.capture.hits[pixel];
                let shown = f64::from(hit.z) / AuditProjection::NEAR_M;
                let nearness = plane.dot(ray);
                let tolerance = snap_tolerance + relative_tolerance * nearness.abs();
                let findings = &mut self.findings[pixel];
                findings.is_explained |=
                    hit.object() == rules.object && (shown - nearness).abs() <= tolerance;

                let is_unclipped = |nearness: f64| {
                    let reach = (projection.ray(pixel) + 2.0 * projection.blur) / nearness;
                    let position = (projection.eye + reach).xz() + rounding_m;
                    nearness * AuditProjection::NEAR_M < 1.0
                        && rules.clipped_at.is_none_or(|edge| position.cmplt(edge).all())
                };
                findings.is_hidden |= is_sure
                    && presence == Presence::Required
                    && nearness - tolerance > shown.max(0.0)
                    && is_unclipped(nearness - tolerance)
                    && is_unclipped(nearness + tolerance);
            }
        }
    }
}
