//! What every method starts from: the triangles culled, clipped to the view, projected and shaded.

use super::flat::{self, COPLANAR, HAIR_PX, Linear, Rect};
use super::{MAX_COVERED_PX, MAX_SIDE_PX, Request, SurfaceError, shading};
use crate::scene::Triangle;
use crate::view::Camera;
use glam::{DMat3, DVec2, DVec3};
use std::ops::Range;

/// Tidy scenes put edges exactly through pixel centres, where rounding would open cracks between
/// the pieces of a polygon. The whole picture is moved by this much, which no tidy scene undoes.
const NUDGE_PX: DVec2 = DVec2::new(4.123e-5, 2.718e-5);
const NEAR_M: f64 = Camera::NEAR_M as f64;

/// The part of a triangle that is in view: convex, and clockwise in the picture.
pub struct Face {
    /// Its nearness. Without a depth test, a constant that rises with its place in the order given.
    pub plane: Linear,
    /// The least and the most of that.
    pub nearness: [f64; 2],
    pub bounds: Rect,
    points: Range<u32>,
    /// Its index in the request.
    pub triangle: u32,
    /// Lit.
    pub colour: [u8; 4],
}

impl Face {
    #[inline]
    pub fn opaque(&self) -> bool {
        self.colour[3] == 255
    }
}

pub struct Stage<'a> {
    /// In the order given.
    pub faces: Vec<Face>,
    points: Vec<DVec2>,
    triangles: &'a [Triangle],
    pub lens: Lens,
    pub size: [usize; 2],
    pub depth_test: bool,
    pub step: f64,
}

impl<'a> Stage<'a> {
    pub fn new(request: &Request<'a>, most: usize) -> Result<Self, SurfaceError> {
        let Request { triangles, camera, method, depth_test, .. } = *request;
        let lens = Lens::new(&camera)?;
        let room = triangles.len().min(most);
        let mut faces = Vec::with_capacity(room);
        let mut points = Vec::with_capacity(3 * room + 64);
        let mut outline = Vec::new();
        let mut covered_px = 0.0;
        let mut rank = 1.0;
        for (index, triangle) in triangles.iter().enumerate() {
            let corners = triangle.corners.map(|corner| corner.as_dvec3());
            let (normal, distance) = plane_of(corners);
            let culled = request.cull_back_faces && distance > 0.0;
            if culled || !distance.is_normal() {
                continue;
            }
            let mut nearness = lens.project(&corners, &mut outline);
            let area_px = flat::area_px(&outline);
            let bounds = Rect::around(outline.iter().copied());
            if outline.len() < 3 || area_px.abs() <= HAIR_PX * bounds.size().max_element() {
                continue;
            }

            // A sliver costs its length.
            covered_px += area_px.abs() + bounds.size().y;
            if faces.len() == most {
                return Err(SurfaceError::Polygons { method, most });
            }
            let mut plane = lens.along(normal) * distance.recip();
            if !depth_test {
                rank *= 1.0 + 4.0 * COPLANAR;
                (plane, nearness) = (Linear::constant(rank), [rank; 2]);
            }
            let seen = (normal * (-distance.signum() / normal.length())).as_vec3a();
            let colour = shading::shade(triangle.colour, seen);
            let start = points.len() as u32;
            let last = outline.len() - 1;
            points.extend((0..=last).map(|at| outline[if area_px < 0.0 { last - at } else { at }]));
            let points = start..points.len() as u32;
            faces.push(Face { plane, nearness, bounds, points, triangle: index as u32, colour });
        }
        if covered_px > MAX_COVERED_PX {
            return Err(SurfaceError::Layers);
        }
        let step = if request.step.is_nan() { 1.0 } else { request.step.clamp(0.0, 1.0) };
        let size = camera.size.map(|side| side as usize);
        Ok(Self { faces, points, triangles, lens, size, depth_test, step })
    }

    #[inline]
    pub fn points(&self, face: &Face) -> &[DVec2] {
        &self.points[face.points.start as usize..face.points.end as usize]
    }

    /// Of its whole triangle, in metres from the eye.
    pub fn corners(&self, face: &Face) -> [DVec3; 3] {
        self.triangles[face.triangle as usize].corners.map(|corner| corner.as_dvec3())
    }

    /// Its nearness, whether or not there is a depth test.
    pub fn true_plane(&self, face: &Face) -> Linear {
        let (normal, distance) = plane_of(self.corners(face));
        self.lens.along(normal) * distance.recip()
    }

    /// The corners of the box around what is in view of a face, in metres from the eye.
    pub fn bounds_m(&self, face: &Face) -> [DVec3; 2] {
        let [a, b, c] = self.corners(face);
        if face.bounds.min.min_element() > 0.5
            && face.bounds.max.cmplt(self.lens.size - 0.5).all()
            && [a, b, c].iter().all(|corner| corner.dot(self.lens.forward) > NEAR_M)
        {
            return [a.min(b).min(c), a.max(b).max(c)];
        }
        let seen = self.lens.clip(&[a, b, c]).into_iter();
        let places = seen.map(|point| self.lens.ray_from_picture * point);
        places.fold([DVec3::MAX, DVec3::MIN], |[min, max], at| [min.min(at), max.max(at)])
    }

