//! A web map's tiles in Web Mercator, whatever they show: where they come from, and where they lie.
//!
//! [`MapTileSource`] returns their bytes from an address template, a TileJSON or a PMTiles archive.

pub mod earth;
mod grid;
mod metadata;
mod pmtiles;
mod source;
mod template;

pub use grid::{MapBounds, MapTileId, MapWindow, lonlat_at, map_position};
pub use metadata::MapMetadata;
pub use source::{MapTile, MapTileSource};
