//! The jobs that `www/viewer/worker.js` is given.

mod bake;
mod polygons;
mod terrain;

use js_sys::Function;
use wasm_bindgen::JsValue;

/// Turns a function of JavaScript's into one that is told the fraction of a job that is done.
fn reporter(on_progress: &Function) -> impl FnMut(f32) {
    // A report that fails is no reason to stop working.
    |fraction| drop(on_progress.call1(&JsValue::NULL, &fraction.into()))
}