    pub fn stepping(&self) -> bool {
        self.step < 1.0
    }

    /// How many of a method's turns have been taken at this step.
    pub fn taken(&self, turns: usize) -> usize {
        (self.step * turns as f64).ceil() as usize
    }
}

/// The normal out of a triangle's front, and its product with any point of the triangle.
#[inline]
pub fn plane_of([a, b, c]: [DVec3; 3]) -> (DVec3, f64) {
    let normal = (c - a).cross(b - a);
    (normal, normal.dot(a))
}

/// Between metres from the eye and the picture. A point of the picture in three numbers is its
/// column and row times its depth, and its depth.
pub struct Lens {
    picture_from_ray: DMat3,
    ray_from_picture: DMat3,
    forward: DVec3,
    pub size: DVec2,
}

impl Lens {
    fn new(camera: &Camera) -> Result<Self, SurfaceError> {
        if !camera.size.iter().all(|side| (1..=MAX_SIDE_PX).contains(side)) {
            return Err(SurfaceError::Size);
        }
        let [right, up, forward] = camera.axes();
        let focal_px = camera.focal_px();
        if !(camera.fov > 0.0 && camera.fov < 180.0 && (right * focal_px + forward).is_finite()) {
            return Err(SurfaceError::Camera);
        }
        let size = DVec2::from(camera.size.map(f64::from));
        let middle = size / 2.0 + NUDGE_PX;
        let across = right / focal_px;
        let down = -up / focal_px;
        let corner = forward - across * middle.x - down * middle.y;
        let rows = [right * focal_px + forward * middle.x, forward * middle.y - up * focal_px];
        let picture_from_ray = DMat3::from_cols(rows[0], rows[1], forward).transpose();
        let ray_from_picture = DMat3::from_cols(across, down, corner);
        Ok(Self { picture_from_ray, ray_from_picture, forward, size })
    }

    /// Through a point of the picture, to a depth of one metre.
    #[inline]
    pub fn ray(&self, point: DVec2) -> DVec3 {
        self.ray_from_picture * point.extend(1.0)
    }

    /// The product of a vector with each point's ray.
    #[inline]
    pub fn along(&self, vector: DVec3) -> Linear {
        let DMat3 { x_axis, y_axis, z_axis } = self.ray_from_picture;
        let slope = DVec2::new(vector.dot(x_axis), vector.dot(y_axis));
        Linear { slope, offset: vector.dot(z_axis) }
    }

    /// How far a point is inside the near plane and each side of the view.
    #[inline]
    fn margins(&self, DVec3 { x, y, z }: DVec3) -> [f64; 5] {
        [z - NEAR_M, x, y, self.size.x * z - x, self.size.y * z - y]
    }

    fn clip(&self, corners: &[DVec3]) -> Vec<DVec3> {
        let points = corners.iter().map(|&corner| self.picture_from_ray * corner).collect();
        (0..5).fold(points, |points: Vec<_>, side| flat::clip(&points, |at| self.margins(at)[side]))
    }

    /// Puts in `outline` what is in view of a convex polygon. Gives its least and most nearness.
    #[inline]
    pub fn project<const N: usize>(
        &self,
        corners: &[DVec3; N],
        outline: &mut Vec<DVec2>,
    ) -> [f64; 2] {
        let points = corners.map(|corner| self.picture_from_ray * corner);
        let outside = points.map(|point| {
            self.margins(point)
                .iter()
                .fold(0, |sides, &margin| sides << 1 | u32::from(margin < 0.0))
        });
        outline.clear();
        let mut range = [f64::MAX, 0.0];
        let mut add = |point: &DVec3| {
            let nearness = 1.0 / if point.z > NEAR_M { point.z } else { NEAR_M };
            outline.push((point.truncate() * nearness).max(DVec2::ZERO).min(self.size));
            // `f64::min` is a call in wasm.
            range[0] = if nearness < range[0] { nearness } else { range[0] };
            range[1] = if nearness > range[1] { nearness } else { range[1] };
        };
        if outside == [0; N] {
            points.iter().for_each(add);
        } else if outside.iter().fold(!0, |all, sides| all & sides) == 0 {
            self.clip(corners).iter().for_each(&mut add);
        }
        flat::weld(outline);
        range
    }

    /// What is in view of a convex polygon or a segment, either way round.
    pub fn outline(&self, corners: &[DVec3]) -> Vec<DVec2> {
        self.clip(corners).iter().map(|point| point.truncate() / point.z.max(NEAR_M)).collect()
    }
}
