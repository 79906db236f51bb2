//! The error metric, against projecting both ends of a vertical step.

use fastrand::Rng;
use glam::{DVec2, DVec3};
use ridgeline::settings::Pose;
use ridgeline::view::{Aabb, Camera, ErrorMetric};

/// Returns the pixel of an eye-relative position, from the picture's middle.
fn project(camera: &Camera, position: DVec3) -> DVec2 {
    let [right, up, depth] = camera.axes().map(|axis| axis.dot(position));
    DVec2::new(right, up) * camera.focal_px() / depth
}

#[test]
fn a_step_of_the_allowed_height_keeps_within_the_error_and_spends_it() {
    let mut random = Rng::with_seed(1);
    let mut signed = move || 2.0 * random.f64() - 1.0;
    for case in 0..20_000 {
        let pose = Pose {
            position: [0.0; 3],
            yaw: 180.0 * signed(),
            pitch: 90.0 * signed(),
            roll: 180.0 * signed(),
        };
        let camera = Camera { pose, fov: 70.0 + 50.0 * signed(), size: [640, 480] };
        let error_px = [0.5, 2.0, 30.0][case % 3];
        let metric = ErrorMetric::new(&camera, error_px);
        let point = 1000.0 * camera.ray_through(DVec2::new(signed() * 2.0 / 3.0, signed() / 2.0));
        let mut reach = || DVec3::new(signed(), signed(), signed()).abs().powf(4.0) * 1500.0;
        let around = Aabb { min: (point - reach()).as_vec3a(), max: (point + reach()).as_vec3a() };
        let exact = Aabb { min: point.as_vec3a(), max: point.as_vec3a() };

        let allowed_m = metric.allowed_error_m(&exact);
        assert!(metric.allowed_error_m(&around) <= 1.0001 * allowed_m, "{case}");
        assert!(allowed_m <= 1000.1 * metric.max_tolerance(), "{case}");
        let moved_px = |sign: f64| {
            let lifted = point + DVec3::Y * sign * f64::from(allowed_m);
            project(&camera, point).distance(project(&camera, lifted))
        };
        let worst_px = moved_px(1.0).max(moved_px(-1.0));
        assert!(worst_px <= 1.001 * error_px, "{case}: {worst_px}");
        // Only a view upward, or ground nearly straight below, is given less than it could have.
        let is_limited = pose.pitch > 0.0 || point.y.abs() > 800.0;
        assert!(is_limited || worst_px >= 0.99 * error_px, "{case}: {worst_px}");
    }
}
