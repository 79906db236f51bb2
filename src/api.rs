//! The crate's supported interface: a terrain, a selector that needs no GPU, and a renderer.

use crate::engine::Visibility;
use crate::lod::{self, ViewContext};
use crate::settings::{Culling, Pose, Selection, Settings};
use crate::source::{self, File};
use crate::terrain::{self, Flight, Heights};
use crate::view;
use std::sync::Arc;

/// Why something was refused, in words that can be shown to a user.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn refusal(cause: impl ToString) -> Error {
    Error(cause.to_string())
}

/// Time budgets need it. Wasm has no clock of its own, so there they never run out.
fn clock() -> f64 {
    static START: std::sync::LazyLock<std::time::Instant> =
        std::sync::LazyLock::new(std::time::Instant::now);
    if cfg!(target_arch = "wasm32") { 0.0 } else { START.elapsed().as_secs_f64() * 1e3 }
}

/// Heights held whole, with their bounds and errors. A clone shares them.
///
/// Places are in metres from the north-west sample: x east, z south, and y up from the datum.
#[derive(Clone)]
pub struct Terrain(Arc<terrain::Terrain>);

impl Terrain {
    /// From `size` columns and rows of heights in metres, in rows from the north, `cell_m` apart east
    /// to west and north to south. NaN is a missing sample.
    pub fn from_heights(
        size: [u32; 2],
        cell_m: [f64; 2],
        heights: Vec<f32>,
    ) -> Result<Self, Error> {
        Settings::parse([format!("cell={},{}", cell_m[0], cell_m[1])]).map_err(refusal)?;
        if heights.iter().any(|height_m| height_m.abs() > 1e7) {
            return Err(refusal("a height is more than 10,000 km from the datum"));
        }
        Ok(Self::of(Heights::with_voids(size, cell_m, heights).map_err(refusal)?))
    }

    /// From the bytes of an elevation file in any format that Ridgeline reads. `settings` are
    /// `key=value` pairs for what the file does not say, such as `cell=30`, or a `crop`.
    pub fn from_file(name: &str, bytes: Vec<u8>, settings: &[&str]) -> Result<Self, Error> {
        let settings =
            Settings { terrain: name.into(), ..Settings::parse(settings).map_err(refusal)? };
        let loaded = source::open(vec![File { name: name.into(), bytes }], &settings, &mut |_| {});
        Ok(Self::of(loaded.map_err(refusal)?.heights))
    }

    /// What `terrain` names among these `key=value` pairs: a preset, `synth:METHOD`, a path or a URL.
    #[cfg(feature = "cli")]
    pub fn open(settings: &[&str]) -> Result<Self, Error> {
        let loaded = source::load(&Settings::parse(settings).map_err(refusal)?, &mut |_| {});
        Ok(Self::of(loaded.map_err(refusal)?.heights))
    }

    fn of(heights: Heights) -> Self {
        Self(Arc::new(terrain::Terrain::new(heights)))
    }

    /// Columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.0.extent().size()
    }

    /// Metres between columns, and between rows.
    pub fn cell_m(&self) -> [f64; 2] {
        self.0.extent().cell_m
    }

    /// The height at a place, or at the nearest place on the terrain.
    pub fn height_m(&self, x: f64, z: f64) -> f64 {
        self.0.ground_m(x, z)
    }

    /// A camera at some seconds into the terrain's own flight, which takes 60. It finds the route
    /// anew each time.
    pub fn flight(&self, seconds: f64, size: [u32; 2]) -> Camera {
        let Pose { position, yaw, pitch, .. } = Flight::over(&self.0, 1.0).pose(seconds);
        Camera::new(position, yaw, pitch, size)
    }
}

/// A pinhole camera.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    pub position: [f64; 3],
    /// Degrees clockwise from north.
    pub yaw: f64,
    /// Degrees upward from level.
    pub pitch: f64,
    /// Degrees clockwise, as the viewer sees it.
    pub roll: f64,
    /// The vertical field of view in degrees, from 1 to 170.
    pub fov: f64,
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
}

impl Camera {
    /// Upright, with a field of view of 60°.
    pub fn new(position: [f64; 3], yaw: f64, pitch: f64, size: [u32; 2]) -> Self {
        Self { position, yaw, pitch, roll: 0.0, fov: 60.0, size }
    }

    fn checked(&self) -> Result<view::Camera, Error> {
        let &Self { position: position @ [x, y, z], yaw, pitch, roll, fov, size } = self;
        let placed = [x, y, z, yaw, pitch, roll].iter().all(|number| number.abs() <= 1e9);
        let sound = placed && (1.0..=170.0).contains(&fov) && !size.contains(&0);
        let camera = view::Camera { pose: Pose { position, yaw, pitch, roll }, fov, size };
        sound.then_some(camera).ok_or_else(|| {
            refusal(
                "a camera needs numbers within 1e9 of 0, a fov from 1 to 170, and a size above 0",
            )
        })
    }
}

