//! The second configuration of a side-by-side comparison.

use super::{Group, Settings, SettingsError};

impl Settings {
    /// The settings of the picture to the right of the divider, if there is one.
    pub fn compared(&self) -> Result<Option<Self>, SettingsError> {
        let Some(changes) = &self.compare else { return Ok(None) };
        let refuse =
            |expected| SettingsError::BadValue { key: "compare", value: changes.clone(), expected };
        let left = Self { compare: None, map: false, ..self.clone() };
        let right = left
            .with(changes.split_whitespace())
            .map_err(|error| refuse(format!("settings that can be used, but {error}")))?;
        let pairs = left.pairs().into_iter().zip(right.pairs()).zip(Self::describe());
        let mut changed = pairs.filter(|((left, right), _)| left != right).map(|(_, row)| row);
        let shared = changed.find(|row| {
            use Group::*;
            matches!(row.group, Terrain | File | Synthesis | Streaming | Tiles | Camera)
                || matches!(row.key, "compare" | "divider" | "map" | "freeze" | "pvs")
        });
        match shared {
            Some(row) => Err(refuse(format!("no change of {}, which both sides share", row.key))),
            None => Ok(Some(right)),
        }
    }
}
