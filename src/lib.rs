//! Ridgeline draws terrain with every stage of the visibility pipeline as a switch.
//!
//! A [`Selector`] chooses and culls the patches of a [`Terrain`] with no GPU, and a `Renderer` draws
//! them with your own wgpu device. Both take typed [`Options`], or the same `key=value` settings as
//! the `ridgeline` command, whose `--help` lists them. Every failure is an [`Error`] with an
//! [`ErrorKind`]. An [`Analyser`] gives profiles, viewsheds and meshes.
//!
//! ```
//! use ridgeline::{Culling, Options, Selector, Terrain};
//!
//! let hills = (0..65 * 65).map(|index| 40.0 * (index as f32 / 7.0).sin()).collect();
//! let terrain = Terrain::from_heights([65, 65], [30.0, 30.0], hills)?;
//! let options = Options::new().with_culling(Culling::Horizon).with_error_px(4.0)?;
//! let mut selector = Selector::with_options(&terrain, &options)?;
//!
//! let camera = terrain.flight(10.0, [800, 600]);
//! let triangles: u32 = selector.select(&camera)?.map(|patch| patch.triangle_count()).sum();
//! assert!(triangles > 0);
//! # Ok::<(), ridgeline::Error>(())
//! ```
//!
//! # Features
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `gpu` | `Renderer`. You choose wgpu's backends |
//! | `cli` (the default) | `gpu` with the native backends, the command, and opening or streaming presets, paths and URLs |

// The hidden modules are visible only so that the crate's own programs and tests can reach them. They
// are no interface, and change without notice. Each imports only from those listed before it.

#[doc(hidden)]
pub mod settings;

#[doc(hidden)]
pub mod view;

#[doc(hidden)]
pub mod geo;

#[doc(hidden)]
pub mod terrain;

#[doc(hidden)]
pub mod scene;

#[doc(hidden)]
pub mod formats;

#[doc(hidden)]
pub mod source;

#[doc(hidden)]
pub mod analysis;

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
pub mod session;

#[cfg(feature = "gpu")]
#[doc(hidden)]
pub mod lab;

#[cfg(feature = "web")]
#[doc(hidden)]
pub mod browser;

mod api;

#[doc(inline)]
pub use analysis::export::{MeshLimits, SolidOptions, TerrainMesh};
#[doc(inline)]
pub use analysis::{Curvature, LineOfSight, Observer, Viewshed, ViewshedSummary};
#[doc(inline)]
pub use analysis::{Profile, ProfilePoint, ProfileSummary};
#[cfg(feature = "gpu")]
pub use api::Renderer;
pub use api::{
    Analyser, Camera, Error, ErrorKind, Options, Patch, Selector, StreamStatus, Terrain,
};
#[doc(inline)]
pub use geo::LonLat;
#[doc(inline)]
pub use settings::{Cracks, Culling, Look, Palette, Selection, Transport};
#[doc(inline)]
pub use settings::{LodAlgorithm, StreamMode};
