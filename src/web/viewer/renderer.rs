//! The engine, drawing into a canvas.

use crate::drawing::{Supply, now, read_pose, read_terrain, request_gpu};
use crate::glue::{read_settings, to_js};
use js_sys::{Promise, Uint32Array};
use ridgeline::engine::{Engine, Stats, Visibility};
use ridgeline::lod::DrawList;
use ridgeline::render::Gpu;
use ridgeline::settings::Pose;
use ridgeline::terrain::{Area, Flight};
use ridgeline::view::Camera;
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
}

pub struct Scene {
    pub engine: Engine,
    pub flight: Flight,
}

impl Renderer {
    pub fn scene(&mut self) -> Result<&mut Scene, JsError> {
        scene(&mut self.scene)
    }
}

#[wasm_bindgen]
impl Renderer {
    pub async fn open(canvas: HtmlCanvasElement) -> Result<Renderer, JsError> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas))?;
        let gpu = request_gpu(&instance, Some(&surface)).await?;
        let config = surface
            .get_default_config(&gpu.adapter, 0, 0)
            .ok_or_else(|| JsError::new("this GPU cannot draw into a canvas"))?;
        Ok(Self { gpu, surface, config, scene: None })
    }

    /// The most pixels that a side of the picture can have.
    #[wasm_bindgen(js_name = largestSide)]
    pub fn largest_side(&self) -> u32 {
        self.gpu.longest_side()
    }

    /// Takes a terrain as the worker packed it. On an error the scene stays as it was.
    #[wasm_bindgen(js_name = setTerrain)]
    pub fn set_terrain(
        &mut self,
        buffers: Vec<Uint32Array>,
        supply: Option<Supply>,
        build_ms: f64,
        settings: Vec<String>,
    ) -> Result<(), JsError> {
        let settings = read_settings(settings)?;
        let terrain = read_terrain(&buffers, supply)?;
        let flight = Flight::over(&terrain, settings.exaggeration);
        let mut engine =
            Engine::new(self.gpu.clone(), self.config.format, now, terrain, &settings)?;
        engine.set_build_ms(build_ms);
        self.scene = Some(Scene { engine, flight });
        Ok(())
    }

    /// Takes the terrain that another renderer has, without a copy of its heights.
    #[wasm_bindgen(js_name = shareTerrain)]
    pub fn share_terrain(
        &mut self,
        other: &mut Renderer,
        settings: Vec<String>,
    ) -> Result<(), JsError> {
        let Scene { engine, flight } = scene(&mut other.scene)?;
        let (terrain, settings) = (engine.terrain().clone(), read_settings(settings)?);
        let engine = Engine::new(self.gpu.clone(), self.config.format, now, terrain, &settings)?;
        self.scene = Some(Scene { engine, flight: flight.clone() });
        Ok(())
    }

    /// Drapes the terrain with rows of RGBA pixels.
    #[wasm_bindgen(js_name = setDrape)]
    pub fn set_drape(&mut self, width: u32, height: u32, rgba: &[u8]) -> Result<(), JsError> {
        scene(&mut self.scene)?.engine.set_drape(Some(([width, height], rgba)));
        Ok(())
    }

    pub fn configure(&mut self, settings: Vec<String>) -> Result<(), JsError> {
        let (Scene { engine, flight }, settings) =
            (scene(&mut self.scene)?, read_settings(settings)?);
        let exaggeration = engine.settings().exaggeration;
        engine.configure(&settings)?;
        if settings.exaggeration != exaggeration {
            *flight = Flight::over(engine.terrain(), settings.exaggeration);
        }
        Ok(())
    }

    /// Does a few milliseconds of preparation, and gives the fraction done.
    pub fn prepare(&mut self) -> Result<f32, JsError> {
        Ok(scene(&mut self.scene)?.engine.prepare())
    }

    /// Takes a brief turn at streaming for this view, and gives `{changed, pending, problem}`.
    pub fn stream(&mut self, pose: &[f64], width: u32, height: u32) -> Result<JsValue, JsError> {
        let engine = &mut scene(&mut self.scene)?.engine;
        let camera =
            Camera { pose: read_pose(pose)?, fov: engine.settings().fov, size: [width, height] };
        to_js(&engine.stream(&camera))
    }

    /// Submits a frame from `x, y, z, yaw, pitch, roll`. The promise gives its stats when the GPU
    /// has finished, and with the `map` setting its `fates` too.
    pub fn draw(&mut self, pose: &[f64], width: u32, height: u32) -> Result<Promise, JsError> {
        let pose = read_pose(pose)?;
        if [self.config.width, self.config.height] != [width, height] {
            (self.config.width, self.config.height) = (width, height);
            self.surface.configure(&self.gpu.device, &self.config);
        }
        let (Success(picture) | Suboptimal(picture)) = self.surface.get_current_texture() else {
            return Err(JsError::new("the browser gave the canvas no picture to draw into"));
        };
        let scene = scene(&mut self.scene)?;
        let camera = Camera { pose, fov: scene.engine.settings().fov, size: [width, height] };
        let frame =
            scene.engine.draw(&camera, &picture.texture.create_view(&Default::default()))?;
        self.gpu.queue.present(picture);
        let invented =
            scene.engine.terrain().sheets().map_or(0, |sheets| sheets.opening().invented);
        Ok(wasm_bindgen_futures::future_to_promise(async move {
            let (stats, list) = frame.finish_listed().await.map_err(JsError::from)?;
            let stats = to_js(&stats)?;
            if let Some(list) = list {
                js_sys::Reflect::set(&stats, &"fates".into(), &fates(&list, invented))?;
            }
            Ok(stats)
        }))
    }

    /// Selects and culls for each six numbers of `poses` without drawing, and gives the mean stats.
    #[wasm_bindgen(js_name = timeVisibility)]
    pub fn time_visibility(
        &mut self,
        poses: &[f64],
        width: u32,
        height: u32,
    ) -> Result<JsValue, JsError> {
        let engine = &scene(&mut self.scene)?.engine;
        let mut visibility = Visibility::new(engine.terrain().clone(), engine.settings(), now);
        let (poses, mut mean) = (poses.as_chunks::<6>().0, Stats::default());
        for pose in poses {
            visibility.run(&Camera {
                pose: read_pose(pose)?,
                fov: engine.settings().fov,
                size: [width, height],
            });
            let stats = visibility.stats();
            mean.select_ms += stats.select_ms / poses.len() as f64;
            mean.cull_ms += stats.cull_ms / poses.len() as f64;
            mean.prepare_ms = stats.prepare_ms;
            mean.triangles += stats.triangles;
        }
        mean.triangles /= poses.len().max(1) as u64;
        to_js(&mean)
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
