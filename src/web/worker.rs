//! The wasm module in the page's worker: it reads or synthesises a terrain and prepares it.

mod glue;

use glue::{read_settings, to_js};
use js_sys::{Array, Function, Object, Uint8Array, Uint32Array};
use ridgeline::source::{self, File, Loaded};
use ridgeline::terrain::Terrain;
use wasm_bindgen::prelude::*;

fn main() {
    console_error_panic_hook::set_once();
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

/// Gives `{buffers, info, assumptions, drape, build_ms}`. `progress` is called with the fraction
/// read, which is 1 once only preparation is left.
#[wasm_bindgen]
pub fn open(
    names: Vec<String>,
    contents: Vec<Uint8Array>,
    settings: Vec<String>,
    progress: &Function,
) -> Result<Object, JsValue> {
    let files = names.into_iter().zip(contents);
    let files = files.map(|(name, bytes)| File { name, bytes: bytes.to_vec() }).collect();
    // A progress report that fails is no reason to stop reading.
    let mut report = |fraction: f32| drop(progress.call1(&JsValue::NULL, &fraction.into()));
    let Loaded { heights, info, drape } =
        source::open(files, &read_settings(settings)?, &mut report).map_err(JsError::from)?;
    report(1.0);

    let start = now();
    let terrain = Terrain::new(heights);
    let build_ms = now() - start;

    let buffers: Array =
        terrain.buffers().iter().map(|words| Uint32Array::from(&**words)).collect();
    let drape = drape.map(|drape| {
        object([("size", to_js(&drape.size)?), ("rgba", Uint8Array::from(&*drape.rgba).into())])
    });
    object([
        ("buffers", buffers.into()),
        ("info", to_js(&info)?),
        ("assumptions", to_js(&info.assumptions)?),
        ("drape", drape.transpose()?.into()),
        ("build_ms", build_ms.into()),
    ])
}

fn object<const N: usize>(fields: [(&str, JsValue); N]) -> Result<Object, JsValue> {
    let entries = fields.iter().map(|(key, value)| Array::of2(&(*key).into(), value));
    Object::from_entries(&entries.collect::<Array>())
}
