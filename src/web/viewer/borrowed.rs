//! The terrains and flights that the modules on the main thread take from JavaScript.

use crate::glue::MIXED;
use crate::task::{self, Task};
use js_sys::Uint32Array;
use ridgeline::lab::recording::{Recording, RecordingError};
use ridgeline::terrain::tiles::{Delivery, TilesetInfo, Order, HeightTile, TileLoader, TileError};
use ridgeline::terrain::{Flight, Terrain};
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// `www/viewer/supply.js`.
    #[wasm_bindgen(typescript_type = "object")]
    pub type Supply;

    #[wasm_bindgen(method, js_name = order)]
    fn send(this: &Supply, order: Uint32Array) -> Task;
}

impl TileLoader for Supply {
    fn order(&self, order: Order) -> Delivery {
        let supply = Self::from(JsValue::from(self));
        let words = Uint32Array::from(&*order.words());
        Box::pin(async move {
            let made = task::finish(supply.send(words)).await;
            let words: Uint32Array =
                made.map_err(|cause| TileError(cause.as_string().unwrap_or_default()))?.into();
            // Each buffer comes after its length.
            let mut end = 0;
            let mut buffers = std::iter::from_fn(|| {
                let start = end + 1;
                end = start + (end < words.length()).then(|| words.get_index(end))?;
                Some(words.subarray(start, end).to_vec())
            });
            HeightTile::from_buffers(&mut buffers).ok_or_else(|| TileError(MIXED.into()))
        })
    }
}

/// Each time that wasm memory grows, the browser may stop to collect garbage. So it grows once, ahead
/// of the frames. An allocation that fails later would end the module, and here it is only a message.
fn reserve(bytes: usize) -> Result<(), JsError> {
    let mut room = Vec::<u8>::new();
    let reserved = room.try_reserve_exact(bytes);
    std::hint::black_box(room);
    reserved.map_err(|_| JsError::new("there is not enough memory for this terrain: try a crop"))
}

/// A terrain as another module packed it. One that is streamed has a supply.
pub fn read_terrain(
    buffers: &[Uint32Array],
    supply: Option<Supply>,
) -> Result<Arc<Terrain>, JsError> {
    // The quadtree's layers are copied once more.
    let words: usize = buffers.iter().map(|buffer| buffer.length() as usize).sum();
    reserve(words.saturating_mul(9) / 2)?;
    let buffers = buffers.iter().map(Uint32Array::to_vec).collect();
    let terrain = match supply.filter(|_| cfg!(feature = "studio")) {
        None => Terrain::from_buffers(buffers),
        Some(supply) => {
            let opening = TilesetInfo::from_buffers(buffers).ok_or_else(|| JsError::new(MIXED))?;
            reserve(opening.capacity as usize * HeightTile::BYTES)?;
            Some(Terrain::streamed(opening, Arc::new(supply)))
        }
    };
    terrain.map(Arc::new).ok_or_else(|| JsError::new(MIXED))
}

/// The flight in a parsed file.
pub fn read_flight(recording: JsValue) -> Result<Flight, RecordingError> {
    let recording: Result<Recording, _> = serde_wasm_bindgen::from_value(recording);
    recording.map_err(|_| RecordingError::OtherFormat)?.flight()
}
