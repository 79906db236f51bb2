//! Where the camera is: on the flight, standing where `cam` put it, or where the user steered it.

use super::ground::Footprint;
use super::rigs::{self, Grip, Surroundings};
use super::{Changes, GroundQuery, Movement};
use crate::engine::Engine;
use crate::settings::{Pose, Settings, Steering};
use crate::terrain::Flight;
use crate::view::Camera;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// After a stall or a spell in a hidden tab, the flight jumps ahead by no more than this.
const MAX_STEP_S: f64 = 1.0;
/// The largest value of the `time` setting, at which an animation starts again.
const MAX_TIME_S: f64 = 1e6;
/// The least height above the ground is that of a walker's eyes, or on a miniature a few cells.
const EYE_HEIGHT_M: f64 = 1.8;
const EYE_HEIGHT_CELLS: f64 = 4.0;
/// Near the ground the camera moves as if it were this many eye heights up, so that it never crawls.
const MIN_PACE_EYE_HEIGHTS: f64 = 12.0;
/// How far from the terrain the camera can be steered, in the terrain's diagonals.
const MAX_RANGE_DIAGONALS: f64 = 20.0;

/// The camera's pose and the time, which change from frame to frame. They are the live values of the
/// `cam` and `time` settings.
#[derive(Debug, Clone, Default)]
pub struct CameraController {
    /// The pose of a camera that is not on the flight.
    standing: Option<Pose>,
    /// Whether the user steered it there. Such a camera is kept above the ground, whereas a `cam`
    /// is taken exactly as given.
    is_steered: bool,
    time_s: f64,
    /// The clock's reading when time last moved on, unless it has been set since.
    last_tick_ms: Option<f64>,
    /// What the present gesture took hold of.
    grip: Option<Grip>,
}

impl CameraController {
    pub(super) fn starting_at(settings: &Settings) -> Self {
        Self { standing: settings.cam, time_s: settings.time, ..Self::default() }
    }

    /// Returns the camera's pose, unless it is on the flight.
    pub fn standing(&self) -> Option<Pose> {
        self.standing
    }

    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// Whether time runs, so that the next frame would differ from the last.
    pub fn is_moving(&self, settings: &Settings) -> bool {
        self.standing.is_none() || settings.animate
    }

    /// Returns the camera's pose. On the flight it is rounded, so that a link gives the very same picture.
    pub(super) fn pose(&self, flight: &Flight) -> Pose {
        self.standing.unwrap_or_else(|| rounded_pose(flight.pose(self.time_s)))
    }

    pub(super) fn stand(&mut self, flight: &Flight) {
        self.standing = Some(self.pose(flight));
    }

    /// Follows `changes`, which have turned the settings `before` into the engine's.
    pub(super) fn follow(
        &mut self,
        changes: &Changes,
        before: &Settings,
        engine: &Engine,
        flight: &Flight,
    ) {
        let settings = engine.settings();
        if changes.has("time") {
            self.time_s = settings.time;
        }
        if changes.has("cam") {
            self.standing = settings.cam;
            self.is_steered = false;
        } else if settings.camera == Steering::Walk && before.camera != Steering::Walk {
            // A walker starts on the ground below the camera, looking straight ahead.
            self.standing = Some(Pose { pitch: 0.0, ..self.pose(flight) });
            self.is_steered = true;
        }
        if ["time", "cam", "animate"].into_iter().any(|key| changes.has(key)) {
            self.last_tick_ms = None;
        }
        self.keep_above_ground(engine);
    }

