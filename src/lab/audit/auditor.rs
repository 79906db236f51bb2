//! Draws frames and audits them.

use super::errors::PixelErrors;
use super::faults::FaultFinder;
use super::frame_audit::FrameAudit;
use super::missing::MissingGround;
use super::objects;
use super::reference::UnculledReference;
use super::tally::AuditTally;
use super::terrain_truth::{TerrainTruth, TruthCache};
use super::truth::{TrueSurface, TruthPyramid};
use super::wrong_pixels::RayCheck;
use crate::engine::{Capture, Engine};
use crate::lab::{LabError, ProgressHost, Unattended};
use crate::settings::{Cracks, Settings, SurfaceMethod};
use crate::terrain::Heights;
use crate::view::Camera;

/// The default limit on how many of a streamed terrain's finest height tiles are fetched to audit
/// one picture.
pub const MAX_HEIGHT_TILES: usize = 512;

/// Audits a captured frame, which was drawn with `error_px` as its `error` setting. `reference` is
/// the same view with nothing culled. If it was drawn with back faces too, it also reveals the
/// shallowest cracks.
pub fn judge(
    heights: &Heights,
    exaggeration: f64,
    error_px: f64,
    capture: &Capture,
    reference: &Capture,
) -> FrameAudit {
    let pyramid = TruthPyramid::new(heights);
    let truth = TrueSurface::new(heights, &pyramid, exaggeration);
    let mut errors = PixelErrors::new(capture);
    errors.measure(&truth, &errors.unjudged());

    let terrain_truth = TerrainTruth::Resident(TrueSurface::new(heights, &pyramid, exaggeration));
    let mut finder = FaultFinder::new(&terrain_truth, error_px, capture, reference);
    finder.mark_faults(0..capture.hits.len());
    let mut missing = finder.missing_ground();
    missing.measure(&truth);
    let mut audit = finder.finish(errors.pixels, &missing);

    let mut rays = RayCheck::new(capture);
    (0..capture.list.patches.len()).for_each(|patch| rays.add_patch(patch));
    audit.add_wrong_pixels(&rays.finish());
    audit
}

/// Measures only the screen-space error of frames of one terrain. Unlike a full audit, this needs
/// no reference frame, and seeks missing ground along only some of the rays.
#[derive(Default)]
pub struct ErrorGauge(TruthCache);

impl ErrorGauge {
    /// Missing ground is sought at one pixel in this many.
    const RAY_STRIDE: usize = 7;

    /// Measures the errors of a captured frame, and adds them to `tally`.
    pub async fn add_errors(
        &mut self,
        capture: &Capture,
        settings: &Settings,
        tally: &mut AuditTally,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        let exaggeration = settings.exaggeration;
        let terrain_truth = self.0.truth(&capture.terrain, exaggeration);
        let mut errors = PixelErrors::new(capture);
        // A ray through an open crack says nothing about the error.
        let has_gaps = settings.cracks == Cracks::None && settings.lod.leaves_gaps();
        let is_judged = |pixel: usize| !has_gaps && pixel.is_multiple_of(Self::RAY_STRIDE);
        let mut missing = MissingGround::of_capture(capture, f64::MAX, is_judged);
        errors
            .measure_all(&terrain_truth, &mut missing, MAX_HEIGHT_TILES, exaggeration, host)
            .await?;
        tally.add_missing(missing.max_px);
        tally.add_errors(&errors.pixels);
        Ok(())
    }
}

/// Audits the settled picture from one camera.
pub async fn view(engine: &mut Engine, camera: &Camera) -> Result<FrameAudit, LabError> {
    Auditor::new(engine).audit_settled(engine, camera, &mut Unattended).await
}

/// Audits frame after frame of one engine, whose terrain and settings must stay as they are. Where
/// the level of detail depends on earlier frames, the auditor must see every frame that the engine
/// draws.
pub struct Auditor {
    pub(super) truth_cache: TruthCache,
    reference: UnculledReference,
    max_tiles: usize,
}

impl Auditor {
    /// The host may pause or stop the work after each batch of this many pixels.
    const PIXELS_PER_BATCH: usize = 1 << 16;
    /// It may also do so after rays have been cast at this many patches or objects.
    const MESHES_PER_BATCH: usize = 256;

    pub fn new(engine: &Engine) -> Self {
        Self {
            truth_cache: TruthCache::default(),
            reference: UnculledReference::new(engine),
            max_tiles: MAX_HEIGHT_TILES,
        }
    }

