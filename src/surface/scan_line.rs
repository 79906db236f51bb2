//! The spanning scan-line method, by Chris Wylie, Gordon Romney, David Evans and Alan Erdahl
//! (1967), Jack Bouknight (1970) and Gary Watkins (1970).
//!
//! An edge table lists each edge under the first row that it crosses. Going down the image, an
//! active edge table holds the edges that cross the current row, from left to right. Between two of
//! them the same polygons are present, so one decision fills the whole span, unless the polygons
//! intersect: then the span is split where their planes cross.

use super::context::MethodContext;
use super::geometry::{self, pixel_centre};
use super::meter::{MethodLimits, SurfaceError};
use super::overlay::{CURRENT, CUT, MAX_OUTLINES, OverlayPen, StepOverlay, VEIL};
use super::projected_scene::{FaceDepth, ProjectedScene};
use super::raster::ScanEdge;
use super::request::SKY;
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 2_000_000,
    operations: 4_000_000_000,
    counted: "edge steps and depth comparisons",
};

/// An entry of the edge table or of the active edge table.
struct ActiveEdge {
    edge: ScanEdge,
    /// The column at which the edge crosses the current row.
    column: usize,
    face: u32,
}

/// Draws the scene one row at a time, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let [width, height] = scene.size;
    let mut edge_table: Vec<Vec<ActiveEdge>> = (0..height).map(|_| Vec::new()).collect();
    for (face, index) in scene.faces.iter().zip(0..) {
        for edge in geometry::edges(scene.points(face)).filter_map(ScanEdge::new) {
            edge_table[edge.rows.start].push(ActiveEdge { edge, column: 0, face: index });
        }
    }
    let edges: usize = edge_table.iter().map(Vec::len).sum();
    context.meter.note_memory(edges * size_of::<ActiveEdge>() + size_of_val(&edge_table[..]))?;

    let rows = scene.steps_done(height);
    let mut spans = 0;
    let mut active = Vec::<ActiveEdge>::new();
    let mut present = Vec::new();
    let mut layers = Vec::new();
    for (row, starting) in edge_table.into_iter().enumerate().take(rows) {
        active.retain(|entry| entry.edge.rows.end > row);
        active.extend(starting);
        active.iter_mut().for_each(|entry| entry.column = entry.edge.column(row).min(width));
        // The edges are nearly in order from the previous row, which this sort exploits.
        active.sort_by_key(|entry| entry.column);

        let mut column = 0;
        for entry in &active {
            while column < entry.column && !present.is_empty() {
                let end = resolve_span(scene, &present, row, column..entry.column, &mut layers);
                for layer in &layers {
                    context.frame.paint(scene, layer.face, row, column..end);
                }
                context.meter.add_operations(present.len() * layers.len())?;
                context.meter.splits += u64::from(end < entry.column);
                column = end;
                spans += 1;
            }
            column = entry.column;
            // Crossing an edge either enters its polygon or leaves it.
            let position = present.iter().rposition(|&face| face == entry.face);
            context.meter.add_operations(1 + present.len() / 16)?;
            match position {
                Some(position) => drop(present.swap_remove(position)),
                None => present.push(entry.face),
            }
        }
        context.meter.report_progress(row as f64 / rows as f64);
    }
    if !scene.is_partial() {
        return Ok(format!("{edges} edges divided {height} rows into {spans} spans"));
    }

    context.overlay.veil_pending(scene, 0, &|pixel| pixel >= rows * width);
    if let Some(row) = rows.checked_sub(1) {
        explain(
            scene,
            &mut context.overlay,
            &active,
            row,
            &context.frame.face_ids[row * width..][..width],
        );
    }
    Ok(format!(
        "Row {rows} of {height}, with {} active edges (yellow). The bar is the row's visible spans",
        active.len()
    ))
}

/// Fills `layers` with what is visible at the start of a span, from back to front: the nearest
/// opaque polygon and the transparent ones in front of it. Returns the column at which that stops
/// being valid.
fn resolve_span(
    scene: &ProjectedScene,
    present: &[u32],
    row: usize,
    span: Range<usize>,
    layers: &mut Vec<FaceDepth>,
) -> usize {
    let start = pixel_centre(span.start, row);
    let face = |index: u32| &scene.faces[index as usize];
    let mut nearest_opaque = FaceDepth { inverse_depth: f64::MIN, face: SKY };
    layers.clear();
    for &index in present {
        let inverse_depth = face(index).plane.at(start);
        if !face(index).is_opaque() {
            layers.push(FaceDepth { inverse_depth, face: index });
        } else if inverse_depth > nearest_opaque.inverse_depth {
            nearest_opaque = FaceDepth { inverse_depth, face: index };
        }
    }
    layers.retain(|layer| layer.inverse_depth > nearest_opaque.inverse_depth);
    if nearest_opaque.face != SKY {
        layers.push(nearest_opaque);
    }
    layers.sort_unstable_by(|a, b| a.inverse_depth.total_cmp(&b.inverse_depth));
    if span.len() == 1 {
        return span.end;
    }

    // Shorten the span to where the plane of a visible polygon first crosses that of another.
    let mut length_px = (span.len() - 1) as f64;
    for &FaceDepth { face: shown, .. } in layers.iter() {
        for &other in present {
            let difference = face(shown).plane - face(other).plane;
            let at_start = difference.at(start);
            let change_per_px = difference.slope.x;
            if at_start * (at_start + change_per_px * length_px) <= 0.0 && change_per_px != 0.0 {
                length_px = length_px.min(-at_start / change_per_px);
            }
        }
    }
    span.start + length_px as usize + 1
}

/// Draws the active edges, and a bar that shows the visible spans of the current row.
fn explain(
    scene: &ProjectedScene,
    overlay: &mut StepOverlay,
    active: &[ActiveEdge],
    row: usize,
    face_ids: &[u32],
) {
    let opacity = (2400.0 / (active.len() as f64).sqrt()).min(CUT.colour[3].into()) as u8;
    for ActiveEdge { edge, face, .. } in active.iter().take(MAX_OUTLINES) {
        let points = scene.points(&scene.faces[*face as usize]);
        let same = |ends: &[DVec2; 2]| ScanEdge::new(*ends).is_some_and(|other| other == *edge);
        for ends in geometry::edges(points).filter(same) {
            overlay.line(
                ends,
                OverlayPen::new([CUT.colour[0], CUT.colour[1], CUT.colour[2], opacity], 1.0),
            );
        }
    }

    let half = (scene.size[1] / 100).max(2);
    let bar = |half: usize| row.saturating_sub(half)..row + half + 1;
    overlay.fill_rect(0..face_ids.len(), bar(half + 2), CURRENT.colour);
    let mut column = 0;
    for span in face_ids.chunk_by(|a, b| a == b) {
        let face = scene.faces.get(span[0] as usize);
        let [red, green, blue, _] = face.map_or(VEIL, |face| face.colour);
        overlay.fill_rect(column..column + span.len(), bar(half), [red, green, blue, 255]);
        if span.len() > 2 {
            overlay.fill_rect(column..column + 1, bar(half), [255; 4]);
        }
        column += span.len();
    }
}
