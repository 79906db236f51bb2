//! Ridgeline draws terrain with every stage of the visibility pipeline as a switch.
//!
//! The supported interfaces are the settings, the `ridgeline` command and the page's viewer. The
//! modules are visible only so that the crate's own programs and tests can reach them: they are
//! not an API, and change without notice. Each imports only from those listed before it.

mod edition;

#[doc(hidden)]
pub mod settings;

#[doc(hidden)]
pub mod view;

#[doc(hidden)]
pub mod terrain;

#[doc(hidden)]
pub mod scene;

#[doc(hidden)]
pub mod formats;

#[doc(hidden)]
pub mod source;

#[doc(hidden)]
pub mod lod;

#[doc(hidden)]
pub mod pvs;

#[doc(hidden)]
pub mod cull;

#[doc(hidden)]
pub mod surface;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod jobs;

#[cfg(feature = "gpu")]
#[doc(hidden)]
pub mod render;

#[doc(hidden)]
pub mod engine;

#[cfg(feature = "gpu")]
#[doc(hidden)]
pub mod lab;
