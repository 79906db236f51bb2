//! One frame: select, cull, draw.

mod staging;
mod stats;
mod streaming;
mod visibility;

pub use staging::ObjectVisibility;
pub use stats::{ObjectStats, Stats};
pub use streaming::{Streaming, StreamingBudget};
pub use visibility::Visibility;

#[cfg(feature = "gpu")]
mod frame;
#[cfg(feature = "gpu")]
mod machine;
#[cfg(feature = "gpu")]
mod pick;
#[cfg(feature = "gpu")]
mod soup;

#[cfg(feature = "gpu")]
pub use {
    crate::render::Target,
    frame::{Capture, Frame},
    machine::{Engine, EngineError, Files},
    pick::Picked,
    soup::Soup,
};

/// Milliseconds from any start. The shell supplies it.
pub type Clock = fn() -> f64;
