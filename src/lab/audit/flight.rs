//! The audit of a whole flight: pops at every step, and pictures at moments along it.

use super::pop::{self, Estimate, Selector, Travels};
use super::surface::Surface;
use super::{Auditor, Figures, Tally};
use crate::engine::Engine;
use crate::lab::{Host, LabError, STEP_S, culls_on_gpu, is_simple};
use crate::terrain::Flight;
use crate::view::Camera;
use serde::Serialize;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct FlightAudit {
    /// Over all the pictures together: faulty pixels are summed.
    #[serde(flatten)]
    pub figures: Figures,
    #[serde(flatten)]
    pub pops: Pops,
    /// How many pictures were judged, and the seconds into the flight of the worst: the one with
    /// the most faulty pixels, or else the largest error.
    pub frames: u32,
    pub worst_time_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Pops {
    /// The largest jump between frames that the GPU drew, or that it was not asked to rule out.
    pub max_pop_px: f64,
    /// The largest that it drew, and when.
    pub drawn_pop_px: f64,
    pub pop_time_s: f64,
    /// How many steps at 60 Hz were searched.
    pub steps: u32,
}

/// How many moments are judged unless the user says otherwise: one every two seconds.
pub const MOMENTS: u32 = 31;

/// Where a frame depends on those before it, each moment is this many frames in a row.
const RUN: u32 = 4;

/// The most steps that are drawn in the search for the largest pop.
const CANDIDATES: usize = 8;

/// Audits an engine that has drawn nothing yet. `camera` gives the lens and the picture's size.
pub async fn flight(
    engine: &mut Engine,
    flight: &Flight,
    camera: &Camera,
    (moments, most_sheets): (u32, usize),
    host: &mut impl Host,
) -> Result<FlightAudit, LabError> {
    let mut auditor = Auditor::new(engine).with_most_sheets(most_sheets);
    let steps = steps(flight);
    let moments = moments.clamp(2, steps + 1);
    let mut tally = Tally::default();
    let mut frames = 0;
    let mut worst = ((0, 0.0), 0);
    let mut run = 1;
    let mut next_step = 0;
    for moment in 0..moments {
        host.progress("Judging pictures", 0.5 * f64::from(moment) / f64::from(moments));
        let last = (u64::from(moment) * u64::from(steps) / u64::from(moments - 1)) as u32;
        if moment == 0 {
            let took = auditor.settle(engine, &at(flight, camera, 0), host).await?;
            if took > 1 || culls_on_gpu(engine.settings()) {
                run = RUN;
            }
        } else if run > 1 && last > next_step + run {
            // A leap is no step of the flight, so the frames just after it are not judged.
            auditor.settle(engine, &at(flight, camera, last - run), host).await?;
            next_step = last - run + 1;
        }
        for step in if run > 1 { next_step } else { last }..=last {
            engine.set_time(seconds(step));
            engine.complete(&at(flight, camera, step)).await?;
            let audit = auditor.frame(engine, &at(flight, camera, step), host).await?;
            let Figures { crack_pixels, wrongly_culled_pixels, max_error_px, .. } = audit.figures;
            let badness = (crack_pixels + wrongly_culled_pixels, max_error_px);
            if badness > worst.0 {
                worst = (badness, step);
            }
            tally.add(&audit.tally);
            frames += 1;
        }
        next_step = last + 1;
    }
    let pops = auditor.pops(engine, flight, camera, host).await?;
    Ok(FlightAudit { figures: tally.figures(), pops, frames, worst_time_s: seconds(worst.1) })
}

fn steps(flight: &Flight) -> u32 {
    ((flight.seconds() / STEP_S + 1e-6) as u32).max(1)
}

fn seconds(step: u32) -> f64 {
    f64::from(step) * STEP_S
}

fn at(flight: &Flight, camera: &Camera, step: u32) -> Camera {
    Camera { pose: flight.pose(seconds(step).min(flight.seconds())), ..*camera }
}

impl Auditor {
    /// Searches every step of a flight for the largest jump of the surface.
    pub async fn pops(
        &mut self,
        engine: &mut Engine,
        flight: &Flight,
        camera: &Camera,
        host: &mut impl Host,
    ) -> Result<Pops, LabError> {
        let settings = engine.settings().clone();
        let mut selector = Selector::new(engine);
        let steps = steps(flight);
        while selector.visibility.prepare() < 1.0 {
            host.pause().await?;
        }
        let mut before = selector.next(&at(flight, camera, 0)).await?;
        while !selector.visibility.settled() {
            before = selector.next(&at(flight, camera, 0)).await?;
        }

        // From the largest down, with one more than will be drawn to stand for all the rest.
        let mut largest: Vec<(f64, u32, [Surface; 2])> = Vec::new();
        let mut travels = is_simple(settings.lod).then(Travels::default);
        for step in 1..=steps {
            host.progress("Looking for pops", 0.5 + 0.4 * f64::from(step) / f64::from(steps));
            host.pause().await?;
            let camera = at(flight, camera, step);
            let after = selector.next(&camera).await?;
            let terrain = after.surface.terrain.clone();
            let truth = self.survey.ground(&terrain, settings.exaggeration);
            let floor_px = largest.get(CANDIDATES).map_or(0.0, |candidate| candidate.0);
            let estimate = Estimate::new(&truth, &camera, settings.error, floor_px);
            let jump_px = estimate.largest_px([&before, &after], travels.as_mut());
            if jump_px > floor_px {
                let place = largest.partition_point(|candidate| candidate.0 >= jump_px);
                largest.insert(place, (jump_px, step, [before.keep(), after.keep()]));
                largest.truncate(CANDIDATES + 1);
            }
            before = after;
        }

        let mut pops = Pops { max_pop_px: 0.0, drawn_pop_px: 0.0, pop_time_s: 0.0, steps };
        for (rank, (estimate_px, step, surfaces)) in largest.into_iter().enumerate() {
            if rank == CANDIDATES || estimate_px <= 1.02 * pops.drawn_pop_px {
                pops.max_pop_px = estimate_px;
                break;
            }
            host.progress("Drawing the largest pops", 0.9 + 0.1 * rank as f64 / CANDIDATES as f64);
            host.pause().await?;
            let drawn_px = pop::on_gpu(engine, &surfaces).await?;
            if drawn_px > pops.drawn_pop_px {
                pops.drawn_pop_px = drawn_px;
                pops.pop_time_s = seconds(step);
            }
        }
        Ok(Pops { max_pop_px: pops.max_pop_px.max(pops.drawn_pop_px), ..pops })
    }
}
