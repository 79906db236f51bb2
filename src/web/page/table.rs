//! What JavaScript asks of the settings table, before there is a session or apart from it.

use js_sys::Object;
use ridgeline::browser::{read_changes, read_settings, settings_to_js, to_js};
use ridgeline::session::{Changes, DeviceLimits};
use ridgeline::settings::{Named, Settings, SynthesisMethod};
use ridgeline::source;
use wasm_bindgen::prelude::*;

/// Returns the rows of the table.
#[wasm_bindgen]
pub fn describe() -> Result<JsValue, JsError> {
    to_js(&Settings::describe())
}

/// Returns the names of the real terrains that come with the page.
#[wasm_bindgen]
pub fn presets() -> Vec<String> {
    source::PRESETS.iter().map(|preset| preset.name.into()).collect()
}

/// Returns the cards of the synthetic terrains.
#[wasm_bindgen(js_name = synthesisMethods)]
pub fn synthesis_methods() -> Result<JsValue, JsError> {
    to_js(&SynthesisMethod::CARDS)
}

/// Returns the keys that have an effect under these settings.
#[wasm_bindgen(js_name = applicableKeys)]
pub fn applicable_keys(settings: &Object) -> Result<JsValue, JsError> {
    to_js(&read_settings(settings)?.applicable_keys())
}

/// Whether this module has the techniques for as much of a link's settings as can be used.
#[wasm_bindgen(js_name = supportsLink)]
pub fn supports_link(asked: &Object) -> bool {
    let any_device = DeviceLimits { is_webgl: false, max_side: u32::MAX };
    crate::TECHNIQUES.supports(&read_changes(asked).salvage(&any_device).settings)
}

/// Whether two sets of settings would open the same heights and drape.
#[wasm_bindgen(js_name = sameTerrain)]
pub fn same_terrain(one: &Object, other: &Object) -> Result<bool, JsError> {
    Ok(read_settings(one)?.same_terrain(&read_settings(other)?))
}

/// Returns the changes that reset whatever makes sense over these settings' terrain only.
#[wasm_bindgen(js_name = leavingTerrain)]
pub fn leaving_terrain(settings: &Object) -> Result<JsValue, JsError> {
    Ok(settings_to_js(&Changes::leaving_terrain(&read_settings(settings)?)))
}

/// Returns the same for a scene of polygons, which leaves the terrain loaded.
#[wasm_bindgen(js_name = enteringScene)]
pub fn entering_scene(settings: &Object) -> Result<JsValue, JsError> {
    Ok(settings_to_js(&Changes::entering_scene(&read_settings(settings)?)))
}
