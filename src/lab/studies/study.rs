//! The definition of a study, how it is run, and its stored results.

use crate::engine::Clock;
use crate::lab::{LabError, ProgressHost};
use serde::Serialize;

/// The definition of a study: what it varies, what it measures, and its cases.
#[derive(Clone, Copy, Serialize)]
pub struct Study {
    pub name: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    /// The independent variable.
    pub varies: StudyQuantity,
    /// The quantities that each case measures.
    pub figures: &'static [StudyQuantity],
    /// Creates the cases to measure.
    #[serde(skip)]
    pub cases: fn() -> Vec<StudyCase>,
}

/// The name of something that a study varies or measures.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct StudyQuantity {
    /// The name of its column in a CSV file.
    pub key: &'static str,
    /// Its label on a chart's axis, with its unit.
    pub label: &'static str,
}

/// A value for each of a study's figures, or the reason that they could not be measured.
pub type CaseResult = Result<Vec<f64>, String>;

/// One measurement of a study. It should take a second or two at most, since a page does nothing
/// else meanwhile.
pub struct StudyCase {
    /// The name of the curve that it is a point of.
    pub series: String,
    /// The value of the study's independent variable.
    pub at: f64,
    pub measure: Box<dyn FnOnce(Clock) -> CaseResult>,
}

/// A study's results, as they are stored. `docs/laboratory.md` describes the format.
#[derive(Serialize)]
pub struct StudyReport {
    pub format: &'static str,
    pub version: u32,
    /// The version of the program.
    pub ridgeline: &'static str,
    #[serde(flatten)]
    pub study: Study,
    pub rows: Vec<StudyRow>,
}

/// The result of one [`StudyCase`].
#[derive(Debug, Serialize)]
pub struct StudyRow {
    pub series: String,
    pub at: f64,
    /// A value for each of the study's figures, or none if the case was skipped.
    pub values: Vec<f64>,
    /// The reason that the case was skipped, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

impl StudyReport {
    /// Returns the results as CSV, with a row for each case.
    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut header = vec!["format_version", "study", "series", self.study.varies.key];
        header.extend(self.study.figures.iter().map(|figure| figure.key));
        header.push("skipped");
        writer.write_record(header).expect("memory takes every row");

        for StudyRow { series, at, values, skipped } in &self.rows {
            let mut cells = vec![
                self.version.to_string(),
                self.study.name.into(),
                series.clone(),
                at.to_string(),
            ];
            for index in 0..self.study.figures.len() {
                cells.push(values.get(index).map(f64::to_string).unwrap_or_default());
            }
            cells.push(skipped.clone().unwrap_or_default());
            writer.write_record(cells).expect("memory takes every row");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }
}

impl Study {
    /// Measures every case. One that fails is recorded as skipped.
    pub async fn run(
        &self,
        clock: Clock,
        host: &mut impl ProgressHost,
    ) -> Result<StudyReport, LabError> {
        let cases = (self.cases)();
        let count = cases.len() as f64;
        let mut rows = Vec::new();
        for StudyCase { series, at, measure } in cases {
            host.progress(
                &format!("{series}, {} {at}", self.varies.key),
                rows.len() as f64 / count,
            );
            host.pause().await?;
            let figures = measure(clock);
            let skipped = figures.as_ref().err().cloned();
            rows.push(StudyRow { series, at, values: figures.unwrap_or_default(), skipped });
        }
        let ridgeline = env!("CARGO_PKG_VERSION");
        Ok(StudyReport { format: "ridgeline-study", version: 1, ridgeline, study: *self, rows })
    }
}
