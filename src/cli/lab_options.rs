//! What `audit` and `bench` share: their settings and their flight.

use crate::error::CommandResult;
use ridgeline::lab::bench::THESIS_SETTINGS;
use ridgeline::lab::recording::{FlightRecording, RecordingError};
use ridgeline::settings::Settings;
use ridgeline::terrain::Flight;
use std::path::{Path, PathBuf};

/// The arguments that say what the laboratory draws, and along which path.
#[derive(clap::Args)]
pub struct LabOptions {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Starts from the settings of the thesis (its table 6-2), in place of the defaults.
    #[arg(long)]
    thesis: bool,
    /// A flight saved by the page, in place of the terrain's own.
    #[arg(long, value_name = "F.json")]
    flight: Option<PathBuf>,
}

impl LabOptions {
    /// Returns the defaults or the thesis's settings, changed by those given.
    pub fn settings(&self) -> CommandResult<Settings> {
        let thesis = ["lod=gpu-terrain"].iter().chain(THESIS_SETTINGS).filter(|_| self.thesis);
        Ok(Settings::parse(thesis.copied().chain(self.settings.iter().map(String::as_str)))?)
    }

    /// Whether the user gave any of these arguments.
    pub fn is_given(&self) -> bool {
        !self.settings.is_empty() || self.thesis || self.flight.is_some()
    }

    /// Whether the user gave a value for this key.
    pub fn gives(&self, key: &str) -> bool {
        let pairs = self.settings.iter().filter_map(|pair| pair.split_once('='));
        pairs.into_iter().any(|(named, _)| named.trim() == key)
    }

    /// Reads the flight that `--flight` names, if it names one.
    pub fn flight(&self) -> CommandResult<Option<Flight>> {
        let read = |path| read_flight(path).map_err(|error| format!("{}: {error}", path.display()));
        Ok(self.flight.as_deref().map(read).transpose()?)
    }
}

fn read_flight(path: &Path) -> CommandResult<Flight> {
    let text = std::fs::read(path)?;
    let recording: FlightRecording =
        serde_json::from_slice(text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&text))
            .map_err(|error| format!("{} ({error})", RecordingError::OtherFormat))?;
    Ok(recording.to_flight()?)
}
