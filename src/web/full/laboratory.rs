//! The laboratory. It has a device and engines of its own, and leaves the viewer's as they are.

use crate::page::{CanvasSession, GpuCanvas};
use js_sys::{Object, Promise, Uint8Array};
use ridgeline::browser::{PackedTerrain, js_object, now, read_settings, to_js};
use ridgeline::engine::{Attachments, Engine, EngineDesc, OffscreenTarget};
use ridgeline::lab::audit::{self, Auditor};
use ridgeline::lab::bench::{
    self, AdapterDescription, Bench, BenchTerrain, Experiment, TimingProtocol,
};
use ridgeline::lab::studies::{STUDIES, Study};
use ridgeline::lab::{LabError, ProgressHost};
use ridgeline::session::Side;
use ridgeline::settings::Settings;
use ridgeline::terrain::{Flight, Terrain};
use ridgeline::view::Camera;
use std::sync::Arc;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

#[wasm_bindgen]
extern "C" {
    /// The page's side of [`Host`], from `www/lab/job.js`.
    #[wasm_bindgen(
        typescript_type = "{progress(doing: string, done: number): void, pause(): Promise<void>}"
    )]
    pub type Watcher;

    #[wasm_bindgen(method, js_name = progress)]
    fn show_progress(this: &Watcher, doing: &str, done: f64);

    /// The promise rejects to stop the work. The page knows why.
    #[wasm_bindgen(method, js_name = pause)]
    fn yield_to_page(this: &Watcher) -> Promise;

    /// Which experiment to run and how, from `www/lab/experiments.js`.
    #[wasm_bindgen(
        typescript_type = "{experiment: string, protocol: string, oneAlgorithm: boolean, adapter: string, software: boolean}"
    )]
    pub type RunRequest;

    #[wasm_bindgen(method, getter)]
    fn experiment(this: &RunRequest) -> String;
    #[wasm_bindgen(method, getter)]
    fn protocol(this: &RunRequest) -> String;
    #[wasm_bindgen(method, getter, js_name = oneAlgorithm)]
    fn one_algorithm(this: &RunRequest) -> bool;
    /// A browser tells wgpu next to nothing about its adapter, so the page names it.
    #[wasm_bindgen(method, getter)]
    fn adapter(this: &RunRequest) -> String;
    #[wasm_bindgen(method, getter)]
    fn software(this: &RunRequest) -> bool;
}

impl ProgressHost for Watcher {
    fn progress(&mut self, doing: &str, done: f64) {
        self.show_progress(doing, done);
    }

    async fn pause(&mut self) -> Result<(), LabError> {
        match JsFuture::from(self.yield_to_page()).await {
            Ok(_) => Ok(()),
            Err(_) => Err(LabError::Stopped("stopped".into())),
        }
    }
}

/// Returns what the laboratory's panel is built from.
#[wasm_bindgen]
pub fn catalogue() -> Result<JsValue, JsError> {
    Ok(js_object(&[
        ("experiments", to_js(&bench::EXPERIMENTS)?),
        ("croppedTerrain", bench::CROPPED_TERRAIN.into()),
        ("thesisSettings", to_js(&bench::THESIS_SETTINGS)?),
        ("heatMapPalette", to_js(&audit::PALETTE)?),
        ("studies", to_js(&STUDIES)?),
    ]))
}

/// A copy of the viewer's state at one moment, for one piece of work.
#[wasm_bindgen]
pub struct Laboratory {
    terrain: Arc<Terrain>,
    /// The viewer's settings, with the size of its picture.
    settings: Settings,
    attachments: Attachments,
    camera: Camera,
    flight: Flight,
    /// Whether the flight was recorded, and is not the terrain's or the scene's own.
    is_recorded: bool,
    /// The terrains to run an experiment on in place of the viewer's, if any.
    crops: Vec<BenchTerrain>,
    /// WebGL2 needs a canvas to give a device, though nothing shows in it.
    canvas: GpuCanvas,
}

impl Laboratory {
    fn engine(&self) -> Result<Engine, JsError> {
        let desc = EngineDesc {
            gpu: self.canvas.display().gpu,
            format: OffscreenTarget::FORMAT,
            clock: now,
            techniques: crate::TECHNIQUES,
            terrain: self.terrain.clone(),
            attachments: self.attachments.clone(),
        };
        Ok(Engine::from_desc(desc, &self.settings)?)
    }
}

