//! The page's session: preparing, streaming and drawing frames.

use super::CanvasSession;
use js_sys::{Array, Promise, Uint32Array};
use ridgeline::browser::{js_object, to_js};
use ridgeline::engine::{Engine, EngineError, Frame, FrameReport};
use ridgeline::lod::DrawList;
use ridgeline::render::{Legend, OffscreenTarget, TerrainSurvey};
use ridgeline::session::Side;
use ridgeline::settings::{Named, Resolution, SurfaceMethod};
use ridgeline::terrain::CellRect;
use ridgeline::view::Camera;
use wasm_bindgen::prelude::*;

/// The size of the frame that tries a new device out.
const TRIAL_SIZE: [u32; 2] = [16, 12];

/// One of the pictures of a comparison, as JavaScript names it.
#[wasm_bindgen(js_name = Side)]
#[derive(Clone, Copy)]
pub enum PictureSide {
    Left,
    Right,
}

impl From<PictureSide> for Side {
    fn from(side: PictureSide) -> Self {
        match side {
            PictureSide::Left => Self::Left,
            PictureSide::Right => Self::Right,
        }
    }
}

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Returns the few settings that decide how the page draws a frame: a `FrameSetup` of
    /// `www/viewer/session-types.d.ts`.
    #[wasm_bindgen(js_name = frameSetup)]
    pub fn frame_setup(&self) -> Result<JsValue, JsError> {
        let settings = self.session.engine(Side::Left)?.settings();
        let surface = |side| {
            let engine = self.session.engine(side).ok();
            JsValue::from(engine.map(|engine| engine.settings().surface.name()))
        };
        // A terrain's bake holds only for pixels up to a certain size.
        let uses_bake = settings.draws_terrain() && settings.bake_file().is_some();
        let may_lower =
            settings.size.is_none() && settings.resolution == Resolution::Auto && !uses_bake;
        Ok(js_object(&[
            ("size", to_js(&settings.size)?),
            ("mayLowerResolution", may_lower.into()),
            ("compares", settings.compare.is_some().into()),
            ("divider", settings.divider.into()),
            ("surfaces", Array::of2(&surface(Side::Left), &surface(Side::Right)).into()),
        ]))
    }

    /// Does a few milliseconds of preparation, and returns the fraction done.
    pub fn prepare(&mut self) -> f32 {
        self.session.prepare()
    }

    /// Whether the next frame would differ from the last, with no input and no change of settings.
    #[wasm_bindgen(js_name = isChanging)]
    pub fn is_changing(&mut self) -> bool {
        let Ok(engine) = self.session.engine(Side::Left) else { return false };
        self.session.camera_controller().is_moving(engine.settings())
            || self.session.each_engine().any(|engine| !engine.settled())
    }

    /// Submits one side's frame. The promise gives a `FrameResult` when the GPU has finished it.
    pub fn draw(&mut self, side: PictureSide, width: u32, height: u32) -> Result<Promise, JsError> {
        let camera = self.session.camera([width, height])?;
        self.present(side, &camera, |engine, target| engine.draw_on_gpu(&camera, target))
    }

    /// Draws a tiny frame into a texture, which builds every pipeline that the view needs and leaves
    /// the canvas alone.
    #[wasm_bindgen(js_name = drawOffScreen)]
    pub fn draw_off_screen(&mut self) -> Result<(), JsError> {
        let camera = self.session.camera(TRIAL_SIZE)?;
        let display = self.left_canvas.display();
        let target = OffscreenTarget::with_format(&display.gpu, TRIAL_SIZE, display.format);
        self.session.engine_mut(Side::Left)?.draw_on_gpu(&camera, target.view())?;
        Ok(())
    }

    /// Returns what the look's colours mean, or `null` if it has no legend.
    pub fn legend(&self) -> Result<JsValue, JsError> {
        let engine = self.session.engine(Side::Left)?;
        let settings = engine.settings();
        if !settings.draws_terrain() || settings.surface != SurfaceMethod::Gpu {
            return Ok(JsValue::NULL);
        }
        to_js(&Legend::of(engine.terrain(), settings))
    }

    /// Returns an exaggeration at which the relief shows, if at the present one it is too slight to see.
    #[wasm_bindgen(js_name = suggestedExaggeration)]
    pub fn suggested_exaggeration(&self) -> Option<f64> {
        let engine = self.session.engine(Side::Left).ok()?;
        let terrain = engine.terrain();
        TerrainSurvey::of(terrain).suggested_exaggeration(terrain, engine.settings())
    }
}

impl CanvasSession {
    /// Shows in one side's canvas what `draw` draws, and returns a promise as [`Self::draw`] does.
    pub(crate) fn present(
        &mut self,
        side: PictureSide,
        camera: &Camera,
        draw: impl FnOnce(&mut Engine, &wgpu::TextureView) -> Result<Frame, EngineError>,
    ) -> Result<Promise, JsError> {
        self.session.set_drawn_size(camera.size);
        let engine = self.session.engine_mut(side.into())?;
        let canvas = match side {
            PictureSide::Left => &mut self.left_canvas,
            PictureSide::Right => self.right_canvas.as_mut().ok_or(EngineError::NoTerrain)?,
        };
        let frame = canvas.present(camera.size, |target| draw(engine, target))?;

        let overhead = OverheadView {
            camera: *camera,
            selecting_camera: engine.selecting_camera(camera),
            invented_levels: engine
                .terrain()
                .tile_cache()
                .map_or(0, |tiles| tiles.tileset().synthetic_levels),
        };
        Ok(wasm_bindgen_futures::future_to_promise(async move {
            let FrameReport { stats, list } = frame.report().await.map_err(JsError::from)?;
            let cull_results = list.map(|list| overhead.cull_results(&list)).transpose()?;
            Ok(js_object(&[("stats", to_js(&stats)?), ("cullResults", cull_results.into())]))
        }))
    }
}

/// What the overhead map needs to know of a frame, besides its draw list.
struct OverheadView {
    camera: Camera,
    selecting_camera: Camera,
    /// How many of the finest mip levels are invented. The map counts the data's own samples.
    invented_levels: u32,
}

impl OverheadView {
    /// Returns a `CullResults` of `www/viewer/session-types.d.ts`.
    fn cull_results(&self, list: &DrawList) -> Result<JsValue, JsError> {
        let sides = |areas: &[CellRect]| {
            let samples = areas.iter().flat_map(|area| [area.min, area.max]).flatten();
            let samples: Vec<u32> = samples.map(|index| index >> self.invented_levels).collect();
            JsValue::from(Uint32Array::from(&*samples))
        };
        let drawn: Vec<CellRect> = list.patches.iter().map(|patch| patch.area).collect();
        let corner_rays = self.selecting_camera.corner_rays().map(|ray| ray.to_array());
        Ok(js_object(&[
            ("drawn", sides(&drawn)),
            ("occluded", sides(&list.occluded)),
            ("outside", sides(&list.frustum_culled)),
            ("eye", to_js(&self.camera.pose.position)?),
            ("frustumApex", to_js(&self.selecting_camera.pose.position)?),
            ("cornerRays", to_js(&corner_rays)?),
        ]))
    }
}
