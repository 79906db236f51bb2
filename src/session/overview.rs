//! The overview, which has all of the ground in the picture, and the zooming out that leads to it.

use crate::settings::Pose;
use crate::view::Camera;
use glam::{DVec2, DVec3};

/// The fraction of the picture's width or height that the ground fills in an overview.
const FILL: f64 = 0.86;
/// The pitch of an overview in a wide picture, and in a tall one, which a steeper view fills better.
const WIDE_PITCH: f64 = -42.0;
const TALL_PITCH: f64 = -58.0;
/// Zooming out is followed in steps of at most this, and one movement goes at most this many steps.
const ZOOM_STEP: f64 = 0.1;
const MAX_ZOOM_STEPS: f64 = 30.0;
/// A zoom by a factor of e tilts the camera by at most this many degrees.
const MAX_TILT_PER_ZOOM: f64 = 60.0;

/// The box around the ground as it is drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct GroundBox {
    pub min: DVec3,
    pub max: DVec3,
}

/// One movement's worth of zooming out.
pub(super) struct ZoomOut {
    /// The logarithm of how many times further to go.
    pub amount: f64,
    /// The direction under the pointer.
    pub pointed: DVec3,
    /// The distance that the zoom multiplies: the camera's height, or near the ground a least pace.
    pub pace_m: f64,
}

impl GroundBox {
    /// Returns the overview for a camera's field of view and picture: oblique, with north up.
    pub fn overview(&self, camera: &Camera) -> Pose {
        let pose = Pose { pitch: overview_pitch(camera), ..Pose::default() };
        Pose { position: self.framing_eye(&Camera { pose, ..*camera }).into(), ..pose }
    }

    /// Returns the pose after zooming out. Close to the ground that backs away from what is under
    /// the pointer. Further out it heads for an overview with the camera's own yaw, and stops there.
    pub fn zoom_out(&self, camera: &Camera, zoom: &ZoomOut) -> Pose {
        let amount = zoom.amount.min(ZOOM_STEP * MAX_ZOOM_STEPS);
        let steps = (amount / ZOOM_STEP).ceil();
        let mut step = ZoomOut { amount: amount / steps, ..*zoom };
        let mut camera = *camera;
        for _ in 0..steps as u32 {
            let before_m = camera.eye().y;
            camera.pose = self.zoom_out_a_little(&camera, &step);
            step.pace_m += camera.eye().y - before_m;
        }
        camera.pose
    }

    fn zoom_out_a_little(&self, camera: &Camera, zoom: &ZoomOut) -> Pose {
        let pose = camera.pose;
        let pitch = pose.pitch.min(overview_pitch(camera));
        if pose.pitch - pitch < 0.01 && self.is_framed_by(camera) {
            return pose;
        }

        // The goal is moved back along its own axis until it is no lower than the eye.
        let eye = camera.eye();
        let tilted = Camera { pose: Pose { pitch, roll: 0.0, ..pose }, ..*camera };
        let [_, _, forward] = tilted.axes();
        let framing_eye = self.framing_eye(&tilted);
        let goal = framing_eye + forward * ((eye.y - framing_eye.y).max(0.0) / forward.y);

        // The tilt is spread evenly over the zoom that is left, while the steps grow with the pace.
        let distance_m = eye.distance(goal).max(1e-9);
        // A way that hardly climbs would never quicken the pace, and is taken faster.
        let pace_m = zoom.pace_m * (0.5 * distance_m / (goal.y - eye.y + zoom.pace_m)).max(1.0);
        let zoom_to_goal = (distance_m / pace_m).ln_1p();
        let zoom_left = zoom_to_goal.max((pose.pitch - pitch) / MAX_TILT_PER_ZOOM);
        let progress = (zoom.amount / zoom_left).min(1.0);
        let toward_goal = (goal - eye) * ((progress * zoom_to_goal).exp_m1() * pace_m / distance_m);

        // Backing away serves only where it climbs, and while the goal is far above.
        let climb = -zoom.pointed.y;
        let backward = -zoom.pointed * (zoom.amount.exp_m1() * zoom.pace_m / climb.max(0.25));
        let is_far = ((goal.y - eye.y) / zoom.pace_m / 4.0 - 0.5).clamp(0.0, 1.0);
        let is_steep = (4.0 * climb - 1.0).clamp(0.0, 1.0);
        Pose {
            position: (eye + toward_goal.lerp(backward, is_far * is_steep)).into(),
            yaw: pose.yaw,
            pitch: pose.pitch + (pitch - pose.pitch) * progress,
            roll: pose.roll * (1.0 - progress),
        }
    }

