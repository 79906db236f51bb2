//! The first and last steps of a frame that a worker resolves by a hidden-surface method.

use crate::page::{CanvasSession, PictureSide};
use js_sys::{Promise, Uint8Array};
use ridgeline::browser::{PackedCpuPicture, js_object, settings_to_js};
use ridgeline::engine::{CpuFrame, CpuPicture};
use ridgeline::render::Hit;
use ridgeline::session::Changes;
use ridgeline::settings::Settings;
use wasm_bindgen::prelude::*;

/// A frame that has been selected and culled, and once it has been shown, its picture.
#[wasm_bindgen(js_name = CpuFrame)]
pub struct WorkerCpuFrame {
    frame: CpuFrame,
    /// The settings to resolve it with, which have its camera and its size.
    settings: Settings,
    resolved: Option<CpuPicture>,
}

#[wasm_bindgen(js_class = CpuFrame)]
impl WorkerCpuFrame {
    /// Returns the fields of a `resolve-frame` job of `www/viewer/messages.d.ts`.
    pub fn job(&self) -> JsValue {
        let soup = &self.frame.soup;
        js_object(&[
            ("settings", settings_to_js(&Changes::all_of(&self.settings))),
            ("triangles", Uint8Array::from(bytemuck::cast_slice(&soup.triangles)).into()),
            ("cullBackFaces", soup.cull_back_faces.into()),
        ])
    }
}

impl WorkerCpuFrame {
    /// Returns what its picture shows at a pixel, counted in rows from the top.
    pub fn hit(&self, pixel: usize) -> Hit {
        match &self.resolved {
            Some(resolved) => self.frame.soup.hit(&resolved.picture, pixel),
            None => Hit::SKY,
        }
    }
}

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Selects and culls one side's next frame.
    #[wasm_bindgen(js_name = beginCpuFrame)]
    pub fn begin_cpu_frame(
        &mut self,
        side: PictureSide,
        width: u32,
        height: u32,
    ) -> Result<WorkerCpuFrame, JsError> {
        let camera = self.session.camera([width, height])?;
        let engine = self.session.engine_mut(side.into())?;
        let settings = Settings {
            cam: Some(camera.pose),
            size: Some(camera.size),
            ..engine.settings().clone()
        };
        Ok(WorkerCpuFrame { frame: engine.begin_cpu_frame(&camera)?, settings, resolved: None })
    }

    /// Shows the picture that the worker made of a frame, and returns what `draw` does.
    #[wasm_bindgen(js_name = finishCpuFrame)]
    pub fn finish_cpu_frame(
        &mut self,
        side: PictureSide,
        begun: &mut WorkerCpuFrame,
        picture: &PackedCpuPicture,
    ) -> Result<Promise, JsError> {
        let frame = &begun.frame;
        let [width, height] = frame.camera.size;
        let resolved = begun.resolved.insert(picture.unpack(width as usize * height as usize)?);
        self.present(side, &frame.camera, |engine, target| {
            engine.finish_cpu_frame(frame, resolved, target)
        })
    }
}
