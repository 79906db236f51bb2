//! The input and the output of a hidden-surface method.

use crate::scene::Triangle;
use crate::settings::{Settings, SurfaceMethod};
use crate::view::Camera;
use serde::{Deserialize, Serialize};

/// The triangle or face index of a pixel that shows no triangle.
pub const SKY: u32 = u32::MAX;

/// The triangles to draw, the camera, the method and its switches.
#[derive(Debug, Clone, Copy)]
pub struct SurfaceRequest<'a> {
    /// The triangles, in metres relative to the eye.
    pub triangles: &'a [Triangle],
    pub camera: Camera,
    pub method: SurfaceMethod,
    pub cull_back_faces: bool,
    /// If this is off, each polygon covers those that come before it in `triangles`.
    pub depth_test: bool,
    /// Whether to draw a wireframe, without the lines that the method found hidden.
    pub hidden_line: bool,
    /// The fraction of the method's work to show. Below 1, its data structure is drawn over the
    /// image.
    pub step: f64,
}

impl<'a> SurfaceRequest<'a> {
    /// Creates a request that takes its method and switches from the settings.
    pub fn new(
        triangles: &'a [Triangle],
        camera: &Camera,
        settings: &Settings,
        cull_back_faces: bool,
    ) -> Self {
        let &Settings { surface: method, depth_test, wireframe: hidden_line, step, .. } = settings;
        Self { triangles, camera: *camera, method, cull_back_faces, depth_test, hidden_line, step }
    }
}

/// The image that a method drew. Pixels are in rows from the top.
#[derive(Debug, Clone, PartialEq)]
pub struct SurfaceImage {
    pub colours: Vec<[u8; 4]>,
    /// The distance along the view axis to the nearest surface at each pixel's centre, even if that
    /// surface is transparent. It is infinite for sky.
    pub depths_m: Vec<f32>,
    /// For each pixel, the index in [`Request::triangles`] of the triangle that it shows, or
    /// [`SKY`].
    pub triangle_ids: Vec<u32>,
    pub work: SurfaceStats,
}

/// Statistics on the work that a method did for one image.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SurfaceStats {
    /// The number of polygons after back-face culling and clipping.
    pub polygons: u64,
    /// How many times a polygon was split in two. `scan-line` counts spans instead, and `warnock`
    /// squares.
    pub splits: u64,
    /// The number of the method's basic operations.
    pub operations: u64,
    /// The name of those operations, in the plural.
    pub counted: String,
    /// The peak memory of the method's own data structures, without the input polygons and the
    /// image.
    pub peak_bytes: u64,
    /// A description of what the image shows at this step.
    pub caption: String,
}
