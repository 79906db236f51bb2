//! An experiment's results, as they are stored. `docs/laboratory.md` describes the format.

use super::pairs::SettingPairs;
use super::protocol::TimingProtocol;
use serde::Serialize;

/// The results of one experiment, with all that is needed to repeat it.
#[derive(Debug, Clone, Serialize)]
pub struct ExperimentReport {
    pub format: &'static str,
    pub version: u32,
    /// The version of the program.
    pub ridgeline: &'static str,
    pub experiment: &'static str,
    pub title: &'static str,
    pub protocol: TimingProtocol,
    pub adapter: AdapterDescription,
    /// The settings that the variants have in common, unless they say otherwise.
    pub settings: SettingPairs,
    /// This is `terrain` if each terrain's own flight was flown, and otherwise `given`.
    pub flight: &'static str,
    /// How long the device took to report that no work was left. Frames are timed in batches where
    /// this is long.
    pub completion_ms: f64,
    pub series: Vec<VariantSeries>,
    pub skipped: Vec<SkippedVariant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recommendation: Option<Recommendation>,
}

/// The graphics adapter that an experiment ran on.
#[derive(Debug, Clone, Serialize)]
pub struct AdapterDescription {
    pub name: String,
    pub backend: String,
    /// Whether the adapter is a software rasteriser.
    pub software: bool,
}

impl AdapterDescription {
    pub fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        let software = info.device_type == wgpu::DeviceType::Cpu;
        Self { name: info.name, backend: info.backend.to_str().into(), software }
    }
}

/// The timings of one variant over one flight.
#[derive(Debug, Clone, Serialize)]
pub struct VariantSeries {
    pub terrain: String,
    pub lod: &'static str,
    /// The `key=value` pairs that define the variant.
    pub variant: String,
    /// The settings in which it differs from the report's.
    pub settings: SettingPairs,
    /// The frame rate at the median frame time.
    pub fps: f64,
    pub frame_ms: TimingSummary,
    pub cpu_ms: TimingSummary,
    pub gpu_ms: Option<TimingSummary>,
    /// The mean number of triangles in a frame.
    pub triangles: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_error_px: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p99_error_px: Option<f64>,
    /// The engine's notes about any of the frames.
    pub notes: Vec<&'static str>,
    pub samples: Vec<TimingSample>,
}

/// The means over the frames that were timed at one moment of the flight.
#[derive(Debug, Clone, Default, Serialize)]
pub struct TimingSample {
    pub time_s: f64,
    pub frames: u32,
    pub frame_ms: f64,
    pub cpu_ms: f64,
    pub gpu_ms: Option<f64>,
    pub select_ms: f64,
    pub cull_ms: f64,
    pub triangles: f64,
    pub patches: f64,
    pub draw_calls: f64,
}

/// The median, the 95th percentile and the spread of some timings.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct TimingSummary {
    pub median: f64,
    pub p95: f64,
    /// The interquartile range.
    pub spread: f64,
}

impl TimingSummary {
    /// Summarises some values, or returns `None` if there are none.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<f64> = Vec::new();
        for value in values {
            sorted.insert(sorted.partition_point(|&other| other < value), value);
        }
        let last = sorted.len().checked_sub(1)?;
        let quantile = |fraction: f64| {
            let at = fraction * last as f64;
            let [low, high] = [at as usize, (at as usize + 1).min(last)].map(|at| sorted[at]);
            low + at.fract() * (high - low)
        };
        let spread = quantile(0.75) - quantile(0.25);
        Some(Self { median: quantile(0.5), p95: quantile(0.95), spread })
    }
}

/// A variant that could not be run, and the reason.
#[derive(Debug, Clone, Serialize)]
pub struct SkippedVariant {
    pub terrain: String,
    pub lod: &'static str,
    pub variant: String,
    pub reason: String,
}

/// The fastest settings that were found within the user's error bound.
#[derive(Debug, Clone, Serialize)]
pub struct Recommendation {
    /// The changes to make. There are none if nothing beat the settings that the run began with.
    pub settings: SettingPairs,
    /// The bound that the measured error had to keep.
    pub error_px: f64,
    /// The measured error.
    pub max_error_px: f64,
    /// How many times as fast these settings are as those that the run began with, timed side by
    /// side.
    pub speed_up: f64,
    pub frame_ms: f64,
    /// What these settings are faster than.
    pub baseline: Baseline,
    /// The label of the terrain on which both were timed.
    pub terrain: String,
    /// The width and height of the pictures that were timed.
    pub size: [u32; 2],
    /// The look in which they were drawn.
    pub look: &'static str,
}

