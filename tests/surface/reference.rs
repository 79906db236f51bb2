//! Every ray against every triangle, by Möller and Trumbore's test. It shares no code with the
//! methods.

use crate::compare::DepthReference;
use crate::scenes::ViewedScene;
use glam::DVec3;
use ridgeline::view::Camera;

/// Returns the true depths, and the index of each pixel's triangle.
pub fn cast(view: &ViewedScene, cull_back_faces: bool) -> (DepthReference, Vec<u32>) {
    let [width, height] = view.camera.size;
    let [right, up, forward] = view.camera.axes();
    let ray = |pixel: u32| {
        let x = f64::from(pixel % width) + 0.5 - f64::from(width) / 2.0;
        let y = f64::from(pixel / width) + 0.5 - f64::from(height) / 2.0;
        (forward + (right * x - up * y) / view.camera.focal_px()).to_array()
    };
    let rays: Vec<[f64; 3]> = (0..width * height).map(ray).collect();
    let mut depths_m = vec![f64::INFINITY; rays.len()];
    let mut owners = vec![u32::MAX; rays.len()];
    for (triangle, index) in view.triangles.iter().zip(0..) {
        let [a, b, c] = triangle.corners.map(|corner| corner.as_dvec3());
        let front = (c - a).cross(b - a);
        let first = b - a;
        let second = c - a;
        let behind = [a, b, c].iter().all(|corner| corner.dot(forward) < 0.0);
        if behind || (cull_back_faces && front.dot(a) > 0.0) {
            continue;
        }
        // The eye is the origin, so each of the test's determinants is a product with the ray.
        let [for_determinant, for_u, for_v] =
            [front, a.cross(second), first.cross(a)].map(|v: DVec3| v.to_array());
        let for_depth = front.dot(a);
        for (pixel, &[x, y, z]) in rays.iter().enumerate() {
            let dot = |with: [f64; 3]| with[0] * x + with[1] * y + with[2] * z;
            let scale = 1.0 / dot(for_determinant);
            let u = dot(for_u) * scale;
            let v = dot(for_v) * scale;
            let depth_m = for_depth * scale;
            let inside = (u >= 0.0) & (v >= 0.0) & (u + v <= 1.0);
            if inside && depth_m >= Camera::NEAR_M.into() && depth_m < depths_m[pixel] {
                depths_m[pixel] = depth_m;
                owners[pixel] = index;
            }
        }
    }
    let depths_m = depths_m.iter().map(|&depth_m| depth_m as f32).collect();
    (DepthReference::new(view.camera.size, depths_m, &owners), owners)
}
