//! Draws frames and audits them.

use super::errors::PixelErrors;
use super::faults::FaultFinder;
use super::frame_audit::FrameAudit;
use super::objects;
use super::reference::UnculledReference;
use super::tally::{AuditTally, PixelVerdict};
use super::terrain_truth::{TerrainTruth, TruthCache};
use super::truth::{TrueSurface, TruthPyramid};
use crate::engine::{Capture, Engine};
use crate::lab::{LabError, ProgressHost, Unattended};
use crate::settings::SurfaceMethod;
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

    let terrain_truth = TerrainTruth::Resident(truth);
    let mut finder = FaultFinder::new(&terrain_truth, errors.pixels, error_px, capture, reference);
    finder.mark_faults(0..capture.hits.len());
    finder.finish()
}

/// Measures only the screen-space error of frames of one terrain. Unlike a full audit, this needs
/// no reference frame and casts no rays.
#[derive(Default)]
pub struct ErrorGauge(TruthCache);

impl ErrorGauge {
    /// Measures the errors of a captured frame, and adds them to `tally`.
    pub async fn add_errors(
        &mut self,
        capture: &Capture,
        exaggeration: f64,
        tally: &mut AuditTally,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        let terrain_truth = self.0.truth(&capture.terrain, exaggeration);
        let mut errors = PixelErrors::new(capture);
        errors.measure_all(&terrain_truth, MAX_HEIGHT_TILES, exaggeration, host).await?;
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

    pub fn new(engine: &Engine) -> Self {
        Self {
            truth_cache: TruthCache::default(),
            reference: UnculledReference::new(engine),
            max_tiles: MAX_HEIGHT_TILES,
        }
    }

    /// Sets how many height tiles may be fetched for one picture, in place of [`MAX_SHEETS`].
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
        let object_faults = match engine.object_scene() {
            Some(_) => Some(objects::find_faults(engine, camera).await?),
            None => None,
        };
        let mut audit = if engine.settings().draws_terrain() {
            let capture = engine.capture_ground(camera).await?;
            self.against_reference(engine, &capture, host).await?
        } else {
            let tally = AuditTally::default();
            let size @ [width, height] = camera.size;
            FrameAudit {
                figures: tally.figures(),
                size,
                pixels: vec![PixelVerdict::Sky; (width * height) as usize],
                tally,
            }
        };
        if let Some(faults) = object_faults {
            faults.add_to(&mut audit);
        }
        Ok(audit)
    }

    /// Audits a frame that was captured in place of the engine's next one.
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
        errors.measure_all(&terrain_truth, self.max_tiles, settings.exaggeration, host).await?;

        let capture = redrawn.as_ref().unwrap_or(capture);
        let mut finder =
            FaultFinder::new(&terrain_truth, errors.pixels, settings.error, capture, &reference);
        for start in (0..capture.hits.len()).step_by(Self::PIXELS_PER_BATCH) {
            host.pause().await?;
            finder.mark_faults(start..(start + Self::PIXELS_PER_BATCH).min(capture.hits.len()));
        }
        Ok(finder.finish())
    }
}
