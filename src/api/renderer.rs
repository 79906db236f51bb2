//! The whole engine, drawing with the caller's wgpu device.

use super::camera::Camera;
use super::clock::now_ms;
use super::error::{Error, ErrorKind};
use super::options::Options;
use super::stream_status::StreamStatus;
use super::terrain::Terrain;
use crate::engine::Engine;
use crate::render::Gpu;
use wgpu::TextureFormat::{Bgra8Unorm, Rgba8Unorm};

/// Draws a terrain with a wgpu device of your own. It needs the `gpu` feature.
///
/// ```
/// use ridgeline::{Error, Look, Options, Renderer, Terrain};
///
/// fn draw_at_dawn(
///     adapter: &wgpu::Adapter,
///     device: &wgpu::Device,
///     queue: &wgpu::Queue,
///     terrain: &Terrain,
///     target: &wgpu::Texture,
/// ) -> Result<(), Error> {
///     let options = Options::new().with_look(Look::Natural).with_hour(6.5)?;
///     let mut renderer =
///         Renderer::with_options(adapter, device, queue, target.format(), terrain, &options)?;
///     let camera = terrain.flight(10.0, [target.width(), target.height()]);
///     renderer.draw(&camera, &target.create_view(&Default::default()))
/// }
/// ```
///
/// # Settings that have no effect
///
/// A renderer takes every setting, so that one list can serve the page, the command and the library.
/// It checks the values of these, and then ignores them:
///
/// - `fov`, `size` and `cam`: the [`Camera`] of each call decides. `time` moves only the movers.
/// - `camera`, `resolution`, `animate`, `map`, `compare` and `divider`, which the page or the command
///   carry out.
/// - `drape` and `pvs`, since it loads no files.
/// - Those that are read when a [`Terrain`] is opened: `terrain`, `crop`, `samples`, `detail`,
///   `stream`, `memory`, `compress`, and those for files, map tiles and synthesis, such as `cell`,
///   `zoom` and `seed`. Only `palette=auto` looks at the name in `terrain`.
pub struct Renderer {
    engine: Engine,
    /// The format of the targets that the pipelines were made for.
    format: wgpu::TextureFormat,
    options: Options,
}

impl Renderer {
    /// Makes a renderer from `key=value` pairs, such as `look=plain`. `format` is as for
    /// [`Self::with_options`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidSetting`] if a pair is refused, and otherwise those of
    /// [`Self::with_options`].
    pub fn new(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        format: wgpu::TextureFormat,
        terrain: &Terrain,
        settings: &[&str],
    ) -> Result<Self, Error> {
        let options = Options::new().with_pairs(settings)?;
        Self::with_options(adapter, device, queue, format, terrain, &options)
    }

    /// Makes a renderer from typed options, and uploads the terrain. `format` is that of the targets:
    /// `Rgba8Unorm` or `Bgra8Unorm`, since colours are written as they are to be displayed.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidTarget`] for any other format.
    /// - [`ErrorKind::Conflict`] if the options cannot work together, on this terrain or on WebGL2,
    ///   or if they need a bake or an OBJ scene.
    /// - [`ErrorKind::Gpu`] if the terrain is too large for the device.
    pub fn with_options(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        format: wgpu::TextureFormat,
        terrain: &Terrain,
        options: &Options,
    ) -> Result<Self, Error> {
        if !matches!(format, Rgba8Unorm | Bgra8Unorm) {
            let message = format!("a target must be Rgba8Unorm or Bgra8Unorm, not {format:?}");
            return Err(Error::new(ErrorKind::InvalidTarget, message));
        }

        let gpu = Gpu::from_device(adapter.clone(), device.clone(), queue.clone());
        let engine = Engine::new(gpu, format, now_ms, terrain.0.clone(), options.checked()?)
            .map_err(Error::from_engine)?;
        Ok(Self { engine, format, options: options.clone() })
    }

    /// Returns the options that it draws with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Replaces all the options. [Some settings have no effect](Self#settings-that-have-no-effect).
    ///
    /// ```
    /// # fn change(renderer: &mut ridgeline::Renderer) -> Result<(), ridgeline::Error> {
    /// let options = renderer.options().clone().with_look(ridgeline::Look::Hillshade);
    /// renderer.set_options(&options)?;
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// Nothing changes if they are refused.
    ///
    /// - [`ErrorKind::Conflict`] as for [`Self::with_options`].
    /// - [`ErrorKind::Gpu`] if `size` is past the device's limit.
    pub fn set_options(&mut self, options: &Options) -> Result<(), Error> {
        self.engine.configure(options.checked()?).map_err(Error::from_engine)?;
        self.options.clone_from(options);
        Ok(())
    }

    /// Changes the settings that these `key=value` pairs name, all or none, and keeps the others.
    ///
    /// It accepts and ignores `fov`, since each frame uses [`Camera::fov`], and likewise
    /// [some other settings](Self#settings-that-have-no-effect).
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidSetting`] if a pair is refused, and otherwise those of
    /// [`Self::set_options`].
    pub fn set(&mut self, changes: &[&str]) -> Result<(), Error> {
        self.set_options(&self.options.clone().with_pairs(changes)?)
    }

    /// Submits a frame to the queue, over all of `target`.
    ///
    /// On a streamed terrain it uses the height tiles that have arrived and requests none: call
    /// [`Self::stream`] between frames.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidTarget`] unless `target` has the camera's size and the renderer's format.
    /// - [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range.
    /// - [`ErrorKind::Gpu`] if the view or the options need more than the device has.
    /// - [`ErrorKind::TooComplex`] if the view is too much for the CPU method that `surface` names.
    pub fn draw(&mut self, camera: &Camera, target: &wgpu::TextureView) -> Result<(), Error> {
        let texture = target.texture();
        if [texture.width(), texture.height()] != camera.size
            || texture.format().remove_srgb_suffix() != self.format
        {
            let message = "the target must have the camera's size and the renderer's format";
            return Err(Error::new(ErrorKind::InvalidTarget, message));
        }

        self.engine.draw(&camera.checked()?, target).map_err(Error::from_engine)?;
        Ok(())
    }

    /// Does one brief step of streaming, without waiting, as [`Selector::stream`](crate::Selector::stream)
    /// does, and uploads what has arrived.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range. A tile that
    /// cannot be read does not fail the step: it is reported in [`StreamStatus::error`].
    pub fn stream(&mut self, camera: &Camera) -> Result<StreamStatus, Error> {
        Ok(StreamStatus::new(self.engine.stream(&camera.checked()?)))
    }

    /// Blocks until every height tile that this camera needs has arrived, or as many as the memory
    /// budget holds. On a resident terrain it returns at once. It needs the `cli` feature.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::InvalidCamera`] if one of the camera's numbers is out of range.
    /// - [`ErrorKind::Io`] if a tile cannot be read. The renderer stays usable, and a call some
    ///   seconds later requests that tile again.
    /// - [`ErrorKind::Gpu`] if the device is lost.
    #[cfg(feature = "cli")]
    pub fn wait_for_tiles(&mut self, camera: &Camera) -> Result<(), Error> {
        pollster::block_on(self.engine.complete(&camera.checked()?)).map_err(Error::from_engine)
    }

    /// Returns the height that [`Terrain::height_m`] does, but from the finest height tile that this
    /// renderer has streamed in.
    pub fn height_m(&self, x: f64, z: f64) -> f64 {
        self.engine.terrain().ground_m(x, z)
    }
}
