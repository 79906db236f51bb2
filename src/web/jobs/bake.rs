//! Bakes the visibility of a terrain or a scene of polygons, for `culling=pvs`.

use super::reporter;
use js_sys::{Function, Object};
use ridgeline::browser::{BrowserFiles, FileContext, read_settings};
use ridgeline::pvs::{BakeOptions, BakeSubject, PvsBaker, PvsError};
use ridgeline::scene;
use ridgeline::source::load;
use ridgeline::source::stream::OpenedTerrain;
use ridgeline::terrain::Terrain;
use wasm_bindgen::prelude::*;

/// The view cells above one another on a terrain. It is half the command's default, since the page
/// bakes on one thread while its visitor waits.
const TERRAIN_LAYERS: u32 = 2;

/// Opens what the settings draw, and returns the bytes of a `.pvs` file for it. `on_progress` is
/// called with the fraction of the view cells that are baked.
#[wasm_bindgen(js_name = bakeVisibility)]
pub async fn bake_visibility(
    settings: Object,
    context: FileContext,
    on_download: Function,
    on_progress: Function,
) -> Result<Vec<u8>, JsError> {
    let settings = read_settings(&settings)?;
    let files =
        BrowserFiles { context: &context, terrain: &settings.terrain, on_download: &on_download };
    let from_file = load::read_scene(&settings, &files).await?;
    if let Some(world) = from_file.or_else(|| scene::built_in(&settings).map(|(world, _)| world)) {
        return bake(BakeSubject::World(&world), &BakeOptions::default(), &on_progress);
    }

    let OpenedTerrain::Resident(loaded) =
        load::open_terrain(&settings, &files, &mut |_| ()).await?
    else {
        return Err(PvsError::Streamed.into());
    };
    let terrain = Terrain::new(loaded.heights);
    let subject = BakeSubject::Terrain { terrain: &terrain, exaggeration: settings.exaggeration };
    let options = BakeOptions { layers: Some(TERRAIN_LAYERS), ..BakeOptions::default() };
    bake(subject, &options, &on_progress)
}

fn bake(
    subject: BakeSubject,
    options: &BakeOptions,
    on_progress: &Function,
) -> Result<Vec<u8>, JsError> {
    let baker = PvsBaker::new(subject, options)?;
    let mut baked = baker.blank().clone();
    let mut report = reporter(on_progress);
    for cell in 0..baked.cell_count() {
        report(cell as f32 / baked.cell_count() as f32);
        baked.store(cell, &baker.bake_cell(cell).0);
    }
    Ok(baked.to_bytes())
}
