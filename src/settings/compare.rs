//! The second configuration of a side-by-side comparison.

use super::SettingsError;
use super::description::SettingGroup;
use super::table::Settings;

impl Settings {
    /// Returns the settings of the picture to the right of the divider, if `compare` asks for one.
    pub fn compared(&self) -> Result<Option<Self>, SettingsError> {
        let Some(changes) = &self.compare else { return Ok(None) };
        let bad_value =
            |expected| SettingsError::BadValue { key: "compare", value: changes.clone(), expected };

        let left = Self { compare: None, map: false, ..self.clone() };
        let right = left
            .with(changes.split_whitespace())
            .map_err(|error| bad_value(format!("settings that can be used, but {error}")))?;

        match left.changed_keys(&right).find(|key| is_shared_by_both_sides(key)) {
            Some(key) => Err(bad_value(format!("no change of {key}, which both sides share"))),
            None => Ok(Some(right)),
        }
    }
}

/// Returns whether a key belongs to the terrain, the camera or the comparison itself.
fn is_shared_by_both_sides(key: &str) -> bool {
    use SettingGroup::{Camera, File, Streaming, Synthesis, Terrain, Tiles};
    matches!(Settings::group_of(key), Some(Terrain | File | Synthesis | Streaming | Tiles | Camera))
        || matches!(key, "compare" | "divider" | "map" | "freeze" | "pvs")
}
