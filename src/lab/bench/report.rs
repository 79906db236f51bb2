//! An experiment's results, as they are stored. `docs/laboratory.md` describes the format.

use super::Protocol;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    pub format: &'static str,
    pub version: u32,
    /// The version of the program.
    pub ridgeline: &'static str,
    pub experiment: &'static str,
    pub title: &'static str,
    pub protocol: Protocol,
    pub adapter: Adapter,
    /// What the variants have in common, unless they say otherwise.
    pub settings: Pairs,
    /// `terrain` for each terrain's own flight, else `given`.
    pub flight: &'static str,
    pub series: Vec<Series>,
    pub skipped: Vec<Skipped>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recommendation: Option<Recommendation>,
}

/// Settings as text, stored as an object in the table's order.
#[derive(Debug, Clone, PartialEq)]
pub struct Pairs(pub Vec<(&'static str, String)>);

impl Serialize for Pairs {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Adapter {
    pub name: String,
    pub backend: String,
    /// It draws with the CPU.
    pub software: bool,
}

impl Adapter {
    pub fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        let software = info.device_type == wgpu::DeviceType::Cpu;
        Self { name: info.name, backend: info.backend.to_str().into(), software }
    }
}

/// One variant, flown once.
#[derive(Debug, Clone, Serialize)]
pub struct Series {
    pub terrain: String,
    pub lod: &'static str,
    pub variant: String,
    /// Where its settings differ from the report's.
    pub settings: Pairs,
    /// From the median frame time.
    pub fps: f64,
    pub frame_ms: Summary,
    pub cpu_ms: Summary,
    pub gpu_ms: Option<Summary>,
    /// The mean.
    pub triangles: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_error_px: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p99_error_px: Option<f64>,
    /// What the engine said about any of its frames.
    pub notes: Vec<&'static str>,
    pub samples: Vec<Sample>,
}

/// Means over the frames of one sample.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Sample {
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

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Summary {
    pub median: f64,
    pub p95: f64,
    /// From the first quartile to the third.
    pub spread: f64,
}

impl Summary {
    /// `None` if there are no values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<f64> = Vec::new();
        for value in values {
            sorted.insert(sorted.partition_point(|&other| other < value), value);
        }
        let last = sorted.len().checked_sub(1)?;
        let quantile = |share: f64| {
            let at = share * last as f64;
            let [low, high] = [at as usize, (at as usize + 1).min(last)].map(|at| sorted[at]);
            low + at.fract() * (high - low)
        };
        let spread = quantile(0.75) - quantile(0.25);
        Some(Self { median: quantile(0.5), p95: quantile(0.95), spread })
    }
}

/// A variant that cannot work, and why.
#[derive(Debug, Clone, Serialize)]
pub struct Skipped {
    pub terrain: String,
    pub lod: &'static str,
    pub variant: String,
    pub reason: String,
}

#[derive(Debug, Clone, Serialize)]
pub struct Recommendation {
    /// The changes to make. Empty if nothing beat the settings that the run began with.
    pub settings: Pairs,
    /// The bound that its measured error had to keep, and what that was.
    pub error_px: f64,
    pub max_error_px: f64,
    /// How many times as fast as the settings that the run began with, flown side by side.
    pub speed_up: f64,
    pub frame_ms: f64,
}

impl Series {
    /// How many times as fast as another: the median of their ratios, moment by moment.
    pub fn speed_over(&self, other: &Self) -> f64 {
        let pairs = self.samples.iter().zip(&other.samples);
        Summary::of(pairs.map(|(own, other)| other.frame_ms / own.frame_ms))
            .map_or(1.0, |s| s.median)
    }
}

impl Report {
    pub const FORMAT: &str = "ridgeline-result";
    pub const VERSION: u32 = 1;

    /// A row for each sample.
    pub fn samples_csv(&self) -> String {
        let header = "time_s,frames,fps,frame_ms,cpu_ms,gpu_ms,select_ms,cull_ms,triangles,patches,\
                      draw_calls";
        self.csv(header, |series| {
            let row = |s: &Sample| {
                let pace = [s.time_s, s.frames.into(), 1e3 / s.frame_ms, s.frame_ms, s.cpu_ms];
                let work = [s.select_ms, s.cull_ms, s.triangles, s.patches, s.draw_calls];
                [&pace.map(Some)[..], &[s.gpu_ms], &work.map(Some)].concat()
            };
            series.samples.iter().map(row).collect()
        })
    }

    /// A row for each series.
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

    /// Each row stands alone, with what it is of before its numbers and how they were got after.
    fn csv(&self, header: &str, rows: fn(&Series) -> Vec<Vec<Option<f64>>>) -> String {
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
            let Adapter { name, backend, software } = &self.adapter;
            let before = [self.experiment, &series.terrain, series.lod, &series.variant].map(cell);
            let after = [
                self.protocol.name.into(),
                cell(&format!("{name} ({backend})")),
                software.to_string(),
                cell(&settings.join(" ")),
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

/// Kept from being run as a formula by a spreadsheet.
fn cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{text}")
}
