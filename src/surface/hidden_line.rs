//! A wireframe without its hidden lines. An edge is inked only beside pixels that the method gave
//! to its triangle, so no depths are compared here.

use super::canvas::Canvas;
use super::flat::{Linear, centre};
use super::stage::{Face, Stage, plane_of};
use super::{SKY, shading};

const PAPER: [u8; 4] = [250, 249, 245, 215];
const INK: [u8; 3] = [24, 30, 42];

pub fn draw(stage: &Stage, canvas: &mut Canvas) {
    let sides: Vec<_> = stage.faces.iter().map(|face| sides(stage, face)).collect();
    let ([width, height], owners) = (stage.size, &canvas.owners);
    for (pixel, colour) in canvas.colours.iter_mut().enumerate() {
        let (column, row, own) = (pixel % width, pixel / width, owners[pixel]);
        let inside_px = |owner: u32| {
            let sides = sides[owner as usize].iter();
            sides.fold(f64::MAX, |least, side| least.min(side.at(centre(column, row))))
        };
        let mut gap_px = f64::MAX;
        if own != SKY {
            (*colour, gap_px) = (shading::blend(*colour, PAPER), inside_px(own).abs());
        }
        // The outer half of a silhouette lies on what is behind.
        let beside = [
            pixel - usize::from(column > 0),
            pixel + usize::from(column + 1 < width),
            pixel - usize::from(row > 0) * width,
            pixel + usize::from(row + 1 < height) * width,
        ];
        for other in beside.map(|pixel| owners[pixel]) {
            if other != own && other != SKY && inside_px(other) < 0.0 {
                gap_px = gap_px.min(-inside_px(other));
            }
        }
        let opacity = (255.0 * (1.0 - gap_px)) as u8;
        *colour = shading::blend(*colour, [INK[0], INK[1], INK[2], opacity]);
    }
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
