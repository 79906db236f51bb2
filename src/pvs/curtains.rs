//! The ground as occluders: upright rectangles along the rows and columns of samples, wherever the
//! ground stands above a plane, the lid. Along those lines both triangulations agree, so a curtain
//! is inside the true ground. They are made as rays find them.
//!
//! Queries are asked in a sheared space, in which lines are still lines: x and z count samples,
//! and y is millimetres above the lid.

use super::polygon::Polygon;
use super::query::Occluders;
use crate::terrain::Heights;
use glam::{DVec2, DVec3};

/// A curtain reaches this far above the lid, and as far below.
const HEM_M: f64 = 0.1;

/// A plane over places in columns and rows. Heights are exaggerated.
#[derive(Debug, Clone, Copy)]
pub struct Lid {
    pub height_m: f64,
    pub rise_m: DVec2,
}

impl Lid {
    #[inline]
    pub fn over(&self, place: DVec2) -> f64 {
        self.height_m + self.rise_m.dot(place)
    }
}

/// The place that is `at` along `axis`, and `across` along the other.
#[inline]
pub fn place(axis: usize, at: f64, across: f64) -> DVec2 {
    if axis == 0 { DVec2::new(at, across) } else { DVec2::new(across, at) }
}

/// A rectangle over a line of the map, with its front toward `facing`.
pub fn upright([a, b]: [DVec2; 2], [low, high]: [f64; 2], facing: DVec2) -> Option<Polygon> {
    let corners = [(a, low), (a, high), (b, high), (b, low)];
    Polygon::facing(
        &corners.map(|(at, y)| DVec3::new(at.x, y, at.y)),
        DVec3::new(facing.x, 0.0, facing.y),
    )
}

pub fn on_map(point: DVec3) -> DVec2 {
    DVec2::new(point.x, point.z)
}

pub struct Curtains<'a> {
    pub heights: &'a Heights,
    pub exaggeration: f64,
    pub lid: Lid,
    /// The corners of the part of the map that matters.
    pub region: [DVec2; 2],
    pub made: Vec<Polygon>,
}

impl Curtains<'_> {
    /// How far a sample is above a curtain's top.
    #[inline]
    fn clearance_m(&self, axis: usize, line: u32, across: u32) -> f64 {
        let [column, row] = if axis == 0 { [line, across] } else { [across, line] };
        let lid_m = self.lid.over(DVec2::new(column.into(), row.into()));
        f64::from(self.heights.at(column, row)) * self.exaggeration - lid_m - HEM_M
    }

    /// Of the lines across `axis` that a track crosses under the ground, the one where it is
    /// deepest, and the higher of the two samples that it passes between there.
    fn deepest(&self, axis: usize, [start, end]: [DVec2; 2]) -> Option<[u32; 2]> {
        let last = self.heights.last();
        let slope = (end - start)[1 - axis] / (end - start)[axis];
        let first = (start[axis].min(end[axis]) + 1e-6).ceil() as u32;
        let lines = first..((start[axis].max(end[axis]) - 1e-6).ceil() as u32).min(last[axis] + 1);
        let mut best = None;
        let mut most_m = 1e-6;
        for line in lines {
            let across = start[1 - axis] + slope * (f64::from(line) - start[axis]);
            if across >= 0.0 && across < f64::from(last[1 - axis]) {
                let before = across as u32;
                let a = self.clearance_m(axis, line, before);
                let b = self.clearance_m(axis, line, before + 1);
                let depth_m = a + (b - a) * (across - f64::from(before));
                if depth_m > most_m {
                    best = Some([line, before + u32::from(b > a)]);
                    most_m = depth_m;
                }
            }
        }
        best
    }

    /// Whether the ground rises above the lid anywhere along a track.
    pub fn stop(&self, track: [DVec2; 2]) -> bool {
        (0..2).any(|axis| self.deepest(axis, track).is_some())
    }

    /// The widest curtain through a sample that is above the lid.
    fn hang(&self, axis: usize, [line, middle]: [u32; 2], facing: f64) -> Option<Polygon> {
        let [min, max] = self.region.map(|corner| corner[1 - axis]);
        let limits = [(min - 1.0) as u32, (max as u32 + 2).min(self.heights.last()[1 - axis])];
        let ends =
            [(-1, limits[0].min(middle)), (1, limits[1].max(middle))].map(|(step, limit)| {
                let mut at = middle;
                let mut here_m = self.clearance_m(axis, line, middle);
                while at != limit {
                    let next_m = self.clearance_m(axis, line, at.wrapping_add_signed(step));
                    if next_m <= 0.0 {
                        return f64::from(at) + f64::from(step) * here_m / (here_m - next_m);
                    }
                    at = at.wrapping_add_signed(step);
                    here_m = next_m;
                }
                f64::from(at)
            });
        let ends = ends.map(|across| place(axis, line.into(), across));
        upright(ends, [-1e3 * HEM_M, 1e3 * HEM_M], place(axis, facing, 0.0))
    }
}

impl Occluders for Curtains<'_> {
    fn get(&self, index: usize) -> Option<&Polygon> {
        self.made.get(index)
    }

    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>) {
        let before = hits.len();
        let track = segment.map(on_map);
        hits.extend((0..self.made.len()).filter(|&index| self.made[index].stops(segment)));
        for axis in if hits.len() == before { 0..2 } else { 0..0 } {
            let facing = (track[0] - track[1])[axis];
            if let Some(curtain) =
                self.deepest(axis, track).and_then(|at| self.hang(axis, at, facing))
            {
                hits.push(self.made.len());
                self.made.push(curtain);
            }
        }
    }
}
