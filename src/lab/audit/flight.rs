//! The audit of a whole flight. It looks for pops at every step, and audits pictures at evenly
//! spaced moments.

use super::auditor::Auditor;
use super::pop::{self, FlightSelector, MorphTravelCache, PopEstimator};
use super::surface::DrawnSurface;
use super::tally::{AuditFigures, AuditScope, AuditTally};
use crate::engine::Engine;
use crate::lab::{LabError, ProgressHost, STEP_S, culls_on_gpu, is_stateless};
use crate::terrain::Flight;
use crate::view::Camera;
use serde::Serialize;

/// The results of auditing a flight.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(into = "ReportedFlight")]
pub struct FlightAudit {
    /// The figures over all the audited pictures together. Faulty pixels are summed.
    pub figures: AuditFigures,
    pub pops: PopFigures,
    /// How many pictures were audited.
    pub frames: u32,
    /// The time of the worst picture: the one with the most faulty pixels, or else the largest
    /// error.
    pub worst_time_s: f64,
}

/// A [`FlightAudit`] as it is printed, with null for the pops of a scene that has no terrain.
#[derive(Serialize)]
struct ReportedFlight {
    #[serde(flatten)]
    figures: AuditFigures,
    max_pop_px: Option<f64>,
    drawn_pop_px: Option<f64>,
    pop_time_s: Option<f64>,
    steps: Option<u32>,
    frames: u32,
    worst_time_s: f64,
}

impl From<FlightAudit> for ReportedFlight {
    fn from(FlightAudit { figures, pops, frames, worst_time_s }: FlightAudit) -> Self {
        let pops = (figures.scope != AuditScope::NoTerrain).then_some(pops);
        Self {
            figures,
            max_pop_px: pops.map(|pops| pops.max_pop_px),
            drawn_pop_px: pops.map(|pops| pops.drawn_pop_px),
            pop_time_s: pops.map(|pops| pops.pop_time_s),
            steps: pops.map(|pops| pops.steps),
            frames,
            worst_time_s,
        }
    }
}

/// How far the surface jumps on screen from one frame of a flight to the next.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PopFigures {
    /// The largest jump that was either measured on the GPU, or estimated and not ruled out there.
    pub max_pop_px: f64,
    /// The largest jump that was measured on the GPU.
    pub drawn_pop_px: f64,
    /// The time of that jump.
    pub pop_time_s: f64,
    /// How many steps at 60 Hz were searched.
    pub steps: u32,
}

/// How many moments are judged unless the user says otherwise: one every two seconds.
pub const DEFAULT_MOMENTS: u32 = 31;

/// Where a frame depends on those before it, each moment is this many frames in a row.
const CONSECUTIVE_FRAMES: u32 = 4;

/// The maximum number of steps that are drawn in the search for the largest pop.
const MAX_CANDIDATES: usize = 8;

/// How bad a picture is. Faulty pixels count first, and the error breaks ties.
#[derive(Default, PartialEq, PartialOrd)]
struct Severity {
    faulty_pixels: u64,
    max_error_px: f64,
}

/// A step of the flight whose estimated pop is among the largest.
struct PopCandidate {
    estimate_px: f64,
    step: u32,
    /// The surfaces before and after the step.
    surfaces: [DrawnSurface; 2],
}

/// Audits a flight with an engine that has drawn nothing yet. `camera` supplies the field of view
/// and the picture's size. Pictures are audited at `moments` moments, and up to `max_tiles` height
/// tiles are fetched for each.
pub async fn flight(
    engine: &mut Engine,
    flight: &Flight,
    camera: &Camera,
    moments: u32,
    max_tiles: usize,
    host: &mut impl ProgressHost,
) -> Result<FlightAudit, LabError> {
    let mut auditor = Auditor::new(engine).with_max_tiles(max_tiles);
    let steps = step_count(flight);
    let moments = moments.clamp(2, steps + 1);
    let mut tally = AuditTally::default();
    let mut frames = 0;
    let mut worst = Severity::default();
    let mut worst_step = 0;
    let mut frames_per_moment = 1;
    let mut next_step = 0;
    for moment in 0..moments {
        host.progress("Judging pictures", 0.5 * f64::from(moment) / f64::from(moments));
        let last = (u64::from(moment) * u64::from(steps) / u64::from(moments - 1)) as u32;
        if moment == 0 {
            let settling_frames =
                auditor.settle(engine, &camera_at(flight, camera, 0), host).await?;
            if settling_frames > 1 || culls_on_gpu(engine.settings()) {
                frames_per_moment = CONSECUTIVE_FRAMES;
            }
        } else if frames_per_moment > 1 && last > next_step + frames_per_moment {
            // A jump in time is no step of the flight, so the frames just after it are not audited.
            auditor
                .settle(engine, &camera_at(flight, camera, last - frames_per_moment), host)
                .await?;
            next_step = last - frames_per_moment + 1;
        }

        let first = if frames_per_moment > 1 { next_step } else { last };
        for step in first..=last {
            engine.set_time(step_time_s(step));
            engine.complete(&camera_at(flight, camera, step)).await?;
            let audit =
                auditor.audit_next_frame(engine, &camera_at(flight, camera, step), host).await?;
            let AuditFigures { crack_pixels, wrong_pixels, max_error_px, .. } = audit.figures;
            let severity = Severity { faulty_pixels: crack_pixels + wrong_pixels, max_error_px };
            if severity > worst {
                worst = severity;
                worst_step = step;
            }
            tally.add(&audit.tally);
            frames += 1;
        }
        next_step = last + 1;
    }

    let pops = if engine.settings().draws_terrain() {
        auditor.pops(engine, flight, camera, host).await?
    } else {
        PopFigures::default()
    };
    Ok(FlightAudit {
        figures: tally.figures(),
        pops,
        frames,
        worst_time_s: step_time_s(worst_step),
    })
}

