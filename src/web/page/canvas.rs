//! A canvas with a GPU device behind it, by WebGPU or by WebGL2.

use gloo_timers::future::TimeoutFuture;
use js_sys::Function;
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
    #[wasm_bindgen(js_namespace = ["navigator", "gpu"], js_name = getPreferredCanvasFormat)]
    fn preferred_canvas_format() -> String;
}

/// A device and the canvas that it presents to. Freeing it destroys the device.
#[wasm_bindgen]
pub struct GpuCanvas {
    gpu: Gpu,
    instance: wgpu::Instance,
    element: HtmlCanvasElement,
    format: wgpu::TextureFormat,
    /// A canvas keeps the first kind of context that it is asked for. WebGPU therefore takes it only
    /// to present a frame, and until then WebGL2 can still take over.
    surface: Option<wgpu::Surface<'static>>,
    /// The size that the surface has been configured for, if it has been.
    size: Option<[u32; 2]>,
}

fn instance_of(backends: wgpu::Backends) -> wgpu::Instance {
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
    wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..defaults })
}

#[wasm_bindgen]
impl GpuCanvas {
    /// Asks the browser for a WebGPU device.
    #[wasm_bindgen(js_name = openWebgpu)]
    pub async fn open_webgpu(element: HtmlCanvasElement) -> Result<Self, JsError> {
        let instance = instance_of(wgpu::Backends::BROWSER_WEBGPU);
        let gpu = Gpu::request(&instance, None).await?;
        let format = match &*preferred_canvas_format() {
            "bgra8unorm" => wgpu::TextureFormat::Bgra8Unorm,
            _ => wgpu::TextureFormat::Rgba8Unorm,
        };
        Ok(Self { gpu, instance, element, format, surface: None, size: None })
    }

    /// Asks it for a WebGL2 context, which only a module with the `webgl` feature can use.
    /// `on_error` is called with the message of each error that wgpu finds.
    #[wasm_bindgen(js_name = openWebgl)]
    pub async fn open_webgl(
        element: HtmlCanvasElement,
        on_error: Function,
    ) -> Result<Self, JsError> {
        let instance = instance_of(wgpu::Backends::GL);
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(element.clone()))?;
        let mut gpu = Gpu::request(&instance, Some(&surface)).await?;
        gpu.poll_delay = Some(|| Box::pin(TimeoutFuture::new(WEBGL_POLL_MS)));
        gpu.device.on_uncaptured_error(Arc::new(move |error| {
            // There is nobody to tell of a report that fails.
            let _ = on_error.call1(&JsValue::NULL, &error.to_string().into());
        }));
        let format = default_config(&surface, &gpu, [1, 1])?.format.remove_srgb_suffix();
        Ok(Self { gpu, instance, element, format, surface: Some(surface), size: None })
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
        Display { gpu: self.gpu.clone(), format: self.format }
    }

    /// Gives the canvas this size, and shows in it what `draw` draws.
    pub fn present(
        &mut self,
        size: [u32; 2],
        draw: impl FnOnce(&wgpu::TextureView) -> Result<Frame, EngineError>,
    ) -> Result<Frame, JsError> {
        self.gpu.check_size(size)?;
        let surface = match &mut self.surface {
            Some(surface) => surface,
            unset => {
                let target = wgpu::SurfaceTarget::Canvas(self.element.clone());
                unset.insert(self.instance.create_surface(target)?)
            }
        };
        if self.size != Some(size) {
            let mut config = default_config(surface, &self.gpu, size)?;
            config.format = self.format;
            surface.configure(&self.gpu.device, &config);
            self.size = Some(size);
        }
        let (Success(picture) | Suboptimal(picture)) = surface.get_current_texture() else {
            return Err(JsError::new("the browser gave the canvas no picture to draw into"));
        };
        let descriptor =
            wgpu::TextureViewDescriptor { label: Some("canvas"), ..Default::default() };
        let frame = draw(&picture.texture.create_view(&descriptor))?;
        self.gpu.queue.present(picture);
        Ok(frame)
    }
}

fn default_config(
    surface: &wgpu::Surface,
    gpu: &Gpu,
    size: [u32; 2],
) -> Result<wgpu::SurfaceConfiguration, JsError> {
    let config = surface.get_default_config(&gpu.adapter, size[0], size[1]);
    config.ok_or_else(|| JsError::new("this GPU cannot draw into a canvas"))
}

impl Drop for GpuCanvas {
    fn drop(&mut self) {
        self.gpu.device.destroy();
    }
}
