//! The engine, drawing into a canvas.

use crate::borrowed::{Supply, read_terrain};
use crate::device;
use crate::glue::{now, object, read_settings, read_view, to_js};
use js_sys::{Promise, Uint32Array};
use ridgeline::engine::{Engine, EngineError, Files, Frame};
use ridgeline::lod::DrawList;
use ridgeline::render::Gpu;
use ridgeline::settings::{Pose, Settings};
use ridgeline::terrain::{Area, Flight, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;
use wgpu::CurrentSurfaceTexture::{Suboptimal, Success};

/// A canvas with a GPU device behind it, and the scene once a terrain has arrived.
#[wasm_bindgen]
pub struct Renderer {
    gpu: Gpu,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    scene: Option<Scene>,
    /// One that is yet to take its place.
    next: Option<Scene>,
    /// For the next settings.
    #[wasm_bindgen(skip)]
    pub files: Files,
}

pub struct Scene {
    pub engine: Engine,
    pub flight: Flight,
}

impl Renderer {
    pub fn scene(&mut self) -> Result<&mut Scene, JsError> {
        scene(&mut self.scene)
    }

    fn stage_on(&self, terrain: Arc<Terrain>, settings: &Settings) -> Result<Scene, JsError> {
        let engine = Engine::with_files(self.gpu.clone(), self.config.format, now, (terrain, self.files.clone()), settings)?;
        Ok(Scene { flight: engine.flight(), engine })
    }

    /// A view's camera. The movers go to its time.
    pub fn camera(&mut self, view: &[f64]) -> Result<Camera, JsError> {
        let engine = &mut self.scene()?.engine;
        let (camera, seconds) = read_view(view, engine.settings())?;
        engine.set_time(seconds);
        Ok(camera)
    }

    /// Shows in the canvas what `draw` draws.
    pub fn present(
        &mut self,
        &Camera { size: [width, height], .. }: &Camera,
        draw: impl FnOnce(&mut Engine, &wgpu::TextureView) -> Result<Frame, EngineError>,
    ) -> Result<Frame, JsError> {
        self.gpu.check_size([width, height])?;
        if [self.config.width, self.config.height] != [width, height] {
            self.config.width = width;
            self.config.height = height;
            self.surface.configure(&self.gpu.device, &self.config);
        }
        let (Success(picture) | Suboptimal(picture)) = self.surface.get_current_texture() else {
            return Err(JsError::new("the browser gave the canvas no picture to draw into"));
        };
        let frame = draw(&mut self.scene()?.engine, &picture.texture.create_view(&Default::default()))?;
        self.gpu.queue.present(picture);
        Ok(frame)
    }
}

impl Drop for Renderer {
    fn drop(&mut self) {
        self.scene = None;
        self.next = None;
        self.gpu.device.destroy();
    }
}

#[wasm_bindgen]
impl Renderer {
    pub async fn open(canvas: HtmlCanvasElement) -> Result<Renderer, JsError> {
        let (gpu, surface) = device::open(canvas).await?;
        let mut config = surface
            .get_default_config(&gpu.adapter, 0, 0)
            .ok_or_else(|| JsError::new("this GPU cannot draw into a canvas"))?;
        config.format = config.format.remove_srgb_suffix();
        Ok(Self { gpu, surface, config, scene: None, next: None, files: Files::default() })
    }

    /// The `GPUDevice`, unless this is WebGL2.
    pub fn device(&self) -> JsValue {
        self.gpu.device.as_webgpu().map_or(JsValue::UNDEFINED, |device| JsValue::clone(device.as_ref()))
    }

    /// The most pixels that a side of the picture can have.
    #[wasm_bindgen(js_name = largestSide)]
    pub fn largest_side(&self) -> u32 {
        self.gpu.longest_side()
    }

    /// Makes a scene of a terrain as the worker packed it, for [`Self::adopt`].
    #[wasm_bindgen(js_name = offerTerrain)]
    pub fn offer_terrain(
        &mut self,
        buffers: Vec<Uint32Array>,
        supply: Option<Supply>,
        build_ms: f64,
        settings: Vec<String>,
    ) -> Result<(), JsError> {
        let next = self.stage_on(read_terrain(&buffers, supply)?, &read_settings(settings)?)?;
        self.next.insert(next).engine.set_build_ms(build_ms);
        Ok(())
    }

    /// Takes the scene that was offered in place of the present one, or drops it.
    pub fn adopt(&mut self, taken: bool) {
        self.scene = self.next.take().filter(|_| taken).or(self.scene.take());
    }

    /// Takes the files that another renderer has, and if asked its terrain, without a copy.
    pub fn share(&mut self, other: &mut Renderer, terrain: bool, settings: Vec<String>) -> Result<(), JsError> {
        let engine = &other.scene()?.engine;
        self.files = engine.files().clone();
        if !terrain {
            return self.configure(settings);
        }
        self.scene = Some(self.stage_on(engine.terrain().clone(), &read_settings(settings)?)?);
        Ok(())
    }

    /// Drapes the terrain with rows of RGBA pixels.
    #[wasm_bindgen(js_name = setDrape)]
    pub fn set_drape(&mut self, width: u32, height: u32, rgba: &[u8]) -> Result<(), JsError> {
        scene(&mut self.scene)?.engine.set_drape(Some(([width, height], rgba)));
        Ok(())
    }

    pub fn configure(&mut self, settings: Vec<String>) -> Result<(), JsError> {
        let Scene { engine, flight } = scene(&mut self.scene)?;
        let settings = read_settings(settings)?;
        let path = |engine: &Engine| {
            let Settings { exaggeration, scene, .. } = engine.settings();
            (*exaggeration, scene.clone(), engine.files().scene.as_ref().map(Arc::as_ptr))
        };
        let before = path(engine);
        engine.configure_with(&settings, self.files.clone())?;
        if path(engine) != before {
            *flight = engine.flight();
        }
        Ok(())
    }

    /// Does a few milliseconds of preparation, and gives the fraction done.
    pub fn prepare(&mut self) -> Result<f32, JsError> {
        Ok(scene(&mut self.scene)?.engine.prepare())
    }

    /// Takes a brief turn at streaming for this view, and gives `{changed, pending, problem}`.
    pub fn stream(&mut self, view: &[f64]) -> Result<JsValue, JsError> {
        let camera = self.camera(view)?;
        to_js(&self.scene()?.engine.stream(&camera))
    }

    /// Submits a frame for `x, y, z, yaw, pitch, roll, width, height, seconds`. The promise gives
    /// `{stats, fates}` when the GPU has finished, the second only with the `map` setting.
    pub fn draw(&mut self, view: &[f64]) -> Result<Promise, JsError> {
        let camera = self.camera(view)?;
        let frame = self.present(&camera, |engine, target| engine.draw_on_gpu(&camera, target))?;
        let sheets = self.scene()?.engine.terrain().sheets();
        Ok(report(frame, sheets.map_or(0, |sheets| sheets.opening().invented)))
    }

    /// False while drawing the same view again would change the picture.
    pub fn settled(&self) -> bool {
        self.scene.as_ref().is_none_or(|scene| scene.engine.settled())
    }

    /// `x, y, z, yaw, pitch, roll` at a time in the flight.
    #[wasm_bindgen(js_name = flightPose)]
    pub fn flight_pose(&mut self, seconds: f64) -> Result<Vec<f64>, JsError> {
        let Pose { position: [x, y, z], yaw, pitch, roll } =
            scene(&mut self.scene)?.flight.pose(seconds);
        Ok(vec![x, y, z, yaw, pitch, roll])
    }

    #[wasm_bindgen(js_name = flightSeconds)]
    pub fn flight_seconds(&mut self) -> Result<f64, JsError> {
        Ok(scene(&mut self.scene)?.flight.seconds())
    }
}

fn scene(scene: &mut Option<Scene>) -> Result<&mut Scene, JsError> {
    scene.as_mut().ok_or_else(|| JsError::new("there is no terrain yet"))
}

pub fn report(frame: Frame, invented: u32) -> Promise {
    wasm_bindgen_futures::future_to_promise(async move {
        let (stats, list) = frame.finish_listed().await.map_err(JsError::from)?;
        object([("stats", to_js(&stats)?), ("fates", list.map(|list| fates(&list, invented)).into())])
    })
}

/// What was drawn, what was hidden and what was outside the frustum: for each, the west, north, east
/// and south samples of its areas, counted in the data's own.
fn fates(list: &DrawList, invented: u32) -> js_sys::Array {
    let drawn: Vec<_> = list.patches.iter().map(|patch| patch.area).collect();
    let sides = |areas: &Vec<Area>| {
        let sides: Vec<u32> = areas
            .iter()
            .flat_map(|area| [area.min, area.max])
            .flatten()
            .map(|at| at >> invented)
            .collect();
        Uint32Array::from(&*sides)
    };
    [&drawn, &list.occluded, &list.outside].into_iter().map(sides).collect()
}
