//! The classic hidden-surface methods, on the CPU.
//!
//! `projected_scene` clips, projects and shades the triangles, in the same way for every method. A
//! method then decides which polygon each pixel of the `frame_buffer` shows, and illustrates its
//! work on the `overlay`. The frame buffer holds no depths: the image's depths are computed last,
//! from the polygons that won.

// The methods.
mod a_buffer;
mod bsp;
mod octree;
mod painter;
mod ray_cast;
mod scan_line;
mod warnock;
mod weiler_atherton;
mod z_buffer;

// What they share.
mod context;
mod frame_buffer;
mod geometry;
mod hidden_line;
mod list_priority;
mod meter;
mod overlay;
mod piece;
mod projected_scene;
mod projection;
mod raster;
mod request;
mod shading;

pub use meter::{MAX_BYTES, MAX_COVERED_PX, MAX_SIDE_PX, MethodLimits, SurfaceError};
pub use request::{SKY, SurfaceImage, SurfaceRequest, SurfaceStats};

use crate::settings::SurfaceMethod;
use context::MethodContext;
use frame_buffer::FrameBuffer;
use meter::WorkMeter;
use overlay::StepOverlay;
use projected_scene::ProjectedScene;

/// A method's entry point, which draws into the context and returns the caption.
type DrawFn = fn(&ProjectedScene, &mut MethodContext) -> Result<String, SurfaceError>;

/// Returns a method's entry point and limits, or `None` for the GPU.
fn method(surface: SurfaceMethod) -> Option<(DrawFn, MethodLimits)> {
    Some(match surface {
        SurfaceMethod::Gpu => return None,
        SurfaceMethod::ZBuffer => (z_buffer::draw, z_buffer::LIMITS),
        SurfaceMethod::ABuffer => (a_buffer::draw, a_buffer::LIMITS),
        SurfaceMethod::ScanLine => (scan_line::draw, scan_line::LIMITS),
        SurfaceMethod::Painter => (painter::draw, painter::LIMITS),
        SurfaceMethod::Bsp => (bsp::draw, bsp::LIMITS),
        SurfaceMethod::Octree => (octree::draw, octree::LIMITS),
        SurfaceMethod::Warnock => (warnock::draw, warnock::LIMITS),
        SurfaceMethod::WeilerAtherton => (weiler_atherton::draw, weiler_atherton::LIMITS),
        SurfaceMethod::RayCast => (ray_cast::draw, ray_cast::LIMITS),
    })
}

/// Returns the limits of a method, or `None` for the GPU.
pub fn limits(surface: SurfaceMethod) -> Option<MethodLimits> {
    method(surface).map(|(_, limits)| limits)
}

/// Draws an image with the requested method. `progress` is called at most a few hundred times, with
/// fractions that rise to 1.
pub fn resolve(
    request: &SurfaceRequest,
    progress: &mut dyn FnMut(f32),
) -> Result<SurfaceImage, SurfaceError> {
    let (draw, limits) = method(request.method).ok_or(SurfaceError::NotOnCpu)?;
    let scene = ProjectedScene::new(request, limits.polygons)?;
    let meter = WorkMeter::new(request.method, limits, progress);
    let mut context = MethodContext {
        frame: FrameBuffer::new(&scene),
        overlay: StepOverlay::new(scene.size),
        meter,
    };
    let mut caption = draw(&scene, &mut context)?;
    if !request.depth_test {
        caption.insert_str(0, "No depth test, so later polygons cover earlier ones. ");
    }

    let MethodContext { mut frame, overlay, meter } = context;
    if request.hidden_line {
        hidden_line::draw(&scene, &mut frame);
    }
    overlay.composite_onto(&mut frame.colours);

    let depths_m = frame.depths_m(&scene);
    let FrameBuffer { colours, face_ids: mut owners, .. } = frame;
    let triangles: Vec<u32> = scene.faces.iter().map(|face| face.triangle).collect();
    for owner in &mut owners {
        *owner = triangles.get(*owner as usize).copied().unwrap_or(SKY);
    }
    let work = SurfaceStats { polygons: scene.faces.len() as u64, caption, ..meter.finish() };
    Ok(SurfaceImage { colours, depths_m, triangle_ids: owners, work })
}