    /// Returns the corners along a camera's axes: to the right, up and ahead of the world's origin.
    fn corners_along(&self, camera: &Camera) -> [DVec3; 8] {
        let axes = camera.axes();
        std::array::from_fn(|index| {
            let is_max = glam::BVec3::new(index & 1 != 0, index & 2 != 0, index & 4 != 0);
            let corner = DVec3::select(is_max, self.max, self.min);
            DVec3::from(axes.map(|axis| axis.dot(corner)))
        })
    }

    /// Whether all of the box is in the picture, with nearly an overview's margin.
    fn is_framed_by(&self, camera: &Camera) -> bool {
        let eye = DVec3::from(camera.axes().map(|axis| axis.dot(camera.eye())));
        let slopes = camera.half_extent() * (FILL + 0.02);
        self.corners_along(camera).iter().all(|&corner| {
            let seen = corner - eye;
            seen.truncate().abs().cmple(slopes * seen.z).all()
        })
    }

    /// Returns the nearest eye from which a camera that faces this way has the box in its picture.
    fn framing_eye(&self, camera: &Camera) -> DVec3 {
        let corners = self.corners_along(camera);
        // Opposite planes of a frustum with these slopes are pushed in until they touch the box. Each
        // pair then meets in a line, at a sideways offset and a depth.
        let touch = |slopes: DVec2| {
            let mut high = DVec2::MIN;
            let mut low = DVec2::MAX;
            for corner in corners {
                high = high.max(corner.truncate() - slopes * corner.z);
                low = low.min(corner.truncate() + slopes * corner.z);
            }
            (high.midpoint(low), (low - high) / (2.0 * slopes))
        };
        let widest = camera.half_extent() * FILL;
        let depth = touch(widest).1.min_element();

        // The pair that has room to spare is narrowed until it meets there too, which centres the box.
        let mut slopes = widest;
        for halvings in 1..24 {
            let narrower = slopes - widest / f64::from(1 << halvings);
            slopes = DVec2::select(touch(narrower).1.cmpge(DVec2::splat(depth)), narrower, slopes);
        }
        let offset = touch(slopes).0;
        let [right, up, forward] = camera.axes();
        right * offset.x + up * offset.y + forward * depth
    }
}

