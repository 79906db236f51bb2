//! Where a terrain comes from: a preset, a seed, or files.

mod bundle;
mod cache;
#[cfg(feature = "cli")]
mod disk;
mod drape;
mod error;
pub mod fetch;
mod file;
mod info;
mod locate;
#[cfg(feature = "cli")]
pub mod native;
#[cfg(feature = "cli")]
mod native_fetch;
mod pager;
mod presets;
pub mod ranged;
mod read;
pub mod stream;

pub use crate::formats::Assumption;
pub use bundle::sidecars;
#[cfg(feature = "cli")]
pub use disk::{bake, gather, load, scene};
pub use drape::Drape;
pub use error::LoadError;
pub use file::File;
pub use info::{Info, rounded};
pub use locate::{Place, locate, method};
pub use pager::{Now, Pager, Priority};
pub use presets::{PRESETS, Preset};
pub use read::{Contents, Loaded, open, open_preset, read};

// `disk` takes these two through `use super::*`.
#[cfg(feature = "cli")]
use {crate::settings::Settings, error::method_names};
