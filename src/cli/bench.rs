//! `ridgeline bench`: runs experiments and studies, and writes their results.

use crate::error::{CommandResult, usage_error};
use crate::lab_options::LabOptions;
use crate::open;
use crate::output::{make_folder, write_file};
use crate::terminal::{TerminalProgress, print_json};
use pollster::block_on;
use ridgeline::lab::bench::{
    self, AdapterDescription, Bench, BenchTerrain, EXPERIMENTS, Experiment, ExperimentReport,
    TimingProtocol,
};
use ridgeline::lab::studies::{STUDIES, Study};
use ridgeline::settings::{Culling, Settings};
use ridgeline::terrain::Flight;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct BenchArguments {
    /// An experiment or a study from below, or all for every experiment.
    experiment: String,
    #[command(flatten)]
    options: LabOptions,
    /// The folder for each experiment's NAME.json, NAME.csv and NAME-summary.csv.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// quick times a few fixed frames. thesis flies each variant for a minute, after 5 s of warm-up.
    #[arg(long, default_value = "quick", value_parser = ["quick", "thesis"])]
    protocol: String,
}

/// Returns the list of experiments and studies that ends the help.
pub fn help() -> String {
    let row = |name: &str, question: &str| format!("  {name:<18} {question}\n");
    let rows = EXPERIMENTS.iter().map(|each| row(each.name, each.question));
    let studies: String = STUDIES.iter().map(|each| row(each.name, each.question)).collect();
    format!(
        "Experiments:\n{}\nThey run on crops of los-angeles with the thesis's four sizes, unless \
         terrain, crop, cam or --flight is given,\nand with the thesis's algorithms, unless lod is.\n\nStudies, which have scenes of their own and need no GPU:\n{studies}",
        rows.collect::<String>()
    )
}

pub fn run(arguments: BenchArguments) -> CommandResult<()> {
    let BenchArguments { experiment, options, out, protocol } = arguments;
    if let Some(study) = Study::named(&experiment) {
        if options.is_given() {
            return usage_error(format!("{experiment} has its own scenes, and takes no settings"));
        }
        make_folder(&out)?;
        return print_json(&run_study(study, &out)?);
    }
    let experiments = match Experiment::named(&experiment) {
        Some(one) => std::slice::from_ref(one),
        None if experiment == "all" => EXPERIMENTS,
        None => {
            let names: Vec<_> = EXPERIMENTS
                .iter()
                .map(|each| each.name)
                .chain(STUDIES.iter().map(|each| each.name))
                .collect();
            let names = names.join(", ");
            let message = format!("unknown experiment \"{experiment}\"; they are {names}, and all");
            return usage_error(message);
        }
    };
    let settings = options.settings()?;
    let pose = match settings.cam_lonlat {
        Some(_) => open::terrain(&settings)?.ready()?.terrain.standing_pose(&settings)?,
        None => settings.cam,
    };
    let standing = pose.and_then(|pose| Flight::through(vec![pose; 2], Flight::SECONDS));
    let flight = options.flight()?.or(standing);
    let own_terrain =
        flight.is_some() || ["terrain", "crop", "scene"].iter().any(|key| options.gives(key));
    let mut terrains = TerrainCache { settings: settings.clone(), own_terrain, loaded: Vec::new() };
    // A bad terrain is reported before anything is written.
    terrains.for_experiment(&experiments[0])?;
    // The culling experiment tries the bake, if there is one.
    let attachments = open::attachments(&Settings { culling: Culling::Pvs, ..settings.clone() })?;
    make_folder(&out)?;
    let gpu = open::gpu()?;
    let bench = Bench {
        adapter: AdapterDescription::of(&gpu.adapter),
        gpu,
        clock: open::clock,
        settings,
        attachments,
        protocol: TimingProtocol::named(&protocol).expect("clap has checked the name"),
        flight,
        one_algorithm: options.gives("lod"),
    };

    let mut results = Vec::new();
    for (index, experiment) in experiments.iter().enumerate() {
        eprintln!("{} ({} of {})", experiment.title, index + 1, experiments.len());
        let on = terrains.for_experiment(experiment)?;
        let report = block_on(bench.run(experiment, &on, &mut TerminalProgress::new()))?;

        results.push(save(&report, &out)?);
    }
    print_json(&json!({ "adapter": bench.adapter, "protocol": protocol, "experiments": results }))
}

/// Runs a study, writes its files, and returns what is printed.
fn run_study(study: &Study, out: &Path) -> CommandResult<Value> {
    let findings = block_on(study.run(open::clock, &mut TerminalProgress::new()))?;

    let [json, csv] = ["json", "csv"].map(|ending| out.join(format!("{}.{ending}", study.name)));
    write_file(&json, (serde_json::to_string_pretty(&findings)? + "\n").as_bytes())?;
    write_file(&csv, findings.csv().as_bytes())?;
    Ok(json!({ "files": [json, csv], "findings": findings }))
}

/// The terrains that experiments run on, each loaded when it is first needed.
struct TerrainCache {
    settings: Settings,
    /// Whether the user named a terrain or a path, which takes the place of the thesis's crops.
    own_terrain: bool,
    loaded: Vec<BenchTerrain>,
}

impl TerrainCache {
    /// Returns the terrains to run an experiment on.
    fn for_experiment(&mut self, experiment: &Experiment) -> CommandResult<Vec<BenchTerrain>> {
        if self.own_terrain {
            return Ok(vec![self.load(&self.settings.clone())?]);
        }
        let crop = |crop| {
            let pairs = [format!("terrain={}", bench::CROPPED_TERRAIN), format!("crop={crop}")];
            self.load(&self.settings.with(pairs)?)
        };
        experiment.crops.iter().map(crop).collect()
    }

    fn load(&mut self, settings: &Settings) -> CommandResult<BenchTerrain> {
        if let Some(ground) = self.loaded.iter().find(|ground| ground.crop == settings.crop) {
            return Ok(ground.clone());
        }
        let ground =
            BenchTerrain::new(settings, Arc::new(open::terrain(settings)?.ready()?.terrain));
        self.loaded.push(ground.clone());
        Ok(ground)
    }
}

/// Writes the files, and returns the summary of the report that is printed.
fn save(report: &ExperimentReport, out: &Path) -> CommandResult<Value> {
    let contents = [
        (".json", serde_json::to_string_pretty(report)? + "\n"),
        (".csv", report.samples_csv()),
        ("-summary.csv", report.summary_csv()),
    ];
    let mut files = Vec::new();
    for (ending, text) in contents {
        let path = out.join(format!("{}{ending}", report.experiment));
        write_file(&path, text.as_bytes())?;
        files.push(path.display().to_string());
    }
    let series = report.series.iter().map(|each| {
        let terrain = &each.terrain;
        let variant = &each.variant;
        json!({ "terrain": terrain, "lod": each.lod, "variant": variant, "frame_ms": each.frame_ms })
    });
    let series: Vec<_> = series.collect();
    let mut brief = json!({ "experiment": report.experiment, "files": files, "series": series });
    if !report.skipped.is_empty() {
        brief["skipped"] = json!(report.skipped);
    }
    if let Some(recommendation) = &report.recommendation {
        brief["recommendation"] = json!(recommendation);
    }
    Ok(brief)
}
