//! Runs an experiment: each variant of it on each terrain, into one [`Report`].

mod batches;
mod comparison;
mod experiments;
mod pairs;
mod protocol;
mod recommend;
mod report;
mod timing;

pub use batches::{BatchTimer, FrameQueue, completion_period_ms};
pub use experiments::{CROPPED_TERRAIN, EXPERIMENTS, Experiment, THESIS_SETTINGS, Variation};
pub use pairs::SettingPairs;
pub use protocol::TimingProtocol;
pub use report::{
    AdapterDescription, Baseline, ExperimentReport, Recommendation, SkippedVariant, TimingSample,
    TimingSummary, VariantSeries,
};

use super::{LabError, ProgressHost};
use crate::engine::{
    Attachments, Clock, Engine, EngineDesc, EngineError, OffscreenTarget, Techniques,
};
use crate::render::Gpu;
use crate::settings::{Crop, LodAlgorithm, Named, Settings};
use crate::terrain::{Flight, Terrain};
use crate::view::Camera;
use comparison::VariantComparison;
use pairs::with_pairs;
use std::sync::Arc;
use timing::{FlightTimer, VariantRun};

/// A terrain to benchmark on, and the values of the `terrain` and `crop` settings that produced it.
#[derive(Clone)]
pub struct BenchTerrain {
    pub name: String,
    pub crop: Option<Crop>,
    pub terrain: Arc<Terrain>,
}

impl BenchTerrain {
    pub fn new(settings: &Settings, terrain: Arc<Terrain>) -> Self {
        Self { name: settings.terrain.clone(), crop: settings.crop, terrain }
    }

    /// Returns the terrain's label in a report: its file name and its size in samples.
    fn label(&self) -> String {
        let [columns, rows] = self.terrain.extent().size();
        let name = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        format!("{name} {columns}x{rows}")
    }
}

/// The device, the settings and the protocol with which experiments are run.
pub struct Bench {
    pub gpu: Gpu,
    pub adapter: AdapterDescription,
    pub clock: Clock,
    /// The settings that each variant starts from.
    pub settings: Settings,
    pub attachments: Attachments,
    pub protocol: TimingProtocol,
    /// The flight to use in place of each terrain's own.
    pub flight: Option<Flight>,
    /// If true, an experiment that is usually repeated for several LOD algorithms is run only for
    /// the one in `settings`.
    pub one_algorithm: bool,
}

impl Bench {
    /// Runs an experiment on each of the terrains.
    pub async fn run(
        &self,
        experiment: &Experiment,
        terrains: &[BenchTerrain],
        host: &mut impl ProgressHost,
    ) -> Result<ExperimentReport, LabError> {
        let size = self.settings.size.unwrap_or(Camera::DEFAULT_SIZE);
        self.gpu.check_size(size).map_err(EngineError::from)?;

        // The flight supplies the camera, the page's map and second picture are not drawn, and the
        // look is the one that adds least to what is measured.
        let given = with_pairs(&self.settings, "cam= time= map= compare= object_view= look=plain");
        let given = Settings { size: Some(size), ..given };
        let common = with_pairs(&given, &experiment.fixed.join(" "));
        let mut report = ExperimentReport {
            format: ExperimentReport::FORMAT,
            version: ExperimentReport::VERSION,
            ridgeline: env!("CARGO_PKG_VERSION"),
            experiment: experiment.name,
            title: experiment.title,
            protocol: self.protocol,
            adapter: self.adapter.clone(),
            settings: SettingPairs(common.pairs()),
            flight: if self.flight.is_some() { "given" } else { "terrain" },
            completion_ms: 0.0,
            series: Vec::new(),
            skipped: Vec::new(),
            recommendation: None,
        };

        // The search for a recommendation takes the last quarter of the progress.
        let fraction = if experiment.weighs_quality { 0.75 } else { 1.0 } / terrains.len() as f64;
        for (index, bench_terrain) in terrains.iter().enumerate() {
            let base = Settings {
                terrain: bench_terrain.name.clone(),
                crop: bench_terrain.crop,
                ..common.clone()
            };
            let desc = EngineDesc {
                gpu: self.gpu.clone(),
                format: OffscreenTarget::FORMAT,
                clock: self.clock,
                techniques: &Techniques::ALL,
                terrain: bench_terrain.terrain.clone(),
                attachments: self.attachments.clone(),
            };
            let engine = Engine::from_desc(desc, &base)?;
            let flight = &self.flight.clone().unwrap_or_else(|| engine.flight());
            let timer = FlightTimer::new(engine, flight, self.protocol).await?;
            report.completion_ms = report.completion_ms.max(timer.completion_ms);
            let mut comparison = VariantComparison {
                timer,
                terrain: bench_terrain.label(),
                common: &common,
                measures_error: experiment.weighs_quality,
                skipped: &mut report.skipped,
            };
            let start = index as f64 * fraction;
            let results = comparison
                .run(self.variant_runs(experiment, &base), start..start + fraction, host)
                .await?;
            if experiment.weighs_quality && index + 1 == terrains.len() {
                let span = start + fraction..1.0;
                report.recommendation = comparison.recommend(&base, &results, span, host).await?;
            }
            report.series.extend(results.into_iter().map(|result| result.series));
        }
        Ok(report)
    }

    /// Returns each of an experiment's variants under each of its LOD algorithms.
    fn variant_runs(&self, experiment: &Experiment, base: &Settings) -> Vec<VariantRun> {
        let algorithms = match experiment.algorithms {
            [] => LodAlgorithm::ALL,
            _ if self.one_algorithm => std::slice::from_ref(&base.lod),
            some => some,
        };
        let mut runs = Vec::new();
        for &lod in algorithms {
            let mut variants = experiment.varies.variants();
            if experiment.weighs_quality {
                // The user's own bound is a point of each curve. Brute force has no other.
                let own = format!("error={}", base.error);
                variants.retain(|variant| *variant != own && lod != LodAlgorithm::BruteForce);
                let less = |variant: &String| with_pairs(base, variant).error < base.error;
                variants.insert(variants.partition_point(less), own);
            }
            for variant in variants {
                let settings =
                    with_pairs(&Settings { lod, lod_is_set: true, ..base.clone() }, &variant);
                runs.push(VariantRun::new(variant, settings));
            }
        }
        runs
    }
}
