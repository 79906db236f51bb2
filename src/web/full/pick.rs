//! Says what is at a pixel of the left picture, and outlines it.

use super::cpu_frame::WorkerCpuFrame;
use crate::page::CanvasSession;
use js_sys::Promise;
use ridgeline::browser::to_js;
use ridgeline::render::Hit;
use ridgeline::session::Side;
use wasm_bindgen::prelude::*;

/// One pixel of a picture, and what was drawn there.
#[wasm_bindgen]
pub struct PixelHit {
    size: [u32; 2],
    pixel: [u32; 2],
    hit: Hit,
}

#[wasm_bindgen]
impl PixelHit {
    /// Names a pixel of a picture of this size. It shows the sky until it has been looked up.
    #[wasm_bindgen(constructor)]
    pub fn new(width: u32, height: u32, column: u32, row: u32) -> Self {
        Self { size: [width, height], pixel: [column, row], hit: Hit::SKY }
    }

    /// Looks it up in the picture that a method on the CPU made.
    #[wasm_bindgen(js_name = lookUpIn)]
    pub fn look_up_in(mut self, frame: &WorkerCpuFrame) -> Self {
        self.hit = frame.hit(self.index());
        self
    }

    fn index(&self) -> usize {
        self.pixel[1] as usize * self.size[0] as usize + self.pixel[0] as usize
    }
}

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Has the GPU draw the view again, and resolves to the pixel once that has been looked up in it.
    #[wasm_bindgen(js_name = lookUpOnGpu)]
    pub fn look_up_on_gpu(&mut self, mut pixel: PixelHit) -> Result<Promise, JsError> {
        let camera = self.session.camera(pixel.size)?;
        let capture = self.session.engine_mut(Side::Left)?.capture(&camera);
        Ok(wasm_bindgen_futures::future_to_promise(async move {
            let hits = capture.await.map_err(JsError::from)?.hits;
            pixel.hit = hits.get(pixel.index()).copied().unwrap_or(Hit::SKY);
            Ok(pixel.into())
        }))
    }

    /// Returns a `Picked` of `www/viewer/session-types.d.ts` or `null`, and outlines what was picked.
    pub fn pick(&mut self, pixel: PixelHit) -> Result<JsValue, JsError> {
        let camera = self.session.camera(pixel.size)?;
        to_js(&self.session.engine_mut(Side::Left)?.pick(&camera, pixel.pixel, pixel.hit))
    }
}