fn overview_pitch(camera: &Camera) -> f64 {
    let tallness = f64::from(camera.size[1]) / f64::from(camera.size[0]);
    WIDE_PITCH + (TALL_PITCH - WIDE_PITCH) * (tallness - 1.0).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(rng: &mut fastrand::Rng, low: f64, high: f64) -> f64 {
        low + (high - low) * rng.f64()
    }

    /// Returns ground from a building site's size to a country's, and a picture of any shape.
    fn random_case(rng: &mut fastrand::Rng) -> (GroundBox, Camera) {
        let side_m = 10f64.powf(between(rng, 1.5, 6.0));
        let min = DVec3::Y * between(rng, -4000.0, 4000.0);
        let shape = DVec3::new(1.0, between(rng, 0.0, 0.5), between(rng, 0.2, 4.0));
        let size = [rng.u32(300..2000), rng.u32(300..2000)];
        let camera = Camera { pose: Pose::default(), fov: between(rng, 10.0, 110.0), size };
        (GroundBox { min, max: min + shape * side_m }, camera)
    }

    /// Returns how far out the furthest corner is by the renderer's own projection. The edge is at 1.
    fn reach(ground: &GroundBox, camera: &Camera) -> f32 {
        let mut reach = 0.0f32;
        for x in [ground.min.x, ground.max.x] {
            for y in [ground.min.y, ground.max.y] {
                for z in [ground.min.z, ground.max.z] {
                    let corner = (DVec3::new(x, y, z) - camera.eye()).as_vec3();
                    let clip = camera.clip_from_world() * corner.extend(1.0);
                    reach = reach.max(clip.x.abs().max(clip.y.abs()) / clip.w.max(0.0));
                }
            }
        }
        reach
    }

    #[test]
    fn an_overview_fills_the_picture_up_to_its_margin() {
        let rng = &mut fastrand::Rng::with_seed(17);
        for _ in 0..300 {
            let (ground, mut camera) = random_case(rng);
            camera.pose = ground.overview(&camera);
            assert!((reach(&ground, &camera) - 0.86).abs() < 1e-3, "{ground:?}, {camera:?}");
            assert!(camera.pose.yaw == 0.0 && (-60.0..-30.0).contains(&camera.pose.pitch));
        }
    }

    #[test]
    fn zooming_out_from_anywhere_climbs_and_stops_with_everything_in_view() {
        let rng = &mut fastrand::Rng::with_seed(18);
        for _ in 0..300 {
            let (ground, mut camera) = random_case(rng);
            let size = ground.max - ground.min;
            let across = DVec3::new(between(rng, -1.0, 2.0), 0.0, between(rng, -1.0, 2.0));
            let height_m = size.x * 10f64.powf(between(rng, -3.0, 0.5));
            camera.pose = Pose {
                position: (ground.min + size * across + DVec3::Y * height_m).into(),
                yaw: between(rng, -180.0, 180.0),
                pitch: between(rng, -90.0, 90.0),
                roll: 0.0,
            };
            let at = DVec2::new(between(rng, -0.5, 0.5), between(rng, -0.5, 0.5));
            let amount = between(rng, 0.1, 3.0);
            let zoomed = |camera: &Camera| {
                let pace_m = camera.eye().y - ground.min.y;
                ground
                    .zoom_out(camera, &ZoomOut { amount, pointed: camera.ray_through(at), pace_m })
            };

            let start = camera;
            for _ in 0..(25.0 / amount) as u32 {
                let next = zoomed(&camera);
                assert!(next.position[1] >= camera.eye().y - 1e-6, "it descends from {start:?}");
                assert!(next.pitch <= camera.pose.pitch, "it looks up from {start:?}");
                camera.pose = next;
            }
            assert_eq!(zoomed(&camera), camera.pose, "it goes on from {start:?}");
            assert!(camera.pose.pitch < -40.0 && reach(&ground, &camera) < 0.9, "{start:?}");
            // It goes no higher than it must.
            let has_climbed = camera.eye().y > start.eye().y + 0.01 * size.x;
            assert!(!has_climbed || reach(&ground, &camera) > 0.6, "{start:?}");
        }
    }

    #[test]
    fn zooming_out_near_the_ground_keeps_what_is_under_the_pointer() {
        let ground = GroundBox { min: DVec3::ZERO, max: DVec3::new(3e4, 2e3, 3e4) };
        let pose = Pose { position: [2e3, 300.0, 9e3], yaw: 70.0, pitch: -50.0, roll: 0.0 };
        let camera = Camera { pose, fov: 60.0, size: [800, 600] };
        let pointed = camera.ray_through(DVec2::new(0.3, 0.1));
        let next = ground.zoom_out(&camera, &ZoomOut { amount: 2f64.ln(), pointed, pace_m: 300.0 });
        let expected = camera.eye() + pointed * (300.0 / pointed.y);
        assert!(expected.distance(next.position.into()) < 1e-6 && next.pitch == pose.pitch);
    }
}