    /// Moves on to the next frame. Any movement takes over from the flight.
    pub(super) fn advance(
        &mut self,
        movement: Option<&Movement>,
        engine: &Engine,
        flight: &Flight,
    ) {
        if let Some(movement) = movement {
            self.standing = Some(self.steer(self.pose(flight), movement, engine));
            self.is_steered = true;
        }
        if self.is_moving(engine.settings()) {
            let now_ms = engine.clock()();
            let step_s = ((now_ms - self.last_tick_ms.unwrap_or(now_ms)) / 1000.0).min(MAX_STEP_S);
            let period_s = if self.standing.is_none() { flight.seconds() } else { MAX_TIME_S };
            if step_s > 0.0 {
                self.time_s = rounded((self.time_s + step_s) % period_s);
            }
            self.last_tick_ms = Some(now_ms);
        }
        self.keep_above_ground(engine);
    }

    /// Returns the pose after a movement, wherever that leads.
    fn steer(&mut self, pose: Pose, movement: &Movement, engine: &Engine) -> Pose {
        let ground = GroundQuery::new(engine);
        let footprint = ground.footprint();
        let camera = Camera { pose, fov: engine.settings().fov, size: [1, 1] };
        let eye = camera.eye();
        let outside = eye.xz() - eye.xz().clamp(footprint.min, footprint.max);
        let clearance_m = outside.extend(eye.y - ground.height_m(eye.xz())).length();
        let min_pace_m =
            (MIN_PACE_EYE_HEIGHTS * eye_height_m(&footprint)).min(2.0 * footprint.feature_m);
        let pace_m = clearance_m.max(min_pace_m);

        // A gesture that begins on the sky takes hold of a point a little way ahead.
        let point_at = |at: DVec2| {
            let direction = camera.ray_through(at);
            eye + direction * ground.distance_m(eye, direction).unwrap_or(3.0 * pace_m)
        };
        let grip = match self.grip {
            Some(grip) if !movement.began => grip,
            _ => Grip {
                held: point_at(DVec2::from(movement.at) - DVec2::from(movement.slide)),
                pivot: point_at(DVec2::ZERO),
            },
        };
        self.grip = Some(grip);

        let distance_m = |direction| ground.distance_m(eye, direction);
        let surroundings = Surroundings { pace_m, grip, distance_m: &distance_m };
        let mut next = rigs::steer(engine.settings().camera, &camera, movement, &surroundings);
        next.yaw = (next.yaw + 180.0).rem_euclid(360.0) - 180.0;

        // A bank levels out as the user moves, by 30° for a step as long as the camera is high.
        let travel = (DVec3::from(next.position) - eye) * (30.0 / pace_m);
        let turn = DVec2::new(next.yaw - pose.yaw, next.pitch - pose.pitch);
        let effort = travel.length().hypot(turn.length());
        next.roll -= next.roll.clamp(-effort, effort);
        next
    }

    /// Moves a steered camera to the nearest pose that is above the ground and within range. The
    /// ground may have risen, or more of it may have been streamed in.
    fn keep_above_ground(&mut self, engine: &Engine) {
        let (Some(pose), true) = (self.standing, self.is_steered) else { return };
        let ground = GroundQuery::new(engine);
        let footprint = ground.footprint();
        let range_m = match engine.settings().camera {
            Steering::Walk => 0.0,
            _ => MAX_RANGE_DIAGONALS * footprint.min.distance(footprint.max),
        };
        let eye = DVec3::from(pose.position);
        let at = eye.xz().clamp(footprint.min - range_m, footprint.max + range_m).map(rounded);
        let floor_m = ground.ceiling_m(at) + eye_height_m(&footprint);
        let position = [at.x, eye.y.max(floor_m).min(floor_m + range_m), at.y];
        self.standing = Some(rounded_pose(Pose { position, ..pose }));
    }
}

fn eye_height_m(footprint: &Footprint) -> f64 {
    EYE_HEIGHT_M.min(EYE_HEIGHT_CELLS * footprint.feature_m)
}

/// Rounds to thousandths, which keeps a link short. Adding zero turns -0 into 0.
fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0 + 0.0
}

fn rounded_pose(pose: Pose) -> Pose {
    Pose {
        position: pose.position.map(rounded),
        yaw: rounded(pose.yaw),
        pitch: rounded(pose.pitch),
        roll: rounded(pose.roll),
    }
}