#[wasm_bindgen]
impl Laboratory {
    /// Copies the viewer's state, for pictures of this size.
    #[wasm_bindgen(constructor)]
    pub fn new(
        viewer: &CanvasSession,
        canvas: GpuCanvas,
        width: u32,
        height: u32,
    ) -> Result<Self, JsError> {
        let session = &viewer.session;
        let engine = session.engine(Side::Left)?;
        let flight = session.flight()?.clone();
        Ok(Self {
            terrain: engine.terrain().clone(),
            settings: Settings { size: Some([width, height]), ..session.settings() },
            attachments: engine.attachments().clone(),
            camera: session.camera([width, height])?,
            is_recorded: flight != engine.flight(),
            flight,
            crops: Vec::new(),
            canvas,
        })
    }

    /// Audits the view. Returns `{figures, heatMap}`, the second in RGBA.
    #[wasm_bindgen(js_name = auditView)]
    pub async fn audit_view(&self, mut host: Watcher) -> Result<JsValue, JsError> {
        let mut engine = self.engine()?;
        let audit =
            Auditor::new(&engine).audit_settled(&mut engine, &self.camera, &mut host).await?;
        let heat_map = Uint8Array::from(&*audit.heat_map(self.settings.error));
        Ok(js_object(&[("figures", to_js(&audit.figures)?), ("heatMap", heat_map.into())]))
    }

    /// Audits the whole flight, and returns its figures.
    #[wasm_bindgen(js_name = auditFlight)]
    pub async fn audit_flight(&self, mut host: Watcher) -> Result<JsValue, JsError> {
        let mut engine = self.engine()?;
        let auditing = audit::flight(
            &mut engine,
            &self.flight,
            &self.camera,
            audit::DEFAULT_MOMENTS,
            audit::MAX_HEIGHT_TILES,
            &mut host,
        );
        to_js(&auditing.await?)
    }

    /// Adds a terrain that was read with these settings, to run on in place of the viewer's.
    #[wasm_bindgen(js_name = addCrop)]
    pub fn add_crop(&mut self, terrain: &PackedTerrain, settings: &Object) -> Result<(), JsError> {
        self.crops
            .push(BenchTerrain::new(&read_settings(settings)?, terrain.unpack(None)?.terrain));
        Ok(())
    }

    /// Runs a study. Returns `{findings, csv}`.
    pub async fn study(&self, name: String, mut host: Watcher) -> Result<JsValue, JsError> {
        let study = Study::named(&name).ok_or_else(|| JsError::new("there is no such study"))?;
        let findings = study.run(now, &mut host).await?;
        Ok(js_object(&[("findings", to_js(&findings)?), ("csv", findings.csv().into())]))
    }

    /// Runs an experiment. Returns `{report, samples, summary}`, the last two in CSV.
    pub async fn run(&self, request: RunRequest, mut host: Watcher) -> Result<JsValue, JsError> {
        let (Some(experiment), Some(protocol)) =
            (Experiment::named(&request.experiment()), TimingProtocol::named(&request.protocol()))
        else {
            return Err(JsError::new("there is no such run"));
        };
        let own_terrain = [BenchTerrain::new(&self.settings, self.terrain.clone())];
        let terrains = if self.crops.is_empty() { &own_terrain[..] } else { &self.crops };
        let gpu = self.canvas.display().gpu;
        let backend = if gpu.is_webgl_tier() { "webgl" } else { "webgpu" };
        let bench = Bench {
            gpu,
            adapter: AdapterDescription {
                name: request.adapter(),
                backend: backend.into(),
                software: request.software(),
            },
            clock: now,
            settings: self.settings.clone(),
            attachments: self.attachments.clone(),
            protocol,
            flight: (self.is_recorded && self.crops.is_empty()).then(|| self.flight.clone()),
            one_algorithm: request.one_algorithm(),
        };
        let report = bench.run(experiment, terrains, &mut host).await?;
        Ok(js_object(&[
            ("report", to_js(&report)?),
            ("samples", report.samples_csv().into()),
            ("summary", report.summary_csv().into()),
        ]))
    }
}
