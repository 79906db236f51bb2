//! Frames that a worker resolves by a method on the CPU, and picking.

use crate::glue::{MIXED, to_js};
use crate::renderer::{Renderer, report};
use js_sys::{Promise, Uint8Array};
use ridgeline::engine::{Soup, Stats};
use ridgeline::render::Hit;
use ridgeline::view::Camera;
use wasm_bindgen::prelude::*;

/// A frame that has been selected and culled.
#[wasm_bindgen]
pub struct Unresolved {
    soup: Soup,
    stats: Stats,
    camera: Camera,
}

#[wasm_bindgen]
impl Unresolved {
    pub fn triangles(&self) -> Uint8Array {
        Uint8Array::from(bytemuck::cast_slice(&self.soup.triangles))
    }

    #[wasm_bindgen(js_name = cullsBackFaces)]
    pub fn culls_back_faces(&self) -> bool {
        self.soup.cull_back_faces
    }

    /// For [`Renderer::pick`], from a pixel of the worker's picture.
    pub fn hit(&self, triangle: u32, depth_m: f32) -> Vec<u32> {
        bytemuck::cast_slice(&[self.soup.hit(triangle, depth_m)]).into()
    }
}

#[wasm_bindgen]
impl Renderer {
    /// A `view` is as for `draw`.
    pub fn unresolved(&mut self, view: &[f64]) -> Result<Unresolved, JsError> {
        let camera = self.camera(view)?;
        let (soup, stats) = self.scene()?.engine.soup(&camera)?;
        Ok(Unresolved { soup, stats, camera })
    }

    /// Shows the worker's picture, and gives what `draw` does.
    pub fn show(&mut self, frame: &Unresolved, rgba: &[u8]) -> Result<Promise, JsError> {
        let Unresolved { stats, camera, .. } = frame;
        let colours = rgba.as_chunks().0;
        if colours.len() != camera.size[0] as usize * camera.size[1] as usize {
            return Err(JsError::new(MIXED));
        }
        let frame = self.present(camera, |engine, target| engine.show(camera, colours, stats.clone(), target))?;
        Ok(report(frame, 0))
    }

    /// Resolves to what the GPU draws at a pixel, counted in rows from the top.
    pub fn hit(&mut self, view: &[f64], pixel: usize) -> Result<Promise, JsError> {
        let camera = self.camera(view)?;
        let capture = self.scene()?.engine.capture(&camera);
        Ok(wasm_bindgen_futures::future_to_promise(async move {
            let hit = capture.await.map_err(JsError::from)?.hits.get(pixel).copied();
            Ok(js_sys::Uint32Array::from(bytemuck::cast_slice(&[hit.unwrap_or(Hit::SKY)])).into())
        }))
    }

    /// Says what that is, or gives null, and outlines it. The place is in pixels from the middle.
    pub fn pick(&mut self, view: &[f64], right: f64, down: f64, hit: &[u32]) -> Result<JsValue, JsError> {
        let camera = self.camera(view)?;
        let hit = bytemuck::try_cast_slice(hit).ok().and_then(<[Hit]>::first);
        to_js(&self.scene()?.engine.pick(&camera, [right, down], hit.copied().unwrap_or(Hit::SKY)))
    }
}
