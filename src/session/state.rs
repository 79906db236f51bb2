//! The session's state, and how a change is committed to it.

use super::{CameraController, Changes, DeviceLimits, GroundQuery, Movement, Plan};
use crate::engine::{Attachments, Clock, Engine, EngineDesc, EngineError, Techniques};
use crate::render::Gpu;
use crate::settings::{Settings, SettingsError};
use crate::source::Drape;
use crate::terrain::{Flight, Terrain};
use crate::view::Camera;
use std::sync::Arc;

/// A device, and the format of the textures that it will draw into.
#[derive(Clone)]
pub struct Display {
    pub gpu: Gpu,
    pub format: wgpu::TextureFormat,
}

/// One of the pictures of a comparison. Without a comparison there is only the left one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

/// A terrain that has been opened and is ready to be uploaded.
#[derive(Clone)]
pub struct PreparedTerrain {
    pub terrain: Arc<Terrain>,
    pub drape: Option<Arc<Drape>>,
    /// How long its bounds and errors took to build.
    pub build_ms: f64,
}

/// The engines that draw one terrain, and the flight over it.
struct Engines {
    left: Engine,
    /// The right side of a comparison, if there is one.
    right: Option<Engine>,
    drape: Option<Arc<Drape>>,
    build_ms: f64,
    /// The terrain's or the scene's own flight, or a recorded one in its place.
    flight: Flight,
}

/// A terrain that is on the GPU beside the present one, and waits for [`Session::adopt_terrain`].
pub struct StagedTerrain {
    engines: Engines,
    changes: Changes,
}

/// What a commit replaced, for [`Session::undo`].
pub struct Undo {
    settings: Settings,
    attachments: Attachments,
    changes: Changes,
}

/// Where the settings in force are kept.
enum Content {
    /// No terrain has arrived yet.
    Waiting(Box<Settings>),
    /// The left engine has them.
    Drawing(Box<Engines>),
}

/// The settings, the camera and the engines of one viewer or one command.
pub struct Session {
    display: Display,
    /// Where the right side of a comparison is drawn.
    right_display: Option<Display>,
    clock: Clock,
    techniques: &'static Techniques,
    /// What the device cannot do. A shell may lower `max_side` after the GPU has run out of memory.
    pub limits: DeviceLimits,
    content: Content,
    camera: CameraController,
}

impl Session {
    /// Starts a session that has the default settings and no terrain.
    pub fn new(display: Display, clock: Clock, techniques: &'static Techniques) -> Self {
        let gpu = &display.gpu;
        Self {
            limits: DeviceLimits {
                is_webgl: gpu.is_webgl_tier(),
                max_side: gpu.max_texture_side(),
            },
            display,
            right_display: None,
            clock,
            techniques,
            content: Content::Waiting(Box::default()),
            camera: CameraController::starting_at(&Settings::default()),
        }
    }

    /// Sets the settings that the first terrain is to be loaded with. It does nothing once there is one.
    pub fn start_with(&mut self, settings: Settings) {
        if let Content::Waiting(waiting) = &mut self.content {
            self.camera = CameraController::starting_at(&settings);
            **waiting = settings;
        }
    }

    /// Returns the settings in force, with the camera's present `cam` and `time`.
    pub fn settings(&self) -> Settings {
        let settings = match &self.content {
            Content::Waiting(settings) => settings,
            Content::Drawing(engines) => engines.left.settings(),
        };
        self.camera.in_settings(settings)
    }

    /// Checks some changes, and says what must be fetched before they can be committed.
    /// `replaced` is as for [`Plan::new`].
    pub fn plan(&self, changes: &Changes, replaced: &[String]) -> Result<Plan, SettingsError> {
        let drawn = self.engine(Side::Left).ok().map(Engine::settings);
        Ok(Plan::new(drawn, self.changed(changes)?, replaced, self.techniques))
    }

    /// Returns why some changes would be refused, if that can be told without fetching anything.
    pub fn refusal(&self, changes: &Changes) -> Option<SettingsError> {
        let settings = match self.changed(changes) {
            Ok(settings) => settings,
            Err(refusal) => return Some(refusal),
        };
        // Another terrain may not be streamed, though this one is.
        let engine = self.engine(Side::Left).ok()?;
        let stays_streamed =
            engine.terrain().tile_cache().is_some() && engine.settings().same_terrain(&settings);
        if stays_streamed { settings.check_for(true).err() } else { None }
    }

    fn changed(&self, changes: &Changes) -> Result<Settings, SettingsError> {
        // Either way of placing the camera replaces the other.
        let mut present = self.settings();
        present.cam_lonlat.take_if(|_| changes.has("cam"));
        let mut settings = changes.applied_to(&present)?;
        if settings.cam_lonlat.is_some() {
            settings.cam = None;
        }
        self.limits.check(&settings)?;
        Ok(settings)
    }

