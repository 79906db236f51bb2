//! The sheet on which a method draws its own structure. It is laid over the picture last.

use super::flat::{self, Rect};
use super::piece::Piece;
use super::raster::Raster;
use super::stage::{Lens, Stage};
use glam::{BVec3, DVec2, DVec3, Vec3};
use std::ops::Range;

/// A colour and its opacity, and a width in pixels of a picture 600 high.
#[derive(Clone, Copy)]
pub struct Pen(pub [u8; 4], pub f64);

/// What the method is working on.
pub const NOW: Pen = Pen([255, 107, 26, 255], 2.4);
pub const NOW_FILL: [u8; 4] = [255, 107, 26, 90];
/// Where it cut something.
pub const CUT: Pen = Pen([255, 236, 110, 235], 1.3);
/// What it has finished.
pub const DONE: Pen = Pen([16, 22, 34, 150], 1.0);
/// What is still to come.
pub const WAITING: Pen = Pen([255, 255, 255, 95], 1.0);
/// Over pixels that it has not reached.
pub const VEIL: [u8; 4] = [16, 22, 34, 205];

/// More outlines than this are a blur.
pub const MAX_OUTLINES: usize = 6000;

/// Five rows of three bits each.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

pub struct Overlay {
    /// Multiplied by their opacity. Empty until something is drawn.
    colours: Vec<[u8; 4]>,
    size: [usize; 2],
    zoom: f64,
}

impl Overlay {
    pub fn new(size: [usize; 2]) -> Self {
        Self { colours: Vec::new(), size, zoom: (size[1] as f64 / 600.0).max(1.0) }
    }

    pub fn dot(&mut self, pixel: usize, [red, green, blue, opacity]: [u8; 4]) {
        if self.colours.is_empty() {
            self.colours = vec![[0; 4]; self.size[0] * self.size[1]];
        }
        for (under, over) in self.colours[pixel].iter_mut().zip([red, green, blue, 255]) {
            *under = scale(over, opacity).saturating_add(scale(*under, 255 - opacity));
        }
    }

    pub fn block(&mut self, columns: Range<usize>, rows: Range<usize>, colour: [u8; 4]) {
        let [width, height] = self.size;
        for row in rows.start..rows.end.min(height) {
            (columns.start..columns.end.min(width))
                .for_each(|at| self.dot(row * width + at, colour));
        }
    }

    /// A convex polygon, either way round.
    pub fn fill(&mut self, points: &[DVec2], colour: [u8; 4]) {
        let mut points = points.to_vec();
        if flat::area_px(&points) < 0.0 {
            points.reverse();
        }
        for (row, columns) in Raster::new(self.size, 1).spans(&points) {
            self.block(columns, row..row + 1, colour);
        }
    }

    pub fn line(&mut self, ends: [DVec2; 2], pen: Pen) {
        self.line_where(ends, pen, &|_| true);
    }

    fn line_where(&mut self, [from, to]: [DVec2; 2], pen: Pen, shows: &dyn Fn(usize) -> bool) {
        let (Pen(mut colour, width_px), Some(way)) = (pen, (to - from).try_normalize()) else {
            return;
        };
        let (along, across) = if way.x.abs() > way.y.abs() { (0, 1) } else { (1, 0) };
        let reach_px = (width_px * self.zoom + 1.0) / 2.0;
        let spread_px = reach_px / way[along].abs();
        let steps = Rect::around([from, to]).pixels(along);
        for step in steps.start..steps.end.min(self.size[along]) {
            let middle =
                from[across] + (step as f64 + 0.5 - from[along]) * way[across] / way[along];
            let end = flat::pixel_after(middle + spread_px).min(self.size[across]);
            for aside in flat::pixel_after(middle - spread_px)..end {
                let gap_px = (aside as f64 + 0.5 - middle).abs() * way[along].abs();
                let [column, row] = if along == 0 { [step, aside] } else { [aside, step] };
                colour[3] = (f64::from(pen.0[3]) * (reach_px - gap_px).min(1.0)) as u8;
                if shows(row * self.size[0] + column) {
                    self.dot(row * self.size[0] + column, colour);
                }
            }
        }
    }

    pub fn outline(&mut self, points: &[DVec2], pen: Pen) {
        self.outline_where(points, pen, &|_| true);
    }

    /// Only at the pixels that `shows` lets through.
    fn outline_where(&mut self, points: &[DVec2], pen: Pen, shows: &dyn Fn(usize) -> bool) {
        flat::edges(points).for_each(|ends| self.line_where(ends, pen, shows));
    }

    pub fn highlight(&mut self, points: &[DVec2]) {
        self.fill(points, NOW_FILL);
        self.outline(points, NOW);
    }

