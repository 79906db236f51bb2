//! The three ways in which a movement changes a pose: flying, orbiting and walking.
//!
//! None of them knows where a camera may be. The camera controller keeps it above the ground.

use crate::settings::{Pose, Steering};
use crate::view::Camera;
use glam::{DVec2, DVec3};

/// How far a drag of the picture's height orbits.
const ORBIT_DEGREES: f64 = 150.0;
/// Ground that is seen at less than this slope cannot be held exactly: it would race away.
const MIN_GRIP_SLOPE: f64 = 0.1;
/// How far a second of keys, and a zoom by a factor of e, take a walker.
const WALK_M_PER_S: f64 = 6.0;
const WALK_M_PER_ZOOM: f64 = 40.0;

/// What the user did with the mouse, touch and keys since the last frame. Points and drags are to
/// the right and down, in heights of the picture.
#[derive(Debug, Clone, Default, PartialEq, serde::Deserialize)]
pub struct Movement {
    /// Where the pointer is, or the point between two fingers, from the picture's middle.
    pub at: [f64; 2],
    /// Whether a new gesture starts with this movement.
    pub began: bool,
    /// A plain drag.
    pub turn: [f64; 2],
    /// A drag with another button, or with two fingers.
    pub slide: [f64; 2],
    /// The logarithm of how many times nearer to come.
    pub zoom: f64,
    /// The rotation of two fingers, in degrees clockwise.
    pub twist: f64,
    /// The turn by keys, in degrees.
    pub yaw: f64,
    pub pitch: f64,
    /// How long the keys that move along each axis were held, in seconds.
    pub forward: f64,
    pub right: f64,
    pub up: f64,
}

/// The points of the world that a gesture took hold of when it began.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grip {
    /// The point that was under the pointer.
    pub held: DVec3,
    /// The point that was in the middle of the picture.
    pub pivot: DVec3,
}

/// What a rig knows of the ground.
pub(super) struct Surroundings<'a> {
    /// How far a second of keys moves: the camera's height, or near the ground a least pace.
    pub pace_m: f64,
    pub grip: Grip,
    /// Returns the distance from the eye to the ground in a direction.
    pub distance_m: &'a dyn Fn(DVec3) -> Option<f64>,
}

/// Returns the camera's pose after a movement.
pub(super) fn steer(
    rig: Steering,
    camera: &Camera,
    movement: &Movement,
    surroundings: &Surroundings,
) -> Pose {
    let turned = match rig {
        Steering::Fly | Steering::Walk => turn_head(camera, movement),
        Steering::Orbit => orbit(camera, movement, surroundings.grip.pivot),
    };
    let level_keys = level_step(&turned, movement.forward, movement.right);
    let step = match rig {
        Steering::Fly => {
            let [right, _, forward] = turned.axes();
            let keys = forward * movement.forward + right * movement.right + DVec3::Y * movement.up;
            keys * surroundings.pace_m + pan_and_zoom(&turned, movement, surroundings)
        }
        Steering::Orbit => {
            let keys = level_keys + DVec3::Y * movement.up;
            keys * surroundings.pace_m + pan_and_zoom(&turned, movement, surroundings)
        }
        Steering::Walk => {
            let [across, down] = movement.slide;
            let by_pointer = level_step(&turned, movement.zoom + down, -across);
            level_keys * WALK_M_PER_S + by_pointer * WALK_M_PER_ZOOM
        }
    };
    Pose { position: (turned.eye() + step).into(), ..turned.pose }
}

/// Turns the camera where it stands, so that the picture follows the pointer.
fn turn_head(camera: &Camera, movement: &Movement) -> Camera {
    let [across, down] = movement.turn;
    let yaw = camera.pose.yaw + movement.yaw - across * camera.fov - movement.twist;
    let pitch = (camera.pose.pitch + movement.pitch + down * camera.fov).clamp(-90.0, 90.0);
    Camera { pose: Pose { yaw, pitch, ..camera.pose }, ..*camera }
}