/// Returns the number of steps at 60 Hz in a flight.
fn step_count(flight: &Flight) -> u32 {
    ((flight.seconds() / STEP_S + 1e-6) as u32).max(1)
}

fn step_time_s(step: u32) -> f64 {
    f64::from(step) * STEP_S
}

/// Returns the camera at a step of the flight.
fn camera_at(flight: &Flight, camera: &Camera, step: u32) -> Camera {
    Camera { pose: flight.pose(step_time_s(step).min(flight.seconds())), ..*camera }
}

impl Auditor {
    /// Searches every step of a flight for the largest jump of the surface.
    pub async fn pops(
        &mut self,
        engine: &mut Engine,
        flight: &Flight,
        camera: &Camera,
        host: &mut impl ProgressHost,
    ) -> Result<PopFigures, LabError> {
        let settings = engine.settings().clone();
        let mut selector = FlightSelector::new(engine);
        let steps = step_count(flight);
        while selector.reference.prepare() < 1.0 {
            host.pause().await?;
        }
        let mut before = selector.next(&camera_at(flight, camera, 0)).await?;
        while !selector.reference.settled() {
            before = selector.next(&camera_at(flight, camera, 0)).await?;
        }

        // The candidates are sorted from the largest down. There is one more than will be drawn,
        // which stands for all the rest.
        let mut candidates: Vec<PopCandidate> = Vec::new();
        let mut travels = is_stateless(settings.lod).then(MorphTravelCache::default);
        for step in 1..=steps {
            host.progress("Looking for pops", 0.5 + 0.4 * f64::from(step) / f64::from(steps));
            host.pause().await?;
            let camera = camera_at(flight, camera, step);
            let after = selector.next(&camera).await?;
            let terrain = after.terrain.clone();
            let truth = self.truth_cache.truth(&terrain, settings.exaggeration);
            let floor_px =
                candidates.get(MAX_CANDIDATES).map_or(0.0, |candidate| candidate.estimate_px);
            let estimate = PopEstimator::new(&truth, &camera, settings.error, floor_px);
            let jump_px = estimate.largest_px(&before, &after, travels.as_mut());
            if jump_px > floor_px {
                let rank = candidates.partition_point(|candidate| candidate.estimate_px >= jump_px);
                let surfaces = [before.unexpanded(), after.unexpanded()];
                candidates.insert(rank, PopCandidate { estimate_px: jump_px, step, surfaces });
                candidates.truncate(MAX_CANDIDATES + 1);
            }
            before = after;
        }

        let mut pops = PopFigures { max_pop_px: 0.0, drawn_pop_px: 0.0, pop_time_s: 0.0, steps };
        for (rank, PopCandidate { estimate_px, step, surfaces }) in
            candidates.into_iter().enumerate()
        {
            if rank == MAX_CANDIDATES || estimate_px <= 1.02 * pops.drawn_pop_px {
                pops.max_pop_px = estimate_px;
                break;
            }
            host.progress(
                "Drawing the largest pops",
                0.9 + 0.1 * rank as f64 / MAX_CANDIDATES as f64,
            );
            host.pause().await?;
            let drawn_px = pop::measure_on_gpu(engine, &surfaces).await?;
            if drawn_px > pops.drawn_pop_px {
                pops.drawn_pop_px = drawn_px;
                pops.pop_time_s = step_time_s(step);
            }
        }
        Ok(PopFigures { max_pop_px: pops.max_pop_px.max(pops.drawn_pop_px), ..pops })
    }
}
