//! The interface through which tiles are loaded, and the description of a streamed terrain.

use super::{HeightTile, TileRequest};
use crate::terrain::Extent;
use bytemuck::pod_collect_to_vec;
use std::borrow::Cow;
use std::pin::Pin;
use std::sync::Arc;

/// The reason why a tile could not be loaded, worded for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct TileError(pub String);

/// A tile that is being loaded. Dropping the future cancels the work.
pub type TileFuture = Pin<Box<dyn Future<Output = Result<HeightTile, TileError>>>>;

/// Loads tiles off the caller's thread, on the host's threads or web workers.
pub trait TileLoader: Send + Sync {
    /// Starts loading a tile.
    fn load(&self, request: TileRequest) -> TileFuture;
}

/// What is known of a streamed terrain once it is opened: its size, its limits and its first tiles.
#[derive(Debug, Clone, PartialEq)]
pub struct TilesetInfo {
    /// The terrain's size, including any synthesised detail.
    pub extent: Extent,
    /// The maximum number of tiles in the cache.
    pub capacity: u32,
    /// Whether errors are estimates, and not bounds.
    pub estimated: bool,
    /// The number of finest mip levels that are synthesised detail and not data.
    pub synthetic_levels: u32,
    /// The initial tiles, from the coarsest down to the one that the default flight crosses. Each
    /// is the parent of the next.
    pub initial_tiles: Vec<Arc<HeightTile>>,
}

impl TilesetInfo {
    /// Serialises the tileset for [`Self::from_buffers`] in another instance of the same build.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        let Self {
            extent: Extent { last: [x, y], cell_m },
            capacity,
            synthetic_levels: invented,
            ..
        } = *self;
        let header =
            vec![x, y, capacity, self.estimated.into(), invented, self.initial_tiles.len() as u32];
        let mut buffers = vec![header.into(), pod_collect_to_vec(&cell_m).into()];
        buffers.extend(self.initial_tiles.iter().flat_map(|tile| tile.buffers()));
        buffers
    }

    /// Rebuilds a tileset from [`Self::buffers`]. Returns `None` if they are inconsistent.
    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        let buffers = &mut buffers.into_iter();
        let [x, y, capacity, estimated, invented, count] = buffers.next()?.try_into().ok()?;
        let cell_m = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let tiles = (0..count).map(|_| HeightTile::from_buffers(buffers).map(Arc::new));
        Some(Self {
            extent: Extent { last: [x, y], cell_m },
            capacity,
            estimated: estimated == 1,
            synthetic_levels: invented,
            initial_tiles: tiles.collect::<Option<_>>()?,
        })
    }
}
