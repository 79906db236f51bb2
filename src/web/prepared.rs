//! A terrain as a worker hands it to the page.

use crate::glue::{now, object, to_js, words};
use js_sys::{Array, Uint8Array};
use ridgeline::source::{Drape, Info, Loaded};
use ridgeline::terrain::Terrain;
use wasm_bindgen::prelude::*;

pub fn whole(Loaded { heights, info, drape }: Loaded) -> Result<JsValue, JsValue> {
    let start = now();
    let terrain = Terrain::new(heights);
    let build_ms = now() - start;
    any(words(&terrain.buffers()), build_ms, (&info, drape), JsValue::UNDEFINED)
}

/// `{buffers, info, assumptions, drape, build_ms, maker}`.
pub fn any(
    buffers: Array,
    build_ms: f64,
    (info, drape): (&Info, Option<Drape>),
    maker: JsValue,
) -> Result<JsValue, JsValue> {
    let drape = drape.map(|drape| {
        object([("size", to_js(&drape.size)?), ("rgba", Uint8Array::from(&*drape.rgba).into())])
    });
    object([
        ("buffers", buffers.into()),
        ("info", to_js(info)?),
        ("assumptions", to_js(&info.assumptions)?),
        ("drape", drape.transpose()?.into()),
        ("build_ms", build_ms.into()),
        ("maker", maker),
    ])
}
