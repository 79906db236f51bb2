//! Streamed terrain, which is loaded one height tile at a time.
//!
//! `open` chooses a source, `tile_source` is the trait that every source implements, and
//! `tile_stream` turns a source's data into tiles. The other files are the kinds of source.

mod cog;
mod compressed;
mod detail;
pub mod map;
mod map_heights;
mod map_tiles;
mod mosaic;
mod noise;
mod open;
mod packed;
mod resident;
mod tile_source;
mod tile_stream;

pub use cog::Cog;
pub use open::{Companions, OpenedTerrain, StreamedTerrain, from_loaded, open_in_place};
pub use tile_stream::{TileStream, side_cache_bytes};
