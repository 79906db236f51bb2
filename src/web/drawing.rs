//! What the two wasm modules that draw take from JavaScript.

use crate::glue::MIXED;
use crate::task::{self, Task};
use js_sys::Uint32Array;
use ridgeline::lab::recording::{Recording, RecordingError};
use ridgeline::render::Gpu;
use ridgeline::settings::Pose;
use ridgeline::terrain::sheets::{Delivery, Opening, Order, Sheet, Supplier, SupplyError};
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

#[wasm_bindgen]
extern "C" {
    /// `www/viewer/supply.js`.
    #[wasm_bindgen(typescript_type = "object")]
    pub type Supply;

    #[wasm_bindgen(method, js_name = order)]
    fn send(this: &Supply, order: Uint32Array) -> Task;
}

impl Supplier for Supply {
    fn order(&self, order: Order) -> Delivery {
        let (supply, words) = (Self::from(JsValue::from(self)), Uint32Array::from(&*order.words()));
        Box::pin(async move {
            let made = task::finish(supply.send(words)).await;
            let words: Uint32Array =
                made.map_err(|cause| SupplyError(cause.as_string().unwrap_or_default()))?.into();
            // Each buffer comes after its length.
            let mut end = 0;
            let mut buffers = std::iter::from_fn(|| {
                let start = end + 1;
                end = start + (end < words.length()).then(|| words.get_index(end))?;
                Some(words.subarray(start, end).to_vec())
            });
            Sheet::from_buffers(&mut buffers).ok_or_else(|| SupplyError(MIXED.into()))
        })
    }
}

/// Each time that wasm memory grows, the browser may stop to collect garbage. So it grows once, ahead
/// of the frames. Failing here only leaves the growing for later.
fn reserve(bytes: usize) {
    let mut room = Vec::<u8>::new();
    drop(room.try_reserve_exact(bytes));
    std::hint::black_box(room);
}

/// A terrain as another module packed it. One that is streamed has a supply.
pub fn read_terrain(
    buffers: &[Uint32Array],
    supply: Option<Supply>,
) -> Result<Arc<Terrain>, JsError> {
    let buffers = buffers.iter().map(Uint32Array::to_vec).collect();
    let terrain = match supply {
        None => Terrain::from_buffers(buffers),
        Some(supply) => Opening::from_buffers(buffers).map(|opening| {
            reserve(opening.capacity as usize * Sheet::BYTES);
            Terrain::streamed(opening, Arc::new(supply))
        }),
    };
    terrain.map(Arc::new).ok_or_else(|| JsError::new(MIXED))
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
