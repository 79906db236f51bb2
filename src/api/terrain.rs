//! The terrain as a library user has it, and the ways to make one.

use super::camera::Camera;
use super::error::{Error, ErrorKind};
use super::options::Options;
use crate::geo::LonLat;
use crate::settings::{Pose, Settings};
use crate::source::{self, File, LoadError, LoadedTerrain};
use crate::terrain::{self, Flight, Heights};
use std::sync::Arc;

/// A heightmap with the bounds and errors that level of detail needs. A clone shares the data.
///
/// Positions are in metres from the north-west sample: x east, z south, and y up from the datum.
///
/// A terrain is resident, with all its heights in memory, unless `Terrain::open_with_options` has
/// opened it for streaming. A streamed one holds only its coarsest height tiles, and each selector or
/// renderer loads the finer ones that its camera needs into a cache of its own.
#[derive(Clone)]
pub struct Terrain(pub(super) Arc<terrain::Terrain>);

impl Terrain {
    /// Makes a terrain of `size` columns and rows. `heights` are in metres, in rows from the north,
    /// with NaN for a missing sample. `cell_m` is the distance between columns, and between rows.
    ///
    /// ```
    /// let ramp = ridgeline::Terrain::from_heights([2, 2], [10.0, 10.0], vec![0.0, 4.0, 0.0, 4.0])?;
    /// assert_eq!(ramp.height_m(5.0, 5.0), 2.0);
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidSetting`] unless `cell_m` is from 0.0001 to 10,000,000.
    /// - [`ErrorKind::InvalidHeights`] if `size` is under 2×2 or does not match `heights`, if every
    ///   sample is missing, or if one is more than 10,000 km from the datum.
    pub fn from_heights(
        size: [u32; 2],
        cell_m: [f64; 2],
        heights: Vec<f32>,
    ) -> Result<Self, Error> {
        // The spacing has the same limits and the same message as the setting `cell`.
        Options::new().with_pairs([format!("cell={},{}", cell_m[0], cell_m[1])])?;
        if heights.iter().any(|height_m| height_m.abs() > 1e7) {
            let message = "a height is more than 10,000 km from the datum";
            return Err(Error::new(ErrorKind::InvalidHeights, message));
        }

        let heights = Heights::with_voids(size, cell_m, heights)
            .map_err(|error| Error::new(ErrorKind::InvalidHeights, error))?;
        Ok(Self::resident(heights))
    }

    /// Reads the bytes of an elevation file in any format that Ridgeline knows. `name` helps to
    /// identify the format. `settings` are `key=value` pairs for what the file does not say, such as
    /// `cell=30`, or for a `crop`.
    ///
    /// ```
    /// let grid = b"ncols 2\nnrows 2\nxllcorner 5e5\nyllcorner 4e6\ncellsize 5\n1 2\n3 4\n";
    /// let terrain = ridgeline::Terrain::from_file("grid.asc", grid.into(), &["z_scale=2"])?;
    /// assert_eq!(terrain.height_m(5.0, 5.0), 8.0);
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidSetting`] or [`ErrorKind::Conflict`] if the settings are refused.
    /// - [`ErrorKind::Format`] if the bytes cannot be read as heights.
    /// - [`ErrorKind::InvalidHeights`] if those heights make no surface.
    pub fn from_file(name: &str, bytes: Vec<u8>, settings: &[&str]) -> Result<Self, Error> {
        let settings = Settings::parse(settings).map_err(Error::from_settings)?;
        let settings = Settings { terrain: name.into(), ..settings };

        match source::open(vec![File { name: name.into(), bytes }], &settings, &mut |_| {}) {
            Ok(loaded) => Ok(Self::loaded(loaded)),
            // Nothing is fetched here, so what cannot be read is the content.
            Err(error @ LoadError::Unreadable { .. }) => Err(Error::new(ErrorKind::Format, error)),
            Err(error) => Err(Error::from_load(error)),
        }
    }

    /// Loads what `terrain` names among these `key=value` pairs: a preset, `synth:METHOD`, a path or
    /// a URL. The result is always resident, whatever `stream` says; [`Self::open_with_options`] can
    /// stream. It blocks until the terrain is ready, and needs the `cli` feature.
    ///
    /// ```
    /// let terrain = ridgeline::Terrain::open(&["terrain=synth:fbm", "samples=129", "seed=7"])?;
    /// assert_eq!(terrain.size(), [129, 129]);
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Io`] if the file cannot be found or fetched, and otherwise those of
    /// [`Self::from_file`].
    #[cfg(feature = "cli")]
    pub fn open(settings: &[&str]) -> Result<Self, Error> {
        let settings = Settings::parse(settings).map_err(Error::from_settings)?;
        let loaded =
            source::native::load_resident(&settings, &mut |_| {}).map_err(Error::from_load)?;
        Ok(Self::loaded(loaded))
    }

    /// Opens the terrain that the options name, as the `ridgeline` command does: streamed or resident,
    /// as [`Options::with_stream`] says. A cloud-optimised GeoTIFF, a web map's tiles and noise are
    /// streamed without ever being read whole, on threads that the terrain owns.
    ///
    /// It blocks until the coarsest height tiles have arrived, and needs the `cli` feature.
    ///
    /// ```
    /// use ridgeline::{Options, Selector, Terrain};
    ///
    /// // Four billion samples, of which only those near the camera are ever made.
    /// let options = Options::new().with_terrain("synth:fbm").with_pairs(["samples=65537"])?;
    /// let terrain = Terrain::open_with_options(&options)?;
    /// assert!(terrain.is_streamed());
    ///
    /// let camera = terrain.flight(10.0, [160, 120]);
    /// let mut selector = Selector::with_options(&terrain, &options)?;
    /// selector.wait_for_tiles(&camera)?;
    /// assert!(selector.select(&camera)?.len() > 0);
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Self::open`].
    #[cfg(feature = "cli")]
    pub fn open_with_options(options: &Options) -> Result<Self, Error> {
        let opened = source::native::open_terrain(options.checked()?, &mut |_| {})
            .map_err(Error::from_load)?;
        let ready = opened.ready().map_err(Error::from_load)?;
        Ok(Self(Arc::new(ready.terrain)))
    }

    fn resident(heights: Heights) -> Self {
        Self(Arc::new(terrain::Terrain::new(heights)))
    }

    fn loaded(LoadedTerrain { heights, info, .. }: LoadedTerrain) -> Self {
        Self(Arc::new(terrain::Terrain::new(heights).with_georeference(info.georeference)))
    }

    /// Returns the coordinate system of its file, as `EPSG:CODE` or else as a PROJ string.
    pub fn crs(&self) -> Option<String> {
        Some(self.0.georeference()?.crs.as_ref()?.label())
    }

    /// Returns the longitude and latitude of a position, or `None` if the terrain has no known place.
    ///
    /// ```
    /// let terrain = ridgeline::Terrain::open(&["terrain=san-gabriel"])?;
    /// let place = terrain.to_lonlat(9000.0, 4000.0).unwrap();
    /// let [x, z] = terrain.from_lonlat(place).unwrap();
    /// assert!((x - 9000.0).hypot(z - 4000.0) < 0.001);
    /// # Ok::<(), ridgeline::Error>(())
    /// ```
    pub fn to_lonlat(&self, x: f64, z: f64) -> Option<LonLat> {
        self.0.georeference()?.lonlat([x, z])
    }

