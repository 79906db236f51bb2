//! What all the wasm modules need to exchange values with JavaScript.

use ridgeline::settings::Settings;
use serde::Serialize;
use wasm_bindgen::prelude::*;

/// Why one module cannot read what another has packed.
pub const MIXED: &str = "the page's files are of two versions: reload it";

/// Plain objects, arrays and numbers, with `null` for what is missing.
pub fn to_js(value: &impl Serialize) -> Result<JsValue, JsError> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::json_compatible())?)
}

/// The defaults, changed by keys and values that alternate. The combination is not checked.
pub fn read_settings(keys_and_values: Vec<String>) -> Result<Settings, JsError> {
    let mut settings = Settings::default();
    for [key, value] in keys_and_values.as_chunks().0 {
        settings.set(key, value)?;
    }
    Ok(settings)
}
