//! What the page's camera and instruments ask about the ground.

use crate::glue::to_js;
use crate::renderer::Renderer;
use glam::DVec3;
use ridgeline::engine::Engine;
use ridgeline::render::Legend;
use ridgeline::scene::Stage;
use ridgeline::settings::Surface;
use ridgeline::view::Aabb;
use wasm_bindgen::prelude::*;

/// The scene in the terrain's place, if there is one. Its lowest point serves as the ground.
fn polygons(engine: &Engine) -> Option<&Stage> {
    engine.stage().filter(|stage| stage.ground.is_none())
}

#[wasm_bindgen]
impl Renderer {
    /// The height as drawn at a place, or at the nearest place on the terrain.
    #[wasm_bindgen(js_name = groundM)]
    pub fn ground_m(&mut self, x: f64, z: f64) -> Result<f64, JsError> {
        let engine = &self.scene()?.engine;
        let on_terrain = || engine.terrain().ground_m(x, z) * engine.settings().exaggeration;
        Ok(polygons(engine).map_or_else(on_terrain, |stage| stage.bounds.min.y.into()))
    }

    /// The same, by the higher of the cell's two triangulations.
    #[wasm_bindgen(js_name = ceilingM)]
    pub fn ceiling_m(&mut self, x: f64, z: f64) -> Result<f64, JsError> {
        let engine = &self.scene()?.engine;
        if let Some(stage) = polygons(engine) {
            return Ok(stage.bounds.min.y.into());
        }
        let terrain = engine.terrain();
        let extent = engine.terrain().extent();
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
        let (from, way) = (DVec3::from(from), DVec3::from(way));
        let Some(Stage { bounds, .. }) = polygons(engine) else {
            return Ok(engine.terrain().pick_m(from, way, engine.settings().exaggeration));
        };
        // Polygons are taken to be as far away as their middle.
        let along_m = (bounds.min.midpoint(bounds.max).as_dvec3() - from).dot(way);
        Ok((along_m > 0.0).then_some(along_m))
    }

    /// The west, north, east and south sides of the ground, and the size of its smallest features.
    pub fn stage(&mut self) -> Result<Vec<f64>, JsError> {
        let engine = &self.scene()?.engine;
        if let Some(&Stage { bounds: Aabb { min, max }, .. }) = polygons(engine) {
            return Ok([min.x, min.z, max.x, max.z, min.distance(max) / 100.0].map(f64::from).into());
        }
        let extent = engine.terrain().extent();
        let [east_m, south_m] = extent.sides_m();
        Ok(vec![0.0, 0.0, east_m, south_m, extent.cell_m[0].min(extent.cell_m[1])])
    }

    /// Null unless the look has one.
    pub fn legend(&mut self) -> Result<JsValue, JsError> {
        let engine = &self.scene()?.engine;
        let shaded = polygons(engine).is_none() && engine.settings().surface == Surface::Gpu;
        to_js(&Legend::of(engine.terrain(), engine.settings()).filter(|_| shaded))
    }
}
