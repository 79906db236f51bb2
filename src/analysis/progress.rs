//! The hook through which an analysis reports its progress, and is cancelled.

use super::AnalysisError;
use std::ops::ControlFlow;

/// The callback of a [`Progress`].
type ProgressHook<'a> = Box<dyn FnMut(&str, f64) -> ControlFlow<()> + 'a>;

/// Receives the progress of an analysis, and can cancel it. The default one does neither.
#[derive(Default)]
pub struct Progress<'a>(Option<ProgressHook<'a>>);

impl<'a> Progress<'a> {
    /// Makes one that calls `hook` every few milliseconds of work, with the name of the stage and
    /// the fraction of that stage that is done. `Break` ends the work with
    /// [`AnalysisError::Cancelled`].
    pub fn new(hook: impl FnMut(&str, f64) -> ControlFlow<()> + 'a) -> Self {
        Self(Some(Box::new(hook)))
    }

    pub(super) fn report(&mut self, stage: &str, fraction: f64) -> Result<(), AnalysisError> {
        match self.0.as_mut().map(|hook| hook(stage, fraction)) {
            Some(ControlFlow::Break(())) => Err(AnalysisError::Cancelled),
            _ => Ok(()),
        }
    }
}
