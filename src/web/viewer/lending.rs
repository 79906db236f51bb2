//! What the laboratory borrows from the viewer, and the flights that it hands back.

use crate::drawing::read_flight;
use crate::glue::to_js;
use crate::renderer::{Renderer, Scene};
use js_sys::Uint32Array;
use ridgeline::lab::recording::Recording;
use ridgeline::terrain::Flight;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
impl Renderer {
    /// The terrain, packed for another module.
    #[wasm_bindgen(js_name = terrainBuffers)]
    pub fn terrain_buffers(&mut self) -> Result<Vec<Uint32Array>, JsError> {
        let buffers = self.scene()?.engine.terrain().buffers();
        Ok(buffers.iter().map(|buffer| Uint32Array::from(&**buffer)).collect())
    }

    /// The flight, as its file holds it.
    pub fn recording(&mut self) -> Result<JsValue, JsError> {
        let Scene { engine, flight } = self.scene()?;
        to_js(&Recording::of(flight, &engine.settings().terrain))
    }

    /// Takes the flight in a parsed file, or for `undefined` the terrain's own.
    #[wasm_bindgen(js_name = setRecording)]
    pub fn set_recording(&mut self, recording: JsValue) -> Result<(), JsError> {
        let Scene { engine, flight } = self.scene()?;
        *flight = match recording.is_undefined() {
            true => Flight::over(engine.terrain(), engine.settings().exaggeration),
            false => read_flight(recording)?,
        };
        Ok(())
    }
}
