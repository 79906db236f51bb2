//! Map tiles that each have an address, made from a template such as `{z}/{x}/{y}.png`.

use super::grid::MapTileId;
use super::source::MAX_TILE_BYTES;
use crate::source::error::ReadError;
use crate::source::fetch::{FetchError, FetchRequest, RetryingClient};
use std::sync::{Mutex, OnceLock, PoisonError};

/// What `{s}` stands for, as in Leaflet.
const SUBDOMAINS: [&str; 3] = ["a", "b", "c"];

/// Fetches tiles by an address template.
pub struct TileTemplate {
    client: RetryingClient,
    template: String,
    /// The address of a tile that has loaded.
    loaded: OnceLock<String>,
    /// The last refusal that came before any tile had loaded.
    early_refusal: Mutex<Option<FetchError>>,
}

impl TileTemplate {
    pub fn new(client: RetryingClient, template: String) -> Result<Self, ReadError> {
        let has = |placeholder| template.contains(placeholder);
        if !(has("{z}") && has("{x}") && (has("{y}") || has("{-y}"))) {
            return Err(ReadError::refused("an address of tiles needs {z}, {x} and {y}"));
        }
        Ok(Self { client, template, loaded: OnceLock::new(), early_refusal: Mutex::default() })
    }

    fn address(&self, MapTileId { zoom, x, y }: MapTileId) -> String {
        self.template
            .replace("{z}", &zoom.to_string())
            .replace("{x}", &x.to_string())
            .replace("{y}", &y.to_string())
            .replace("{-y}", &((1 << zoom) - 1 - y).to_string())
            .replace("{s}", SUBDOMAINS[(x + y) as usize % SUBDOMAINS.len()])
            .replace("{r}", "")
            .replace("{ratio}", "")
    }

    /// Returns a tile's bytes, or `None` if the server has none there.
    pub async fn fetch(&self, id: MapTileId) -> Result<Option<Vec<u8>>, FetchError> {
        let address = self.address(id);
        let refusal =
            match self.client.download(FetchRequest::whole(&address, MAX_TILE_BYTES)).await {
                Ok(bytes) if bytes.is_empty() => return Ok(None),
                Ok(bytes) => {
                    self.loaded.get_or_init(|| address);
                    return Ok(Some(bytes));
                }
                Err(FetchError::Status(204 | 404 | 410)) => return Ok(None),
                Err(refusal @ (FetchError::Status(403) | FetchError::Hidden(_))) => refusal,
                Err(error) => return Err(error),
            };

        // A bucket that may not be listed answers 403 for what it lacks, and many servers leave the
        // CORS headers off a 404. An expired key looks the same, but also stops a tile that did load.
        let Some(loaded) = self.loaded.get() else {
            *self.early_refusal.lock().unwrap_or_else(PoisonError::into_inner) = Some(refusal);
            return Ok(None);
        };
        // A range is small, and is not answered from a browser's cache.
        match self.client.get(FetchRequest::part(loaded, 0..1)).await?.status {
            status @ (401..=403) => Err(FetchError::Permanent(format!(
                "the server answered {status}, and now refuses tiles that it served before; a key \
                 may have expired"
            ))),
            _ => Ok(None),
        }
    }

    /// Returns the refusal that was taken for a missing tile, if no tile has loaded.
    pub fn refusal(&self) -> Option<FetchError> {
        let refusal = self.early_refusal.lock().unwrap_or_else(PoisonError::into_inner).clone();
        refusal.filter(|_| self.loaded.get().is_none())
    }
}
