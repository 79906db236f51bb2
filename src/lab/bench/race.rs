//! Some variants on one terrain, taking turns until each has flown the whole flight.

use super::report::{Sample, Series, Skipped, Summary};
use super::timing::{Course, Entrant};
use crate::engine::EngineError;
use crate::lab::audit::Gauge;
use crate::lab::{Host, LabError};
use crate::render::GpuError;
use crate::settings::{Named, Settings};
use std::ops::Range;

pub struct Race<'a> {
    pub course: Course<'a>,
    pub terrain: String,
    /// The report's settings.
    pub common: &'a Settings,
    pub measures_error: bool,
    pub skipped: &'a mut Vec<Skipped>,
}

#[derive(Clone)]
pub struct Finisher {
    pub settings: Settings,
    pub series: Series,
}

impl Race<'_> {
    /// Those that could be drawn, in their order. `span` is this race's share of the progress.
    pub async fn run(
        &mut self,
        entrants: Vec<Entrant>,
        span: Range<f64>,
        host: &mut impl Host,
    ) -> Result<Vec<Finisher>, LabError> {
        let protocol = self.course.protocol;
        let count = entrants.len();
        let samples = protocol.samples(self.course.flight);
        let rounds = samples.div_ceil(protocol.turn);
        let streamed = self.course.engine.terrain().sheets().is_some();
        let mut gauge = Gauge::default();
        let passes = rounds + u32::from(self.measures_error);
        let refusal =
            |entrant: &Entrant| entrant.settings.check_for(streamed).err().map(|e| e.to_string());
        let mut field: Vec<_> = entrants.into_iter().map(|each| (refusal(&each), each)).collect();
        for round in 0..passes {
            for turn in 0..count {
                // Every other round runs backward, so that no variant is always the first.
                let index = if round % 2 == 0 { turn } else { count - 1 - turn };
                let (refusal @ None, entrant) = &mut field[index] else { continue };
                let done = (f64::from(round) + turn as f64 / count as f64) / f64::from(passes);
                let lod = entrant.settings.lod.name();
                let doing = format!("{}: {lod} {}", self.terrain, entrant.variant);
                host.progress(doing.trim_end(), span.start + done * (span.end - span.start));
                let outcome = if round == rounds {
                    self.course.measure(entrant, &mut gauge, host).await
                } else {
                    let first = round * protocol.turn;
                    self.course.turn(entrant, first..samples.min(first + protocol.turn), host).await
                };
                match outcome {
                    Err(LabError::Engine(error))
                        if !matches!(
                            error,
                            EngineError::Gpu(GpuError::Lost) | EngineError::Supply(_)
                        ) =>
                    {
                        *refusal = Some(error.to_string());
                    }
                    other => other?,
                }
            }
        }
        let mut finishers = Vec::new();
        for (refusal, entrant) in field {
            if let Some(reason) = refusal {
                let terrain = self.terrain.clone();
                let lod = entrant.settings.lod.name();
                self.skipped.push(Skipped { terrain, lod, variant: entrant.variant, reason });
            } else {
                finishers.push(self.finisher(entrant));
            }
        }
        Ok(finishers)
    }

    fn finisher(&self, entrant: Entrant) -> Finisher {
        let Entrant { variant, settings, samples, notes, errors, .. } = entrant;
        let summary = |of: fn(&Sample) -> Option<f64>| Summary::of(samples.iter().filter_map(of));
        let always = |of| summary(of).expect("every protocol takes a sample");
        let frame_ms = always(|sample| Some(sample.frame_ms));
        let errors = self.measures_error.then(|| errors.figures());
        let series = Series {
            terrain: self.terrain.clone(),
            lod: settings.lod.name(),
            variant,
            settings: super::differences(self.common, &settings),
            fps: 1e3 / frame_ms.median,
            frame_ms,
            cpu_ms: always(|sample| Some(sample.cpu_ms)),
            gpu_ms: summary(|sample| sample.gpu_ms),
            triangles: samples.iter().map(|s| s.triangles).sum::<f64>() / samples.len() as f64,
            max_error_px: errors.map(|figures| figures.max_error_px),
            p99_error_px: errors.map(|figures| figures.p99_error_px),
            notes,
            samples,
        };
        Finisher { settings, series }
    }
}
