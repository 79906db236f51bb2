//! Packs large values into typed arrays, which move between a worker and the page without a copy,
//! and unpacks them in another wasm instance. `www/viewer/messages.d.ts` has their shapes.

use super::{WorkerTileLoader, js_object, now, to_js};
use crate::engine::CpuPicture;
use crate::geo::Georeference;
use crate::session::PreparedTerrain;
use crate::source::{Drape, LoadedTerrain};
use crate::surface::SurfaceImage;
use crate::terrain::Terrain;
use crate::terrain::tiles::{HeightTile, TilesetInfo};
use js_sys::{Array, Float32Array, Uint8Array, Uint32Array};
use std::sync::Arc;
use wasm_bindgen::prelude::*;

/// Why one module cannot read what another has packed.
pub const VERSION_MISMATCH: &str = "the page's files are of two versions: reload it";

#[wasm_bindgen]
extern "C" {
    /// A terrain as [`pack_terrain`] makes it.
    #[wasm_bindgen(typescript_type = "object")]
    pub type PackedTerrain;

    #[wasm_bindgen(method, getter)]
    fn buffers(this: &PackedTerrain) -> Array;
    #[wasm_bindgen(method, getter)]
    fn drape(this: &PackedTerrain) -> Option<PackedDrape>;
    #[wasm_bindgen(method, getter)]
    fn georeference(this: &PackedTerrain) -> Vec<u32>;
    #[wasm_bindgen(method, getter)]
    fn build_ms(this: &PackedTerrain) -> f64;

    type PackedDrape;

    #[wasm_bindgen(method, getter)]
    fn width(this: &PackedDrape) -> u32;
    #[wasm_bindgen(method, getter)]
    fn height(this: &PackedDrape) -> u32;
    #[wasm_bindgen(method, getter)]
    fn rgba(this: &PackedDrape) -> Vec<u8>;

    /// A picture as [`pack_cpu_picture`] makes it.
    #[wasm_bindgen(typescript_type = "object")]
    pub type PackedCpuPicture;

    #[wasm_bindgen(method, getter)]
    fn colours(this: &PackedCpuPicture) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    fn owners(this: &PackedCpuPicture) -> Vec<u32>;
    #[wasm_bindgen(method, getter)]
    fn depths_m(this: &PackedCpuPicture) -> Vec<f32>;
    #[wasm_bindgen(method, getter)]
    fn work(this: &PackedCpuPicture) -> JsValue;
    #[wasm_bindgen(method, getter)]
    fn resolve_ms(this: &PackedCpuPicture) -> f64;
}

/// Copies buffers of words into an array of `Uint32Array`s.
pub fn pack_words(buffers: &[impl AsRef<[u32]>]) -> Array {
    buffers.iter().map(|buffer| Uint32Array::from(buffer.as_ref())).collect()
}

/// Reverses [`pack_words`].
pub fn unpack_words(buffers: &Array) -> Vec<Vec<u32>> {
    buffers.iter().map(|buffer| buffer.unchecked_into::<Uint32Array>().to_vec()).collect()
}

/// Packs a terrain's buffers, or a streamed one's first tiles, with its georeference and its drape.
pub fn pack_terrain(
    buffers: Array,
    georeference: Option<&Georeference>,
    drape: Option<&Drape>,
    build_ms: f64,
) -> JsValue {
    let georeference = georeference.map(Georeference::to_words).unwrap_or_default();
    let drape = drape.map(|Drape { size: [width, height], rgba }| {
        js_object(&[
            ("width", (*width).into()),
            ("height", (*height).into()),
            ("rgba", Uint8Array::from(&**rgba).into()),
        ])
    });
    js_object(&[
        ("buffers", buffers.into()),
        ("georeference", Uint32Array::from(&*georeference).into()),
        ("drape", drape.into()),
        ("build_ms", build_ms.into()),
    ])
}

/// Builds the bounds and errors of heights that are held whole, and packs the terrain.
pub fn pack_resident(loaded: LoadedTerrain) -> JsValue {
    let start_ms = now();
    let terrain = Terrain::new(loaded.heights);
    let build_ms = now() - start_ms;
    let georeference = loaded.info.georeference.as_deref();
    pack_terrain(pack_words(&terrain.buffers()), georeference, loaded.drape.as_ref(), build_ms)
}

