//! Converts small values between Rust and JavaScript.

use crate::session::Changes;
use crate::settings::Settings;
use crate::source::TerrainInfo;
use js_sys::{Array, Object, Reflect};
use serde::Serialize;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// Returns the page's or the worker's clock, in milliseconds.
    #[wasm_bindgen(js_namespace = performance)]
    pub fn now() -> f64;
}

/// Makes a plain object with these fields.
pub fn js_object(fields: &[(&str, JsValue)]) -> JsValue {
    let object = Object::new();
    for (key, value) in fields {
        // Setting a field of a new plain object cannot fail.
        let _ = Reflect::set(&object, &JsValue::from_str(key), value);
    }
    object.into()
}

/// Converts a value to plain objects, arrays and numbers, with `null` for what is missing.
pub fn to_js(value: &impl Serialize) -> Result<JsValue, JsError> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::json_compatible())?)
}

/// Reads an object whose keys are settings and whose values are text.
pub fn read_changes(changes: &Object) -> Changes {
    let pairs = Object::entries(changes).into_iter().map(|entry| {
        let entry: Array = entry.unchecked_into();
        let text = |index| entry.get(index).as_string().unwrap_or_default();
        (text(0), text(1))
    });
    Changes(pairs.collect())
}

/// Reads such an object as changes to the defaults. The combination is not checked.
pub fn read_settings(settings: &Object) -> Result<Settings, JsError> {
    Ok(read_changes(settings).applied_to(&Settings::default())?)
}

/// Makes an object that [`read_changes`] reads.
pub fn settings_to_js(changes: &Changes) -> JsValue {
    let fields: Vec<_> = changes.0.iter().map(|(key, value)| (&**key, value.into())).collect();
    js_object(&fields)
}

/// Converts what `ridgeline info` reports. The page's assumptions also name their settings.
pub fn info_to_js(info: &TerrainInfo) -> Result<JsValue, JsError> {
    let object = to_js(info)?;
    let _ = Reflect::set(&object, &"assumptions".into(), &to_js(&info.assumptions)?);
    Ok(object)
}
