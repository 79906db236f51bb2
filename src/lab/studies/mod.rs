//! Experiments that need no GPU and no flight: each measures some figures against one quantity.

mod objects;
mod pvs;
mod surfaces;

use super::{Host, LabError};
use crate::engine::Clock;
use serde::Serialize;

pub const STUDIES: &[Study] = &[
    objects::HIDDEN,
    objects::WALK,
    objects::RESOLUTION,
    surfaces::TRIANGLES,
    surfaces::RESOLUTION,
    pvs::VOLUMES,
    pvs::SAVINGS,
];

#[derive(Clone, Copy, Serialize)]
pub struct Study {
    pub name: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    pub varies: Quantity,
    pub figures: &'static [Quantity],
    #[serde(skip)]
    pub cases: fn() -> Vec<Case>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Quantity {
    /// Its column in a CSV file.
    pub key: &'static str,
    /// With its unit, for a chart's axis.
    pub label: &'static str,
}

/// A number for each of the study's figures, or the reason that there are none.
pub type Figures = Result<Vec<f64>, String>;

/// One measurement, of a second or two at most: a page does nothing else meanwhile.
pub struct Case {
    /// The curve that it is a point of.
    pub series: String,
    /// The value of what the study varies.
    pub at: f64,
    pub measure: Box<dyn FnOnce(Clock) -> Figures>,
}

/// A study's results, as they are stored. `docs/laboratory.md` describes the format.
#[derive(Serialize)]
pub struct Findings {
    pub format: &'static str,
    pub version: u32,
    /// The version of the program.
    pub ridgeline: &'static str,
    #[serde(flatten)]
    pub study: Study,
    pub rows: Vec<Row>,
}

#[derive(Debug, Serialize)]
pub struct Row {
    pub series: String,
    pub at: f64,
    /// Empty if it was skipped.
    pub values: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

impl Findings {
    /// A row for each case.
    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let figures = self.study.figures.iter().map(|figure| figure.key);
        let head = ["format_version", "study", "series", self.study.varies.key]
            .into_iter()
            .chain(figures)
            .chain(["skipped"]);
        let rows = self.rows.iter().map(|Row { series, at, values, skipped }| {
            let figures = (0..self.study.figures.len())
                .map(|at| values.get(at).map(f64::to_string).unwrap_or_default());
            let first =
                [self.version.to_string(), self.study.name.into(), series.clone(), at.to_string()];
            first.into_iter().chain(figures).chain([skipped.clone().unwrap_or_default()]).collect()
        });
        for row in std::iter::once(head.map(String::from).collect::<Vec<_>>()).chain(rows) {
            writer.write_record(row).expect("memory takes every row");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }
}

impl Study {
    pub fn named(name: &str) -> Option<&'static Self> {
        STUDIES.iter().find(|study| study.name == name)
    }

    pub async fn run(&self, clock: Clock, host: &mut impl Host) -> Result<Findings, LabError> {
        let cases = (self.cases)();
        let count = cases.len() as f64;
        let mut rows = Vec::new();
        for Case { series, at, measure } in cases {
            host.progress(
                &format!("{series}, {} {at}", self.varies.key),
                rows.len() as f64 / count,
            );
            host.pause().await?;
            let figures = measure(clock);
            let skipped = figures.as_ref().err().cloned();
            rows.push(Row { series, at, values: figures.unwrap_or_default(), skipped });
        }
        let ridgeline = env!("CARGO_PKG_VERSION");
        Ok(Findings { format: "ridgeline-study", version: 1, ridgeline, study: *self, rows })
    }
}