impl PackedTerrain {
    /// Copies the terrain into this instance's memory. A streamed one comes with its loader.
    pub fn unpack(&self, loader: Option<WorkerTileLoader>) -> Result<PreparedTerrain, JsError> {
        let mismatch = || JsError::new(VERSION_MISMATCH);
        let buffers = self.buffers();
        let length = |buffer: JsValue| buffer.unchecked_into::<Uint32Array>().length() as usize;
        let words: usize = buffers.iter().map(length).sum();
        // An eighth more than the words' own bytes, since the quadtree's layers are copied once more.
        reserve(words.saturating_mul(9) / 2)?;

        let buffers = unpack_words(&buffers);
        let terrain = match loader {
            None => Terrain::from_buffers(buffers).ok_or_else(mismatch)?,
            Some(loader) => {
                let tileset = TilesetInfo::from_buffers(buffers).ok_or_else(mismatch)?;
                reserve(tileset.capacity as usize * HeightTile::BYTES)?;
                Terrain::streamed(tileset, Arc::new(loader))
            }
        };
        let georeference = Georeference::from_words(&self.georeference());
        let terrain = terrain.with_georeference(georeference.map(Arc::new));
        let drape = self.drape().map(|drape| {
            Arc::new(Drape { size: [drape.width(), drape.height()], rgba: drape.rgba() })
        });
        Ok(PreparedTerrain { terrain: Arc::new(terrain), drape, build_ms: self.build_ms() })
    }
}

/// Grows wasm memory by this much now. Each time that it grows, the browser may stop to collect
/// garbage, so it grows once, ahead of the frames. An allocation that fails later would end the
/// module, whereas here it is only a message.
fn reserve(bytes: usize) -> Result<(), JsError> {
    let mut room = Vec::<u8>::new();
    let reserved = room.try_reserve_exact(bytes);
    std::hint::black_box(room);
    reserved.map_err(|_| JsError::new("there is not enough memory for this terrain: try a crop"))
}

/// Packs a height tile into one array, in which each of its buffers follows its length.
pub fn pack_tile(tile: &HeightTile) -> Uint32Array {
    let mut words = Vec::new();
    for buffer in tile.buffers() {
        words.push(buffer.len() as u32);
        words.extend_from_slice(&buffer);
    }
    Uint32Array::from(&*words)
}

/// Reverses [`pack_tile`].
pub(super) fn unpack_tile(words: &Uint32Array) -> Option<HeightTile> {
    let mut end = 0;
    let mut buffers = std::iter::from_fn(|| {
        if end >= words.length() {
            return None;
        }
        let start = end + 1;
        end = start + words.get_index(end);
        Some(words.subarray(start, end).to_vec())
    });
    HeightTile::from_buffers(&mut buffers)
}

/// Packs the picture that a hidden-surface method made.
pub fn pack_cpu_picture(resolved: &CpuPicture) -> Result<JsValue, JsError> {
    let SurfaceImage { colours, depths_m, triangle_ids: owners, work } = &resolved.picture;
    Ok(js_object(&[
        ("colours", Uint8Array::from(colours.as_flattened()).into()),
        ("owners", Uint32Array::from(&**owners).into()),
        ("depths_m", Float32Array::from(&**depths_m).into()),
        ("work", to_js(work)?),
        ("resolve_ms", resolved.resolve_ms.into()),
    ]))
}

impl PackedCpuPicture {
    /// Copies the picture into this instance's memory. It must have this many pixels.
    pub fn unpack(&self, pixels: usize) -> Result<CpuPicture, JsError> {
        let picture = SurfaceImage {
            colours: self.colours().as_chunks().0.to_vec(),
            depths_m: self.depths_m(),
            triangle_ids: self.owners(),
            work: serde_wasm_bindgen::from_value(self.work())?,
        };
        if [picture.colours.len(), picture.depths_m.len(), picture.triangle_ids.len()]
            != [pixels; 3]
        {
            return Err(JsError::new(VERSION_MISMATCH));
        }
        Ok(CpuPicture { picture, resolve_ms: self.resolve_ms() })
    }
}
