//! How a command fails.

use ridgeline::engine::EngineError;
use ridgeline::settings::SettingsError;
use std::error::Error;
use std::process::ExitCode;

/// A command's result. Its error is shown to the user as it is.
pub type CommandResult<T> = Result<T, Box<dyn Error>>;

/// Arguments that make no sense, whatever is in the files that they name.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct UsageError(String);

/// Fails with a message about the arguments.
pub fn usage_error<T>(message: impl Into<String>) -> CommandResult<T> {
    Err(UsageError(message.into()).into())
}

/// Returns 2 if the arguments or the settings were at fault, and 1 for any other failure.
pub fn exit_code(error: &(dyn Error + 'static)) -> ExitCode {
    let is_misuse = error.is::<UsageError>()
        || error.is::<SettingsError>()
        || matches!(error.downcast_ref(), Some(EngineError::Settings(_)));
    ExitCode::from(if is_misuse { 2 } else { 1 })
}
