//! Answers from a terrain: profiles, lines of sight, viewsheds, and meshes to take away.
//!
//! Each works from the full-resolution heights without exaggeration, and needs no GPU, thread or
//! file system, so a web worker can run it. Each is `async` only because it may fetch height tiles.
//! `docs/analysis.md` defines the results.

mod error;
pub mod export;
mod profile;
mod progress;
mod sight;
mod source;
mod viewshed;

pub use error::AnalysisError;
pub use profile::{Profile, ProfilePoint, ProfileSummary, profile};
pub use progress::Progress;
pub use sight::{Curvature, LineOfSight, Observer, line_of_sight};
pub use source::{HeightSource, MAX_SAMPLES};
pub use viewshed::{Viewshed, ViewshedQuality, ViewshedSummary, viewshed};
