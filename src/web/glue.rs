//! What all the wasm modules need to exchange values with JavaScript.

use js_sys::{Array, Object, Uint32Array};
use ridgeline::settings::{Pose, Settings};
use ridgeline::view::Camera;
use serde::Serialize;
use wasm_bindgen::prelude::*;

/// Why one module cannot read what another has packed.
pub const MIXED: &str = "the page's files are of two versions: reload it";

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    pub fn now() -> f64;
}

pub fn object<const N: usize>(fields: [(&str, JsValue); N]) -> Result<JsValue, JsValue> {
    let entries = fields.iter().map(|(key, value)| Array::of2(&(*key).into(), value));
    Ok(Object::from_entries(&entries.collect::<Array>())?.into())
}

pub fn words(buffers: &[impl AsRef<[u32]>]) -> Array {
    buffers.iter().map(|buffer| Uint32Array::from(buffer.as_ref())).collect()
}

/// `x, y, z, yaw, pitch, roll, width, height, seconds`.
pub fn read_view(view: &[f64], settings: &Settings) -> Result<(Camera, f64), JsError> {
    let &[x, y, z, yaw, pitch, roll, width, height, seconds] = view else {
        return Err(JsError::new("a view has nine numbers"));
    };
    let pose = Pose { position: [x, y, z], yaw, pitch, roll };
    Ok((Camera { pose, fov: settings.fov, size: [width as u32, height as u32] }, seconds))
}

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
