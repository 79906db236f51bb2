//! The laboratory: what a picture gets wrong, and what each setting costs.

pub mod audit;
pub mod bench;
pub mod recording;
pub mod studies;

use crate::engine::EngineError;
use crate::settings::{Algorithm, Culling, Settings};

/// The time between two frames at 60 Hz.
const STEP_S: f64 = 1.0 / 60.0;

/// Whether the GPU does the occlusion culling, in which case its answers carry over between frames.
fn culls_on_gpu(settings: &Settings) -> bool {
    matches!(settings.culling, Culling::Queries | Culling::Hzb)
}

/// Whether it is known to keep nothing between frames, and a patch alone gives its surface. This
/// only allows short cuts, so a new algorithm need not be listed.
fn is_simple(lod: Algorithm) -> bool {
    matches!(lod, Algorithm::BruteForce | Algorithm::Geomipmap | Algorithm::GpuTerrain)
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LabError {
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The host called the work off, for this reason.
    #[error("{0}")]
    Stopped(String),
}

/// Whoever waits for long work: a terminal, or a page that must stay alive meanwhile.
pub trait Host {
    /// What is being done, and the share of the whole that is.
    fn progress(&mut self, _doing: &str, _done: f64) {}

    /// Called often, but never while a frame is being timed. An error ends the work.
    fn pause(&mut self) -> impl Future<Output = Result<(), LabError>> {
        async { Ok(()) }
    }
}

/// A host that shows nothing and never stops the work.
pub struct Unattended;

impl Host for Unattended {}
