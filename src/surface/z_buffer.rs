//! The z-buffer, by Edwin Catmull and by Wolfgang Straßer (1974).
//!
//! Each pixel stores the depth of what it shows. Polygons come in any order, and take a pixel only
//! if they are nearer there. One depth for each pixel cannot order transparent polygons, so all are
//! drawn opaque.

use super::context::MethodContext;
use super::geometry::pixel_centre;
use super::meter::{MethodLimits, SurfaceError};
use super::projected_scene::ProjectedScene;
use super::raster::SpanRasteriser;
use super::request::SKY;
use std::hint::select_unpredictable;

pub const LIMITS: MethodLimits =
    MethodLimits { polygons: 2_000_000, operations: 4_000_000_000, counted: "depth tests" };

/// One pixel of the z-buffer. The face is stored beside its depth, so that a span touches only one
/// run of memory.
#[derive(Clone, Copy)]
struct DepthSample {
    inverse_depth: f32,
    face: u32,
}

/// Draws the scene with a z-buffer, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let MethodContext { frame, overlay, meter } = context;
    let mut buffer = vec![DepthSample { inverse_depth: 0.0, face: SKY }; frame.face_ids.len()];
    meter.note_memory(size_of_val(&buffer[..]))?;

    let mut rasteriser = SpanRasteriser::new(scene.size, 1);
    let total = scene.faces.len();
    let faces = &scene.faces[..scene.steps_done(total)];
    for (face, index) in faces.iter().zip(0u32..) {
        let mut tests = 0;
        let plane = face.plane;
        for (row, columns) in rasteriser.spans(scene.points(face)) {
            let mut inverse_depth = plane.at(pixel_centre(columns.start, row));
            tests += columns.len();
            for stored in &mut buffer[row * frame.width..][columns] {
                let new = DepthSample { inverse_depth: inverse_depth as f32, face: index };
                *stored =
                    select_unpredictable(new.inverse_depth > stored.inverse_depth, new, *stored);
                inverse_depth += plane.slope.x;
            }
        }
        meter.add_operations(tests)?;
        meter.report_progress(f64::from(index) / faces.len() as f64);
    }

    let colours: Vec<_> = faces.iter().map(|face| face.colour).collect();
    let pixels = frame.face_ids.iter_mut().zip(&mut frame.colours);
    for (&DepthSample { face, .. }, (face_id, colour)) in buffer.iter().zip(pixels) {
        if let Some(&[red, green, blue, _]) = colours.get(face as usize) {
            *face_id = face;
            *colour = [red, green, blue, 255];
        }
    }
    if !scene.is_partial() {
        return Ok(format!("{total} polygons, each pixel kept by the nearest"));
    }

    // The colour scale spans the whole scene, so that it stays fixed while the buffer fills.
    let ranges = scene.faces.iter().map(|face| face.inverse_depth);
    let [far, near] =
        ranges.fold([f64::MAX, 0.0], |[far, near], [low, high]| [far.min(low), high.max(near)]);
    let octaves = (near / far).log2().max(1e-9);
    let stored =
        |pixel: usize| Some(f64::from(buffer[pixel].inverse_depth)).filter(|&stored| stored > 0.0);
    overlay.show_buffer(|pixel| stored(pixel).map(|stored| (stored / far).log2() / octaves));
    overlay.veil_pending(scene, faces.len(), &|pixel| stored(pixel).is_none());
    if let Some(face) = faces.last() {
        overlay.highlight(scene.points(face));
    }
    Ok(format!(
        "Polygon {} of {total}, in the order given. Left: the colours. Right: the depth buffer, \
         lighter where nearer",
        faces.len()
    ))
}
