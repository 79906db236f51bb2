//! What the page's camera and instruments ask about the ground.

use crate::glue::to_js;
use crate::renderer::Renderer;
use glam::DVec3;
use ridgeline::render::Legend;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
impl Renderer {
    /// The height as drawn at a place, or at the nearest place on the terrain.
    #[wasm_bindgen(js_name = groundM)]
    pub fn ground_m(&mut self, x: f64, z: f64) -> Result<f64, JsError> {
        let engine = &self.scene()?.engine;
        Ok(engine.terrain().ground_m(x, z) * engine.settings().exaggeration)
    }

    /// The same, by the higher of the cell's two triangulations.
    #[wasm_bindgen(js_name = ceilingM)]
    pub fn ceiling_m(&mut self, x: f64, z: f64) -> Result<f64, JsError> {
        let engine = &self.scene()?.engine;
        let (terrain, extent) = (engine.terrain(), engine.terrain().extent());
        let place = [(x, 0), (z, 1)]
            .map(|(at, axis)| (at / extent.cell_m[axis]).clamp(0.0, extent.last[axis].into()));
        let height_m = terrain.levels(0, place.map(|at| at as u32)).own.ceiling_m(place);
        Ok(f64::from(height_m) * engine.settings().exaggeration)
    }

    /// Metres to the ground along a ray: its start, and then its unit direction.
    #[wasm_bindgen(js_name = pickM)]
    pub fn pick_m(&mut self, ray: &[f64]) -> Result<Option<f64>, JsError> {
        let (engine, &[from, way]) = (&self.scene()?.engine, ray.as_chunks().0) else {
            return Err(JsError::new("a ray has six numbers"));
        };
        let exaggeration = engine.settings().exaggeration;
        Ok(engine.terrain().pick_m(DVec3::from(from), DVec3::from(way), exaggeration))
    }

    /// The west, north, east and south sides of the ground, and the size of its smallest features.
    pub fn stage(&mut self) -> Result<Vec<f64>, JsError> {
        let extent = self.scene()?.engine.terrain().extent();
        let [east_m, south_m] = extent.sides_m();
        Ok(vec![0.0, 0.0, east_m, south_m, extent.cell_m[0].min(extent.cell_m[1])])
    }

    /// Null unless the look has one.
    pub fn legend(&mut self) -> Result<JsValue, JsError> {
        let engine = &self.scene()?.engine;
        to_js(&Legend::of(engine.terrain(), engine.settings()))
    }
}