    /// Sets how many height tiles may be fetched for one picture, in place of [`MAX_HEIGHT_TILES`].
    pub fn with_max_tiles(self, max_tiles: usize) -> Self {
        Self { max_tiles: max_tiles.max(1), ..self }
    }

    /// Draws a view until it no longer changes, and audits it.
    pub async fn audit_settled(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl ProgressHost,
    ) -> Result<FrameAudit, LabError> {
        self.settle(engine, camera, host).await?;
        self.audit_next_frame(engine, camera, host).await
    }

    /// Draws a view until neither it nor its reference changes, and returns the number of frames
    /// that this took.
    pub(super) async fn settle(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl ProgressHost,
    ) -> Result<u32, LabError> {
        while engine.prepare().min(self.reference.prepare()) < 1.0 {
            host.pause().await?;
        }
        engine.complete(camera).await?;
        let mut frames = 0;
        while frames == 0 || !(engine.settled() && self.reference.settled()) {
            engine.capture_ground(camera).await?;
            self.reference.list(engine.terrain(), camera);
            host.pause().await?;
            frames += 1;
        }
        Ok(frames)
    }

    /// Draws the engine's next frame, and audits it.
    pub async fn audit_next_frame(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl ProgressHost,
    ) -> Result<FrameAudit, LabError> {
        let capture = engine.capture(camera).await?;
        let wrong = Self::find_wrong_pixels(engine, &capture, host).await?;
        let mut audit;
        if engine.object_scene().is_none() {
            audit = self.against_reference(engine, &capture, host).await?;
        } else {
            let object_faults = objects::find_faults(engine, &capture).await?;
            audit = if engine.settings().draws_terrain() {
                let ground = engine.capture_ground(camera).await?;
                self.against_reference(engine, &ground, host).await?
            } else {
                FrameAudit::without_terrain(camera.size)
            };
            object_faults.add_to(&mut audit);
        }
        audit.add_wrong_pixels(&wrong);
        Ok(audit)
    }

    /// Casts the rays of the engine's last frame at its patches and at every object, culled or not.
    async fn find_wrong_pixels(
        engine: &Engine,
        capture: &Capture,
        host: &mut impl ProgressHost,
    ) -> Result<Vec<bool>, LabError> {
        let mut rays = RayCheck::new(capture);
        for patch in 0..capture.list.patches.len() {
            if patch.is_multiple_of(Self::MESHES_PER_BATCH) {
                host.pause().await?;
            }
            rays.add_patch(patch);
        }
        if let Some(scene) = engine.object_scene() {
            for batch in engine.every_object(&capture.view.camera).chunks(Self::MESHES_PER_BATCH) {
                host.pause().await?;
                for instance in batch {
                    let model = &scene.world.models[instance.object.model as usize];
                    rays.add_object(instance, model, engine.settings());
                }
            }
        }
        Ok(rays.finish())
    }

    /// Audits the terrain, but for its wrong pixels, of a frame that was captured in place of the
    /// engine's next one.
    pub async fn against_reference(
        &mut self,
        engine: &mut Engine,
        capture: &Capture,
        host: &mut impl ProgressHost,
    ) -> Result<FrameAudit, LabError> {
        let camera = &capture.view.camera;
        let unculled = self.reference.list(&capture.terrain, camera);
        let reference = engine.capture_list(camera, &capture.terrain, &unculled).await?;
        // A surface method on the CPU rounds differently from the GPU, so faults are sought in the
        // GPU's drawing of the same list.
        let redrawn = match engine.settings().surface {
            SurfaceMethod::Gpu => None,
            _ => Some(engine.capture_list(camera, &capture.terrain, &capture.list).await?),
        };

        let settings = engine.settings();
        let terrain_truth = self.truth_cache.truth(&capture.terrain, settings.exaggeration);
        let mut errors = PixelErrors::new(capture);

        let capture = redrawn.as_ref().unwrap_or(capture);
        let mut finder = FaultFinder::new(&terrain_truth, settings.error, capture, &reference);
        for start in (0..capture.hits.len()).step_by(Self::PIXELS_PER_BATCH) {
            host.pause().await?;
            finder.mark_faults(start..(start + Self::PIXELS_PER_BATCH).min(capture.hits.len()));
        }
        let mut missing = finder.missing_ground();
        errors
            .measure_all(&terrain_truth, &mut missing, self.max_tiles, settings.exaggeration, host)
            .await?;
        Ok(finder.finish(errors.pixels, &missing))
    }
}
