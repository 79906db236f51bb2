//! Holds the depth that the GPU drew against the true surface. `docs/laboratory.md` defines the
//! figures.

mod flight;
mod heat_map;
mod lens;
mod picture;
mod pop;
mod reference;
mod surface;
mod tally;
mod truth;

pub use flight::{FlightAudit, MOMENTS, Pops, flight};
pub use heat_map::PALETTE;
pub use tally::{Figures, Tally};
pub use truth::Pyramid;

use super::{Host, LabError, Unattended};
use crate::engine::{Capture, Engine};
use crate::terrain::Heights;
use crate::view::Camera;
use picture::Judge;
use reference::Reference;
use truth::Truth;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pixel {
    Sky,
    Skirt,
    /// With its error in pixels.
    Ground(f32),
    Crack,
    WronglyCulled,
}

/// What was found in one frame.
#[derive(Debug, Clone)]
pub struct Audit {
    pub figures: Figures,
    pub size: [u32; 2],
    /// In rows from the top.
    pub pixels: Vec<Pixel>,
    tally: Tally,
}

/// Judges the frame `seen`, which was drawn with the setting `error_px`. `reference` is the same
/// view with nothing culled. Drawn with back faces too, it also gives away the shallowest cracks.
pub fn judge(
    heights: &Heights,
    exaggeration: f64,
    error_px: f64,
    seen: &Capture,
    reference: &Capture,
) -> Audit {
    let pyramid = Pyramid::new(heights);
    let truth = Truth::new(heights, &pyramid, exaggeration);
    let mut judge = Judge::new(&truth, error_px, seen, reference);
    judge.mark_faults(0..seen.hits.len());
    judge.finish()
}

/// Adds a frame's errors to a tally, which needs no reference and casts no rays.
pub fn add_errors(pyramid: &Pyramid, engine: &Engine, seen: &Capture, tally: &mut Tally) {
    let truth = Truth::new(engine.terrain().heights(), pyramid, engine.settings().exaggeration);
    tally.add_errors(&picture::errors(&truth, seen));
}

/// Audits the settled picture from one camera.
pub async fn view(engine: &mut Engine, camera: &Camera) -> Result<Audit, LabError> {
    Auditor::new(engine).still(engine, camera, &mut Unattended).await
}

/// Audits frame after frame of one engine, whose terrain and settings must stay as they are.
/// Where detail depends on earlier frames, it must be shown every frame that the engine draws.
pub struct Auditor {
    pyramid: Pyramid,
    reference: Reference,
}

impl Auditor {
    /// The host is asked whether to go on after so many pixels.
    const STRETCH: usize = 1 << 16;

    pub fn new(engine: &Engine) -> Self {
        Self {
            pyramid: Pyramid::new(engine.terrain().heights()),
            reference: Reference::new(engine),
        }
    }

    /// Draws a view until it no longer changes, and audits it.
    pub async fn still(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl Host,
    ) -> Result<Audit, LabError> {
        self.settle(engine, camera, host).await?;
        self.frame(engine, camera, host).await
    }

    /// Gives the number of frames that it took.
    async fn settle(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl Host,
    ) -> Result<u32, LabError> {
        while engine.prepare().min(self.reference.prepare()) < 1.0 {
            host.pause().await?;
        }
        let mut frames = 0;
        while frames == 0 || !(engine.settled() && self.reference.settled()) {
            engine.capture(camera).await?;
            self.reference.list(camera);
            host.pause().await?;
            frames += 1;
        }
        Ok(frames)
    }

    /// Draws the engine's next frame, and audits it.
    pub async fn frame(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl Host,
    ) -> Result<Audit, LabError> {
        let seen = engine.capture(camera).await?;
        self.against_reference(engine, &seen, host).await
    }

    /// Audits a frame that was captured in place of the engine's next one.
    pub async fn against_reference(
        &mut self,
        engine: &mut Engine,
        seen: &Capture,
        host: &mut impl Host,
    ) -> Result<Audit, LabError> {
        let camera = &seen.sight.camera;
        let reference = engine.capture_list(camera, &self.reference.list(camera)).await?;
        let settings = engine.settings();
        let truth = Truth::new(engine.terrain().heights(), &self.pyramid, settings.exaggeration);
        let mut judge = Judge::new(&truth, settings.error, seen, &reference);
        for start in (0..seen.hits.len()).step_by(Self::STRETCH) {
            host.pause().await?;
            judge.mark_faults(start..(start + Self::STRETCH).min(seen.hits.len()));
        }
        Ok(judge.finish())
    }
}
