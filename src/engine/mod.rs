//! Makes one frame: selects the level of detail, culls, and draws.
//!
//! [`Visibility`] and [`ObjectVisibility`] are the half that needs no GPU. `Engine` joins them to a
//! renderer, and its methods are spread over the files that name each job.

mod objects;
mod stats;
mod streaming;
mod techniques;
mod visibility;

pub use objects::ObjectVisibility;
pub use stats::{ObjectStats, Stats};
pub use streaming::{StreamingBudget, StreamingStatus};
pub use techniques::Techniques;
pub use visibility::Visibility;

#[cfg(feature = "gpu")]
mod capture;
#[cfg(feature = "gpu")]
mod cpu_frame;
#[cfg(feature = "gpu")]
mod error;
#[cfg(feature = "gpu")]
mod frame;
#[cfg(feature = "gpu")]
mod pick;
#[cfg(feature = "gpu")]
mod state;
#[cfg(feature = "gpu")]
mod triangle_soup;

#[cfg(feature = "gpu")]
pub use {
    crate::render::OffscreenTarget,
    capture::Capture,
    cpu_frame::{CpuFrame, CpuPicture},
    error::EngineError,
    frame::{Frame, FrameReport},
    pick::Picked,
    state::{Attachments, Engine, EngineDesc},
    triangle_soup::TriangleSoup,
};

/// Returns milliseconds since any fixed moment. The command and the page each supply their own.
pub type Clock = fn() -> f64;
