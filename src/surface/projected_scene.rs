//! The input of every method: the triangles culled, clipped to the view, projected and shaded.

use super::geometry::{self, AffineFn, COPLANAR_TOLERANCE, EPSILON_PX, ImageRect};
use super::meter::{MAX_COVERED_PX, SurfaceError};
use super::projection::{ImageProjection, NEAR_M};
use super::request::SurfaceRequest;
use super::shading;
use crate::scene::Triangle;
use glam::{DVec2, DVec3};
use std::ops::Range;

/// The part of a triangle that is in view, as a convex, clockwise polygon in the image.
pub struct ProjectedFace {
    /// The inverse depth across the image. Without a depth test it is a constant that grows with
    /// the triangle's position in the request.
    pub plane: AffineFn,
    /// The minimum and maximum of `plane` over the face.
    pub inverse_depth: [f64; 2],
    pub bounds: ImageRect,
    /// The range of its corners in the scene's list of points.
    points: Range<u32>,
    /// The index of its triangle in the request.
    pub triangle: u32,
    /// The colour after lighting.
    pub colour: [u8; 4],
}

impl ProjectedFace {
    #[inline]
    pub fn is_opaque(&self) -> bool {
        self.colour[3] == 255
    }
}

/// A face's index and its inverse depth at one point of the image.
#[derive(Clone, Copy)]
pub struct FaceDepth {
    pub inverse_depth: f64,
    pub face: u32,
}

/// The faces that are in view, with the projection and the switches that every method needs.
pub struct ProjectedScene<'a> {
    /// The faces, in the order of their triangles in the request.
    pub faces: Vec<ProjectedFace>,
    /// The corners of all faces, one face after another.
    points: Vec<DVec2>,
    triangles: &'a [Triangle],
    pub projection: ImageProjection,
    /// The image's width and height in pixels.
    pub size: [usize; 2],
    pub depth_test: bool,
    /// The fraction of the method's work to show, from 0 to 1.
    pub step: f64,
}

impl<'a> ProjectedScene<'a> {
    /// Projects a request's triangles. Fails if more than `max_polygons` are in view.
    pub fn new(request: &SurfaceRequest<'a>, max_polygons: usize) -> Result<Self, SurfaceError> {
        let SurfaceRequest { triangles, camera, method, depth_test, .. } = *request;
        let projection = ImageProjection::new(&camera)?;
        let capacity = triangles.len().min(max_polygons);
        let mut faces = Vec::with_capacity(capacity);
        let mut points = Vec::with_capacity(3 * capacity + 64);
        let mut outline = Vec::new();
        let mut covered_px = 0.0;
        let mut rank = 1.0;

        for (index, triangle) in triangles.iter().enumerate() {
            let corners = triangle.corners.map(|corner| corner.as_dvec3());
            let TrianglePlane { normal, distance } = TrianglePlane::of(corners);
            let culled = request.cull_back_faces && distance > 0.0;
            if culled || !distance.is_normal() {
                continue;
            }
            let mut inverse_depth = projection.project(&corners, &mut outline);
            let area_px = geometry::area_px(&outline);
            let bounds = ImageRect::around(outline.iter().copied());
            if outline.len() < 3 || area_px.abs() <= EPSILON_PX * bounds.size().max_element() {
                continue;
            }

            // Even a sliver with no area costs time for each row that it crosses.
            covered_px += area_px.abs() + bounds.size().y;
            if faces.len() == max_polygons {
                return Err(SurfaceError::Polygons { method, max: max_polygons });
            }

            let mut plane = projection.dot_with_ray(normal) * distance.recip();
            if !depth_test {
                rank *= 1.0 + 4.0 * COPLANAR_TOLERANCE;
                plane = AffineFn::constant(rank);
                inverse_depth = [rank; 2];
            }
            let visible_normal = (normal * (-distance.signum() / normal.length())).as_vec3a();
            let colour = shading::shade(triangle.colour, visible_normal);
            let start = points.len() as u32;
            let last = outline.len() - 1;
            points.extend(
                (0..=last)
                    .map(|corner| outline[if area_px < 0.0 { last - corner } else { corner }]),
            );
            let points = start..points.len() as u32;
            faces.push(ProjectedFace {
                plane,
                inverse_depth,
                bounds,
                points,
                triangle: index as u32,
                colour,
            });
        }

        if covered_px > MAX_COVERED_PX {
            return Err(SurfaceError::Layers);
        }
        let step = if request.step.is_nan() { 1.0 } else { request.step.clamp(0.0, 1.0) };
        let size = camera.size.map(|side| side as usize);
        Ok(Self { faces, points, triangles, projection, size, depth_test, step })
    }

    /// Returns a face's corners in the image.
    #[inline]
    pub fn points(&self, face: &ProjectedFace) -> &[DVec2] {
        &self.points[face.points.start as usize..face.points.end as usize]
    }

    /// Returns the corners of a face's unclipped triangle, in metres relative to the eye.
    pub fn corners(&self, face: &ProjectedFace) -> [DVec3; 3] {
        self.triangles[face.triangle as usize].corners.map(|corner| corner.as_dvec3())
    }

    /// Returns a face's real inverse depth, even if the depth test is off.
    pub fn true_plane(&self, face: &ProjectedFace) -> AffineFn {
        let TrianglePlane { normal, distance } = TrianglePlane::of(self.corners(face));
        self.projection.dot_with_ray(normal) * distance.recip()
    }

    /// Returns the bounding box of the part of a face that is in view, in metres relative to the
    /// eye.
    pub fn bounds_m(&self, face: &ProjectedFace) -> [DVec3; 2] {
        let [a, b, c] = self.corners(face);
        if face.bounds.min.min_element() > 0.5
            && face.bounds.max.cmplt(self.projection.size - 0.5).all()
            && [a, b, c].iter().all(|corner| corner.dot(self.projection.forward) > NEAR_M)
        {
            return [a.min(b).min(c), a.max(b).max(c)];
        }
        let clipped = self.projection.clip(&[a, b, c]).into_iter();
        let positions = clipped.map(|point| self.projection.ray_from_image * point);
        positions
            .fold([DVec3::MAX, DVec3::MIN], |[min, max], point| [min.min(point), max.max(point)])
    }

    /// Returns whether only part of the method's work is to be shown.
    pub fn is_partial(&self) -> bool {
        self.step < 1.0
    }

    /// Returns how many of a method's `total` steps are to be shown.
    pub fn steps_done(&self, total: usize) -> usize {
        (self.step * total as f64).ceil() as usize
    }
}

/// The plane of a triangle, relative to the eye.
pub struct TrianglePlane {
    /// The normal out of the triangle's front. It is not of unit length.
    pub normal: DVec3,
    /// The dot product of the normal with any point of the triangle. It is positive for a back
    /// face.
    pub distance: f64,
}

impl TrianglePlane {
    #[inline]
    pub fn of([a, b, c]: [DVec3; 3]) -> Self {
        let normal = (c - a).cross(b - a);
        Self { normal, distance: normal.dot(a) }
    }
}
