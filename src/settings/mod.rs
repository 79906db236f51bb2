//! The settings: `key=value` pairs shared by the URL, the command line and the page's controls.

mod choices;
mod codec;
mod compare;
mod rules;
mod scene;
mod table;
mod terrain;

pub use choices::*;
pub use codec::{Control, Crop, Pose};
pub use table::Settings;
pub use terrain::{CELL_LIMITS_M, Encoding, MAX_SAMPLES, Method, Multifractal, NoData};

use serde::Serialize;

/// Why a `key=value` pair, or a combination of them, was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SettingsError {
    #[error("\"{0}\" is not a key=value pair")]
    NotAPair(String),
    #[error("unknown setting \"{0}\"; the settings are {keys}", keys = Settings::KEYS.join(", "))]
    UnknownKey(String),
    #[error("{key} cannot be \"{value}\"; it takes {expected}")]
    BadValue { key: &'static str, value: String, expected: String },
    /// `key` is the setting to give up in order to keep the others.
    #[error("{key}={value} {reason}")]
    Conflict { key: &'static str, value: String, reason: &'static str },
}

/// Where a setting's control belongs in the page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Group {
    /// Always in sight.
    Main,
    Terrain,
    /// What a file does not say, or says wrongly.
    File,
    Synthesis,
    Streaming,
    /// Which of a web map's tiles make the terrain.
    Tiles,
    Camera,
    Detail,
    Culling,
    Objects,
    Mesh,
    /// The hidden-surface method.
    Surface,
    Look,
    /// Views that show the algorithms at work.
    Inspect,
}

/// One row of the table, as the page and the reference show it.
#[derive(Debug, Clone, Serialize)]
pub struct Description {
    pub key: &'static str,
    pub group: Group,
    /// Empty where the setting is unset by default.
    pub default: &'static str,
    pub help: &'static str,
    pub control: Control,
    /// The values that it takes, in words.
    pub expected: String,
    /// The values of `terrain` under which it has an effect. Empty when it always has one.
    pub applies_to: Vec<&'static str>,
}

impl Settings {
    /// The defaults, changed by each `key=value` in turn.
    pub fn parse<S: AsRef<str>>(pairs: impl IntoIterator<Item = S>) -> Result<Self, SettingsError> {
        Self::default().with(pairs)
    }

    /// These settings, changed by each `key=value` in turn and checked as a whole.
    pub fn with<S: AsRef<str>>(
        &self,
        pairs: impl IntoIterator<Item = S>,
    ) -> Result<Self, SettingsError> {
        let mut changed = self.clone();
        for pair in pairs {
            let pair = pair.as_ref();
            let (key, value) =
                pair.split_once('=').ok_or_else(|| SettingsError::NotAPair(pair.into()))?;
            changed.set(key, value)?;
        }
        changed.check()?;
        Ok(changed)
    }
}
