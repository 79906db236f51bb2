//! Where a terrain comes from: a preset, a seed, or files.

pub mod adjoining;
mod bundle;
mod cache;
mod drape;
mod error;
pub mod fetch;
mod file;
#[cfg(feature = "cli")]
pub mod folder;
mod info;
mod layers;
pub mod load;
mod locate;
mod members;
#[cfg(feature = "cli")]
pub mod native;
#[cfg(feature = "cli")]
mod native_fetch;
#[cfg(feature = "cli")]
mod native_files;
mod pager;
mod pictures;
mod presets;
pub mod ranged;
mod read;
pub mod stream;
mod warped_drape;

pub use crate::formats::{Assumption, Warning};
pub use bundle::{find_sidecars, is_sidecar, sidecars};
pub use drape::Drape;
pub use error::LoadError;
pub use file::File;
pub use info::{TerrainInfo, rounded};
pub use layers::LayerKind;
pub use locate::{TerrainLocation, locate, synth_method};
pub use pager::{PagerInput, Priority, TilePager};
pub use presets::{PRESETS, Preset};
pub use read::{DecodedTerrain, LoadedTerrain, open, open_preset, read};