/// Chooses the level of detail and culls, on the CPU, for a renderer of your own.
pub struct Selector {
    visibility: Visibility,
    sight: Option<ViewContext>,
}

impl Selector {
    /// `settings` are `key=value` pairs, such as `lod=roam`, `error=4` or `culling=hom`.
    pub fn new(terrain: &Terrain, settings: &[&str]) -> Result<Self, Error> {
        let settings = Settings::parse(settings).map_err(refusal)?;
        let on_cpu = !matches!(settings.culling, Culling::Queries | Culling::Hzb | Culling::Pvs);
        if !on_cpu || settings.selection == Selection::Gpu || !settings.draws_terrain() {
            return Err(refusal(
                "a selector takes a terrain, with culling=none, frustum, horizon or hom",
            ));
        }
        Ok(Self { visibility: Visibility::new(terrain.0.clone(), &settings, clock), sight: None })
    }

    /// What this camera needs drawn, from near to far.
    pub fn select(
        &mut self,
        camera: &Camera,
    ) -> Result<impl ExactSizeIterator<Item = Patch<'_>>, Error> {
        let sight = &*self.sight.insert(self.visibility.run(&camera.checked()?));
        let visibility = &self.visibility;
        Ok(visibility.list().patches.iter().map(move |patch| Patch { patch, visibility, sight }))
    }
}

/// A piece of the surface.
pub struct Patch<'a> {
    patch: &'a lod::Patch,
    visibility: &'a Visibility,
    sight: &'a ViewContext,
}

impl Patch<'_> {
    /// The same from frame to frame, and for the parts that culling cuts a patch into.
    pub fn id(&self) -> u64 {
        self.patch.id
    }

    /// The column and row of its north-west sample, and of its south-east one.
    pub fn samples(&self) -> [[u32; 2]; 2] {
        [self.patch.area.min, self.patch.area.max]
    }

    /// Skirts included.
    pub fn triangle_count(&self) -> u32 {
        self.patch.triangle_count()
    }

    /// Places as morphed for this frame, and triangles that are clockwise from above. At the
    /// terrain's east and south edges they can reach past [`Self::samples`]: cut them there.
    pub fn mesh(&self) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
        let (corners, triangles) =
            self.visibility.list().expand(self.patch, self.visibility.terrain(), self.sight);
        let mut places = Vec::new();
        let mut numbers = vec![None; corners.len()];
        let mut used = |corner: u32| {
            *numbers[corner as usize].get_or_insert_with(|| {
                places.push(corners[corner as usize].place.into());
                places.len() as u32 - 1
            })
        };
        let triangles = triangles.into_iter().map(|triangle| triangle.map(&mut used)).collect();
        (places, triangles)
    }
}

#[cfg(feature = "gpu")]
pub use drawing::Renderer;

#[cfg(feature = "gpu")]
mod drawing {
    use super::{Camera, Error, Settings, Terrain, clock, refusal};
    use crate::engine::Engine;
    use crate::render::Gpu;
    use wgpu::TextureFormat::{Bgra8Unorm, Rgba8Unorm};

    /// Draws a terrain with a device of your own.
    pub struct Renderer {
        engine: Engine,
        format: wgpu::TextureFormat,
    }

    impl Renderer {
        /// `format` is that of the targets: `Rgba8Unorm` or `Bgra8Unorm`, since colours are written as
        /// displayed. `settings` are `key=value` pairs, such as `look=plain`.
        pub fn new(
            adapter: &wgpu::Adapter,
            device: &wgpu::Device,
            queue: &wgpu::Queue,
            format: wgpu::TextureFormat,
            terrain: &Terrain,
            settings: &[&str],
        ) -> Result<Self, Error> {
            if !matches!(format, Rgba8Unorm | Bgra8Unorm) {
                return Err(refusal(format!(
                    "a target must be Rgba8Unorm or Bgra8Unorm, not {format:?}"
                )));
            }
            let gpu = Gpu::of(adapter.clone(), device.clone(), queue.clone());
            let settings = Settings::parse(settings);
            let engine =
                Engine::new(gpu, format, clock, terrain.0.clone(), &settings.map_err(refusal)?);
            Ok(Self { engine: engine.map_err(refusal)?, format })
        }

        /// Changes settings, all or none.
        pub fn set(&mut self, changes: &[&str]) -> Result<(), Error> {
            let settings = self.engine.settings().with(changes).map_err(refusal)?;
            self.engine.configure(&settings).map_err(refusal)
        }

        /// Submits a frame to the queue, over all of `target`, which must have the camera's size.
        pub fn draw(&mut self, camera: &Camera, target: &wgpu::TextureView) -> Result<(), Error> {
            let texture = target.texture();
            if [texture.width(), texture.height()] != camera.size
                || texture.format().remove_srgb_suffix() != self.format
            {
                return Err(refusal(
                    "the target must have the camera's size and the renderer's format",
                ));
            }
            self.engine.draw(&camera.checked()?, target).map(drop).map_err(refusal)
        }
    }
}
