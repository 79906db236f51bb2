//! The browser's side of loading, and the values that cross between wasm and JavaScript.
//!
//! The page's wasm modules in `src/web/` share this code. Each links only what it calls.

mod convert;
mod fetch;
mod files;
mod tile_loader;
mod transfer;

pub use convert::{info_to_js, js_object, now, read_changes, read_settings, settings_to_js, to_js};
pub use files::{BrowserFiles, FileContext};
pub use tile_loader::WorkerTileLoader;
pub use transfer::{
    PackedCpuPicture, PackedTerrain, VERSION_MISMATCH, pack_cpu_picture, pack_resident,
    pack_terrain, pack_tile, pack_words, unpack_words,
};
