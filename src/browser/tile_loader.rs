//! Has the page's workers decode a streamed terrain's height tiles.

use super::transfer::{VERSION_MISMATCH, unpack_tile};
use crate::terrain::tiles::{TileError, TileFuture, TileLoader, TileRequest};
use js_sys::{Promise, Uint32Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

#[wasm_bindgen]
extern "C" {
    /// The class of the same name in `www/viewer/tile-loader.js`.
    #[wasm_bindgen(typescript_type = "object")]
    #[derive(Clone)]
    pub type WorkerTileLoader;

    #[wasm_bindgen(method, js_name = request)]
    fn post_request(this: &WorkerTileLoader, request: Uint32Array) -> PendingTile;

    /// A request that a worker has been given.
    type PendingTile;

    #[wasm_bindgen(method, getter)]
    fn done(this: &PendingTile) -> Promise;

    #[wasm_bindgen(method)]
    fn cancel(this: &PendingTile);
}

/// Cancels a request when nothing waits for it any longer.
struct CancelOnDrop(PendingTile);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl TileLoader for WorkerTileLoader {
    fn load(&self, request: TileRequest) -> TileFuture {
        let loader = self.clone();
        let words = Uint32Array::from(&*request.to_words());
        Box::pin(async move {
            let pending = CancelOnDrop(loader.post_request(words));
            match JsFuture::from(pending.0.done()).await {
                Ok(words) => {
                    unpack_tile(&words.into()).ok_or_else(|| TileError(VERSION_MISMATCH.into()))
                }
                Err(cause) => Err(TileError(cause.as_string().unwrap_or_default())),
            }
        })
    }
}