/// The settings that a run began with, against which its recommendation was timed.
#[derive(Debug, Clone, Serialize)]
pub struct Baseline {
    /// Their values for the keys that the recommendation changes.
    pub settings: SettingPairs,
    /// Their median frame time, or `None` if they could not be drawn.
    pub frame_ms: Option<f64>,
}

impl VariantSeries {
    /// Returns how many times as fast this series is as another: the median of their ratios, moment
    /// by moment.
    pub fn speed_over(&self, other: &Self) -> f64 {
        let pairs = self.samples.iter().zip(&other.samples);
        TimingSummary::of(pairs.map(|(own, other)| other.frame_ms / own.frame_ms))
            .map_or(1.0, |s| s.median)
    }
}

impl ExperimentReport {
    pub const FORMAT: &str = "ridgeline-result";
    pub const VERSION: u32 = 1;

    /// Returns the report as CSV, with a row for each sample.
    pub fn samples_csv(&self) -> String {
        let header = "time_s,frames,fps,frame_ms,cpu_ms,gpu_ms,select_ms,cull_ms,triangles,patches,\
                      draw_calls";
        self.csv(header, |series| {
            let row = |s: &TimingSample| {
                let pace = [s.time_s, s.frames.into(), 1e3 / s.frame_ms, s.frame_ms, s.cpu_ms];
                let work = [s.select_ms, s.cull_ms, s.triangles, s.patches, s.draw_calls];
                [&pace.map(Some)[..], &[s.gpu_ms], &work.map(Some)].concat()
            };
            series.samples.iter().map(row).collect()
        })
    }

    /// Returns the report as CSV, with a row for each series.
    pub fn summary_csv(&self) -> String {
        let header = "fps,frame_ms_median,frame_ms_p95,frame_ms_spread,cpu_ms_median,cpu_ms_p95,\
                      cpu_ms_spread,gpu_ms_median,gpu_ms_p95,gpu_ms_spread,triangles,max_error_px,\
                      p99_error_px";
        self.csv(header, |series| {
            let mut row = vec![Some(series.fps)];
            for times in [Some(series.frame_ms), Some(series.cpu_ms), series.gpu_ms] {
                row.extend([
                    times.map(|t| t.median),
                    times.map(|t| t.p95),
                    times.map(|t| t.spread),
                ]);
            }
            row.extend([Some(series.triangles), series.max_error_px, series.p99_error_px]);
            vec![row]
        })
    }

    /// Writes CSV in which each row stands alone: the variant comes before its numbers, and the
    /// method after them.
    fn csv(&self, header: &str, rows: fn(&VariantSeries) -> Vec<Vec<Option<f64>>>) -> String {
        let mut csv =
            csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
        let header = format!(
            "experiment,terrain,lod,variant,{header},protocol,adapter,software_adapter,settings,\
             format_version"
        );
        csv.write_record(header.split(',')).expect(IN_MEMORY);

        for series in &self.series {
            let own = |key| series.settings.0.iter().find(|pair| pair.0 == key);
            let pairs = self.settings.0.iter().map(|pair| own(pair.0).unwrap_or(pair));
            let set = pairs.filter(|pair| !pair.1.is_empty());
            let settings: Vec<_> = set.map(|(key, value)| format!("{key}={value}")).collect();
            let AdapterDescription { name, backend, software } = &self.adapter;
            let before =
                [self.experiment, &series.terrain, series.lod, &series.variant].map(escape_cell);
            let after = [
                self.protocol.name.into(),
                escape_cell(&format!("{name} ({backend})")),
                software.to_string(),
                escape_cell(&settings.join(" ")),
                Self::VERSION.to_string(),
            ];
            for row in rows(series) {
                let short = |number: f64| ((number * 1e4).round() / 1e4).to_string();
                let numbers = row.into_iter().map(|number| number.map(short).unwrap_or_default());
                let cells = before.iter().cloned().chain(numbers).chain(after.iter().cloned());
                csv.write_record(cells).expect(IN_MEMORY);
            }
        }
        String::from_utf8_lossy(&csv.into_inner().expect(IN_MEMORY)).into_owned()
    }
}

const IN_MEMORY: &str = "rows are as long as their header, and are written to memory";

/// Escapes text for a CSV cell, so that a spreadsheet does not run it as a formula.
fn escape_cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{text}")
}