    /// Returns the attachments of `settings`: those just `fetched`, or else the ones in use.
    fn attachments_for(&self, settings: &Settings, fetched: Attachments) -> Attachments {
        let in_use = self.engine(Side::Left).map(Engine::attachments).cloned().unwrap_or_default();
        Attachments {
            scene: settings.scene_file().and(fetched.scene.or(in_use.scene)),
            baked: settings.bake_file().and(fetched.baked.or(in_use.baked)),
        }
    }

    /// Makes changes whose plan needs no terrain. Nothing changes if they are refused.
    pub fn commit(&mut self, changes: &Changes, fetched: Attachments) -> Result<Undo, EngineError> {
        let settings = self.changed(changes)?;
        self.engine(Side::Left)?.terrain().standing_pose(&settings)?;
        let attachments = self.attachments_for(&settings, fetched);
        let undo = Undo {
            settings: self.settings(),
            attachments: self.engine(Side::Left)?.attachments().clone(),
            changes: changes.clone(),
        };
        if let Err(refusal) = self.configure(&settings, attachments) {
            // The left side may have changed before the right one refused.
            self.configure(&undo.settings, undo.attachments)?;
            return Err(refusal);
        }
        self.follow_with_camera(changes, &undo.settings);
        Ok(undo)
    }

    /// Takes back the last commit. Only drawing can tell that a view is too much for a method.
    pub fn undo(&mut self, undo: Undo) -> Result<(), EngineError> {
        let before = self.settings();
        self.configure(&undo.settings, undo.attachments)?;
        self.follow_with_camera(&undo.changes, &before);
        Ok(())
    }

    fn configure(
        &mut self,
        settings: &Settings,
        attachments: Attachments,
    ) -> Result<(), EngineError> {
        let Content::Drawing(engines) = &mut self.content else {
            return Err(EngineError::NoTerrain);
        };
        let flight_inputs = |engine: &Engine| {
            let Settings { exaggeration, scene, .. } = engine.settings();
            (*exaggeration, scene.clone(), engine.attachments().scene.as_ref().map(Arc::as_ptr))
        };
        let before = flight_inputs(&engines.left);
        engines.left.configure_with(settings, attachments)?;
        if flight_inputs(&engines.left) != before {
            engines.flight = engines.left.flight();
        }
        engines.follow_on_right(self.right_display.as_ref(), self.techniques)
    }

    /// Uploads the terrain of a plan that needs one. The present terrain is drawn until the result
    /// is adopted, and stays if that is dropped.
    pub fn stage_terrain(
        &self,
        changes: &Changes,
        terrain: PreparedTerrain,
        fetched: Attachments,
    ) -> Result<StagedTerrain, EngineError> {
        let settings = self.changed(changes)?;
        terrain.terrain.standing_pose(&settings)?;
        let attachments = self.attachments_for(&settings, fetched);
        let engines = self.build_engines(terrain, &settings, attachments)?;
        Ok(StagedTerrain { engines, changes: changes.clone() })
    }

    /// Replaces the terrain, and makes the changes that it was staged with.
    pub fn adopt_terrain(&mut self, staged: StagedTerrain) {
        let before = self.settings();
        self.content = Content::Drawing(Box::new(staged.engines));
        self.follow_with_camera(&staged.changes, &before);
    }

    fn build_engines(
        &self,
        terrain: PreparedTerrain,
        settings: &Settings,
        attachments: Attachments,
    ) -> Result<Engines, EngineError> {
        let desc = EngineDesc {
            gpu: self.display.gpu.clone(),
            format: self.display.format,
            clock: self.clock,
            techniques: self.techniques,
            terrain: terrain.terrain,
            attachments,
        };
        let PreparedTerrain { drape, build_ms, .. } = terrain;
        let left = build_engine(desc, settings, drape.as_deref(), build_ms)?;
        let mut engines = Engines { flight: left.flight(), left, right: None, drape, build_ms };
        engines.follow_on_right(self.right_display.as_ref(), self.techniques)?;
        Ok(engines)
    }

    /// Gives the right side of comparisons a display, or takes it away. Without one it is not drawn.
    pub fn set_right_display(&mut self, display: Option<Display>) -> Result<(), EngineError> {
        self.right_display = display;
        let Content::Drawing(engines) = &mut self.content else { return Ok(()) };
        engines.right = None;
        engines.follow_on_right(self.right_display.as_ref(), self.techniques)
    }

    /// Moves to another device after the loss of one, and keeps the terrain, the view and the flight.
    pub fn replace_display(&mut self, display: Display) -> Result<(), EngineError> {
        self.display = display;
        self.set_right_display(None)?;
        let Content::Drawing(lost) = &self.content else { return Ok(()) };
        let attachments = lost.left.attachments().clone();
        let mut engines = self.build_engines(lost.terrain(), &self.settings(), attachments)?;
        engines.flight = lost.flight.clone();
        self.content = Content::Drawing(Box::new(engines));
        Ok(())
    }

    fn follow_with_camera(&mut self, changes: &Changes, before: &Settings) {
        if let Content::Drawing(engines) = &self.content {
            self.camera.follow(changes, before, &engines.left, &engines.flight);
        }
    }

