//! Holds the depth that the GPU drew against the true surface. `docs/laboratory.md` defines the
//! figures.

mod errors;
mod flight;
mod ground;
mod heat_map;
mod lens;
mod objects;
mod picture;
mod pop;
mod reference;
mod surface;
mod tally;
mod truth;

pub use flight::{FlightAudit, MOMENTS, Pops, flight};
pub use heat_map::PALETTE;
pub use tally::{Figures, Tally};

use super::{Host, LabError, Unattended};
use crate::engine::{Capture, Engine};
use crate::settings::Surface;
use crate::terrain::Heights;
use crate::view::Camera;
use errors::Errors;
use ground::{Ground, Survey};
use picture::Judge;
use reference::Reference;
use truth::{Pyramid, Truth};

/// How many of a streamed terrain's finest sheets are fetched for one picture, unless the user says.
pub const MAX_SHEETS: usize = 512;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pixel {
    Sky,
    Skirt,
    /// With its error in pixels.
    Ground(f32),
    /// Ground in a sheet that was not fetched.
    Unjudged,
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
    let mut errors = Errors::new(seen);
    errors.judge(&truth, &errors.unjudged());
    let ground = Ground::Whole(truth);
    let mut judge = Judge::new(&ground, (errors.pixels, error_px), seen, reference);
    judge.mark_faults(0..seen.hits.len());
    judge.finish()
}

/// Measures the errors of frames of one terrain, which needs no reference and casts no rays.
#[derive(Default)]
pub struct Gauge(Survey);

impl Gauge {
    pub async fn add_errors(
        &mut self,
        seen: &Capture,
        exaggeration: f64,
        tally: &mut Tally,
        host: &mut impl Host,
    ) -> Result<(), LabError> {
        let ground = self.0.ground(&seen.terrain, exaggeration);
        let mut errors = Errors::new(seen);
        errors.judge_all(&ground, MAX_SHEETS, exaggeration, host).await?;
        tally.add_errors(&errors.pixels);
        Ok(())
    }
}

/// Audits the settled picture from one camera.
pub async fn view(engine: &mut Engine, camera: &Camera) -> Result<Audit, LabError> {
    Auditor::new(engine).still(engine, camera, &mut Unattended).await
}

/// Audits frame after frame of one engine, whose terrain and settings must stay as they are.
/// Where detail depends on earlier frames, it must be shown every frame that the engine draws.
pub struct Auditor {
    survey: Survey,
    reference: Reference,
    most_sheets: usize,
}

impl Auditor {
    /// The host is asked whether to go on after so many pixels.
    const STRETCH: usize = 1 << 16;

    pub fn new(engine: &Engine) -> Self {
        Self {
            survey: Survey::default(),
            reference: Reference::new(engine),
            most_sheets: MAX_SHEETS,
        }
    }

    /// In place of [`MAX_SHEETS`].
    pub fn with_most_sheets(self, most_sheets: usize) -> Self {
        Self { most_sheets: most_sheets.max(1), ..self }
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
    pub async fn frame(
        &mut self,
        engine: &mut Engine,
        camera: &Camera,
        host: &mut impl Host,
    ) -> Result<Audit, LabError> {
        let of_objects = match engine.stage() {
            Some(_) => Some(objects::judge(engine, camera).await?),
            None => None,
        };
        let mut audit = if engine.settings().draws_terrain() {
            let seen = engine.capture_ground(camera).await?;
            self.against_reference(engine, &seen, host).await?
        } else {
            let tally = Tally::default();
            let size @ [width, height] = camera.size;
            Audit {
                figures: tally.figures(),
                size,
                pixels: vec![Pixel::Sky; (width * height) as usize],
                tally,
            }
        };
        of_objects.into_iter().for_each(|found| found.add_to(&mut audit));
        Ok(audit)
    }

    /// Audits a frame that was captured in place of the engine's next one.
    pub async fn against_reference(
        &mut self,
        engine: &mut Engine,
        seen: &Capture,
        host: &mut impl Host,
    ) -> Result<Audit, LabError> {
        let camera = &seen.sight.camera;
        let reference = engine
            .capture_list(camera, &seen.terrain, &self.reference.list(&seen.terrain, camera))
            .await?;
        // A method on the CPU rounds otherwise than the GPU, so faults are sought in its list.
        let redrawn = match engine.settings().surface {
            Surface::Gpu => None,
            _ => Some(engine.capture_list(camera, &seen.terrain, &seen.list).await?),
        };
        let settings = engine.settings();
        let ground = self.survey.ground(&seen.terrain, settings.exaggeration);
        let mut errors = Errors::new(seen);
        errors.judge_all(&ground, self.most_sheets, settings.exaggeration, host).await?;
        let seen = redrawn.as_ref().unwrap_or(seen);
        let mut judge = Judge::new(&ground, (errors.pixels, settings.error), seen, &reference);
        for start in (0..seen.hits.len()).step_by(Self::STRETCH) {
            host.pause().await?;
            judge.mark_faults(start..(start + Self::STRETCH).min(seen.hits.len()));
        }
        Ok(judge.finish())
    }
}
