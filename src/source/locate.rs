//! What the `terrain` setting refers to.

use super::error::LoadError;
use super::presets::PRESETS;
use crate::settings::{Named, Settings, SynthesisMethod};

/// Where a terrain's data is, and so what must be fetched before it can be opened.
#[derive(Debug, Clone, PartialEq)]
pub enum TerrainLocation {
    /// A preset, with the name of its file in `assets/`.
    Asset(&'static str),
    /// A synthetic terrain, for which nothing is fetched.
    Synth,
    /// A URL, a path, or the name of a dropped file.
    Named(String),
}

/// Returns the synthesis method that the `terrain` setting names, if any.
pub fn synth_method(settings: &Settings) -> Option<SynthesisMethod> {
    SynthesisMethod::ALL.iter().copied().find(|method| method.name() == settings.terrain)
}

/// Returns where the terrain that the settings name is to be found.
pub fn locate(settings: &Settings) -> Result<TerrainLocation, LoadError> {
    let name = &settings.terrain;
    if let Some(preset) = PRESETS.iter().find(|preset| preset.name == name) {
        Ok(TerrainLocation::Asset(preset.file))
    } else if synth_method(settings).is_some() {
        Ok(TerrainLocation::Synth)
    } else if name == "synth" || name.starts_with("synth:") {
        Err(LoadError::UnknownMethod(name.clone()))
    } else {
        Ok(TerrainLocation::Named(name.clone()))
    }
}
