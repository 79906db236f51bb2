//! Streams height tiles, which the first picture never needs.

use crate::page::CanvasSession;
use ridgeline::browser::to_js;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Takes a brief step of streaming for a picture of this size, and returns each side's status.
    pub fn stream(&mut self, width: u32, height: u32) -> Result<JsValue, JsError> {
        let camera = self.session.camera([width, height])?;
        let statuses: Vec<_> =
            self.session.each_engine().map(|engine| engine.stream(&camera)).collect();
        to_js(&statuses)
    }
}
