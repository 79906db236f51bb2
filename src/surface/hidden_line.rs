//! A wireframe without its hidden lines. An edge is inked only beside pixels that the method gave
//! to its triangle, so nothing here decides what is hidden.

use super::canvas::Canvas;
use super::flat::{COPLANAR, Linear, centre};
use super::stage::{Face, Stage, plane_of};
use super::{SKY, shading};
use glam::DVec2;

const PAPER: [u8; 4] = [250, 249, 245, 215];
const INK: [u8; 3] = [24, 30, 42];

pub fn draw(stage: &Stage, canvas: &mut Canvas) {
    let sides: Vec<_> = stage.faces.iter().map(|face| sides(stage, face)).collect();
    let [width, height] = stage.size;
    let owners = &canvas.owners;
    for (pixel, colour) in canvas.colours.iter_mut().enumerate() {
        let column = pixel % width;
        let row = pixel / width;
        let own = owners[pixel];
        let inside_px = |owner: u32| {
            let sides = sides[owner as usize].iter();
            sides.fold(f64::MAX, |least, side| least.min(side.at(centre(column, row))))
        };
        let mut gap_px = f64::MAX;
        if own != SKY {
            *colour = shading::blend(*colour, PAPER);
            gap_px = inside_px(own).abs();
        }
        // The outer half of a silhouette lies on what is behind.
        let beside = [
            pixel - usize::from(column > 0),
            pixel + usize::from(column + 1 < width),
            pixel - usize::from(row > 0) * width,
            pixel + usize::from(row + 1 < height) * width,
        ];
        for other in beside.map(|pixel| owners[pixel]) {
            if other == own || other == SKY {
                continue;
            }
            if inside_px(other) < 0.0 {
                gap_px = gap_px.min(-inside_px(other));
            } else if own != SKY {
                let planes = [own, other].map(|owner| stage.faces[owner as usize].plane);
                gap_px = gap_px.min(crossing_px(planes, centre(column, row)));
            }
        }
        let opacity = (255.0 * (1.0 - gap_px)) as u8;
        *colour = shading::blend(*colour, [INK[0], INK[1], INK[2], opacity]);
    }
}

/// How far a point is from the line along which two planes pierce each other.
fn crossing_px([a, b]: [Linear; 2], point: DVec2) -> f64 {
    let lead = (a - b).at(point).abs();
    let gain = (a - b).slope.length();
    if gain > COPLANAR * a.at(point) { lead / gain } else { f64::MAX }
}

/// Pixels inward from each edge of the whole triangle: where it was clipped there is no line.
fn sides(stage: &Stage, face: &Face) -> [Linear; 3] {
    let corners = stage.corners(face);
    let inward = -plane_of(corners).1.signum();
    [0, 1, 2].map(|at| {
        let side = stage.lens.along(corners[at].cross(corners[(at + 1) % 3]));
        side * (inward / side.slope.length())
    })
}
