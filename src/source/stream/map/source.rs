//! One interface to a web map's tiles, however they are published.

use super::grid::MapTileId;
use super::metadata::MapMetadata;
use super::pmtiles::PmtilesArchive;
use super::template::TileTemplate;
use crate::formats::FormatError;
use crate::settings::MapTileAddress;
use crate::source::error::ReadError;
use crate::source::fetch::{Fetch, FetchRequest, RetryingClient, resolve_reference};
use crate::source::ranged::RangedFile;
use rustc_hash::FxHashSet;
use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The limit on a tile, a directory or a TileJSON, compressed or not.
pub(super) const MAX_TILE_BYTES: u64 = 16 << 20;
/// How many missing tiles are remembered.
const MAX_MISSING: usize = 1 << 14;

/// Where the tiles' bytes are.
enum MapTileStore {
    Template(TileTemplate),
    Archive(Box<PmtilesArchive>),
}

/// An open set of map tiles, of heights or of imagery. It returns them undecoded, and keeps none.
pub struct MapTileSource {
    pub metadata: MapMetadata,
    store: MapTileStore,
    /// The tiles that are known not to exist, so that they are not asked for again.
    missing: Mutex<FxHashSet<MapTileId>>,
}

/// A tile's picture file.
pub struct MapTile {
    pub id: MapTileId,
    pub bytes: Vec<u8>,
}

impl MapTileSource {
    /// Opens an address template, a TileJSON or a PMTiles archive. It fetches no tile.
    pub async fn open(fetch: Arc<dyn Fetch>, address: &str) -> Result<Self, ReadError> {
        let (store, metadata) = match MapTileAddress::of(address) {
            Some(MapTileAddress::Pmtiles) => {
                let file = RangedFile::open(fetch, address).await?;
                let (archive, metadata) = PmtilesArchive::open(file).await?;
                (MapTileStore::Archive(Box::new(archive)), metadata)
            }
            Some(MapTileAddress::TileJson) => {
                let request = FetchRequest::whole(address, MAX_TILE_BYTES);
                let text = RetryingClient::new(fetch.clone()).download(request).await?;
                let (template, metadata) = parse_tilejson(address, &text)?;
                let tiles = TileTemplate::new(RetryingClient::new(fetch), template)?;
                (MapTileStore::Template(tiles), metadata)
            }
            Some(MapTileAddress::Template) | None => {
                let tiles = TileTemplate::new(RetryingClient::new(fetch), address.into())?;
                (MapTileStore::Template(tiles), MapMetadata::default())
            }
        };
        Ok(Self { metadata, store, missing: Mutex::default() })
    }

    /// Returns a tile, or `None` if there is none there.
    pub async fn fetch(&self, id: MapTileId) -> Result<Option<MapTile>, ReadError> {
        let MapMetadata { zooms, bounds, .. } = &self.metadata;
        if !zooms.contains(&id.zoom) || !bounds.overlaps(id) || self.missing().contains(&id) {
            return Ok(None);
        }
        let found = match &self.store {
            MapTileStore::Archive(archive) => Box::pin(archive.fetch(id)).await?,
            MapTileStore::Template(template) => {
                let fetched = template.fetch(id).await;
                fetched.map_err(|error| ReadError::Io(format!("tile {id}: {error}")))?
            }
        };
        let Some(mut bytes) = found else {
            let mut missing = self.missing();
            if missing.len() >= MAX_MISSING {
                missing.clear();
            }
            missing.insert(id);
            return Ok(None);
        };
        // Tiles that were exported from MBTiles may be gzipped without a header that says so.
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = read_limited(flate2::read::GzDecoder::new(&*bytes))?;
        }
        Ok(Some(MapTile { id, bytes }))
    }

    /// Returns a tile or, if it is missing, the finest of its ancestors that exists.
    pub async fn fetch_or_ancestor(&self, id: MapTileId) -> Result<Option<MapTile>, ReadError> {
        for ancestor in self.lineage(id) {
            if let Some(tile) = self.fetch(ancestor).await? {
                return Ok(Some(tile));
            }
        }
        Ok(None)
    }

    /// Returns the tiles that could stand for this one, the best first: itself and its ancestors,
    /// within the source's zooms. There are none outside its bounds.
    pub fn lineage(&self, id: MapTileId) -> impl Iterator<Item = MapTileId> + use<> {
        let MapMetadata { zooms, bounds, .. } = &self.metadata;
        let is_within = bounds.overlaps(id);
        let zooms = *zooms.start()..=id.zoom.min(*zooms.end());
        zooms.rev().filter(move |_| is_within).map(move |zoom| id.ancestor(zoom))
    }

    /// Until some tile has loaded, a 403 or an answer without CORS headers is taken for a missing
    /// tile. A caller that has found no tile at all should report this instead, if there is one.
    pub fn refusal(&self) -> Option<ReadError> {
        match &self.store {
            MapTileStore::Template(template) => template.refusal().map(ReadError::from),
            MapTileStore::Archive(_) => None,
        }
    }

    fn missing(&self) -> MutexGuard<'_, FxHashSet<MapTileId>> {
        self.missing.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Returns the address template and the metadata of the TileJSON that is at `address`.
fn parse_tilejson(address: &str, text: &[u8]) -> Result<(String, MapMetadata), ReadError> {
    let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text);
    let json: serde_json::Value = serde_json::from_slice(text)
        .map_err(|error| ReadError::refused(format!("it is not a TileJSON: {error}")))?;
    let Some(template) = json["tiles"][0].as_str() else {
        return Err(ReadError::refused("it is not a TileJSON: it has no list of \"tiles\""));
    };
    if matches!(json["format"].as_str(), Some("pbf" | "mvt")) {
        return Err(ReadError::refused("it describes vector tiles, not pictures"));
    }
    let mut template = resolve_reference(address, template);
    if json["scheme"] == "tms" {
        template = template.replace("{y}", "{-y}");
    }
    Ok((template, MapMetadata::from_json(&json)))
}

/// Reads all of a decompressor's output, up to [`MAX_TILE_BYTES`].
pub(super) fn read_limited(reader: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let read = reader.take(MAX_TILE_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|error| FormatError::Damaged(format!("a part cannot be decompressed: {error}")))?;
    if bytes.len() as u64 > MAX_TILE_BYTES {
        return Err(ReadError::refused("a part is too large once it is decompressed"));
    }
    Ok(bytes)
}
