//! Terrain that is made a sheet at a time. Each file here is one kind of source.

mod cog;
mod compressed;
mod detail;
mod held;
mod mosaic;
mod noise;
mod open;
mod packed;
mod tiles;

pub use cog::Cog;
pub use compressed::Compression;
pub use open::{Opened, Streamed, in_place, of_loaded};

use crate::settings::Settings;
use crate::terrain::tiles::{
    BLOCK_LEVEL, CELLS, Draft, HEIGHT_TILE_LEVEL, HeightTile, Order, TileError, TilesetInfo,
};
use crate::terrain::{Extent, Flight, Node};
use futures_util::future::LocalBoxFuture;
use std::sync::Arc;

/// What a sheet takes on the CPU and the GPU together.
const SHEET_BYTES: u64 = (HeightTile::BYTES + 6 * (CELLS + 1).pow(2)) as u64;
/// As many as fit in a texture that every adapter has.
const MAX_SHEETS: u64 = 31 * 31;

/// The bytes of `memory` for each of the source's own cache and the geometry's. Sheets have the rest.
pub fn side_cache_bytes(settings: &Settings) -> u64 {
    (u64::from(settings.memory) << 20) / 8
}

trait Source: Send + Sync {
    /// The order's sheet is counted in the source's own samples.
    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>>;

    /// Whether its drafts lack their blocks.
    fn is_estimated(&self) -> bool {
        false
    }

    fn fetches(&self) -> bool {
        true
    }
}

pub struct Stream {
    /// What messages call it.
    name: String,
    source: Box<dyn Source>,
    /// Of the data, without invented detail.
    extent: Extent,
    invented: u32,
    capacity: u32,
}

impl Stream {
    fn new(name: &str, source: impl Source + 'static, extent: Extent, settings: &Settings) -> Self {
        let capacity = (6 * side_cache_bytes(settings) / SHEET_BYTES).min(MAX_SHEETS) as u32;
        let invented = if settings.detail { detail::LEVELS } else { 0 };
        Self { name: name.into(), source: Box::new(source), extent, invented, capacity }
    }

    /// Whether making a sheet may wait for a file or a server.
    pub fn fetches(&self) -> bool {
        self.source.fetches()
    }

    /// With invented detail.
    fn drawn_extent(&self) -> Extent {
        let Extent { last, cell_m } = self.extent;
        let finer = 1 << self.invented;
        Extent {
            last: last.map(|cells| cells * finer),
            cell_m: cell_m.map(|side| side / f64::from(finer)),
        }
    }

    pub async fn make(&self, order: &Order) -> Result<HeightTile, TileError> {
        let extent = self.drawn_extent();
        let level = order.sheet.level - HEIGHT_TILE_LEVEL;
        if level < self.invented {
            return Ok(HeightTile::new(extent, self.invented, order, detail::draft(extent, order)));
        }
        let mut own = order.clone();
        own.sheet.level -= self.invented;
        let failed = |problem| TileError(format!("{}: {problem}", self.name));
        let mut draft = self.source.draft(&own).await.map_err(failed)?;
        draft.finer_m = detail::furthest_m(extent, self.invented);
        Ok(HeightTile::new(extent, self.invented, order, draft))
    }

    /// The sheets from the top down to the finest in the terrain's middle that has room for a flight.
    pub async fn opening(&self) -> Result<TilesetInfo, TileError> {
        let extent = self.drawn_extent();
        let level = self.extent.root(HEIGHT_TILE_LEVEL).level + self.invented;
        let top = self.make(&Order::top(Node { level, at: [0, 0] })).await?;
        let above =
            (1..=HEIGHT_TILE_LEVEL - BLOCK_LEVEL).rev().map(|up| Arc::new(top.coarser(extent, up)));
        let mut sheets: Vec<_> = above.collect();
        sheets.push(Arc::new(top));
        let is_roomy = |level: &u32| {
            f64::from(1u32 << level) * extent.cell_m[0].min(extent.cell_m[1]) >= Flight::ROOM_M
        };
        for level in (HEIGHT_TILE_LEVEL + self.invented..level).rev().take_while(is_roomy) {
            let node = Node { level, at: extent.last.map(|cells| (cells - 1) >> (level + 1)) };
            let sheet = self.make(&sheets[sheets.len() - 1].order(node)).await?;
            sheets.push(Arc::new(sheet));
        }
        let Self { capacity, invented, .. } = *self;
        Ok(TilesetInfo {
            extent,
            capacity,
            estimated: self.source.is_estimated(),
            invented,
            sheets,
        })
    }
}
