//! One frame: select, cull, draw.

#[cfg(feature = "gpu")]
mod frame;
mod stats;
mod streaming;
mod visibility;

#[cfg(feature = "gpu")]
pub use crate::render::Target;
#[cfg(feature = "gpu")]
pub use frame::{Capture, Engine, EngineError, Frame};
pub use stats::Stats;
pub use streaming::{Allowance, Streaming};
pub use visibility::Visibility;

/// Milliseconds from any start. The shell supplies it.
pub type Clock = fn() -> f64;
