//! The z-buffer, by Edwin Catmull and by Wolfgang Straßer (1974).
//!
//! Each pixel remembers the depth of what it shows. Polygons come in any order, and take a pixel
//! only if they are nearer there. One depth a pixel cannot order glass, so all is drawn opaque.

use super::flat::centre;
use super::raster::Raster;
use super::stage::Stage;
use super::{Desk, Limits, SKY, SurfaceError};
use std::hint::select_unpredictable;

pub const LIMITS: Limits =
    Limits { polygons: 2_000_000, operations: 4_000_000_000, counted: "depth tests" };

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let Desk { canvas, overlay, meter } = desk;
    // Each pixel's nearness lies beside its polygon, so that a span reaches into memory once.
    let mut buffer = vec![(0f32, SKY); canvas.owners.len()];
    meter.hold(size_of_val(&buffer[..]))?;
    let mut raster = Raster::new(stage.size, 1);
    let total = stage.faces.len();
    let faces = &stage.faces[..stage.taken(total)];
    for (face, index) in faces.iter().zip(0u32..) {
        let mut tests = 0;
        let plane = face.plane;
        for (row, columns) in raster.spans(stage.points(face)) {
            let mut nearness = plane.at(centre(columns.start, row));
            tests += columns.len();
            for held in &mut buffer[row * canvas.width..][columns] {
                *held =
                    select_unpredictable(nearness as f32 > held.0, (nearness as f32, index), *held);
                nearness += plane.slope.x;
            }
        }
        meter.spend(tests)?;
        meter.reach(f64::from(index) / faces.len() as f64);
    }
    let colours: Vec<_> = faces.iter().map(|face| face.colour).collect();
    for (&(_, face), (owner, colour)) in
        buffer.iter().zip(canvas.owners.iter_mut().zip(&mut canvas.colours))
    {
        if let Some(&[red, green, blue, _]) = colours.get(face as usize) {
            (*owner, *colour) = (face, [red, green, blue, 255]);
        }
    }
    if !stage.stepping() {
        return Ok(format!("{total} polygons, each pixel kept by the nearest"));
    }

    // The scale is the whole scene's, so that it stands still while the buffer fills.
    let ranges = stage.faces.iter().map(|face| face.nearness);
    let [far, near] = ranges.fold([f64::MAX, 0.0], |[a, b], [c, d]| [a.min(c), d.max(b)]);
    let octaves = (near / far).log2().max(1e-9);
    let held = |pixel: usize| Some(f64::from(buffer[pixel].0)).filter(|&held| held > 0.0);
    overlay.buffer(|pixel| held(pixel).map(|held| (held / far).log2() / octaves));
    overlay.waiting(stage, faces.len(), &|pixel| held(pixel).is_none());
    if let Some(face) = faces.last() {
        overlay.highlight(stage.points(face));
    }
    Ok(format!(
        "Polygon {} of {total}, in the order given. Left: the colours. Right: the depth buffer, \
         lighter where nearer",
        faces.len()
    ))
}
