//! Where a terrain comes from: a preset, a seed, or files.

mod bundle;
mod cache;
mod drape;
mod error;
pub mod fetch;
mod file;
mod info;
pub mod load;
mod locate;
#[cfg(feature = "cli")]
pub mod native;
#[cfg(feature = "cli")]
mod native_fetch;
#[cfg(feature = "cli")]
mod native_files;
mod pager;
mod presets;
pub mod ranged;
mod read;
pub mod stream;

pub use crate::formats::{Assumption, Warning};
pub use bundle::sidecars;
pub use drape::Drape;
pub use error::LoadError;
pub use file::File;
pub use info::{TerrainInfo, rounded};
pub use locate::{TerrainLocation, locate, synth_method};
pub use pager::{PagerInput, Priority, TilePager};
pub use presets::{PRESETS, Preset};
pub use read::{DecodedTerrain, LoadedTerrain, open, open_preset, read};
