//! Where the camera is: on the flight, in the overview, where `cam` put it, or where the user
//! steered it.

use super::ground::Footprint;
use super::overview::ZoomOut;
use super::rigs::{self, Grip, Surroundings};
use super::{Changes, GroundQuery, Movement};
use crate::engine::Engine;
use crate::settings::{DefaultView, Pose, Settings, Steering};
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
/// How far from the terrain the camera can be steered, in the terrain's diagonals. Through a narrow
/// field of view the overview is further than that, and the range is so many times its height.
const MAX_RANGE_DIAGONALS: f64 = 20.0;
const MAX_RANGE_OVERVIEWS: f64 = 4.0;

/// The camera's pose and the time, which change from frame to frame. They are the live values of the
/// `cam` and `time` settings.
#[derive(Debug, Clone)]
pub struct CameraController {
    /// The pose of a camera that is not where `view` puts it.
    standing: Option<Pose>,
    view: DefaultView,
    /// The size of the picture that was last drawn, whose shape decides the overview.
    drawn_size: Option<[u32; 2]>,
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
        Self {
            standing: settings.cam,
            view: settings.view,
            drawn_size: None,
            is_steered: false,
            time_s: settings.time,
            last_tick_ms: None,
            grip: None,
        }
    }

    /// Returns the camera's pose, unless it is on the flight or in the overview.
    pub fn standing(&self) -> Option<Pose> {
        self.standing
    }

    /// Returns settings with the camera's present `cam` and `time`. They keep `cam_lonlat` in place
    /// of `cam` until the user steers.
    pub(super) fn in_settings(&self, settings: &Settings) -> Settings {
        let cam_lonlat = settings.cam_lonlat.filter(|_| !self.is_steered);
        let cam = self.standing.filter(|_| cam_lonlat.is_none());
        Settings { cam, cam_lonlat, time: self.time_s, ..settings.clone() }
    }

    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// Whether the camera follows the flight.
    pub fn is_flying(&self) -> bool {
        self.standing.is_none() && self.view == DefaultView::Flight
    }

    /// Whether time runs, so that the next frame would differ from the last.
    pub fn is_moving(&self, settings: &Settings) -> bool {
        self.is_flying() || settings.animate
    }

    pub(super) fn set_drawn_size(&mut self, size: [u32; 2]) {
        self.drawn_size = Some(size);
    }

    /// Returns the size of the picture that the user sees.
    pub(super) fn size(&self, settings: &Settings) -> [u32; 2] {
        settings.size.or(self.drawn_size).unwrap_or(Camera::DEFAULT_SIZE)
    }

    /// Returns the camera for a picture of this size. On the flight and in the overview its pose is
    /// rounded, so that a link gives the very same picture.
    pub(super) fn camera(&self, engine: &Engine, flight: &Flight, size: [u32; 2]) -> Camera {
        let lens = Camera { pose: Pose::default(), fov: engine.settings().fov, size };
        let pose = self.standing.unwrap_or_else(|| {
            rounded_pose(match self.view {
                DefaultView::Flight => flight.pose(self.time_s),
                DefaultView::Overview => GroundQuery::new(engine).bounds().overview(&lens),
            })
        });
        Camera { pose, ..lens }
    }

    fn pose(&self, engine: &Engine, flight: &Flight) -> Pose {
        self.camera(engine, flight, self.size(engine.settings())).pose
    }

    pub(super) fn stand(&mut self, flight: &Flight) {
        if self.is_flying() {
            self.standing = Some(rounded_pose(flight.pose(self.time_s)));
        }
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
        self.view = settings.view;
        if changes.has("time") {
            self.time_s = settings.time;
        }
        // A camera that stands by longitude and latitude keeps that place on another terrain.
        if changes.has("cam") || changes.has("cam_lonlat") || settings.cam_lonlat.is_some() {
            self.standing = engine.terrain().standing_pose(settings).unwrap_or_default();
            self.is_steered = false;
        }
        let is_placed = changes.has("cam") || changes.has("cam_lonlat");
        if !is_placed && settings.camera == Steering::Walk && before.camera != Steering::Walk {
            // A walker starts on the ground below the camera, looking straight ahead.
            self.standing = Some(Pose { pitch: 0.0, ..self.pose(engine, flight) });
            self.is_steered = true;
        }
        if ["time", "cam", "cam_lonlat", "view", "animate"].into_iter().any(|key| changes.has(key))
        {
            self.last_tick_ms = None;
        }
        self.keep_above_ground(engine);
    }

    /// Moves on to the next frame. Any movement takes over from the flight or the overview.
    pub(super) fn advance(
        &mut self,
        movement: Option<&Movement>,
        engine: &Engine,
        flight: &Flight,
    ) {
        if let Some(movement) = movement {
            self.standing = Some(self.steer(self.pose(engine, flight), movement, engine));
            self.is_steered = true;
        }
        if self.is_moving(engine.settings()) {
            let now_ms = engine.clock()();
            let step_s = ((now_ms - self.last_tick_ms.unwrap_or(now_ms)) / 1000.0).min(MAX_STEP_S);
            let period_s = if self.is_flying() { flight.seconds() } else { MAX_TIME_S };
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
        let camera =
            Camera { pose, fov: engine.settings().fov, size: self.size(engine.settings()) };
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
        let rig = engine.settings().camera;
        let mut next = rigs::steer(rig, &camera, movement, &surroundings);
        if movement.zoom < 0.0 && rig != Steering::Walk {
            let moved = Camera { pose: next, ..camera };
            let pointed = moved.ray_through(movement.at.into());
            let zoom = ZoomOut { amount: -movement.zoom, pointed, pace_m };
            next = ground.bounds().zoom_out(&moved, &zoom);
        }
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
            _ => {
                let settings = engine.settings();
                let camera = Camera { pose, fov: settings.fov, size: self.size(settings) };
                let bounds = ground.bounds();
                let overview_m = bounds.overview(&camera).position[1] - bounds.min.y;
                let diagonal_m = footprint.min.distance(footprint.max);
                (MAX_RANGE_DIAGONALS * diagonal_m).max(MAX_RANGE_OVERVIEWS * overview_m)
            }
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
