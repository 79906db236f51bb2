//! Compares variants on one terrain. They are timed in interleaved rounds until each has flown the
//! whole flight.

use super::pairs::differences;
use super::report::{SkippedVariant, TimingSample, TimingSummary, VariantSeries};
use super::timing::{FlightTimer, VariantRun};
use crate::engine::EngineError;
use crate::lab::audit::ErrorGauge;
use crate::lab::{LabError, ProgressHost};
use crate::render::GpuError;
use crate::settings::{Named, Settings};
use std::ops::Range;

/// A side-by-side timing of variants on one terrain.
pub struct VariantComparison<'a> {
    pub timer: FlightTimer<'a>,
    /// The terrain's label in the report.
    pub terrain: String,
    /// The settings that the report lists as common to all variants.
    pub common: &'a Settings,
    /// Whether each variant's screen-space error is measured too, after it has been timed.
    pub measures_error: bool,
    /// The report's list of the variants that could not be run.
    pub skipped: &'a mut Vec<SkippedVariant>,
}

/// The results of a variant that could be run, with its full settings.
#[derive(Clone)]
pub struct VariantResult {
    pub settings: Settings,
    pub series: VariantSeries,
}

/// A variant in a comparison, and the reason that it was dropped, if it was.
struct ComparedVariant {
    run: VariantRun,
    skip_reason: Option<String>,
}

/// Returns whether an error ends the whole experiment, and not only the variant that caused it.
fn is_fatal(error: &EngineError) -> bool {
    matches!(error, EngineError::Gpu(GpuError::Lost) | EngineError::Tile(_))
}

impl VariantComparison<'_> {
    /// Times the variants, and returns the results of those that could be drawn, in their order.
    /// `span` is the range of the overall progress that this comparison reports.
    pub async fn run(
        &mut self,
        runs: Vec<VariantRun>,
        span: Range<f64>,
        host: &mut impl ProgressHost,
    ) -> Result<Vec<VariantResult>, LabError> {
        let protocol = self.timer.protocol;
        let count = runs.len();
        let samples = protocol.samples(self.timer.flight);
        let rounds = samples.div_ceil(protocol.samples_per_round);
        let streamed = self.timer.engine.terrain().tile_cache().is_some();
        let mut gauge = ErrorGauge::default();
        let passes = rounds + u32::from(self.measures_error);
        let check = |run: VariantRun| {
            let skip_reason = run.settings.check_for(streamed).err().map(|e| e.to_string());
            ComparedVariant { run, skip_reason }
        };
        let mut compared: Vec<_> = runs.into_iter().map(check).collect();

        for round in 0..passes {
            for slot in 0..count {
                // Every other round runs backward, so that no variant is always the first.
                let index = if round % 2 == 0 { slot } else { count - 1 - slot };
                let ComparedVariant { run, skip_reason } = &mut compared[index];
                if skip_reason.is_some() {
                    continue;
                }

                let done = (f64::from(round) + slot as f64 / count as f64) / f64::from(passes);
                let lod = run.settings.lod.name();
                let doing = format!("{}: {lod} {}", self.terrain, run.variant);
                host.progress(doing.trim_end(), span.start + done * (span.end - span.start));
                let outcome = if round == rounds {
                    self.timer.measure(run, &mut gauge, host).await
                } else {
                    let first = round * protocol.samples_per_round;
                    let end = samples.min(first + protocol.samples_per_round);
                    self.timer.take_samples(run, first..end, host).await
                };
                match outcome {
                    Err(LabError::Engine(error)) if !is_fatal(&error) => {
                        *skip_reason = Some(error.to_string());
                    }
                    other => other?,
                }
            }
        }

        let mut results = Vec::new();
        for ComparedVariant { run, skip_reason } in compared {
            if let Some(reason) = skip_reason {
                let terrain = self.terrain.clone();
                let lod = run.settings.lod.name();
                self.skipped.push(SkippedVariant { terrain, lod, variant: run.variant, reason });
            } else {
                results.push(self.summarise(run));
            }
        }
        Ok(results)
    }

    /// Summarises a variant's samples.
    fn summarise(&self, run: VariantRun) -> VariantResult {
        let VariantRun { variant, settings, samples, notes, errors, .. } = run;
        let summary =
            |of: fn(&TimingSample) -> Option<f64>| TimingSummary::of(samples.iter().filter_map(of));
        let always = |of| summary(of).expect("every protocol takes a sample");
        let frame_ms = always(|sample| Some(sample.frame_ms));
        let errors = self.measures_error.then(|| errors.figures());
        let series = VariantSeries {
            terrain: self.terrain.clone(),
            lod: settings.lod.name(),
            variant,
            settings: differences(self.common, &settings),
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
        VariantResult { settings, series }
    }
}
