//! The settings: `key=value` pairs shared by the URL, the command line and the page's controls.

mod choices;
mod codec;
mod compare;
mod conditions;
mod description;
mod rules;
mod scene;
mod schema;
mod table;
mod terrain;
mod values;

pub use choices::*;
pub use codec::{Control, Named, ValueCard};
pub use description::{Label, SettingDescription, SettingGroup};
pub use scene::BakeFile;
pub use table::Settings;
pub use terrain::MapTileAddress;
pub use values::{CELL_LIMITS_M, Crop, GeographicPose, MAX_SAMPLES_PER_SIDE, NoData, Pose};

/// Why a `key=value` pair, or a combination of them, was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SettingsError {
    #[error("\"{0}\" is not a key=value pair")]
    NotAPair(String),
    #[error("unknown setting \"{0}\"; the settings are {keys}", keys = Settings::KEYS.join(", "))]
    UnknownKey(String),
    #[error("{key} cannot be \"{value}\"; it takes {expected}")]
    BadValue { key: &'static str, value: String, expected: String },
    /// Valid values that cannot work together. `key` is the one to give up to keep the others.
    #[error("{key}={value} {reason}")]
    Conflict { key: &'static str, value: String, reason: &'static str },
}

impl Settings {
    /// Returns the defaults, changed by each `key=value` in turn and checked as a whole.
    pub fn parse<S: AsRef<str>>(pairs: impl IntoIterator<Item = S>) -> Result<Self, SettingsError> {
        Self::default().with(pairs)
    }

    /// Returns these settings, changed by each `key=value` in turn and checked as a whole.
    pub fn with<S: AsRef<str>>(
        &self,
        pairs: impl IntoIterator<Item = S>,
    ) -> Result<Self, SettingsError> {
        let mut changed = self.clone();
        for pair in pairs {
            let (key, value) = split_pair(pair.as_ref())?;
            changed.set(key, value)?;
        }
        changed.check()?;
        Ok(changed)
    }
}

/// Splits `key=value` at its first equals sign.
pub(crate) fn split_pair(pair: &str) -> Result<(&str, &str), SettingsError> {
    pair.split_once('=').ok_or_else(|| SettingsError::NotAPair(pair.into()))
}
