//! Ridgeline draws terrain with every stage of the visibility pipeline as a switch.
//!
//! A [`Selector`] chooses and culls the patches of a [`Terrain`] with no GPU. With the `gpu` feature,
//! `Renderer` draws them with your own wgpu device. Both take the same `key=value` settings as the
//! `ridgeline` command, whose `--help` lists them.
//!
//! ```
//! let hills = (0..65 * 65).map(|at| 40.0 * (at as f32 / 7.0).sin()).collect();
//! let terrain = ridgeline::Terrain::from_heights([65, 65], [30.0, 30.0], hills)?;
//! let mut selector = ridgeline::Selector::new(&terrain, &["error=4", "culling=horizon"])?;
//! let triangles: u32 =
//!     selector.select(&terrain.flight(10.0, [800, 600]))?.map(|patch| patch.triangle_count()).sum();
//! assert!(triangles > 0);
//! # Ok::<(), ridgeline::Error>(())
//! ```

// The hidden modules are visible only so that the crate's own programs and tests can reach them. They
// are no interface, and change without notice. Each imports only from those listed before it.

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

mod api;

#[cfg(feature = "gpu")]
pub use api::Renderer;
pub use api::{Camera, Error, Patch, Selector, Terrain};
