//! The crate's supported interface: a terrain, a selector that needs no GPU, and a renderer.
//!
//! These types wrap the hidden modules, which are free to change behind them. A release may add to
//! what is public here, and change none of it.

mod analyser;
mod camera;
mod clock;
mod error;
mod options;
#[cfg(feature = "gpu")]
mod renderer;
mod selector;
mod stream_status;
mod terrain;

pub use analyser::Analyser;
pub use camera::Camera;
pub use error::{Error, ErrorKind};
pub use options::Options;
#[cfg(feature = "gpu")]
pub use renderer::Renderer;
pub use selector::{Patch, Selector};
pub use stream_status::StreamStatus;
pub use terrain::Terrain;
