//! Profiles, lines of sight, viewsheds and meshes of a library user's terrain.

use super::error::{Error, ErrorKind};
use super::terrain::Terrain;
use crate::analysis::export::{MeshLimits, TerrainMesh};
use crate::analysis::{self, AnalysisError, HeightSource, LineOfSight, Observer, Profile};
use crate::analysis::{Progress, Viewshed, ViewshedQuality};
use std::ops::ControlFlow;

/// Answers questions about a terrain, from its full-resolution heights and with no GPU. On streamed
/// terrain each call blocks while it fetches the heights that it needs.
///
/// ```
/// use ridgeline::{Analyser, MeshLimits, Observer, Terrain, Viewshed};
///
/// // A wall 50 m high runs from north to south through column 4.
/// let heights = (0..81).map(|index| if index % 9 == 4 { 50.0 } else { 0.0 }).collect();
/// let terrain = Terrain::from_heights([9, 9], [10.0, 10.0], heights)?;
/// let mut analyser = Analyser::new(&terrain);
///
/// assert_eq!(analyser.profile(&[[0.0, 40.0], [80.0, 40.0]])?.summary().climb_m, 50.0);
/// assert_eq!(analyser.viewshed(&Observer::at([0.0, 40.0]))?.at([8, 4]), Viewshed::HIDDEN);
/// analyser.mesh(&MeshLimits::within(0.5))?.write_obj(&mut Vec::new())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// - [`ErrorKind::InvalidSetting`] if a number is out of range, or a position is off the terrain.
/// - [`ErrorKind::TooComplex`] if the work needs too many samples or triangles at once.
/// - [`ErrorKind::Io`] if a height tile cannot be read.
/// - [`ErrorKind::Cancelled`] if the progress hook said so.
pub struct Analyser<'a> {
    source: HeightSource<'a>,
    progress: Progress<'a>,
}

impl<'a> Analyser<'a> {
    /// Makes one that reports no progress.
    pub fn new(terrain: &'a Terrain) -> Self {
        Self { source: HeightSource::from(&*terrain.0), progress: Progress::default() }
    }

    /// Has `hook` called every few milliseconds of work, with the name of the stage and the fraction
    /// of that stage that is done. `Break` cancels the work.
    pub fn with_progress(self, hook: impl FnMut(&str, f64) -> ControlFlow<()> + 'a) -> Self {
        Self { progress: Progress::new(hook), ..self }
    }

    /// Returns the ground along straight lines through two or more positions, each `[x, z]`.
    pub fn profile(&mut self, through: &[[f64; 2]]) -> Result<Profile, Error> {
        finish(analysis::profile(self.source, through, &mut self.progress))
    }

    /// Follows the line from an observer's eye to a target over a position.
    pub fn line_of_sight(
        &mut self,
        observer: &Observer,
        target: [f64; 2],
    ) -> Result<LineOfSight, Error> {
        finish(analysis::line_of_sight(self.source, observer, target, &mut self.progress))
    }

    /// Finds the samples over which an observer sees a target.
    pub fn viewshed(&mut self, observer: &Observer) -> Result<Viewshed, Error> {
        let quality = ViewshedQuality::Exact;
        finish(analysis::viewshed(self.source, observer, quality, &mut self.progress))
    }

    /// Approximates that on a grid of about 256 cells a side at most, quickly enough to follow a drag.
    pub fn preview_viewshed(&mut self, observer: &Observer) -> Result<Viewshed, Error> {
        let quality = ViewshedQuality::Preview;
        finish(analysis::viewshed(self.source, observer, quality, &mut self.progress))
    }

    /// Triangulates the whole terrain, with few triangles for its error.
    pub fn mesh(&mut self, limits: &MeshLimits) -> Result<TerrainMesh, Error> {
        finish(TerrainMesh::build(self.source, limits, &mut self.progress))
    }
}

/// Runs an analysis to its end.
fn finish<T>(work: impl Future<Output = Result<T, AnalysisError>>) -> Result<T, Error> {
    #[cfg(feature = "cli")]
    let result = pollster::block_on(work);
    #[cfg(not(feature = "cli"))]
    let result = futures_util::FutureExt::now_or_never(work)
        .expect("only streamed terrain waits, and opening one needs the cli feature");

    result.map_err(|error| {
        let kind = match error {
            AnalysisError::OutOfRange { .. }
            | AnalysisError::OffTerrain { .. }
            | AnalysisError::TooFewPoints => ErrorKind::InvalidSetting,
            AnalysisError::LineTooLong(_)
            | AnalysisError::AreaTooLarge { .. }
            | AnalysisError::MeshTooLarge(_) => ErrorKind::TooComplex,
            AnalysisError::Tile(_) => ErrorKind::Io,
            AnalysisError::Cancelled => ErrorKind::Cancelled,
        };
        Error::new(kind, error)
    })
}