/// Swings the eye about the pivot as the view turns, so that the pivot stays put in the picture.
fn orbit(camera: &Camera, movement: &Movement, pivot: DVec3) -> Camera {
    let [across, down] = movement.turn.map(|fraction| fraction * ORBIT_DEGREES);
    let before = camera.pose;
    let yaw = before.yaw + across - movement.yaw - movement.twist;
    let pitch = (before.pitch - down - movement.pitch).clamp(-90.0, before.pitch.max(0.0));
    let mut turned = Camera { pose: Pose { yaw, pitch, ..before }, ..*camera };

    let arm = camera.eye() - pivot;
    let axes = turned.axes().into_iter().zip(camera.axes());
    let swung_arm: DVec3 = axes.map(|(after, before)| after * arm.dot(before)).sum();
    turned.pose.position = (pivot + swung_arm).into();
    turned
}

/// Returns a level step, so far ahead of the camera and so far to its right.
fn level_step(camera: &Camera, ahead: f64, right: f64) -> DVec3 {
    let (sin, cos) = camera.pose.yaw.to_radians().sin_cos();
    DVec3::new(ahead * sin + right * cos, 0.0, right * sin - ahead * cos)
}

/// Returns the step that keeps the ground under the pointer as that slides and zooms in. Zooming
/// out depends on where all of the ground is, and is left to the overview.
fn pan_and_zoom(camera: &Camera, movement: &Movement, surroundings: &Surroundings) -> DVec3 {
    let Surroundings { pace_m, grip: Grip { held, .. }, distance_m } = *surroundings;
    let at = DVec2::from(movement.at);
    let slide = DVec2::from(movement.slide);
    let from = camera.ray_through(at - slide);
    let to = camera.ray_through(at);
    let max_reach_m = pace_m / MIN_GRIP_SLOPE;

    let drop_m = camera.eye().y - held.y;
    let mut step = if drop_m > 0.0 && from.y.max(to.y) < -MIN_GRIP_SLOPE {
        // Both rays meet the level plane of the held point, which moves from one to the other.
        from * (drop_m / -from.y) + to * (drop_m / to.y)
    } else {
        let reach_m = camera.eye().distance(held).min(max_reach_m);
        level_step(camera, 2.0 * slide.y, -slide.x) * (reach_m * camera.fov / 52.0)
    };
    if movement.zoom > 0.0 {
        let reach_m = distance_m(to).unwrap_or(pace_m).clamp(pace_m, max_reach_m);
        step += to * reach_m * (1.0 - (-movement.zoom).exp());
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    const CAMERA: Camera = Camera {
        pose: Pose { position: [100.0, 500.0, 200.0], yaw: 30.0, pitch: -40.0, roll: 0.0 },
        fov: 60.0,
        size: [1, 1],
    };

    /// Returns where the ray through a point of the picture meets level ground at a height of 0.
    fn ground_at(camera: &Camera, at: [f64; 2]) -> DVec3 {
        let direction = camera.ray_through(at.into());
        camera.eye() - direction * (camera.eye().y / direction.y)
    }

    fn steered(rig: Steering, movement: &Movement, held: DVec3) -> Camera {
        let grip = Grip { held, pivot: ground_at(&CAMERA, [0.0; 2]) };
        let distance_m = |direction: DVec3| Some(-CAMERA.eye().y / direction.y);
        let surroundings = Surroundings { pace_m: 500.0, grip, distance_m: &distance_m };
        Camera { pose: steer(rig, &CAMERA, movement, &surroundings), ..CAMERA }
    }

    #[test]
    fn a_slide_keeps_the_held_ground_under_the_pointer() {
        let held = ground_at(&CAMERA, [0.1, 0.1]);
        let slide = Movement { at: [0.3, 0.2], slide: [0.2, 0.1], ..Movement::default() };
        let camera = steered(Steering::Fly, &slide, held);
        assert!(ground_at(&camera, slide.at).distance(held) < 1e-9);
    }

    #[test]
    fn an_orbit_keeps_the_pivot_in_the_middle_and_at_its_distance() {
        let pivot = ground_at(&CAMERA, [0.0; 2]);
        let drag = Movement { turn: [0.4, 0.1], ..Movement::default() };
        let camera = steered(Steering::Orbit, &drag, pivot);
        assert_eq!([camera.pose.yaw, camera.pose.pitch], [90.0, -55.0]);
        assert!(ground_at(&camera, [0.0; 2]).distance(pivot) < 1e-9);
        assert!((camera.eye().distance(pivot) - CAMERA.eye().distance(pivot)).abs() < 1e-9);
    }
}
