//! What the two wasm modules that draw take from JavaScript.

use js_sys::Uint32Array;
use ridgeline::lab::recording::{Recording, RecordingError};
use ridgeline::render::Gpu;
use ridgeline::settings::Pose;
use ridgeline::terrain::{Flight, Terrain};
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance)]
    pub fn now() -> f64;
}

#[wasm_bindgen(raw_module = "../viewer/occlusion.js")]
extern "C" {
    #[wasm_bindgen(js_name = mendOcclusionQueries)]
    fn mend_occlusion_queries(device: &JsValue);
}

pub async fn request_gpu(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Result<Gpu, JsError> {
    let gpu = Gpu::request(instance, surface).await?;
    if let Some(device) = gpu.device.as_webgpu() {
        mend_occlusion_queries(device.as_ref());
    }
    Ok(gpu)
}

/// A terrain as another module packed it.
pub fn read_terrain(buffers: &[Uint32Array]) -> Result<Arc<Terrain>, JsError> {
    Terrain::from_buffers(buffers.iter().map(Uint32Array::to_vec).collect())
        .map(Arc::new)
        .ok_or_else(|| JsError::new("the page's files are of two versions: reload it"))
}

/// `x, y, z, yaw, pitch, roll`.
pub fn read_pose(pose: &[f64]) -> Result<Pose, JsError> {
    let &[x, y, z, yaw, pitch, roll] = pose else {
        return Err(JsError::new("a pose has six numbers"));
    };
    Ok(Pose { position: [x, y, z], yaw, pitch, roll })
}

/// The flight in a parsed file.
pub fn read_flight(recording: JsValue) -> Result<Flight, RecordingError> {
    let recording: Result<Recording, _> = serde_wasm_bindgen::from_value(recording);
    recording.map_err(|_| RecordingError::OtherFormat)?.flight()
}
