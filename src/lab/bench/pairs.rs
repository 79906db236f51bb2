//! Settings as `key=value` text.

use crate::settings::Settings;
use serde::Serialize;

/// Settings as keys and text values, stored as a JSON object in the order of the settings table.
#[derive(Debug, Clone, PartialEq)]
pub struct SettingPairs(pub Vec<(&'static str, String)>);

impl Serialize for SettingPairs {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// Returns `settings` with an experiment's space-separated `key=value` pairs applied. It does not
/// check that the resulting settings are compatible with one another.
pub fn with_pairs(settings: &Settings, pairs: &str) -> Settings {
    let mut settings = settings.clone();
    for (key, value) in pairs.split(' ').filter_map(|pair| pair.split_once('=')) {
        settings.set(key, value).expect("the experiments' values are in the table");
    }
    settings
}

/// Returns the settings of `to` that differ from those of `from`.
pub fn differences(from: &Settings, to: &Settings) -> SettingPairs {
    let pairs = to.pairs().into_iter().zip(from.pairs());
    SettingPairs(pairs.filter(|(to, from)| to != from).map(|(to, _)| to).collect())
}
