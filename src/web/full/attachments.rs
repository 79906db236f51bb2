//! Takes the scene and the bake that a worker has read for the next commit.

use crate::page::CanvasSession;
use js_sys::Array;
use ridgeline::browser::{VERSION_MISMATCH, unpack_words};
use ridgeline::pvs::BakedPvs;
use ridgeline::scene::World;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Takes a scene as `readScene` packed it.
    #[wasm_bindgen(js_name = attachScene)]
    pub fn attach_scene(&mut self, buffers: &Array) -> Result<(), JsError> {
        let world = World::from_buffers(unpack_words(buffers));
        self.fetched.scene = Some(Arc::new(world.ok_or_else(|| JsError::new(VERSION_MISMATCH))?));
        Ok(())
    }

    /// Takes the bytes of a bake's file.
    #[wasm_bindgen(js_name = attachBake)]
    pub fn attach_bake(&mut self, bytes: &[u8]) -> Result<(), JsError> {
        self.fetched.baked = Some(Arc::new(BakedPvs::read(bytes)?));
        Ok(())
    }
}
