//! The reasons for which the engine refuses settings or a frame.

use crate::pvs::PvsError;
use crate::render::GpuError;
use crate::settings::SettingsError;
use crate::surface::SurfaceError;
use crate::terrain::tiles::TileError;

/// Why the engine refused a change or could not draw. It is left as it was.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EngineError {
    #[error(transparent)]
    Gpu(#[from] GpuError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Tile(#[from] TileError),
    #[error(transparent)]
    Pvs(#[from] PvsError),
    #[error(transparent)]
    Surface(#[from] SurfaceError),
    #[error(
        "this view has {count} triangles, and no method on the CPU takes more than {limit}: raise error, or cull more"
    )]
    TooManyTriangles { count: u64, limit: u64 },
    /// The settings name a file that was not among the attachments. It holds the setting.
    #[error("the file that {0} needs was not loaded")]
    MissingFile(&'static str),
    /// The settings need a technique that is not in the engine's registry.
    #[error("these settings need the page's full module, which was not loaded")]
    MissingTechnique,
    #[error("there is no terrain yet")]
    NoTerrain,
}
