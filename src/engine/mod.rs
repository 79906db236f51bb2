//! One frame: select, cull, draw.

#[cfg(feature = "gpu")]
mod frame;
mod stats;
mod visibility;

#[cfg(feature = "gpu")]
pub use crate::render::{GpuError as EngineError, Target};
#[cfg(feature = "gpu")]
pub use frame::{Capture, Engine, Frame};
pub use stats::Stats;
pub use visibility::Visibility;

/// Milliseconds from any start. The shell supplies it.
pub type Clock = fn() -> f64;
