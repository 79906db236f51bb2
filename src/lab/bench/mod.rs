//! Runs an experiment: each variant of it on each terrain, into one [`Report`].

mod experiments;
mod race;
mod recommend;
mod report;
mod timing;

pub use experiments::{CROPPED, EXPERIMENTS, Experiment, THESIS_SETTINGS, Varies};
pub use report::{Adapter, Pairs, Recommendation, Report, Sample, Series, Skipped, Summary};
pub use timing::Protocol;

use super::{Host, LabError};
use crate::engine::{Clock, Engine, EngineError, Files, Target};
use crate::render::Gpu;
use crate::settings::{Algorithm, Crop, Named, Settings};
use crate::terrain::{Flight, Terrain};
use crate::view::Camera;
use race::Race;
use std::sync::Arc;
use timing::{Course, Entrant};

/// A terrain, and the values of `terrain` and `crop` that gave it.
#[derive(Clone)]
pub struct Ground {
    pub name: String,
    pub crop: Option<Crop>,
    pub terrain: Arc<Terrain>,
}

impl Ground {
    pub fn new(settings: &Settings, terrain: Arc<Terrain>) -> Self {
        Self { name: settings.terrain.clone(), crop: settings.crop, terrain }
    }

    fn label(&self) -> String {
        let [columns, rows] = self.terrain.extent().size();
        let name = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        format!("{name} {columns}x{rows}")
    }
}

/// How experiments are to be run.
pub struct Bench {
    pub gpu: Gpu,
    pub adapter: Adapter,
    pub clock: Clock,
    /// What each variant starts from.
    pub settings: Settings,
    pub files: Files,
    pub protocol: Protocol,
    /// In place of each terrain's own.
    pub flight: Option<Flight>,
    /// An experiment that is repeated for several algorithms is run for the settings' alone.
    pub one_algorithm: bool,
}

impl Bench {
    pub async fn run(
        &self,
        experiment: &Experiment,
        grounds: &[Ground],
        host: &mut impl Host,
    ) -> Result<Report, LabError> {
        let size = self.settings.size.unwrap_or(Camera::DEFAULT_SIZE);
        self.gpu.check_size(size).map_err(EngineError::from)?;
        // The flight is the camera, the page's map and second picture are not drawn, and the look is
        // the one that adds least to what is measured.
        let given = changed(&self.settings, "cam= time= map= compare= object_view= look=plain");
        let given = Settings { size: Some(size), ..given };
        let common = changed(&given, &experiment.fixed.join(" "));
        let mut report = Report {
            format: Report::FORMAT,
            version: Report::VERSION,
            ridgeline: env!("CARGO_PKG_VERSION"),
            experiment: experiment.name,
            title: experiment.title,
            protocol: self.protocol,
            adapter: self.adapter.clone(),
            settings: Pairs(common.pairs()),
            flight: if self.flight.is_some() { "given" } else { "terrain" },
            series: Vec::new(),
            skipped: Vec::new(),
            recommendation: None,
        };
        let share = if experiment.weighs_quality { 0.75 } else { 1.0 } / grounds.len() as f64;
        for (index, ground) in grounds.iter().enumerate() {
            let terrain = ground.name.clone();
            let crop = ground.crop;
            let base = Settings { terrain, crop, ..common.clone() };
            let gpu = self.gpu.clone();
            let terrain = ground.terrain.clone();
            let engine = Engine::with_files(
                gpu,
                Target::FORMAT,
                self.clock,
                (terrain, self.files.clone()),
                &base,
            )?;
            let flight = &self.flight.clone().unwrap_or_else(|| engine.flight());
            let mut race = Race {
                course: Course { engine, flight, protocol: self.protocol },
                terrain: ground.label(),
                common: &common,
                measures_error: experiment.weighs_quality,
                skipped: &mut report.skipped,
            };
            let start = index as f64 * share;
            let results =
                race.run(self.entrants(experiment, &base), start..start + share, host).await?;
            if experiment.weighs_quality && index + 1 == grounds.len() {
                let span = start + share..1.0;
                report.recommendation = race.recommend(&base, &results, span, host).await?;
            }
            report.series.extend(results.into_iter().map(|result| result.series));
        }
        Ok(report)
    }

    fn entrants(&self, experiment: &Experiment, base: &Settings) -> Vec<Entrant> {
        let algorithms = match experiment.algorithms {
            [] => Algorithm::ALL,
            _ if self.one_algorithm => std::slice::from_ref(&base.lod),
            some => some,
        };
        let mut entrants = Vec::new();
        for &lod in algorithms {
            let mut variants = experiment.varies.variants();
            if experiment.weighs_quality {
                // The user's own bound is a point of each curve. Brute force has no other.
                let own = format!("error={}", base.error);
                variants.retain(|variant| *variant != own && lod != Algorithm::BruteForce);
                let less = |variant: &String| changed(base, variant).error < base.error;
                variants.insert(variants.partition_point(less), own);
            }
            for variant in variants {
                let settings = changed(&Settings { lod, ..base.clone() }, &variant);
                entrants.push(Entrant::new(variant, settings));
            }
        }
        entrants
    }
}

/// With an experiment's pairs, whether or not the result goes together.
fn changed(settings: &Settings, pairs: &str) -> Settings {
    let mut settings = settings.clone();
    for (key, value) in pairs.split(' ').filter_map(|pair| pair.split_once('=')) {
        settings.set(key, value).expect("the experiments' values are in the table");
    }
    settings
}

/// The settings that differ from `from`.
fn differences(from: &Settings, to: &Settings) -> Pairs {
    let pairs = to.pairs().into_iter().zip(from.pairs());
    Pairs(pairs.filter(|(to, from)| to != from).map(|(to, _)| to).collect())
}
