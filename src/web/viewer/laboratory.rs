//! The laboratory. It has a device and engines of its own, and leaves the viewer's as they are.

use crate::borrowed::read_terrain;
use crate::device;
use crate::glue::{now, read_settings, read_view, to_js};
use crate::renderer::{Renderer, Scene};
use js_sys::{Array, Promise, Uint8Array, Uint32Array};
use ridgeline::engine::{Engine, Files, Target};
use ridgeline::lab::audit::{self, Auditor};
use ridgeline::lab::bench::{self, Adapter, Bench, Experiment, Ground, Protocol};
use ridgeline::lab::studies::{STUDIES, Study};
use ridgeline::lab::{Host, LabError};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::terrain::{Flight, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::HtmlCanvasElement;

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

/// The experiments, the terrain that they crop, the thesis's settings, the heat map's colours, and
/// the studies.
#[wasm_bindgen]
pub fn catalogue() -> Result<JsValue, JsError> {
    to_js(&(bench::EXPERIMENTS, bench::CROPPED, bench::THESIS_SETTINGS, audit::PALETTE, STUDIES))
}

/// The viewer's scene as it was at one moment, for one piece of work.
#[wasm_bindgen]
pub struct Laboratory {
    gpu: Gpu,
    terrain: Arc<Terrain>,
    settings: Settings,
    files: Files,
    flight: Flight,
    /// Whether that is the scene's own, and not one that was recorded.
    own_flight: bool,
    crops: Vec<Ground>,
}

impl Drop for Laboratory {
    fn drop(&mut self) {
        self.gpu.device.destroy();
    }
}

impl Laboratory {
    fn engine(&self) -> Result<Engine, JsError> {
        let parts = (self.terrain.clone(), self.files.clone());
        Ok(Engine::with_files(self.gpu.clone(), Target::FORMAT, now, parts, &self.settings)?)
    }
}

#[wasm_bindgen]
impl Laboratory {
    /// Takes the viewer's scene, with these settings. WebGL2 needs a canvas, though nothing shows in it.
    pub fn open(viewer: &mut Renderer, canvas: HtmlCanvasElement, settings: Vec<String>) -> Result<Promise, JsError> {
        let Scene { engine, flight } = viewer.scene()?;
        let settings = read_settings(settings)?;
        let terrain = engine.terrain().clone();
        let files = engine.files().clone();
        let flight = flight.clone();
        let own_flight = flight == engine.flight();
        Ok(wasm_bindgen_futures::future_to_promise(async move {
            let gpu = device::open(canvas).await?.0;
            Ok(Self { gpu, terrain, files, settings, flight, own_flight, crops: Vec::new() }.into())
        }))
    }

    /// Gives the figures, and the heat map in RGBA.
    #[wasm_bindgen(js_name = auditView)]
    pub async fn audit_view(&self, view: Vec<f64>, mut host: Watcher) -> Result<Array, JsError> {
        let mut engine = self.engine()?;
        let (camera, seconds) = read_view(&view, &self.settings)?;
        engine.set_time(seconds);
        let found = Auditor::new(&engine).still(&mut engine, &camera, &mut host).await?;
        let map = Uint8Array::from(&found.heat_map(self.settings.error)[..]);
        Ok(Array::of2(&to_js(&found.figures)?, &map))
    }

    #[wasm_bindgen(js_name = auditFlight)]
    pub async fn audit_flight(&self, mut host: Watcher) -> Result<JsValue, JsError> {
        let mut engine = self.engine()?;
        let size = self.settings.size.unwrap_or(Camera::DEFAULT_SIZE);
        let camera = Camera { pose: Default::default(), fov: self.settings.fov, size };
        to_js(
            &audit::flight(
                &mut engine,
                &self.flight,
                &camera,
                (audit::MOMENTS, audit::MAX_SHEETS),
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

    /// Gives the findings, and their CSV.
    pub async fn study(&self, name: String, mut host: Watcher) -> Result<Array, JsError> {
        let study = Study::named(&name).ok_or_else(|| JsError::new("there is no such study"))?;
        let findings = study.run(now, &mut host).await?;
        Ok(Array::of2(&to_js(&findings)?, &findings.csv().into()))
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
        let gpu = self.gpu.clone();
        let settings = self.settings.clone();
        let own = [Ground::new(&settings, self.terrain.clone())];
        let grounds = if self.crops.is_empty() { &own[..] } else { &self.crops };
        let flight = (!self.own_flight && self.crops.is_empty()).then(|| self.flight.clone());
        let adapter = Adapter { name: adapter_name, backend: if gpu.is_basic() { "webgl" } else { "webgpu" }.into(), software };
        let bench = Bench { gpu, adapter, clock: now, settings, files: self.files.clone(), protocol, flight, one_algorithm };
        let report = bench.run(experiment, grounds, &mut host).await?;
        Ok(Array::of3(&to_js(&report)?, &report.samples_csv().into(), &report.summary_csv().into()))
    }
}
