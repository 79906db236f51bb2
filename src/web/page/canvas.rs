//! A canvas with a GPU device behind it, by WebGPU or by WebGL2.

use gloo_timers::future::TimeoutFuture;
use ridgeline::engine::{EngineError, Frame};
use ridgeline::render::Gpu;
use ridgeline::session::Display;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;
use wgpu::CurrentSurfaceTexture::{Suboptimal, Success};

/// How long to leave WebGL2 alone before asking again whether it has finished.
const WEBGL_POLL_MS: u32 = 1;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = error)]
    fn log_error(text: &str);
}

/// A device and the canvas that it presents to. Freeing it destroys the device.
#[wasm_bindgen]
pub struct GpuCanvas {
    gpu: Gpu,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
}

#[wasm_bindgen]
impl GpuCanvas {
    /// Asks the browser for a device. Only a module with the `webgl` feature can use WebGL2.
    pub async fn open(canvas: HtmlCanvasElement, webgl: bool) -> Result<Self, JsError> {
        let backends = if webgl { wgpu::Backends::GL } else { wgpu::Backends::BROWSER_WEBGPU };
        let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..defaults });
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas))?;
        let mut gpu = Gpu::request(&instance, Some(&surface)).await?;
        if webgl {
            gpu.poll_delay = Some(|| Box::pin(TimeoutFuture::new(WEBGL_POLL_MS)));
            // The page hears of a lost context from the canvas, and there is no cure for the rest.
            gpu.device.on_uncaptured_error(Arc::new(|error| log_error(&error.to_string())));
        }
        let Some(mut config) = surface.get_default_config(&gpu.adapter, 0, 0) else {
            return Err(JsError::new("this GPU cannot draw into a canvas"));
        };
        config.format = config.format.remove_srgb_suffix();
        Ok(Self { gpu, surface, config })
    }

    /// Returns the `GPUDevice`, unless this is WebGL2.
    pub fn device(&self) -> JsValue {
        match self.gpu.device.as_webgpu() {
            Some(device) => JsValue::clone(device.as_ref()),
            None => JsValue::UNDEFINED,
        }
    }
}

impl GpuCanvas {
    pub fn display(&self) -> Display {
        Display { gpu: self.gpu.clone(), format: self.config.format }
    }

    /// Gives the canvas this size, and shows in it what `draw` draws.
    pub fn present(
        &mut self,
        size: [u32; 2],
        draw: impl FnOnce(&wgpu::TextureView) -> Result<Frame, EngineError>,
    ) -> Result<Frame, JsError> {
        self.gpu.check_size(size)?;
        if [self.config.width, self.config.height] != size {
            [self.config.width, self.config.height] = size;
            self.surface.configure(&self.gpu.device, &self.config);
        }
        let (Success(picture) | Suboptimal(picture)) = self.surface.get_current_texture() else {
            return Err(JsError::new("the browser gave the canvas no picture to draw into"));
        };
        let descriptor =
            wgpu::TextureViewDescriptor { label: Some("canvas"), ..Default::default() };
        let frame = draw(&picture.texture.create_view(&descriptor))?;
        self.gpu.queue.present(picture);
        Ok(frame)
    }
}

impl Drop for GpuCanvas {
    fn drop(&mut self) {
        self.gpu.device.destroy();
    }
}
