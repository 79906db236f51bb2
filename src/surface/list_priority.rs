//! The last step of the list-priority methods, in which sorted pieces are painted over each other.

use super::context::MethodContext;
use super::geometry::{self, ImageRect};
use super::overlay::{CURRENT, VEIL};
use super::piece::FacePiece;
use super::projected_scene::ProjectedScene;
use super::raster::SpanRasteriser;

const MAX_LABELS: usize = 40;

/// Paints the pieces in order, as far as the requested step. Returns how many it painted.
pub fn paint(scene: &ProjectedScene, context: &mut MethodContext, order: &[FacePiece]) -> usize {
    let mut rasteriser = SpanRasteriser::new(scene.size, 1);
    let painted = scene.steps_done(order.len());
    for piece in &order[..painted] {
        for (row, columns) in rasteriser.spans(&piece.points) {
            context.frame.paint(scene, piece.face, row, columns);
        }
    }
    painted
}

/// Outlines and numbers the pieces painted so far, where they still show.
pub fn explain(scene: &ProjectedScene, context: &mut MethodContext, painted: &[FacePiece]) {
    let face_ids = &context.frame.face_ids;
    let overlay = &mut context.overlay;

    overlay.outline_pieces(painted, face_ids);
    let Some(last) = painted.last() else { return };
    overlay.highlight(&last.points);

    let mut labels: Vec<ImageRect> = Vec::new();
    for (index, piece) in painted.iter().enumerate().rev() {
        let middle = piece.middle();
        let half_size_px = overlay.label_half_size_px(index + 1);
        let label =
            ImageRect { min: middle - 1.5 * half_size_px, max: middle + 1.5 * half_size_px };
        let pixel = middle.y as usize * scene.size[0] + middle.x as usize;
        let fits = face_ids.get(pixel) == Some(&piece.face)
            && geometry::area_px(&piece.points) > 6.0 * half_size_px.element_product()
            && !labels.iter().any(|other| other.overlaps(&label));
        if labels.is_empty() || (fits && labels.len() < MAX_LABELS) {
            overlay.label(middle, index + 1, if labels.is_empty() { CURRENT.colour } else { VEIL });
            labels.push(label);
        }
    }
}
