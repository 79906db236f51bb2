//! Tests that experiments run as their protocols say, and report what they ran.

use crate::scenes::*;
use pollster::block_on;
use ridgeline::engine::EngineError;
use ridgeline::lab::bench::*;
use ridgeline::lab::recording::{FlightRecording, RecordingError};
use ridgeline::lab::{LabError, ProgressHost};
use ridgeline::settings::{Culling, LodAlgorithm, Named, Settings};
use ridgeline::terrain::Flight;

/// A host that records the progress reports, and stops the work after a number of pauses.
struct RecordingHost {
    reports: Vec<(String, f64)>,
    pauses_left: u32,
}

impl ProgressHost for RecordingHost {
    fn progress(&mut self, doing: &str, done: f64) {
        self.reports.push((doing.into(), done));
    }

    async fn pause(&mut self) -> Result<(), LabError> {
        self.pauses_left =
            self.pauses_left.checked_sub(1).ok_or(LabError::Stopped("enough".into()))?;
        Ok(())
    }
}

const BRIEF: TimingProtocol =
    TimingProtocol { sample_ms: 0.0, frames: Some(4), ..TimingProtocol::QUICK };

fn bench(pairs: &str) -> Bench {
    let gpu = gpu();
    let settings = settings(&format!("size=96x64 {pairs}"));
    let adapter = AdapterDescription::of(&gpu.adapter);
    Bench {
        gpu,
        adapter,
        clock,
        settings,
        attachments: Default::default(),
        protocol: BRIEF,
        flight: None,
        one_algorithm: true,
    }
}

fn run(
    bench: &Bench,
    name: &str,
    pauses_left: u32,
) -> (Result<ExperimentReport, LabError>, Vec<(String, f64)>) {
    let mut host = RecordingHost { reports: Vec::new(), pauses_left };
    let terrains = [BenchTerrain::new(&bench.settings, rough())];
    (block_on(bench.run(Experiment::named(name).unwrap(), &terrains, &mut host)), host.reports)
}

#[test]
fn every_experiment_asks_for_settings_that_exist() {
    let thesis = Settings::parse(THESIS_SETTINGS).unwrap();
    assert_eq!(EXPERIMENTS.len(), 13);
    for experiment in EXPERIMENTS {
        let mut settings = thesis.with(experiment.fixed).unwrap();
        for variant in experiment.varies.variants() {
            for (key, value) in variant.split(' ').filter_map(|pair| pair.split_once('=')) {
                settings.set(key, value).unwrap();
            }
        }
    }
}

#[test]
fn variants_are_interleaved_over_the_same_frames() {
    // This terrain ships no bake, so `culling=pvs` is skipped before its first turn.
    let (report, reports) = run(&bench("terrain=synth:fbm"), "culling", u32::MAX);
    let report = report.unwrap();
    assert_eq!(report.series.len() + report.skipped.len(), Culling::ALL.len());
    let [none, frustum, ..] = &report.series[..] else { panic!() };
    assert_eq!([&none.variant, &frustum.variant], ["culling=none", "culling=frustum"]);
    assert!(none.triangles > frustum.triangles);
    for series in &report.series {
        let times: Vec<_> = series.samples.iter().map(|sample| sample.time_s).collect();
        assert_eq!(times, [7.5, 22.5, 37.5, 52.5]);
        assert!(series.samples.iter().all(|s| s.frame_ms >= s.cpu_ms && s.cpu_ms > 0.0));
    }
    let (there, back) = reports.split_at(report.series.len());
    assert!(there.iter().map(|entry| &entry.0).eq(back.iter().rev().map(|entry| &entry.0)));
    assert!(reports.is_sorted_by(|a, b| a.1 < b.1 && b.1 < 1.0));
}

#[test]
fn the_thesis_protocol_samples_each_second_of_a_real_time_flight() {
    let flight = Flight::over(&rough(), 1.0);
    assert_eq!(
        (TimingProtocol::THESIS.samples(&flight), TimingProtocol::THESIS.warm_up_ms),
        (60, 5000.0)
    );

    // On a clock that moves 50 ms whenever it is read, nothing depends on the machine.
    fn ticking() -> f64 {
        thread_local!(static NOW: std::cell::Cell<f64> = 0.0.into());
        NOW.replace(NOW.get() + 50.0)
    }
    let flight = Flight::through(flight.poses().to_vec(), 12.0);
    let bench = Bench { clock: ticking, protocol: TimingProtocol::THESIS, flight, ..bench("") };
    let start_ms = ticking();
    let report = run(&bench, "primitive", u32::MAX).0.unwrap();
    assert!(ticking() - start_ms >= 2.0 * 17_000.0);
    // To this clock completion is late, so the engine's frames are timed in batches.
    assert_eq!(report.completion_ms, 50.0);
    for series in report.series {
        assert!(series.samples.iter().map(|sample| sample.time_s).eq((0..12).map(f64::from)));
        assert!(
            series.samples.iter().all(|s| s.frames > 1 && s.frame_ms * f64::from(s.frames) > 999.0)
        );
    }
}

#[test]
fn what_cannot_work_is_skipped_with_its_reason() {
    let report = run(&bench(""), "cracks", u32::MAX).0.unwrap();
    let [skipped] = &report.skipped[..] else { panic!("{:?}", report.skipped) };
    assert_eq!(skipped.variant, "cracks=index-update");
    assert!(skipped.reason.contains("lod=geomipmap"));
}

#[test]
fn the_host_can_stop_a_run() {
    assert_eq!(run(&bench(""), "tile-size", 3).0.err(), Some(LabError::Stopped("enough".into())));
}

