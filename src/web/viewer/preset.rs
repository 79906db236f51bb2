//! Reads a preset in a worker, so that the first picture does not wait for all the other readers.

use crate::glue::read_settings;
use crate::prepared;
use ridgeline::source::{self, File};
use wasm_bindgen::prelude::*;

/// Gives what the worker's `open` does.
#[wasm_bindgen(js_name = openPreset)]
pub fn open_preset(name: String, bytes: Vec<u8>, settings: Vec<String>) -> Result<JsValue, JsValue> {
    let loaded = source::open_preset(&File { name, bytes }, &read_settings(settings)?);
    prepared::whole(loaded.map_err(JsError::from)?)
}
