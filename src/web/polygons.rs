//! The worker's jobs on polygons: reading an OBJ file, and resolving a frame on the CPU.

use crate::glue::{MIXED, now, object, read_settings, read_view, to_js, words};
use js_sys::{Float32Array, Function, Uint8Array, Uint32Array};
use ridgeline::scene::{self, Triangle};
use ridgeline::surface::{self, Request};
use wasm_bindgen::prelude::*;

/// Gives the scene as flat buffers.
#[wasm_bindgen(js_name = readObj)]
pub fn read_obj(bytes: &[u8], materials: Option<Vec<u8>>) -> Result<js_sys::Array, JsError> {
    Ok(words(&scene::read_obj(bytes, materials.as_deref())?.buffers()))
}

/// Gives `{rgba, owners, depths_m, surface, surface_ms}`.
#[wasm_bindgen]
pub fn resolve(
    triangles: &[u8],
    cull_back_faces: bool,
    view: &[f64],
    settings: Vec<String>,
    progress: &Function,
) -> Result<JsValue, JsValue> {
    if !triangles.len().is_multiple_of(size_of::<Triangle>()) {
        return Err(JsError::new(MIXED).into());
    }
    let triangles = bytemuck::pod_collect_to_vec(triangles);
    let settings = read_settings(settings)?;
    let request =
        Request::new(&triangles, &read_view(view, &settings)?.0, &settings, cull_back_faces);
    let start = now();
    let picture =
        surface::resolve(&request, &mut crate::reporter(progress)).map_err(JsError::from)?;
    object([
        ("surface_ms", (now() - start).into()),
        ("surface", to_js(&picture.work)?),
        ("rgba", Uint8Array::from(picture.colours.as_flattened()).into()),
        ("owners", Uint32Array::from(&*picture.owners).into()),
        ("depths_m", Float32Array::from(&*picture.depths_m).into()),
    ])
}