#[test]
fn the_recommendation_keeps_the_bound() {
    let bench = Bench { protocol: TimingProtocol { frames: Some(2), ..BRIEF }, ..bench("error=3") };
    let report = run(&bench, "quality", u32::MAX).0.unwrap();
    let at_bound = report.series.iter().filter(|series| series.variant == "error=3");
    assert!(at_bound.map(|series| series.lod).eq(LodAlgorithm::ALL.iter().map(|lod| lod.name())));
    let curve = report.series.iter().filter(|series| series.lod == "geomipmap");
    let errors: Vec<_> = curve.map(|series| series.max_error_px.unwrap()).collect();
    assert!(errors[0] <= 1.0 && errors[errors.len() - 1] > 3.0, "{errors:?}");
    let advice = report.recommendation.unwrap();
    assert!(advice.max_error_px <= 3.0 && advice.speed_up >= 1.0, "{advice:?}");
    assert_eq!((advice.size, advice.look), ([96, 64], "plain"));
    assert!(advice.baseline.frame_ms.is_some() && advice.terrain.ends_with("150x107"));
    let own = bench.settings.pairs();
    assert_eq!(advice.baseline.settings.0.len(), advice.settings.0.len());
    assert!(advice.baseline.settings.0.iter().all(|pair| own.contains(pair)), "{advice:?}");
    bench
        .settings
        .with(advice.settings.0.iter().map(|(key, value)| format!("{key}={value}")))
        .unwrap();
}

#[test]
fn csv_carries_the_method_and_keeps_names_as_text() {
    let mut bench = bench("error=5");
    bench.settings.terrain = "=SUM(1,\"2\")".into();
    let report = run(&bench, "morphing", u32::MAX).0.unwrap();
    for (text, count) in [(report.samples_csv(), 8), (report.summary_csv(), 2)] {
        let rows: Vec<std::collections::HashMap<String, String>> =
            csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect();
        assert_eq!(rows.len(), count);
        assert_eq!(rows[0]["terrain"], "'=SUM(1,\"2\") 150x107");
        assert_eq!(rows[0]["format_version"], "1");
        assert!(rows[0]["adapter"].contains(&report.adapter.name));
        assert!(
            rows[0]["settings"].contains(" error=5 ") && rows[0]["settings"].contains("morph=off")
        );
    }
}

#[test]
fn summaries_interpolate_between_ranks() {
    let summary = TimingSummary::of((0..=20).map(|n| f64::from(n * 8 % 21))).unwrap();
    assert_eq!(summary, TimingSummary { median: 10.0, p95: 19.0, spread: 10.0 });
    assert_eq!(TimingSummary::of([4.0, 1.0]).unwrap().median, 2.5);
    assert_eq!(TimingSummary::of([]), None);
}

#[test]
fn a_saved_flight_flies_the_same_and_turns_the_short_way() {
    let flight = Flight::over(&rough(), 1.0);
    let mut recording = FlightRecording::from_flight(&flight, "rough");
    assert_eq!(recording.to_flight(), Ok(flight));
    recording.poses = [170.0, -170.0].map(|yaw| vec![0.0, 0.0, 0.0, yaw, 0.0, 0.0]).to_vec();
    assert_eq!(recording.to_flight().unwrap().pose(30.0).yaw, 180.0);
    recording.poses[1].pop();
    assert_eq!(recording.to_flight(), Err(RecordingError::BadPose(2)));
    recording.version = 2;
    assert_eq!(recording.to_flight(), Err(RecordingError::OtherVersion(2)));
}

/// A simulated GPU that, like Firefox's, reports finished work only on the ticks of a timer.
struct CoarseQueue {
    now_ms: f64,
    /// When the GPU will have finished what has been submitted.
    idle_at_ms: f64,
    cpu_ms: f64,
    gpu_ms: f64,
}

impl FrameQueue for CoarseQueue {
    fn now_ms(&self) -> f64 {
        self.now_ms
    }

    fn submit(&mut self, _index: u32, _count: u32) -> Result<(), EngineError> {
        self.now_ms += self.cpu_ms;
        self.idle_at_ms = self.idle_at_ms.max(self.now_ms) + self.gpu_ms;
        Ok(())
    }

    async fn drain(&mut self) -> Result<(), EngineError> {
        self.now_ms = (self.now_ms.max(self.idle_at_ms) / 100.0 + 1.0).floor() * 100.0;
        Ok(())
    }
}

#[test]
fn frames_are_timed_truly_where_completion_is_reported_every_100_ms() {
    for [cpu_ms, gpu_ms] in [[0.1, 0.4], [0.2, 3.0], [2.0, 0.5], [1.0, 37.0], [1.0, 730.0]] {
        let mut queue = CoarseQueue { now_ms: 37.0, idle_at_ms: 0.0, cpu_ms, gpu_ms };
        let period_ms = block_on(completion_period_ms(&mut queue)).unwrap();
        assert_eq!(period_ms, 100.0);
        let timer = BatchTimer { period_ms, sample_ms: TimingProtocol::QUICK.sample_ms };
        for expected_ms in [None, Some(2.0), Some(100.0)] {
            queue.now_ms += 13.0;
            let found_ms = block_on(timer.frame_ms(&mut queue, expected_ms)).unwrap();
            let error = found_ms / cpu_ms.max(gpu_ms) - 1.0;
            assert!(error.abs() <= 0.11, "{found_ms} for {cpu_ms} and {gpu_ms}");
        }
    }
}
