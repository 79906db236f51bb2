//! The laboratory's wasm module, fetched on first use so that the viewer's stays small. It has a
//! device and engines of its own, and leaves the viewer's as they are.

mod drawing;
mod glue;
mod task;

use drawing::{Supply, now, read_flight, read_pose, read_terrain, request_gpu};
use glue::{read_settings, to_js};
use js_sys::{Array, Promise, Uint8Array, Uint32Array};
use ridgeline::engine::{Engine, Target};
use ridgeline::lab::audit::{self, Auditor};
use ridgeline::lab::bench::{self, Adapter, Bench, Experiment, Ground, Protocol};
use ridgeline::lab::{Host, LabError};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::terrain::{Flight, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

fn main() {
    console_error_panic_hook::set_once();
}

#[wasm_bindgen]
extern "C" {
    /// The page's side of [`Host`].
    #[wasm_bindgen(
        typescript_type = "{progress(doing: string, done: number): void, pause(): Promise<void>}"
    )]
    pub type Watcher;

    #[wasm_bindgen(method, js_name = progress)]
    fn show(this: &Watcher, doing: &str, done: f64);

    /// Rejects to stop the work. The page knows why.
    #[wasm_bindgen(method, js_name = pause)]
    fn rest(this: &Watcher) -> Promise;
}

impl Host for Watcher {
    fn progress(&mut self, doing: &str, done: f64) {
        self.show(doing, done);
    }

    async fn pause(&mut self) -> Result<(), LabError> {
        JsFuture::from(self.rest()).await.map(drop).map_err(|_| LabError::Stopped("stopped".into()))
    }
}

/// The experiments, the terrain that they crop, the thesis's settings and the heat map's colours.
#[wasm_bindgen]
pub fn catalogue() -> Result<JsValue, JsError> {
    to_js(&(bench::EXPERIMENTS, bench::CROPPED, bench::THESIS_SETTINGS, audit::PALETTE))
}

/// The viewer's scene as it was at one moment, for one piece of work.
#[wasm_bindgen]
pub struct Laboratory {
    gpu: Gpu,
    terrain: Arc<Terrain>,
    settings: Settings,
    flight: Flight,
    crops: Vec<Ground>,
}

impl Drop for Laboratory {
    fn drop(&mut self) {
        self.gpu.device.destroy();
    }
}

impl Laboratory {
    fn engine(&self, pose: &[f64]) -> Result<(Engine, Camera), JsError> {
        let (gpu, terrain, settings) = (self.gpu.clone(), self.terrain.clone(), &self.settings);
        let size = settings.size.unwrap_or(Camera::DEFAULT_SIZE);
        let camera = Camera { pose: read_pose(pose)?, fov: settings.fov, size };
        Ok((Engine::new(gpu, Target::FORMAT, now, terrain, settings)?, camera))
    }
}

#[wasm_bindgen]
impl Laboratory {
    /// Takes the viewer's terrain as it packs it, its settings with a `size`, and its flight.
    pub async fn open(
        buffers: Vec<Uint32Array>,
        supply: Option<Supply>,
        settings: Vec<String>,
        recording: JsValue,
    ) -> Result<Laboratory, JsError> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        Ok(Self {
            gpu: request_gpu(&instance, None).await?,
            terrain: read_terrain(&buffers, supply)?,
            settings: read_settings(settings)?,
            flight: read_flight(recording)?,
            crops: Vec::new(),
        })
    }

    /// Gives the figures, and the heat map in RGBA.
    #[wasm_bindgen(js_name = auditView)]
    pub async fn audit_view(&self, pose: Vec<f64>, mut host: Watcher) -> Result<Array, JsError> {
        let (mut engine, camera) = self.engine(&pose)?;
        let found = Auditor::new(&engine).still(&mut engine, &camera, &mut host).await?;
        let map = Uint8Array::from(&found.heat_map(self.settings.error)[..]);
        Ok(Array::of2(&to_js(&found.figures)?, &map))
    }

    #[wasm_bindgen(js_name = auditFlight)]
    pub async fn audit_flight(&self, mut host: Watcher) -> Result<JsValue, JsError> {
        let (mut engine, camera) = self.engine(&[0.0; 6])?;
        to_js(
            &audit::flight(
                &mut engine,
                &self.flight,
                &camera,
                (audit::MOMENTS, audit::MOST_SHEETS),
                &mut host,
            )
            .await?,
        )
    }

    /// Adds a terrain, as the worker packed it, to run on in place of the viewer's.
    #[wasm_bindgen(js_name = addCrop)]
    pub fn add_crop(
        &mut self,
        buffers: Vec<Uint32Array>,
        settings: Vec<String>,
    ) -> Result<(), JsError> {
        self.crops.push(Ground::new(&read_settings(settings)?, read_terrain(&buffers, None)?));
        Ok(())
    }

    /// Gives the report, and the CSV of its samples and of its summary. A browser tells wgpu next
    /// to nothing about its adapter, so the page names it.
    pub async fn run(
        &self,
        experiment: String,
        protocol: String,
        one_algorithm: bool,
        adapter_name: String,
        software: bool,
        mut host: Watcher,
    ) -> Result<Array, JsError> {
        let named = Experiment::named(&experiment).zip(Protocol::named(&protocol));
        let (experiment, protocol) = named.ok_or_else(|| JsError::new("there is no such run"))?;
        let (gpu, settings) = (self.gpu.clone(), self.settings.clone());
        let own = [Ground::new(&settings, self.terrain.clone())];
        let grounds = if self.crops.is_empty() { &own[..] } else { &self.crops };
        let given = self.flight != Flight::over(&self.terrain, settings.exaggeration);
        let flight = (given && self.crops.is_empty()).then(|| self.flight.clone());
        let adapter = Adapter { name: adapter_name, backend: "webgpu".into(), software };
        let bench = Bench { gpu, adapter, clock: now, settings, protocol, flight, one_algorithm };
        let report = bench.run(experiment, grounds, &mut host).await?;
        Ok(Array::of3(&to_js(&report)?, &report.samples_csv().into(), &report.summary_csv().into()))
    }
}
