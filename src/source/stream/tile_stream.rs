//! Builds height tiles from a source's data, and adds synthesised detail below its resolution.

use super::detail;
use super::tile_source::TileSource;

use crate::settings::Settings;
use crate::source::error::ReadError;
use crate::terrain::tiles::{
    BLOCK_LEVEL, HEIGHT_TILE_LEVEL, HeightTile, TILE_CELLS, TileError, TileRequest, TilesetInfo,
};
use crate::terrain::{Extent, Flight, Node};
use std::sync::Arc;

/// The memory that a tile takes on the CPU and the GPU together.
const TILE_BYTES: u64 = (HeightTile::BYTES + 6 * (TILE_CELLS + 1).pow(2)) as u64;
/// The number of tiles that fit in an atlas of the size that every adapter supports.
const MAX_TILES: u64 = 31 * 31;

/// Returns an eighth of the `memory` setting. The source's own cache and the geometry cache each
/// get that much, and height tiles get the rest.
pub fn side_cache_bytes(settings: &Settings) -> u64 {
    (u64::from(settings.memory) << 20) / 8
}

/// An open streamed terrain, which can build any of its height tiles.
pub struct TileStream {
    /// The name that error messages use.
    pub(super) name: String,
    source: Box<dyn TileSource>,
    /// The extent of the data, without synthesised detail.
    extent: Extent,
    /// The number of mip levels of detail that are synthesised below the data's resolution.
    synthetic_levels: u32,
    /// The maximum number of tiles in the cache.
    capacity: u32,
}

impl TileStream {
    pub(super) fn new(
        name: &str,
        source: impl TileSource + 'static,
        extent: Extent,
        settings: &Settings,
    ) -> Self {
        let capacity = (6 * side_cache_bytes(settings) / TILE_BYTES).min(MAX_TILES) as u32;
        let synthetic_levels = if settings.detail { detail::LEVELS } else { 0 };
        Self { name: name.into(), source: Box::new(source), extent, synthetic_levels, capacity }
    }

    /// Returns whether building a tile may wait for a file or a server.
    pub fn fetches(&self) -> bool {
        self.source.fetches()
    }

    /// Returns the extent including synthesised detail.
    fn drawn_extent(&self) -> Extent {
        let Extent { last, cell_m } = self.extent;
        let finer = 1 << self.synthetic_levels;
        Extent {
            last: last.map(|cells| cells * finer),
            cell_m: cell_m.map(|side| side / f64::from(finer)),
        }
    }

    /// Builds one tile.
    pub async fn build_tile(&self, request: &TileRequest) -> Result<HeightTile, TileError> {
        self.read_tile(request).await.map_err(|error| TileError(format!("{}: {error}", self.name)))
    }

    async fn read_tile(&self, request: &TileRequest) -> Result<HeightTile, ReadError> {
        let extent = self.drawn_extent();
        let level = request.node.level - HEIGHT_TILE_LEVEL;
        if level < self.synthetic_levels {
            return Ok(HeightTile::new(
                extent,
                self.synthetic_levels,
                request,
                detail::tile_data(extent, request),
            ));
        }

        let mut source_request = request.clone();
        source_request.node.level -= self.synthetic_levels;
        let mut data = self.source.tile_data(&source_request).await?;
        data.detail_margin_m = detail::max_error_m(extent, self.synthetic_levels);
        Ok(HeightTile::new(extent, self.synthetic_levels, request, data))
    }

    /// Loads the initial tiles: from the top down to the finest in the terrain's middle that is
    /// large enough for the default flight.
    pub async fn load_tileset(&self) -> Result<TilesetInfo, ReadError> {
        let extent = self.drawn_extent();
        let level = self.extent.root(HEIGHT_TILE_LEVEL).level + self.synthetic_levels;
        let top = self.read_tile(&TileRequest::top(Node { level, coords: [0, 0] })).await?;
        let above =
            (1..=HEIGHT_TILE_LEVEL - BLOCK_LEVEL).rev().map(|up| Arc::new(top.coarser(extent, up)));
        let mut tiles: Vec<_> = above.collect();
        tiles.push(Arc::new(top));

        let fits_flight = |level: &u32| {
            f64::from(1u32 << level) * extent.cell_m[0].min(extent.cell_m[1])
                >= Flight::FULL_SPAN_SIDE_M
        };
        for level in
            (HEIGHT_TILE_LEVEL + self.synthetic_levels..level).rev().take_while(fits_flight)
        {
            let node = Node { level, coords: extent.last.map(|cells| (cells - 1) >> (level + 1)) };
            let tile = self.read_tile(&tiles[tiles.len() - 1].child_request(node)).await?;
            tiles.push(Arc::new(tile));
        }

        Ok(TilesetInfo {
            extent,
            capacity: self.capacity,
            estimated: self.source.is_estimated(),
            synthetic_levels: self.synthetic_levels,
            initial_tiles: tiles,
        })
    }
}
