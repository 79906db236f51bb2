//! Warnings about heights that look wrong.

use super::raster::Assumption;
use serde::Serialize;

/// Something about a terrain that looks wrong, with the change of a setting that would mend it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Warning {
    /// Whole sentences that say what looks wrong.
    pub text: String,
    /// The key of the remedy, or `None` if no setting helps.
    pub setting: Option<&'static str>,
    /// The value of the remedy, or `None` if no setting helps.
    pub value: Option<String>,
}

impl Warning {
    /// Creates a warning whose remedy is `setting=value`.
    pub fn new(setting: &'static str, value: impl ToString, text: impl Into<String>) -> Self {
        Self { text: text.into(), setting: Some(setting), value: Some(value.to_string()) }
    }

    /// Creates a warning that no setting mends.
    pub fn without_remedy(text: impl Into<String>) -> Self {
        Self { text: text.into(), setting: None, value: None }
    }
}

impl From<Warning> for Assumption {
    /// Words a warning with its remedy, for a report that has only assumptions.
    fn from(warning: Warning) -> Self {
        Self::without_setting(match warning.setting.zip(warning.value) {
            Some((setting, value)) => format!("{} If so, set {setting}={value}.", warning.text),
            None => warning.text,
        })
    }
}
