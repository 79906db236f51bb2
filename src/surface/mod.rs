//! The classic hidden-surface methods, on the CPU.
//!
//! `stage` clips, projects and shades the triangles, the same for all. A method then says which
//! polygon each pixel of the `canvas` shows, and explains itself on the `overlay`. The canvas holds
//! no depths: those of the picture are worked out last, from the polygons that won.

mod a_buffer;
mod bsp;
mod canvas;
mod flat;
mod hidden_line;
mod meter;
mod octree;
mod overlay;
mod painter;
mod piece;
mod priority;
mod raster;
mod ray_cast;
mod scan_line;
mod shading;
mod stage;
mod warnock;
mod weiler_atherton;
mod z_buffer;

pub use meter::{Limits, MAX_BYTES, MAX_COVERED_PX, MAX_SIDE_PX, SurfaceError};

use crate::scene::Triangle;
use crate::settings::{Settings, Surface};
use crate::view::Camera;
use canvas::Canvas;
use meter::Meter;
use overlay::Overlay;
use serde::Serialize;
use stage::Stage;

/// The owner of a pixel that shows no triangle.
pub const SKY: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    /// In metres from the eye.
    pub triangles: &'a [Triangle],
    pub camera: Camera,
    pub method: Surface,
    pub cull_back_faces: bool,
    /// Without it, polygons land in the order given.
    pub depth_test: bool,
    /// A wireframe, less the lines that the method found hidden.
    pub hidden_line: bool,
    /// The share of the method's work to show. Below 1, its structure is drawn over the picture.
    pub step: f64,
}

impl<'a> Request<'a> {
    /// With the switches of these settings.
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

/// Rows from the top.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub colours: Vec<[u8; 4]>,
    /// Along the view axis at each pixel's centre, to the nearest surface even if it is glass.
    /// Infinite for sky.
    pub depths_m: Vec<f32>,
    /// Indices in [`Request::triangles`], or [`SKY`].
    pub owners: Vec<u32>,
    pub work: Work,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Work {
    /// After back-face culling and clipping.
    pub polygons: u64,
    /// Times that a polygon was cut in two; for `scan-line` a span, and for `warnock` a square.
    pub splits: u64,
    pub operations: u64,
    /// What an operation is for this method, in the plural.
    pub counted: &'static str,
    /// The most that the method's own structures held, without the polygons given and the picture.
    pub peak_bytes: u64,
    /// What the picture shows at this step.
    pub caption: String,
}

/// What a method works on.
struct Desk<'a> {
    canvas: Canvas,
    overlay: Overlay,
    meter: Meter<'a>,
}

/// It returns the caption.
type Method = fn(&Stage, &mut Desk) -> Result<String, SurfaceError>;

fn method(surface: Surface) -> Option<(Method, Limits)> {
    Some(match surface {
        Surface::Gpu => return None,
        Surface::ZBuffer => (z_buffer::draw, z_buffer::LIMITS),
        Surface::ABuffer => (a_buffer::draw, a_buffer::LIMITS),
        Surface::ScanLine => (scan_line::draw, scan_line::LIMITS),
        Surface::Painter => (painter::draw, painter::LIMITS),
        Surface::Bsp => (bsp::draw, bsp::LIMITS),
        Surface::Octree => (octree::draw, octree::LIMITS),
        Surface::Warnock => (warnock::draw, warnock::LIMITS),
        Surface::WeilerAtherton => (weiler_atherton::draw, weiler_atherton::LIMITS),
        Surface::RayCast => (ray_cast::draw, ray_cast::LIMITS),
    })
}

/// What a method takes, unless it is the GPU's.
pub fn limits(surface: Surface) -> Option<Limits> {
    method(surface).map(|(_, limits)| limits)
}

/// Draws a picture. `progress` hears of shares that rise to 1, a few hundred at most.
pub fn resolve(request: &Request, progress: &mut dyn FnMut(f32)) -> Result<Picture, SurfaceError> {
    let (draw, limits) = method(request.method).ok_or(SurfaceError::NotOnCpu)?;
    let stage = Stage::new(request, limits.polygons)?;
    let meter = Meter::new(request.method, limits, progress);
    let mut desk = Desk { canvas: Canvas::new(&stage), overlay: Overlay::new(stage.size), meter };
    let mut caption = draw(&stage, &mut desk)?;
    if !request.depth_test {
        caption.insert_str(0, "No depth test, so later polygons cover earlier ones. ");
    }

    let Desk { mut canvas, overlay, meter } = desk;
    if request.hidden_line {
        hidden_line::draw(&stage, &mut canvas);
    }
    overlay.lay_over(&mut canvas.colours);
    let depths_m = canvas.depths_m(&stage);
    let Canvas { colours, mut owners, .. } = canvas;
    let triangles: Vec<u32> = stage.faces.iter().map(|face| face.triangle).collect();
    for owner in &mut owners {
        *owner = triangles.get(*owner as usize).copied().unwrap_or(SKY);
    }
    let work = Work { polygons: stage.faces.len() as u64, caption, ..meter.finish() };
    Ok(Picture { colours, depths_m, owners, work })
}
