//! The fastest settings whose measured error keeps the user's bound.
//!
//! The search starts from the fastest point of the curves within the bound, and tries one setting
//! at a time. What it ends with must then beat the user's own settings in a race of the two, since
//! the fastest of many noisy timings is partly the luckiest.

use super::experiments::{TRANSPORTS, Varies};
use super::race::{Finisher, Race};
use super::report::Recommendation;
use super::timing::Entrant;
use super::{changed, differences};
use crate::lab::{Host, LabError};
use crate::settings::Settings;
use std::ops::Range;

/// Settings that change the cost and keep every promise about the picture.
const TUNED: [Varies; 5] = [
    Varies::Every("culling"),
    Varies::Every("tile"),
    TRANSPORTS,
    Varies::Every("primitive"),
    Varies::Pairs(&["selection=cpu", "selection=gpu culling=frustum", "selection=gpu culling=hzb"]),
];

/// A smaller gain is taken for noise.
const WORTHWHILE: f64 = 1.03;

impl Race<'_> {
    /// `None` if nothing could be drawn within the bound.
    pub async fn recommend(
        &mut self,
        base: &Settings,
        curves: &[Finisher],
        span: Range<f64>,
        host: &mut impl Host,
    ) -> Result<Option<Recommendation>, LabError> {
        let within = |each: &&Finisher| each.series.max_error_px.is_some_and(|px| px <= base.error);
        let Some(start) = fastest(curves.iter().filter(within)) else { return Ok(None) };
        let stage = |index: usize| {
            let at = |n| span.start + (span.end - span.start) * n as f64 / (TUNED.len() + 1) as f64;
            at(index)..at(index + 1)
        };

        // Trials are no part of the report, and neither are those that cannot be run.
        let skipped = self.skipped.len();
        let mut best = start.settings.clone();
        self.measures_error = false;
        for (index, varies) in TUNED.into_iter().enumerate() {
            let entrant = |pairs: String| Entrant::new(pairs.clone(), changed(&best, &pairs));
            let entrants = varies.variants().into_iter().map(entrant).collect();
            let trials = self.run(entrants, stage(index), host).await?;
            let holder = trials.iter().find(|each| each.settings == best);
            if let Some(winner) = fastest(trials.iter())
                && holder.is_none_or(|holder| winner.series.speed_over(&holder.series) > WORTHWHILE)
            {
                best = winner.settings.clone();
            }
        }

        self.measures_error = true;
        let mut finalists = vec![Entrant::new("as it was".into(), base.clone())];
        if best != *base {
            finalists.push(Entrant::new("tuned".into(), best));
        }
        let finalists = self.run(finalists, stage(TUNED.len()), host).await?;
        self.skipped.truncate(skipped);
        let own = finalists.iter().find(|each| each.settings == *base);
        let gain = |each: &Finisher| own.map_or(1.0, |own| each.series.speed_over(&own.series));
        let mut fit = finalists.iter().filter(within);
        let chosen = fit.clone().find(|each| gain(each) > WORTHWHILE).or(fit.next());
        Ok(chosen.map(|chosen| Recommendation {
            settings: differences(base, &chosen.settings),
            error_px: base.error,
            max_error_px: chosen.series.max_error_px.unwrap_or_default(),
            speed_up: gain(chosen),
            frame_ms: chosen.series.frame_ms.median,
        }))
    }
}

fn fastest<'a>(finishers: impl Iterator<Item = &'a Finisher>) -> Option<&'a Finisher> {
    finishers
        .reduce(|best, next| if next.series.speed_over(&best.series) > 1.0 { next } else { best })
}
