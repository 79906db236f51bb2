//! What the commands show: progress on standard error, and results on standard output.

use crate::error::CommandResult;
use indicatif::{ProgressBar, ProgressStyle};
use ridgeline::lab::ProgressHost;
use std::io::Write;

/// The number of steps in a progress bar.
const BAR_STEPS: u64 = 1000;

/// A progress bar, which shows only if standard error is a terminal, and goes when it is dropped.
pub struct TerminalProgress(ProgressBar);

impl TerminalProgress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {wide_msg}");
        Self(ProgressBar::new(BAR_STEPS).with_style(style.expect("the template is valid")))
    }

    /// Shows what is being done, and the fraction of it that is done.
    pub fn show(&self, doing: &str, fraction: f64) {
        self.0.set_message(doing.to_owned());
        self.0.set_position((fraction * BAR_STEPS as f64) as u64);
    }
}

impl Drop for TerminalProgress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

impl ProgressHost for TerminalProgress {
    fn progress(&mut self, doing: &str, done: f64) {
        self.show(doing, done);
    }
}

/// Prints a command's result as JSON.
pub fn print_json(result: &impl serde::Serialize) -> CommandResult<()> {
    Ok(writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(result)?)?)
}