    /// Moves the camera and the movers on to the next frame. Any movement takes over from the flight.
    pub fn advance(&mut self, movement: Option<&Movement>) {
        if let Content::Drawing(engines) = &mut self.content {
            self.camera.advance(movement, &engines.left, &engines.flight);
            for engine in std::iter::once(&mut engines.left).chain(&mut engines.right) {
                engine.set_time(self.camera.time_s());
            }
        }
    }

    /// Leaves the flight, and stands the camera where it is.
    pub fn stand(&mut self) {
        if let Content::Drawing(engines) = &self.content {
            self.camera.stand(&engines.flight);
        }
    }

    /// Returns the camera for a picture of this size.
    pub fn camera(&self, size: [u32; 2]) -> Result<Camera, EngineError> {
        let Engines { left, flight, .. } = self.engines()?;
        Ok(self.camera.camera(left, flight, size))
    }

    /// Records the size of the picture that the user sees. Steering starts from that picture's overview.
    pub fn set_drawn_size(&mut self, size: [u32; 2]) {
        self.camera.set_drawn_size(size);
    }

    /// Returns the camera of the picture that the user sees.
    pub fn drawn_camera(&self) -> Result<Camera, EngineError> {
        self.camera(self.camera.size(self.engine(Side::Left)?.settings()))
    }

    pub fn camera_controller(&self) -> &CameraController {
        &self.camera
    }

    pub fn flight(&self) -> Result<&Flight, EngineError> {
        Ok(&self.engines()?.flight)
    }

    /// Flies a recorded flight, or with `None` the terrain's own again.
    pub fn set_flight(&mut self, recorded: Option<Flight>) -> Result<(), EngineError> {
        let engines = self.engines_mut()?;
        engines.flight = recorded.unwrap_or_else(|| engines.left.flight());
        Ok(())
    }

    pub fn ground(&self) -> Result<GroundQuery<'_>, EngineError> {
        Ok(GroundQuery::new(self.engine(Side::Left)?))
    }

    /// Returns the terrain as it is now, for another session to take over.
    pub fn terrain(&self) -> Result<PreparedTerrain, EngineError> {
        Ok(self.engines()?.terrain())
    }

    pub fn engine(&self, side: Side) -> Result<&Engine, EngineError> {
        let engines = self.engines()?;
        match side {
            Side::Left => Ok(&engines.left),
            Side::Right => engines.right.as_ref().ok_or(EngineError::NoTerrain),
        }
    }

    pub fn engine_mut(&mut self, side: Side) -> Result<&mut Engine, EngineError> {
        let engines = self.engines_mut()?;
        match side {
            Side::Left => Ok(&mut engines.left),
            Side::Right => engines.right.as_mut().ok_or(EngineError::NoTerrain),
        }
    }

    /// Returns the engine of each side that is drawn.
    pub fn each_engine(&mut self) -> impl Iterator<Item = &mut Engine> {
        let engines = self.engines_mut().into_iter();
        engines.flat_map(|Engines { left, right, .. }| std::iter::once(left).chain(right))
    }

    /// Does a few milliseconds of each side's preparation, and returns the least fraction done.
    pub fn prepare(&mut self) -> f32 {
        self.each_engine().map(Engine::prepare).fold(1.0, f32::min)
    }

    fn engines(&self) -> Result<&Engines, EngineError> {
        match &self.content {
            Content::Waiting(_) => Err(EngineError::NoTerrain),
            Content::Drawing(engines) => Ok(engines),
        }
    }

    fn engines_mut(&mut self) -> Result<&mut Engines, EngineError> {
        match &mut self.content {
            Content::Waiting(_) => Err(EngineError::NoTerrain),
            Content::Drawing(engines) => Ok(engines),
        }
    }
}

impl Engines {
    fn terrain(&self) -> PreparedTerrain {
        let terrain = self.left.terrain().clone();
        PreparedTerrain { terrain, drape: self.drape.clone(), build_ms: self.build_ms }
    }

    /// Makes, changes or drops the right engine, as the left one's `compare` setting asks.
    fn follow_on_right(
        &mut self,
        display: Option<&Display>,
        techniques: &'static Techniques,
    ) -> Result<(), EngineError> {
        let (Some(settings), Some(display)) = (self.left.settings().compared()?, display) else {
            self.right = None;
            return Ok(());
        };
        let attachments = self.left.attachments().clone();
        if let Some(right) = &mut self.right {
            return right.configure_with(&settings, attachments);
        }
        let desc = EngineDesc {
            gpu: display.gpu.clone(),
            format: display.format,
            clock: self.left.clock(),
            techniques,
            terrain: self.left.terrain().clone(),
            attachments,
        };
        self.right = Some(build_engine(desc, &settings, self.drape.as_deref(), self.build_ms)?);
        Ok(())
    }
}

fn build_engine(
    desc: EngineDesc,
    settings: &Settings,
    drape: Option<&Drape>,
    build_ms: f64,
) -> Result<Engine, EngineError> {
    let mut engine = Engine::from_desc(desc, settings)?;
    engine.set_build_ms(build_ms);
    if drape.is_some() {
        engine.set_drape(drape);
    }
    Ok(engine)
}
