//! Draws a wireframe without its hidden lines. An edge is inked only beside pixels that the method
//! assigned to its triangle, so nothing here decides what is hidden.

use super::frame_buffer::FrameBuffer;
use super::geometry::{AffineFn, COPLANAR_TOLERANCE, pixel_centre};
use super::projected_scene::{ProjectedFace, ProjectedScene, TrianglePlane};
use super::request::SKY;
use super::shading;
use glam::DVec2;

const PAPER: [u8; 4] = [250, 249, 245, 215];
const INK: [u8; 3] = [24, 30, 42];

/// Replaces a finished image by its visible edges and intersection lines, in ink on paper.
pub fn draw(scene: &ProjectedScene, frame: &mut FrameBuffer) {
    let edge_distances: Vec<_> =
        scene.faces.iter().map(|face| edge_distances(scene, face)).collect();
    let [width, height] = scene.size;
    let face_ids = &frame.face_ids;
    for (pixel, colour) in frame.colours.iter_mut().enumerate() {
        let column = pixel % width;
        let row = pixel / width;
        let own = face_ids[pixel];
        let inside_px = |face_id: u32| {
            let edge_distances = edge_distances[face_id as usize].iter();
            edge_distances.fold(f64::MAX, |min, edge| min.min(edge.at(pixel_centre(column, row))))
        };

        let mut gap_px = f64::MAX;
        if own != SKY {
            *colour = shading::blend(*colour, PAPER);
            gap_px = inside_px(own).abs();
        }

        // The outer half of a silhouette lies on what is behind.
        let neighbours = [
            pixel - usize::from(column > 0),
            pixel + usize::from(column + 1 < width),
            pixel - usize::from(row > 0) * width,
            pixel + usize::from(row + 1 < height) * width,
        ];
        for other in neighbours.map(|pixel| face_ids[pixel]) {
            if other == own || other == SKY {
                continue;
            }
            if inside_px(other) < 0.0 {
                gap_px = gap_px.min(-inside_px(other));
            } else if own != SKY {
                let planes = [own, other].map(|face_id| scene.faces[face_id as usize].plane);
                gap_px = gap_px.min(distance_to_intersection_px(planes, pixel_centre(column, row)));
            }
        }

        let opacity = (255.0 * (1.0 - gap_px)) as u8;
        *colour = shading::blend(*colour, [INK[0], INK[1], INK[2], opacity]);
    }
}

/// Returns how far a point is from the line along which two planes intersect.
fn distance_to_intersection_px([a, b]: [AffineFn; 2], point: DVec2) -> f64 {
    let difference = (a - b).at(point).abs();
    let change_per_px = (a - b).slope.length();
    if change_per_px > COPLANAR_TOLERANCE * a.at(point) {
        difference / change_per_px
    } else {
        f64::MAX
    }
}

/// Returns the inward distance from each edge of the unclipped triangle, so that no line is drawn
/// where the view clipped it.
fn edge_distances(scene: &ProjectedScene, face: &ProjectedFace) -> [AffineFn; 3] {
    let corners = scene.corners(face);
    let inward = -TrianglePlane::of(corners).distance.signum();
    [0, 1, 2].map(|corner| {
        let edge = scene.projection.dot_with_ray(corners[corner].cross(corners[(corner + 1) % 3]));
        edge * (inward / edge.slope.length())
    })
}
