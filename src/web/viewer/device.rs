//! A GPU from the browser, by WebGPU or by WebGL2.

use js_sys::Promise;
use ridgeline::render::Gpu;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::HtmlCanvasElement;

#[wasm_bindgen(raw_module = "../viewer/device.js")]
extern "C" {
    #[wasm_bindgen(js_name = mendOcclusionQueries)]
    fn mend_occlusion_queries(device: &JsValue);

    fn moment() -> Promise;
}

pub async fn open(canvas: HtmlCanvasElement) -> Result<(Gpu, wgpu::Surface<'static>), JsError> {
    let backends = if cfg!(feature = "webgl") { wgpu::Backends::GL } else { wgpu::Backends::BROWSER_WEBGPU };
    let descriptor = wgpu::InstanceDescriptor { backends, ..wgpu::InstanceDescriptor::new_without_display_handle() };
    let instance = wgpu::Instance::new(descriptor);
    let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas))?;
    let mut gpu = Gpu::request(&instance, Some(&surface)).await?;
    match gpu.device.as_webgpu() {
        Some(device) => mend_occlusion_queries(device.as_ref()),
        None => {
            gpu.pause = Some(|| Box::pin(async { drop(JsFuture::from(moment()).await) }));
            // The page hears of a lost context from the canvas, and of nothing else is there a cure.
            gpu.device.on_uncaptured_error(std::sync::Arc::new(|error| complain(&error.to_string())));
        }
    }
    Ok((gpu, surface))
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = error)]
    fn complain(text: &str);
}
