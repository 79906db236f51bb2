//! What another module, the laboratory or a benchmark borrows from a renderer.

use crate::borrowed::read_flight;
use crate::glue::{now, read_view, to_js, words};
use crate::renderer::{Renderer, Scene};
use ridgeline::engine::{ObjectVisibility, Stats, Visibility};
use ridgeline::lab::recording::Recording;
use ridgeline::scene::Stage;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
impl Renderer {
    /// The terrain, packed for another module.
    #[wasm_bindgen(js_name = terrainBuffers)]
    pub fn terrain_buffers(&mut self) -> Result<js_sys::Array, JsError> {
        Ok(words(&self.scene()?.engine.terrain().buffers()))
    }

    /// Selects and culls for each nine numbers of `views` without drawing, and gives the mean stats
    /// of all but the first few.
    #[wasm_bindgen(js_name = timeVisibility)]
    pub fn time_visibility(&mut self, views: &[f64], skipped: usize) -> Result<JsValue, JsError> {
        let engine = &self.scene()?.engine;
        let terrain = engine.terrain();
        let settings = engine.settings();
        let mut visibility = Visibility::new(terrain.clone(), settings, now);
        let stage = cfg!(feature = "studio").then(|| Stage::of(terrain, settings, engine.files().scene.as_ref()));
        let mut staging = stage.flatten().map(|stage| ObjectVisibility::new(Arc::new(stage), settings));
        let mut mean = Stats::default();
        let count = (views.len() / 9).saturating_sub(skipped).max(1);
        for (index, view) in views.chunks(9).enumerate() {
            let (camera, seconds) = read_view(view, settings)?;
            let sight = visibility.run(&camera);
            let mut stats = visibility.stats();
            if let Some(staging) = &mut staging {
                staging.run(&visibility, &sight, seconds);
                stats.staged(staging);
            }
            if index >= skipped {
                mean.select_ms += stats.select_ms / count as f64;
                mean.cull_ms += stats.cull_ms / count as f64;
                mean.triangles += stats.triangles;
            }
            mean.prepare_ms = stats.prepare_ms;
            mean.objects = stats.objects;
        }
        mean.triangles /= count as u64;
        to_js(&mean)
    }

    /// Whether the flight is another than the scene's own.
    #[wasm_bindgen(js_name = isRecorded)]
    pub fn is_recorded(&mut self) -> Result<bool, JsError> {
        let Scene { engine, flight } = self.scene()?;
        Ok(*flight != engine.flight())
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
            true => engine.flight(),
            false => read_flight(recording)?,
        };
        Ok(())
    }
}
