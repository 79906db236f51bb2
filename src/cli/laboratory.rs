//! What `audit` and `bench` share: their settings, their flight and their progress bar.

use crate::shell::{self, Outcome};
use indicatif::ProgressBar;
use ridgeline::lab::Host;
use ridgeline::lab::bench::THESIS_SETTINGS;
use ridgeline::lab::recording::{Recording, RecordingError};
use ridgeline::settings::Settings;
use ridgeline::terrain::Flight;
use std::path::{Path, PathBuf};

/// Arguments that make no sense, whatever is in the files that they name.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

#[derive(clap::Args)]
pub struct Setup {
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Starts from the settings of the thesis (its table 6-2), in place of the defaults.
    #[arg(long)]
    thesis: bool,
    /// A flight saved by the page, in place of the terrain's own.
    #[arg(long, value_name = "F.json")]
    flight: Option<PathBuf>,
}

impl Setup {
    pub fn settings(&self) -> Outcome<Settings> {
        let start = if self.thesis { THESIS_SETTINGS } else { &[] };
        Ok(Settings::parse(start.iter().copied().chain(self.settings.iter().map(String::as_str)))?)
    }

    pub fn is_given(&self) -> bool {
        !self.settings.is_empty() || self.thesis || self.flight.is_some()
    }

    /// Whether the user gave a value for this key.
    pub fn names(&self, key: &str) -> bool {
        let pairs = self.settings.iter().filter_map(|pair| pair.split_once('='));
        pairs.into_iter().any(|(named, _)| named.trim() == key)
    }

    pub fn flight(&self) -> Outcome<Option<Flight>> {
        let read = |path| read_flight(path).map_err(|error| format!("{}: {error}", path.display()));
        Ok(self.flight.as_deref().map(read).transpose()?)
    }
}

fn read_flight(path: &Path) -> Outcome<Flight> {
    let text = std::fs::read(path)?;
    let recording: Recording =
        serde_json::from_slice(text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&text))
            .map_err(|error| format!("{} ({error})", RecordingError::OtherFormat))?;
    Ok(recording.flight()?)
}

/// Shows progress on standard error, if that is a terminal.
pub struct Terminal(ProgressBar);

impl Terminal {
    pub fn new() -> Self {
        Self(shell::progress_bar())
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Host for Terminal {
    fn progress(&mut self, doing: &str, done: f64) {
        self.0.set_message(doing.to_owned());
        shell::advance(&self.0, done);
    }
}