    /// Veils the pixels that `shows` lets through, and there outlines the faces from `first` on,
    /// unless they are too many.
    pub fn waiting(&mut self, stage: &Stage, first: usize, shows: &dyn Fn(usize) -> bool) {
        for pixel in (0..self.size[0] * self.size[1]).filter(|&pixel| shows(pixel)) {
            self.dot(pixel, VEIL);
        }
        // The more there are, the more of them cross each pixel.
        let opacity = f64::from(WAITING.0[3]) * (150.0 / stage.faces.len() as f64).sqrt().min(1.0);
        if stage.faces.len() <= MAX_OUTLINES {
            for face in &stage.faces[first..] {
                let pen = Pen([255, 255, 255, opacity as u8], WAITING.1);
                self.outline_where(stage.points(face), pen, shows);
            }
        }
    }

    /// Outlines painted pieces where they still show, in yellow if they were cut. The smaller they
    /// are the fainter, so as not to bury the picture.
    pub fn pieces(&mut self, painted: &[Piece], owners: &[u32]) {
        for piece in painted {
            let Pen(mut colour, width_px) = if piece.cut { CUT } else { DONE };
            let side_px = flat::area_px(&piece.points).sqrt() / self.zoom;
            colour[3] = (f64::from(colour[3]) * (side_px / 24.0).min(1.0)) as u8;
            if side_px > 2.0 {
                let shows = |pixel: usize| owners[pixel] == piece.face;
                self.outline_where(&piece.points, Pen(colour, width_px), &shows);
            }
        }
    }

    /// The edges of a box, given in metres from the eye.
    pub fn cage(&mut self, lens: &Lens, [min, max]: [DVec3; 2], pen: Pen) {
        let corner = |bits: u8| {
            DVec3::select(BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), max, min)
        };
        for (from, bit) in (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, bit))) {
            if from & bit == 0 {
                let seen = lens.outline(&[corner(from), corner(from | bit)]);
                let longest = flat::edges(&seen).max_by_key(|[a, b]| a.distance(*b) as u32);
                longest.into_iter().for_each(|ends| self.line(ends, pen));
            }
        }
    }

    /// Half the width and height of a number's label.
    pub fn label_reach_px(&self, number: usize) -> DVec2 {
        DVec2::new(4.0 * number.to_string().len() as f64 + 1.0, 7.0) * self.zoom.round()
    }

    pub fn label(&mut self, middle: DVec2, number: usize, ground: [u8; 4]) {
        let dot = 2 * self.zoom.round() as usize;
        let reach_px = self.label_reach_px(number);
        let [left, top] = (middle - reach_px).to_array().map(flat::pixel_after);
        let [width, height] = (2.0 * reach_px).to_array().map(|side| side as usize);
        self.block(left..left + width, top..top + height, ground);
        for (place, digit) in number.to_string().bytes().enumerate() {
            let shape = DIGITS[usize::from(digit - b'0')];
            for bit in (0..15).filter(|bit| shape >> (14 - bit) & 1 == 1) {
                let x = left + (1 + 4 * place + bit % 3) * dot;
                let y = top + (1 + bit / 3) * dot;
                self.block(x..x + dot, y..y + dot, [255; 4]);
            }
        }
    }

    /// Covers the right half with a buffer's contents: shares from dark blue to pale yellow, and
    /// black where it is empty.
    pub fn buffer(&mut self, share: impl Fn(usize) -> Option<f64>) {
        let ramp = [[38., 44., 110.], [36., 128., 150.], [120., 200., 120.], [255., 246., 190.]];
        let [width, height] = self.size;
        let ramp = ramp.map(Vec3::from);
        for pixel in (0..height).flat_map(|row| row * width + width / 2..(row + 1) * width) {
            let colour = share(pixel).map_or(Vec3::new(10.0, 12.0, 20.0), |share| {
                let at = 3.0 * share.clamp(0.0, 0.999) as f32;
                ramp[at as usize].lerp(ramp[at as usize + 1], at.fract())
            });
            self.dot(pixel, [colour.x as u8, colour.y as u8, colour.z as u8, 255]);
        }
        self.block(width / 2..width / 2 + self.zoom as usize, 0..height, [255; 4]);
    }

    pub fn lay_over(&self, picture: &mut [[u8; 4]]) {
        for (under, over) in picture.iter_mut().zip(&self.colours) {
            *under =
                [0, 1, 2, 3].map(|at| over[at].saturating_add(scale(under[at], 255 - over[3])));
        }
    }
}

fn scale(channel: u8, share: u8) -> u8 {
    ((u32::from(channel) * u32::from(share) + 127) / 255) as u8
}
