//! Opens a preset in a worker, so that the first picture does not wait for all the other readers.

use js_sys::{Function, Object};
use ridgeline::browser::{
    BrowserFiles, FileContext, info_to_js, js_object, pack_resident, read_settings,
};
use ridgeline::source::load;
use wasm_bindgen::prelude::*;

/// Returns an `OpenedTerrain` of `www/viewer/messages.d.ts`.
#[wasm_bindgen(js_name = openPreset)]
pub async fn open_preset(
    settings: Object,
    context: FileContext,
    on_download: Function,
) -> Result<JsValue, JsError> {
    let settings = read_settings(&settings)?;
    let files =
        BrowserFiles { context: &context, terrain: &settings.terrain, on_download: &on_download };
    let loaded = load::open_preset(&settings, &files).await?;
    let info = info_to_js(&loaded.info)?;
    Ok(js_object(&[("info", info), ("packed", pack_resident(loaded))]))
}
