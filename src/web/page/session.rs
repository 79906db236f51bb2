//! The page's session: planning and committing changes. Changes are objects of text values.

use super::{GpuCanvas, PictureSide};
use js_sys::Object;
use ridgeline::browser::{
    PackedTerrain, WorkerTileLoader, js_object, now, pack_terrain, pack_words, read_changes,
    read_settings, settings_to_js,
};
use ridgeline::engine::Attachments;
use ridgeline::session::{Changes, Session, StagedTerrain, Undo};
use ridgeline::settings::Settings;
use ridgeline::source::{self, load};
use wasm_bindgen::prelude::*;

/// A [`Session`] with the canvases that it draws into, and the parts of a change that is under way.
#[wasm_bindgen(js_name = Session)]
pub struct CanvasSession {
    // These come first, so that the engines are dropped before their devices are destroyed.
    pub(crate) session: Session,
    staged: Option<StagedTerrain>,
    /// How to take back the last commit.
    undo: Option<Undo>,
    /// The scene and the bake that have been fetched for the next commit.
    pub(crate) fetched: Attachments,
    pub(crate) left_canvas: GpuCanvas,
    pub(crate) right_canvas: Option<GpuCanvas>,
}

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    #[wasm_bindgen(constructor)]
    pub fn new(canvas: GpuCanvas) -> Self {
        Self {
            session: Session::new(canvas.display(), now, crate::TECHNIQUES),
            staged: None,
            undo: None,
            fetched: Attachments::default(),
            left_canvas: canvas,
            right_canvas: None,
        }
    }

    /// Takes as much of what is asked for as can be drawn as the settings of the first terrain, and
    /// returns a sentence for each setting that was left out.
    #[wasm_bindgen(js_name = startWith)]
    pub fn start_with(&mut self, asked: &Object) -> Vec<String> {
        let salvaged = read_changes(asked).salvage(&self.session.limits);
        self.session.start_with(salvaged.settings);
        salvaged.refusals.iter().map(ToString::to_string).collect()
    }

    /// Returns every setting as text.
    pub fn settings(&self) -> JsValue {
        settings_to_js(&Changes::in_use(&self.session.settings()))
    }

    /// Returns the same as it was given, so with no `lod` unless one was chosen.
    #[wasm_bindgen(js_name = givenSettings)]
    pub fn given_settings(&self) -> JsValue {
        settings_to_js(&Changes::all_of(&self.session.settings()))
    }

    /// Returns every setting of a comparison's right side, or `undefined` if there is no comparison.
    #[wasm_bindgen(js_name = comparedSettings)]
    pub fn compared_settings(&self) -> Result<JsValue, JsError> {
        let compared = self.session.settings().compared()?;
        Ok(compared.map(|settings| settings_to_js(&Changes::in_use(&settings))).into())
    }

    /// Returns the changes to commit, for these to be made on one side.
    #[wasm_bindgen(js_name = changesOnSide)]
    pub fn changes_on_side(&self, side: PictureSide, changes: &Object) -> JsValue {
        settings_to_js(&self.on_side(side, read_changes(changes)))
    }

    /// Returns why a value would be refused on one side, or `undefined` if it would not be.
    pub fn refusal(&self, side: PictureSide, key: String, value: String) -> Option<String> {
        let changes = self.on_side(side, Changes(vec![(key, value)]));
        self.session.refusal(&changes).map(|refusal| refusal.to_string())
    }

    /// Returns a `Plan` of `www/viewer/session-types.d.ts`, or throws why the changes are refused.
    /// `replaced` has the names of the visitor's files that were just given.
    pub fn plan(&self, changes: &Object, replaced: Vec<String>) -> Result<JsValue, JsError> {
        let plan = self.session.plan(&read_changes(changes), &replaced)?;
        let settings = &plan.settings;
        let reads_files = plan.needs_terrain || plan.needs_scene || plan.needs_bake;
        let for_workers = reads_files.then(|| settings_to_js(&Changes::all_of(settings)));
        Ok(js_object(&[
            ("settings", for_workers.into()),
            ("terrain", plan.needs_terrain.then(|| terrain_kind(settings)).into()),
            ("isDefaultTerrain", settings.same_terrain(&Settings::default()).into()),
            ("needsScene", plan.needs_scene.into()),
            ("needsBake", plan.needs_bake.into()),
            ("needsFullModule", plan.needs_all_techniques.into()),
        ]))
    }

    /// Makes changes whose plan needs no terrain, all or none.
    pub fn commit(&mut self, changes: &Object) -> Result<(), JsError> {
        let fetched = std::mem::take(&mut self.fetched);
        self.undo = Some(self.session.commit(&read_changes(changes), fetched)?);
        Ok(())
    }

    /// Takes back the last commit, unless the terrain has been replaced since.
    pub fn undo(&mut self) -> Result<(), JsError> {
        match self.undo.take() {
            Some(undo) => Ok(self.session.undo(undo)?),
            None => Ok(()),
        }
    }

    /// Uploads a terrain beside the present one. A streamed one comes with its loader.
    #[wasm_bindgen(js_name = stageTerrain)]
    pub fn stage_terrain(
        &mut self,
        changes: &Object,
        terrain: &PackedTerrain,
        loader: Option<WorkerTileLoader>,
    ) -> Result<(), JsError> {
        let changes = read_changes(changes);
        let fetched = std::mem::take(&mut self.fetched);
        self.staged =
            Some(self.session.stage_terrain(&changes, terrain.unpack(loader)?, fetched)?);
        Ok(())
    }

    /// Replaces the terrain by the staged one, and makes the changes that came with it.
    #[wasm_bindgen(js_name = adoptTerrain)]
    pub fn adopt_terrain(&mut self) {
        if let Some(staged) = self.staged.take() {
            self.undo = None;
            self.session.adopt_terrain(staged);
        }
    }

    #[wasm_bindgen(js_name = dropStagedTerrain)]
    pub fn drop_staged_terrain(&mut self) {
        self.staged = None;
    }

    /// Packs the terrain for a session in another module, or returns `undefined` if there is none.
    #[wasm_bindgen(js_name = packTerrain)]
    pub fn pack_terrain(&self) -> JsValue {
        let Ok(prepared) = self.session.terrain() else { return JsValue::UNDEFINED };
        let buffers = pack_words(&prepared.terrain.buffers());
        let georeference = prepared.terrain.georeference().map(|shared| &**shared);
        pack_terrain(buffers, georeference, prepared.drape.as_deref(), prepared.build_ms)
    }

    /// Gives the right side of comparisons a canvas, or takes it away.
    #[wasm_bindgen(js_name = setRightCanvas)]
    pub fn set_right_canvas(&mut self, canvas: Option<GpuCanvas>) -> Result<(), JsError> {
        let result = self.session.set_right_display(canvas.as_ref().map(GpuCanvas::display));
        self.right_canvas = canvas;
        Ok(result?)
    }

    /// Moves to another device after the loss of one. The right side needs a new canvas afterward.
    #[wasm_bindgen(js_name = replaceCanvas)]
    pub fn replace_canvas(&mut self, canvas: GpuCanvas) -> Result<(), JsError> {
        self.staged = None;
        self.session.replace_display(canvas.display())?;
        self.left_canvas = canvas;
        self.right_canvas = None;
        Ok(())
    }

    /// The most pixels along a side of the picture.
    #[wasm_bindgen(getter, js_name = maxSide)]
    pub fn max_side(&self) -> u32 {
        self.session.limits.max_side
    }

    /// Lowers that, after the GPU has run out of memory.
    #[wasm_bindgen(js_name = limitSide)]
    pub fn limit_side(&mut self, pixels: u32) {
        self.session.limits.max_side = self.max_side().min(pixels);
    }
}

impl CanvasSession {
    fn on_side(&self, side: PictureSide, changes: Changes) -> Changes {
        match side {
            PictureSide::Left => changes,
            PictureSide::Right => changes.on_compared_side(&self.session.settings()),
        }
    }
}

/// Returns how the terrain of some settings is opened: a `TerrainKind` of `session-types.d.ts`.
fn terrain_kind(settings: &Settings) -> &'static str {
    if load::is_plain_preset(settings) {
        "preset"
    } else if source::synth_method(settings).is_some() {
        "synthetic"
    } else {
        "file"
    }
}

/// Returns the same for settings that are read without being shown.
#[wasm_bindgen(js_name = terrainKind)]
pub fn terrain_kind_of(settings: &Object) -> Result<String, JsError> {
    Ok(terrain_kind(&read_settings(settings)?).into())
}
