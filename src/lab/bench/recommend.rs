//! Searches for the fastest settings whose measured error keeps the user's bound.
//!
//! The search starts from the fastest point of the cost curves that is within the bound, and tunes
//! one setting at a time. Its result must then beat the user's own settings in a comparison of the
//! two, since the fastest of many noisy timings is partly the luckiest.

use super::comparison::{VariantComparison, VariantResult};
use super::experiments::{TRANSPORTS, Variation};
use super::pairs::{differences, with_pairs};
use super::report::{Baseline, Recommendation};
use super::timing::VariantRun;
use crate::lab::{LabError, ProgressHost};
use crate::settings::{Named, Settings};
use crate::view::Camera;
use std::ops::Range;

/// The settings that are tuned. They change the cost, and keep every promise about the picture.
const TUNED: [Variation; 5] = [
    Variation::Every("culling"),
    Variation::Every("tile"),
    TRANSPORTS,
    Variation::Every("primitive"),
    Variation::Explicit(&[
        "selection=cpu",
        "selection=gpu culling=frustum",
        "selection=gpu culling=hzb",
    ]),
];

/// A smaller speed-up than this is taken for noise.
const MIN_SPEED_UP: f64 = 1.03;

impl VariantComparison<'_> {
    /// Returns the changes to `base` that are fastest within its error bound, or `None` if nothing
    /// could be drawn within it. `curves` are the results of the experiment so far.
    pub async fn recommend(
        &mut self,
        base: &Settings,
        curves: &[VariantResult],
        span: Range<f64>,
        host: &mut impl ProgressHost,
    ) -> Result<Option<Recommendation>, LabError> {
        let within_bound =
            |each: &&VariantResult| each.series.max_error_px.is_some_and(|px| px <= base.error);
        let Some(start) = fastest(curves.iter().filter(within_bound)) else { return Ok(None) };
        let progress_span = |index: usize| {
            let at = |n| span.start + (span.end - span.start) * n as f64 / (TUNED.len() + 1) as f64;
            at(index)..at(index + 1)
        };

        let min_speed_up = MIN_SPEED_UP + self.timer.uncertainty();

        // Trials are no part of the report, and neither are those that cannot be run.
        let skipped = self.skipped.len();
        let mut best = start.settings.clone();
        self.measures_error = false;
        for (index, varies) in TUNED.into_iter().enumerate() {
            let run = |pairs: String| VariantRun::new(pairs.clone(), with_pairs(&best, &pairs));
            let runs = varies.variants().into_iter().map(run).collect();
            let trials = self.run(runs, progress_span(index), host).await?;
            let incumbent = trials.iter().find(|each| each.settings == best);
            if let Some(winner) = fastest(trials.iter())
                && incumbent.is_none_or(|incumbent| {
                    winner.series.speed_over(&incumbent.series) > min_speed_up
                })
            {
                best = winner.settings.clone();
            }
        }

        self.measures_error = true;
        let mut finalists = vec![VariantRun::new("as it was".into(), base.clone())];
        if best != *base {
            finalists.push(VariantRun::new("tuned".into(), best));
        }

        let finalists = self.run(finalists, progress_span(TUNED.len()), host).await?;
        self.skipped.truncate(skipped);

        let own = finalists.iter().find(|each| each.settings == *base);
        let gain =
            |each: &VariantResult| own.map_or(1.0, |own| each.series.speed_over(&own.series));
        let mut eligible = finalists.iter().filter(within_bound);
        let chosen = eligible.clone().find(|each| gain(each) > min_speed_up).or(eligible.next());
        Ok(chosen.map(|chosen| Recommendation {
            settings: differences(base, &chosen.settings),
            error_px: base.error,
            max_error_px: chosen.series.max_error_px.unwrap_or_default(),
            speed_up: gain(chosen),
            frame_ms: chosen.series.frame_ms.median,
            baseline: Baseline {
                settings: differences(&chosen.settings, base),
                frame_ms: own.map(|own| own.series.frame_ms.median),
            },
            terrain: self.terrain.clone(),
            size: base.size.unwrap_or(Camera::DEFAULT_SIZE),
            look: base.look.name(),
        }))
    }
}

/// Returns the fastest of some results.
fn fastest<'a>(results: impl Iterator<Item = &'a VariantResult>) -> Option<&'a VariantResult> {
    results
        .reduce(|best, next| if next.series.speed_over(&best.series) > 1.0 { next } else { best })
}
