//! The settings table for JavaScript, which holds settings as keys and values that alternate.

use crate::glue::{read_settings, to_js};
use ridgeline::settings::{Method, Named, Settings, SettingsError};
use ridgeline::source::{self, Place};
use wasm_bindgen::prelude::*;

/// The rows of the table.
#[wasm_bindgen]
pub fn describe() -> Result<JsValue, JsError> {
    to_js(&Settings::describe())
}

/// The names of the real terrains that come with the page.
#[wasm_bindgen]
pub fn presets() -> Vec<String> {
    source::PRESETS.iter().map(|preset| preset.name.into()).collect()
}

/// The names of the synthetic terrains.
#[wasm_bindgen]
pub fn methods() -> Vec<String> {
    Method::ALL.iter().map(|method| method.name().into()).collect()
}

/// Every key with its value in the table's own spelling. Throws at a bad key or value.
#[wasm_bindgen]
pub fn complete(settings: Vec<String>) -> Result<JsValue, JsError> {
    to_js(&read_settings(settings)?.pairs())
}

/// If the settings do not go together: the key that should yield, and the reason.
#[wasm_bindgen]
pub fn conflict(settings: Vec<String>, streamed: bool, webgl: bool) -> Result<Option<Vec<String>>, JsError> {
    let settings = read_settings(settings)?;
    let on_tier = if webgl { settings.check_on_webgl() } else { Ok(()) };
    match on_tier.and_then(|()| settings.check_for(streamed || settings.must_stream())) {
        Ok(()) => Ok(None),
        Err(error @ SettingsError::Conflict { key, .. }) => {
            Ok(Some(vec![key.into(), error.to_string()]))
        }
        Err(error) => Err(error.into()),
    }
}

/// What must be at hand for them: `[the full module, an OBJ file, [a bake, whether it is shipped]]`.
#[wasm_bindgen]
pub fn needs(settings: Vec<String>) -> Result<JsValue, JsError> {
    let settings = read_settings(settings)?;
    to_js(&(settings.needs_full(), settings.scene_file(), settings.bake_file()))
}

/// Whether both give the same heights.
#[wasm_bindgen(js_name = sameTerrain)]
pub fn same_terrain(one: Vec<String>, other: Vec<String>) -> Result<bool, JsError> {
    Ok(read_settings(one)?.same_terrain(&read_settings(other)?))
}

/// Where the terrain comes from: `["asset", file name]`, `["named", name]` or `["synth"]`.
#[wasm_bindgen]
pub fn locate(settings: Vec<String>) -> Result<Vec<String>, JsError> {
    Ok(match source::locate(&read_settings(settings)?)? {
        Place::Asset(name) => vec!["asset".into(), name.into()],
        Place::Named(name) => vec!["named".into(), name],
        Place::Synth => vec!["synth".into()],
    })
}

/// The files that may lie beside this one and describe it.
#[wasm_bindgen]
pub fn sidecars(name: &str) -> Vec<String> {
    source::sidecars(name)
}
