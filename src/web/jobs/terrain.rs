//! Opens a terrain, and decodes the height tiles of one that is streamed.

use super::reporter;
use futures_util::future::{Either, select};
use js_sys::{Function, Object, Promise, Uint32Array};
use ridgeline::browser::{
    BrowserFiles, FileContext, VERSION_MISMATCH, info_to_js, js_object, now, pack_resident,
    pack_terrain, pack_tile, pack_words, read_settings,
};
use ridgeline::source::load;
use ridgeline::source::stream::{OpenedTerrain, TileStream};
use ridgeline::terrain::tiles::TileRequest;
use std::pin::pin;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

/// A streamed terrain that is open in this worker.
#[wasm_bindgen(js_name = TileDecoder)]
pub struct WorkerTileDecoder(TileStream);

#[wasm_bindgen(js_class = TileDecoder)]
impl WorkerTileDecoder {
    /// Opens a terrain that another worker has opened already, to share its work.
    pub async fn join(
        settings: Object,
        context: FileContext,
        on_progress: Function,
    ) -> Result<Self, JsError> {
        match open(&settings, &context, &on_progress, &on_progress).await? {
            OpenedTerrain::Streamed(streamed) => Ok(Self(streamed.stream)),
            OpenedTerrain::Resident(_) => Err(JsError::new(VERSION_MISMATCH)),
        }
    }

    /// Returns the packed tile, or `undefined` once `cancelled` has settled.
    pub async fn decode(
        &self,
        request: Vec<u32>,
        cancelled: Promise,
    ) -> Result<Option<Uint32Array>, JsError> {
        let request =
            TileRequest::from_words(&request).ok_or_else(|| JsError::new(VERSION_MISMATCH))?;
        match select(JsFuture::from(cancelled), pin!(self.0.build_tile(&request))).await {
            Either::Left(_) => Ok(None),
            Either::Right((tile, _)) => Ok(Some(pack_tile(&tile?))),
        }
    }
}

async fn open(
    settings: &Object,
    context: &FileContext,
    on_download: &Function,
    on_progress: &Function,
) -> Result<OpenedTerrain, JsError> {
    let settings = read_settings(settings)?;
    let files = BrowserFiles { context, terrain: &settings.terrain, on_download };
    Ok(load::open_terrain(&settings, &files, &mut reporter(on_progress)).await?)
}

/// Returns an `OpenedTerrain` of `www/viewer/messages.d.ts`, with a `decoder` if it is streamed.
/// `on_progress` is called with the fraction read, which is 1 once only the quadtree is left to build.
#[wasm_bindgen(js_name = openTerrain)]
pub async fn open_terrain(
    settings: Object,
    context: FileContext,
    on_download: Function,
    on_progress: Function,
) -> Result<JsValue, JsError> {
    let opened = open(&settings, &context, &on_download, &on_progress).await?;
    reporter(&on_progress)(1.0);
    match opened {
        OpenedTerrain::Resident(loaded) => {
            Ok(js_object(&[("info", info_to_js(&loaded.info)?), ("packed", pack_resident(loaded))]))
        }
        OpenedTerrain::Streamed(mut streamed) => {
            let start_ms = now();
            let first_tiles = pack_words(&streamed.start().await?.buffers());
            let georeference = streamed.info.georeference.as_deref();
            let build_ms = now() - start_ms;
            let packed = pack_terrain(first_tiles, georeference, streamed.drape.as_ref(), build_ms);
            Ok(js_object(&[
                ("info", info_to_js(&streamed.info)?),
                ("packed", packed),
                ("decoder", WorkerTileDecoder(streamed.stream).into()),
            ]))
        }
    }
}
