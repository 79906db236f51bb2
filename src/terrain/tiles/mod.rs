//! The height tiles of a streamed terrain, and the cache that holds them.
//!
//! A *height tile* has 256 by 256 cells of one mip level, and is named by the quadtree node that it
//! covers. The top tile covers the whole terrain, and no other is cached without its parent. Each
//! *block* of 16 by 16 cells records the range of the true surface there, and how far the tile's
//! mip level is from it.

mod cache;
mod loader;
mod measures;
mod request;
mod tile;
mod window;

pub use cache::TileCache;
pub use loader::{TileError, TileFuture, TileLoader, TilesetInfo};
pub use measures::{BlockBounds, BlockGrid, TileMeasures};
pub use request::TileRequest;
pub use tile::{HeightTile, NORMAL_GAIN, TileData};
pub use window::{APRON, ParentQuadrant, TileWindow, WINDOW_SIDE};

/// A height tile is `2^HEIGHT_TILE_LEVEL` cells a side.
pub const HEIGHT_TILE_LEVEL: u32 = 8;
/// A block is `2^BLOCK_LEVEL` cells a side.
pub const BLOCK_LEVEL: u32 = 4;
/// The number of cells along a tile's side.
pub const TILE_CELLS: usize = 1 << HEIGHT_TILE_LEVEL;
/// The number of blocks along a tile's side.
const BLOCKS_PER_SIDE: usize = 1 << (HEIGHT_TILE_LEVEL - BLOCK_LEVEL);
const BLOCKS_PER_TILE: usize = BLOCKS_PER_SIDE * BLOCKS_PER_SIDE;
