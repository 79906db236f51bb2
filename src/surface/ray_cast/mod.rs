//! Ray casting, by Arthur Appel (1968).
//!
//! A ray goes from the eye through each pixel's centre, and the pixel shows the first triangle that
//! it hits. Through glass it goes on. A hierarchy of boxes spares it most triangles.

mod hierarchy;

use super::flat::centre;
use super::overlay::{CUT, NOW, Pen, VEIL};
use super::stage::{Stage, plane_of};
use super::{Desk, Limits, SKY, SurfaceError};
use crate::view::Camera;
use glam::{DVec2, DVec3};
use hierarchy::Hierarchy;

pub const LIMITS: Limits = Limits {
    polygons: 2_000_000,
    operations: 6_000_000_000,
    counted: "tests against boxes and triangles",
};

/// A triangle, ready for rays from the eye.
struct Target {
    /// The inward normals of the planes through the eye and each edge. Neighbours have exactly
    /// opposite ones, so no ray slips between.
    sides: [DVec3; 3],
    /// Its product with a ray is the nearness of the hit.
    plane: DVec3,
}

impl Target {
    fn new(corners @ [a, b, c]: [DVec3; 3]) -> Self {
        let (normal, distance) = plane_of(corners);
        let sides = [b.cross(a), c.cross(b), a.cross(c)].map(|side| side * distance.signum());
        Self { sides, plane: normal / distance }
    }

    #[inline]
    fn hit(&self, ray: DVec3) -> Option<f64> {
        let inside = self.sides.iter().fold(true, |inside, side| inside & (side.dot(ray) >= 0.0));
        let nearness = inside.then(|| self.plane.dot(ray))?;
        (nearness > 0.0 && nearness * f64::from(Camera::NEAR_M) <= 1.0).then_some(nearness)
    }
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let hierarchy = Hierarchy::new(stage.faces.iter().map(|face| stage.bounds_m(face)));
    let targets: Vec<_> = stage.faces.iter().map(|face| Target::new(stage.corners(face))).collect();
    desk.meter.hold(hierarchy.bytes() + size_of_val(&targets[..]))?;

    let [width, height] = stage.size;
    let rays = stage.taken(width * height);
    let mut glass = Vec::new();
    let mut stack = Vec::new();
    for pixel in 0..rays {
        let column = pixel % width;
        let row = pixel / width;
        let ray = stage.lens.ray(centre(column, row));
        let mut wall = (0.0, SKY);
        let tests = hierarchy.cast(ray, &mut stack, |index| {
            let nearness = targets[index as usize].hit(ray)?;
            let face = &stage.faces[index as usize];
            let nearness = if stage.depth_test { nearness } else { face.plane.offset };
            if !face.opaque() {
                glass.push((nearness, index));
            } else if nearness > wall.0 {
                wall = (nearness, index);
            }
            (face.opaque() && stage.depth_test).then(|| 1.0 / nearness)
        });
        glass.retain(|pane| pane.0 > wall.0);
        glass.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (_, face) in (wall.1 != SKY).then_some(wall).into_iter().chain(glass.drain(..)) {
            desk.canvas.paint(stage, face, row, column..column + 1);
        }
        desk.meter.spend(tests)?;
        desk.meter.reach(pixel as f64 / rays as f64);
    }
    let each = desk.meter.operations as f64 / rays.max(1) as f64;
    if !stage.stepping() {
        return Ok(format!(
            "{rays} rays, with {each:.1} tests each among {} triangles",
            targets.len()
        ));
    }
    explain(stage, desk, &hierarchy, rays);
    Ok(format!(
        "{rays} of {} rays, with {each:.1} tests each. Yellow: the nested boxes through which the \
         marked ray reached its triangle",
        width * height
    ))
}

/// Marks a ray of the last whole row: the nearest to the middle that hit anything.
fn explain(stage: &Stage, desk: &mut Desk, hierarchy: &Hierarchy, rays: usize) {
    let width = stage.size[0];
    let overlay = &mut desk.overlay;
    let rows = rays / width;

    overlay.waiting(stage, 0, &|pixel| pixel >= rays);
    let row = rows.saturating_sub(1);
    let owners = &desk.canvas.owners[row * width..][..width];
    let hits = (0..width).filter(|&column| owners[column] != SKY);
    let column = hits.min_by_key(|column| column.abs_diff(width / 2)).unwrap_or(width / 2);
    if let Some(face) = stage.faces.get(owners[column] as usize) {
        let boxes = hierarchy.boxes_around(owners[column]);
        for (level, &corners) in boxes.iter().enumerate() {
            let [red, green, blue, _] = CUT.0;
            let opacity = 70 + 185 * (level + 1) / boxes.len();
            overlay.cage(&stage.lens, corners, Pen([red, green, blue, opacity as u8], 1.2));
        }
        overlay.outline(stage.points(face), NOW);
    }
    let at = centre(column, row);
    let reach_px = stage.lens.size.y / 40.0;
    for pen in [Pen(VEIL, 2.0 * NOW.1), Pen([255; 4], NOW.1)] {
        for way in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
            overlay.line([at + 0.3 * reach_px * way, at + reach_px * way], pen);
        }
    }
}
