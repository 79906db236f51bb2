//! The spanning scan-line method, by Chris Wylie, Gordon Romney, David Evans and Alan Erdahl (1967),
//! Jack Bouknight (1970) and Gary Watkins (1970).
//!
//! An edge table holds each edge under the first row that it crosses. Going down the picture, an
//! active table holds the edges that cross this row, from left to right. Between two of them the
//! same polygons are present, so one decision fills the whole span, unless they pierce each other:
//! then the span is cut where their planes cross.

use super::flat::{self, centre};
use super::overlay::{CUT, NOW, Overlay, Pen, VEIL};
use super::raster::Edge;
use super::stage::Stage;
use super::{Desk, Limits, SKY, SurfaceError};
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: Limits = Limits {
    polygons: 2_000_000,
    operations: 4_000_000_000,
    counted: "edge steps and depth comparisons",
};

struct Active {
    edge: Edge,
    column: usize,
    face: u32,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let [width, height] = stage.size;
    let mut table: Vec<Vec<Active>> = (0..height).map(|_| Vec::new()).collect();
    for (face, index) in stage.faces.iter().zip(0..) {
        for edge in flat::edges(stage.points(face)).filter_map(Edge::new) {
            table[edge.rows.start].push(Active { edge, column: 0, face: index });
        }
    }
    let edges: usize = table.iter().map(Vec::len).sum();
    desk.meter.hold(edges * size_of::<Active>() + size_of_val(&table[..]))?;

    let rows = stage.taken(height);
    let mut spans = 0;
    let mut active = Vec::<Active>::new();
    let mut present = Vec::new();
    let mut layers = Vec::new();
    for (row, starting) in table.into_iter().enumerate().take(rows) {
        active.retain(|held| held.edge.rows.end > row);
        active.extend(starting);
        active.iter_mut().for_each(|held| held.column = held.edge.column(row).min(width));
        // They are nearly in order from the row before, which this sort makes use of.
        active.sort_by_key(|held| held.column);
        let mut column = 0;
        for held in &active {
            while column < held.column && !present.is_empty() {
                let end = decide(stage, &present, row, column..held.column, &mut layers);
                for &(_, face) in &layers {
                    desk.canvas.paint(stage, face, row, column..end);
                }
                desk.meter.spend(present.len() * layers.len())?;
                desk.meter.splits += u64::from(end < held.column);
                column = end;
                spans = spans + 1;
            }
            column = held.column;
            // An edge enters its polygon or leaves it.
            let place = present.iter().rposition(|&face| face == held.face);
            desk.meter.spend(1 + present.len() / 16)?;
            match place {
                Some(place) => drop(present.swap_remove(place)),
                None => present.push(held.face),
            }
        }
        desk.meter.reach(row as f64 / rows as f64);
    }
    if !stage.stepping() {
        return Ok(format!("{edges} edges divided {height} rows into {spans} spans"));
    }

    desk.overlay.waiting(stage, 0, &|pixel| pixel >= rows * width);
    if let Some(row) = rows.checked_sub(1) {
        explain(
            stage,
            &mut desk.overlay,
            &active,
            row,
            &desk.canvas.owners[row * width..][..width],
        );
    }
    Ok(format!(
        "Row {rows} of {height}, with {} active edges (yellow). The bar is the row's visible spans",
        active.len()
    ))
}

/// Puts in `layers` what shows at the start of a span, from back to front: the nearest opaque
/// polygon and the glass before it. Gives the column at which that stops being so.
fn decide(
    stage: &Stage,
    present: &[u32],
    row: usize,
    span: Range<usize>,
    layers: &mut Vec<(f64, u32)>,
) -> usize {
    let start = centre(span.start, row);
    let face = |index: u32| &stage.faces[index as usize];
    let mut wall = (f64::MIN, SKY);
    layers.clear();
    for &index in present {
        let nearness = face(index).plane.at(start);
        if !face(index).opaque() {
            layers.push((nearness, index));
        } else if nearness > wall.0 {
            wall = (nearness, index);
        }
    }
    layers.retain(|glass| glass.0 > wall.0);
    layers.extend((wall.1 != SKY).then_some(wall));
    layers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let mut length_px = (span.len() - 1) as f64;
    for &(_, shown) in layers.iter().filter(|_| span.len() > 1) {
        for &other in present {
            let lead = face(shown).plane - face(other).plane;
            let ahead = lead.at(start);
            let gain = lead.slope.x;
            if ahead * (ahead + gain * length_px) <= 0.0 && gain != 0.0 {
                length_px = length_px.min(-ahead / gain);
            }
        }
    }
    span.start + length_px as usize + 1
}

fn explain(stage: &Stage, overlay: &mut Overlay, active: &[Active], row: usize, owners: &[u32]) {
    let opacity = (2400.0 / (active.len() as f64).sqrt()).min(CUT.0[3].into()) as u8;
    for Active { edge, face, .. } in active.iter().take(super::overlay::MAX_OUTLINES) {
        let points = stage.points(&stage.faces[*face as usize]);
        let same = |ends: &[DVec2; 2]| Edge::new(*ends).is_some_and(|other| other == *edge);
        for ends in flat::edges(points).filter(same) {
            overlay.line(ends, Pen([CUT.0[0], CUT.0[1], CUT.0[2], opacity], 1.0));
        }
    }
    let half = (stage.size[1] / 100).max(2);
    let bar = |half: usize| row.saturating_sub(half)..row + half + 1;
    overlay.block(0..owners.len(), bar(half + 2), NOW.0);
    let mut column = 0;
    for span in owners.chunk_by(|a, b| a == b) {
        let face = stage.faces.get(span[0] as usize);
        let [red, green, blue, _] = face.map_or(VEIL, |face| face.colour);
        overlay.block(column..column + span.len(), bar(half), [red, green, blue, 255]);
        if span.len() > 2 {
            overlay.block(column..column + 1, bar(half), [255; 4]);
        }
        column += span.len();
    }
}
