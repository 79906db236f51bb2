//! Level of detail and culling without a GPU, and the patches that they produce.

use super::camera::Camera;
use super::clock::now_ms;
use super::error::{Error, ErrorKind};
use super::options::Options;
use super::stream_status::StreamStatus;
use super::terrain::Terrain;
use crate::engine::{StreamingBudget, Visibility};
use crate::lod::{self, ViewContext};
use crate::settings::{Culling, Selection};
use std::task::{Context, Waker};

/// Chooses the level of detail and culls, on the CPU, for a renderer of your own.
///
/// It reads the settings that shape the surface and cull it. It accepts and ignores those that
/// concern loading, shading and objects, and those that describe a camera (`fov`, `size`, `cam` and
/// `freeze`), since each call is given a [`Camera`].
///
/// ```
/// use ridgeline::{LodAlgorithm, Options, Selector, Terrain};
///
/// let hills = (0..65 * 65).map(|index| 40.0 * (index as f32 / 7.0).sin()).collect();
/// let terrain = Terrain::from_heights([65, 65], [30.0, 30.0], hills)?;
/// let options = Options::new().with_lod(LodAlgorithm::Cdlod);
/// let mut selector = Selector::with_options(&terrain, &options)?;
/// for patch in selector.select(&terrain.flight(10.0, [800, 600]))? {
///     let (positions, triangles) = patch.mesh();
///     assert!(triangles.iter().flatten().all(|&index| (index as usize) < positions.len()));
/// }
/// # Ok::<(), ridgeline::Error>(())
/// ```
pub struct Selector {
    visibility: Visibility,
    /// The view of the last selection, which its patches borrow.
    view: Option<ViewContext>,
}

impl Selector {
    /// Makes a selector from `key=value` pairs, such as `lod=roam`, `error=4` or `culling=hom`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidSetting`] if a pair is refused, and otherwise those of
    /// [`Self::with_options`].
    pub fn new(terrain: &Terrain, settings: &[&str]) -> Result<Self, Error> {
        Self::with_options(terrain, &Options::new().with_pairs(settings)?)
    }

    /// Makes a selector from typed options.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Conflict`] if the options cannot work together, if they need a GPU, a bake or a
    /// scene other than the terrain, or if the terrain is streamed and the algorithm cannot stream.
    pub fn with_options(terrain: &Terrain, options: &Options) -> Result<Self, Error> {
        let settings = options.checked()?;
        if terrain.is_streamed() {
            settings.check_for(true).map_err(Error::from_settings)?;
        }

        let can_cull = !matches!(settings.culling, Culling::Queries | Culling::Hzb | Culling::Pvs);
        if !can_cull || settings.selection == Selection::Gpu || !settings.draws_terrain() {
            let message = "a selector takes a terrain, with culling=none, frustum, horizon or hom";
            return Err(Error::new(ErrorKind::Conflict, message));
        }

        Ok(Self { visibility: Visibility::new(terrain.0.clone(), settings, now_ms), view: None })
    }

    /// Returns the patches that this camera needs drawn, from near to far.
    ///
    /// On a streamed terrain it uses the height tiles that have arrived and requests none, so the
    /// error bound holds only once [`Self::stream`] reports that the view is complete.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range.
    pub fn select(
        &mut self,
        camera: &Camera,
    ) -> Result<impl ExactSizeIterator<Item = Patch<'_>>, Error> {
        let view = self.visibility.run(&camera.checked()?);
        let view = &*self.view.insert(view);
        let visibility = &self.visibility;
        Ok(visibility.list().patches.iter().map(move |patch| Patch { patch, visibility, view }))
    }

    /// Does one brief step of streaming, without waiting: it requests height tiles that this camera
    /// needs, and takes in one that has arrived. Call it at least once a frame, and again while
    /// [`StreamStatus::changed`] is set and the frame has time. A resident terrain is always complete.
    ///
    /// ```
    /// # let terrain = ridgeline::Terrain::from_heights([2, 2], [1.0; 2], vec![0.0; 4])?;
    /// # let mut selector = ridgeline::Selector::new(&terrain, &[])?;
    /// # let camera = terrain.flight(0.0, [80, 60]);
    /// use std::time::{Duration, Instant};
    ///
    /// let deadline = Instant::now() + Duration::from_millis(4);
    /// while selector.stream(&camera)?.changed && Instant::now() < deadline {}
    /// let patches = selector.select(&camera)?;
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range. A tile that
    /// cannot be read does not fail the step: it is reported in [`StreamStatus::error`].
    pub fn stream(&mut self, camera: &Camera) -> Result<StreamStatus, Error> {
        let context = &mut Context::from_waker(Waker::noop());
        let step = self.visibility.stream(&camera.checked()?, context, StreamingBudget::BRIEF);
        Ok(StreamStatus::new(step))
    }

    /// Blocks until every height tile that this camera needs has arrived, or as many as the memory
    /// budget holds. On a resident terrain it returns at once. It needs the `cli` feature.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range.
    /// - [`ErrorKind::Io`] if a tile cannot be read. The selector stays usable, and a call some
    ///   seconds later requests that tile again.
    #[cfg(feature = "cli")]
    pub fn wait_for_tiles(&mut self, camera: &Camera) -> Result<(), Error> {
        match pollster::block_on(self.visibility.complete(&camera.checked()?)) {
            Ok(_) => Ok(()),
            Err(error) => Err(Error::new(ErrorKind::Io, error)),
        }
    }

    /// Returns the height that [`Terrain::height_m`] does, but from the finest height tile that this
    /// selector has streamed in.
    pub fn height_m(&self, x: f64, z: f64) -> f64 {
        self.visibility.terrain().ground_m(x, z)
    }
}

/// A piece of the surface that [`Selector::select`] chose, at one level of detail.
pub struct Patch<'a> {
    patch: &'a lod::Patch,
    visibility: &'a Visibility,
    view: &'a ViewContext,
}

impl Patch<'_> {
    /// Returns a number that stays the same from frame to frame. The parts that culling cuts a patch
    /// into all have that patch's.
    pub fn id(&self) -> u64 {
        self.patch.id
    }

    /// Returns the column and row of its north-west sample, and of its south-east one.
    pub fn samples(&self) -> [[u32; 2]; 2] {
        [self.patch.area.min, self.patch.area.max]
    }

    /// Returns the number of triangles in [`Self::mesh`], skirts included.
    pub fn triangle_count(&self) -> u32 {
        self.patch.triangle_count()
    }

    /// Returns the positions of its vertices in metres, as morphed for this frame, and triangles that
    /// index them, clockwise from above.
    ///
    /// At the terrain's east and south edges the triangles can reach past [`Self::samples`]: clip
    /// them there.
    pub fn mesh(&self) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
        let (corners, mut triangles) =
            self.visibility.list().expand(self.patch, self.visibility.terrain(), self.view);

        // Keep only the corners that a triangle uses, numbered in order of first use.
        let mut positions = Vec::new();
        let mut new_indices = vec![None; corners.len()];
        for index in triangles.as_flattened_mut() {
            let corner = *index as usize;
            *index = *new_indices[corner].get_or_insert_with(|| {
                positions.push(corners[corner].position.into());
                positions.len() as u32 - 1
            });
        }
        (positions, triangles)
    }
}