    /// Returns the `[x, z]` of a longitude and latitude, which may be outside the terrain.
    pub fn from_lonlat(&self, position: LonLat) -> Option<[f64; 2]> {
        self.0.georeference()?.local(position)
    }

    /// Returns the yaw in degrees that faces true north at a position.
    pub fn north_yaw(&self, x: f64, z: f64) -> Option<f64> {
        self.0.georeference()?.north_yaw([x, z])
    }

    /// Returns whether its heights are loaded as views need them, and not all in memory.
    pub fn is_streamed(&self) -> bool {
        self.0.tile_cache().is_some()
    }

    /// Returns the number of columns and of rows.
    pub fn size(&self) -> [u32; 2] {
        self.0.extent().size()
    }

    /// Returns the metres between columns, and between rows.
    pub fn cell_m(&self) -> [f64; 2] {
        self.0.extent().cell_m
    }

    /// Returns the bilinear height at a position, or at the nearest position on the terrain, without
    /// exaggeration.
    ///
    /// A streamed terrain answers from its coarsest tiles;
    /// [`Selector::height_m`](crate::Selector::height_m) also knows those that have been streamed in.
    pub fn height_m(&self, x: f64, z: f64) -> f64 {
        self.0.ground_m(x, z)
    }

    /// Returns a camera at some seconds into the terrain's own flight, which takes 60 and assumes no
    /// exaggeration. Each call finds the route anew.
    pub fn flight(&self, seconds: f64, size: [u32; 2]) -> Camera {
        let Pose { position, yaw, pitch, .. } = Flight::over(&self.0, 1.0).pose(seconds);
        Camera::new(position, yaw, pitch, size)
    }
}
