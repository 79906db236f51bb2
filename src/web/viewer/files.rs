//! The scene and the bake that the settings name, which the page has fetched.

use crate::glue::MIXED;
use crate::renderer::Renderer;
use js_sys::Uint32Array;
use ridgeline::pvs::Baked;
use ridgeline::scene::World;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
impl Renderer {
    /// For the next settings: a scene as the worker packed it, or none.
    #[wasm_bindgen(js_name = offerScene)]
    pub fn offer_scene(&mut self, buffers: Option<Vec<Uint32Array>>) -> Result<(), JsError> {
        let read = |buffers: Vec<Uint32Array>| World::from_buffers(buffers.iter().map(Uint32Array::to_vec).collect());
        self.files.scene = buffers.map(|buffers| read(buffers).map(Arc::new).ok_or_else(|| JsError::new(MIXED))).transpose()?;
        Ok(())
    }

    #[wasm_bindgen(js_name = offerBake)]
    pub fn offer_bake(&mut self, bytes: Option<Vec<u8>>) -> Result<(), JsError> {
        self.files.baked = bytes.map(|bytes| Baked::read(&bytes).map(Arc::new)).transpose()?;
        Ok(())
    }
}
