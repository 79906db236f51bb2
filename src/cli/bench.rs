//! `ridgeline bench`: experiments, to files.

use crate::laboratory::{Setup, Terminal, Usage};
use crate::shell::{self, Outcome};
use pollster::block_on;
use ridgeline::lab::bench::{
    self, Adapter, Bench, EXPERIMENTS, Experiment, Ground, Protocol, Report,
};
use ridgeline::lab::studies::{STUDIES, Study};
use ridgeline::settings::{Culling, Settings};
use ridgeline::terrain::Flight;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Arguments {
    /// An experiment or a study from below, or all for every experiment.
    experiment: String,
    #[command(flatten)]
    setup: Setup,
    /// The folder for each experiment's NAME.json, NAME.csv and NAME-summary.csv.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// quick times a few fixed frames. thesis flies each variant for a minute, after 5 s of warm-up.
    #[arg(long, default_value = "quick", value_parser = ["quick", "thesis"])]
    protocol: String,
}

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

pub fn run(Arguments { experiment, setup, out, protocol }: Arguments) -> Outcome<()> {
    if let Some(study) = Study::named(&experiment) {
        if setup.is_given() {
            return Err(
                Usage(format!("{experiment} has its own scenes, and takes no settings")).into()
            );
        }
        make_folder(&out)?;
        return shell::print(&run_study(study, &out)?);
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
            return Err(Usage(message).into());
        }
    };
    let settings = setup.settings()?;
    let standing = settings.cam.and_then(|pose| Flight::through(vec![pose; 2], Flight::SECONDS));
    let flight = setup.flight()?.or(standing);
    let own_terrain =
        flight.is_some() || ["terrain", "crop", "scene"].iter().any(|key| setup.names(key));
    let mut grounds = Grounds { settings: settings.clone(), own_terrain, loaded: Vec::new() };
    grounds.of(&experiments[0])?;
    // The culling experiment tries the bake, if there is one.
    let files = shell::files(&Settings { culling: Culling::Pvs, ..settings.clone() })?;
    make_folder(&out)?;
    let gpu = shell::gpu()?;
    let bench = Bench {
        adapter: Adapter::of(&gpu.adapter),
        gpu,
        clock: shell::clock,
        settings,
        files,
        protocol: Protocol::named(&protocol).expect("clap has checked the name"),
        flight,
        one_algorithm: setup.names("lod"),
    };

    let mut results = Vec::new();
    for (index, experiment) in experiments.iter().enumerate() {
        eprintln!("{} ({} of {})", experiment.title, index + 1, experiments.len());
        let grounds = grounds.of(experiment)?;
        let mut terminal = Terminal::new();
        let report = block_on(bench.run(experiment, &grounds, &mut terminal))?;
        terminal.clear();
        results.push(save(&report, &out)?);
    }
    shell::print(&json!({ "adapter": bench.adapter, "protocol": protocol, "experiments": results }))
}

fn make_folder(out: &Path) -> Outcome<()> {
    Ok(std::fs::create_dir_all(out)
        .map_err(|error| format!("cannot make {}: {error}", out.display()))?)
}

fn run_study(study: &Study, out: &Path) -> Outcome<Value> {
    let mut terminal = Terminal::new();
    let findings = block_on(study.run(shell::clock, &mut terminal))?;
    terminal.clear();
    let [json, csv] = ["json", "csv"].map(|ending| out.join(format!("{}.{ending}", study.name)));
    shell::write(&json, (serde_json::to_string_pretty(&findings)? + "\n").as_bytes())?;
    shell::write(&csv, findings.csv().as_bytes())?;
    Ok(json!({ "files": [json, csv], "findings": findings }))
}

/// The terrains, each loaded when first needed.
struct Grounds {
    settings: Settings,
    own_terrain: bool,
    loaded: Vec<Ground>,
}

impl Grounds {
    fn of(&mut self, experiment: &Experiment) -> Outcome<Vec<Ground>> {
        if self.own_terrain {
            return Ok(vec![self.load(&self.settings.clone())?]);
        }
        let crop = |crop| {
            let pairs = [format!("terrain={}", bench::CROPPED), format!("crop={crop}")];
            self.load(&self.settings.with(pairs)?)
        };
        experiment.crops.iter().map(crop).collect()
    }

    fn load(&mut self, settings: &Settings) -> Outcome<Ground> {
        if let Some(ground) = self.loaded.iter().find(|ground| ground.crop == settings.crop) {
            return Ok(ground.clone());
        }
        let ground = Ground::new(settings, Arc::new(shell::open(settings)?.ready()?.terrain));
        self.loaded.push(ground.clone());
        Ok(ground)
    }
}

/// Writes the files, and gives what is printed: the report in brief.
fn save(report: &Report, out: &Path) -> Outcome<Value> {
    let contents = [
        (".json", serde_json::to_string_pretty(report)? + "\n"),
        (".csv", report.samples_csv()),
        ("-summary.csv", report.summary_csv()),
    ];
    let mut files = Vec::new();
    for (ending, text) in contents {
        let path = out.join(format!("{}{ending}", report.experiment));
        shell::write(&path, text.as_bytes())?;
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
