//! Reads an OBJ scene or a bake, and resolves a frame by a hidden-surface method.

use super::reporter;
use js_sys::{Array, Function, Object};
use ridgeline::browser::{
    BrowserFiles, FileContext, VERSION_MISMATCH, now, pack_cpu_picture, pack_words, read_settings,
};
use ridgeline::engine::CpuPicture;
use ridgeline::scene::Triangle;
use ridgeline::source::load;
use ridgeline::surface::SurfaceRequest;
use ridgeline::view::Camera;
use wasm_bindgen::prelude::*;

/// Returns the scene that the settings name as flat buffers, if they name a file.
#[wasm_bindgen(js_name = readScene)]
pub async fn read_scene(
    settings: Object,
    context: FileContext,
    on_download: Function,
) -> Result<Option<Array>, JsError> {
    let settings = read_settings(&settings)?;
    let files =
        BrowserFiles { context: &context, terrain: &settings.terrain, on_download: &on_download };
    let world = load::read_scene(&settings, &files).await?;
    Ok(world.map(|world| pack_words(&world.buffers())))
}

/// Returns the bytes of the bake that the settings need, if they need one.
#[wasm_bindgen(js_name = readBake)]
pub async fn read_bake(
    settings: Object,
    context: FileContext,
    on_download: Function,
) -> Result<Option<Vec<u8>>, JsError> {
    let settings = read_settings(&settings)?;
    let files =
        BrowserFiles { context: &context, terrain: &settings.terrain, on_download: &on_download };
    Ok(load::read_bake(&settings, &files).await?.map(|file| file.bytes))
}

/// Resolves the job that `CpuFrame.job` made. Its settings have the camera and the picture's size.
#[wasm_bindgen(js_name = resolveFrame)]
pub fn resolve_frame(
    settings: &Object,
    triangles: &[u8],
    cull_back_faces: bool,
    on_progress: &Function,
) -> Result<JsValue, JsError> {
    let settings = read_settings(settings)?;
    let is_whole = triangles.len().is_multiple_of(size_of::<Triangle>());
    let (Some(pose), Some(size), true) = (settings.cam, settings.size, is_whole) else {
        return Err(JsError::new(VERSION_MISMATCH));
    };
    let triangles = bytemuck::pod_collect_to_vec(triangles);
    let camera = Camera { pose, fov: settings.fov, size };
    let request = SurfaceRequest::new(&triangles, &camera, &settings, cull_back_faces);
    pack_cpu_picture(&CpuPicture::resolve(&request, now, &mut reporter(on_progress))?)
}
