//! The last stage of the list-priority methods: pieces are painted over each other in order.

use super::Desk;
use super::flat::{self, Rect};
use super::overlay::{NOW, VEIL};
use super::piece::Piece;
use super::raster::Raster;
use super::stage::Stage;

const MAX_LABELS: usize = 40;

/// Paints as many as this step takes, and says how many.
pub fn paint(stage: &Stage, desk: &mut Desk, order: &[Piece]) -> usize {
    let mut raster = Raster::new(stage.size, 1);
    let taken = stage.taken(order.len());
    for piece in &order[..taken] {
        for (row, columns) in raster.spans(&piece.points) {
            desk.canvas.paint(stage, piece.face, row, columns);
        }
    }
    taken
}

/// Outlines and numbers the pieces painted so far, where they still show.
pub fn explain(stage: &Stage, desk: &mut Desk, painted: &[Piece]) {
    let owners = &desk.canvas.owners;
    let overlay = &mut desk.overlay;

    overlay.pieces(painted, owners);
    let Some(last) = painted.last() else { return };
    overlay.highlight(&last.points);
    let mut labels: Vec<Rect> = Vec::new();
    for (index, piece) in painted.iter().enumerate().rev() {
        let middle = piece.middle();
        let reach_px = overlay.label_reach_px(index + 1);
        let label = Rect { min: middle - 1.5 * reach_px, max: middle + 1.5 * reach_px };
        let pixel = middle.y as usize * stage.size[0] + middle.x as usize;
        let fits = owners.get(pixel) == Some(&piece.face)
            && flat::area_px(&piece.points) > 6.0 * reach_px.element_product()
            && !labels.iter().any(|other| other.overlaps(&label));
        if labels.is_empty() || (fits && labels.len() < MAX_LABELS) {
            overlay.label(middle, index + 1, if labels.is_empty() { NOW.0 } else { VEIL });
            labels.push(label);
        }
    }
}
