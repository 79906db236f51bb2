//! The laboratory: audits that measure what a picture gets wrong, and benchmarks that measure what
//! each setting costs.

pub mod audit;
pub mod bench;
pub mod recording;
pub mod studies;

use crate::engine::EngineError;
use crate::settings::{Culling, LodAlgorithm, Settings};

/// The time between two frames at 60 Hz.
const STEP_S: f64 = 1.0 / 60.0;

/// Returns whether the GPU does the occlusion culling, in which case its results carry over between
/// frames.
fn culls_on_gpu(settings: &Settings) -> bool {
    matches!(settings.culling, Culling::Queries | Culling::Hzb)
}

/// Returns whether an algorithm is known to keep nothing between frames, so that a patch alone
/// determines its surface. This only allows short cuts, so a new algorithm need not be listed.
fn is_stateless(lod: LodAlgorithm) -> bool {
    matches!(lod, LodAlgorithm::BruteForce | LodAlgorithm::Geomipmap | LodAlgorithm::GpuTerrain)
}

/// The reason that an audit, an experiment or a study did not finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LabError {
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The host cancelled the work, for this reason.
    #[error("{0}")]
    Stopped(String),
}

/// Receives the progress of long work, and can pause or cancel it. It is a terminal, or a page that
/// must stay responsive meanwhile.
pub trait ProgressHost {
    /// Reports what is being done, and the fraction of the whole work that is finished.
    fn progress(&mut self, _doing: &str, _done: f64) {}

    /// Lets the host run. It is called often, but never while a frame is being timed. An error ends
    /// the work.
    fn pause(&mut self) -> impl Future<Output = Result<(), LabError>> {
        async { Ok(()) }
    }
}

/// A host that shows nothing and never stops the work.
pub struct Unattended;

impl ProgressHost for Unattended {}
