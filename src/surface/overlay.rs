//! The layer on which a method illustrates its data structure. It is composited over the image
//! last.

use super::geometry::{self, ImageRect};
use super::piece::FacePiece;
use super::projected_scene::ProjectedScene;
use super::projection::ImageProjection;
use super::raster::SpanRasteriser;
use glam::{BVec3, DVec2, DVec3, Vec3};
use std::ops::Range;

/// The style of a line on the overlay.
#[derive(Clone, Copy)]
pub struct OverlayPen {
    /// The colour, with the opacity in its fourth channel.
    pub colour: [u8; 4],
    /// The width in an image 600 pixels high. It is scaled up for taller images.
    pub width_px: f64,
}

impl OverlayPen {
    pub const fn new(colour: [u8; 4], width_px: f64) -> Self {
        Self { colour, width_px }
    }
}

/// Marks what the method is working on.
pub const CURRENT: OverlayPen = OverlayPen::new([255, 107, 26, 255], 2.4);
pub const CURRENT_FILL: [u8; 4] = [255, 107, 26, 90];
/// Marks where the method split something.
pub const CUT: OverlayPen = OverlayPen::new([255, 236, 110, 235], 1.3);
/// Marks what the method has finished.
pub const DONE: OverlayPen = OverlayPen::new([16, 22, 34, 150], 1.0);
/// Marks what is still to come.
pub const PENDING: OverlayPen = OverlayPen::new([255, 255, 255, 95], 1.0);
/// Darkens the pixels that the method has not reached.
pub const VEIL: [u8; 4] = [16, 22, 34, 205];

/// The maximum number of outlines to draw. More would be a blur.
pub const MAX_OUTLINES: usize = 6000;

/// A bitmap font for the digits, each of five rows of three bits.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

/// A transparent image with functions that draw lines, polygons and labels on it.
pub struct StepOverlay {
    /// The pixels, with premultiplied alpha. The list is empty until something is drawn.
    colours: Vec<[u8; 4]>,
    size: [usize; 2],
    /// The factor by which line widths and labels are scaled for this image's height.
    zoom: f64,
}

impl StepOverlay {
    pub fn new(size: [usize; 2]) -> Self {
        Self { colours: Vec::new(), size, zoom: (size[1] as f64 / 600.0).max(1.0) }
    }

    pub fn blend_pixel(&mut self, pixel: usize, [red, green, blue, opacity]: [u8; 4]) {
        if self.colours.is_empty() {
            self.colours = vec![[0; 4]; self.size[0] * self.size[1]];
        }
        for (under, over) in self.colours[pixel].iter_mut().zip([red, green, blue, 255]) {
            *under = scale(over, opacity).saturating_add(scale(*under, 255 - opacity));
        }
    }

    pub fn fill_rect(&mut self, columns: Range<usize>, rows: Range<usize>, colour: [u8; 4]) {
        let [width, height] = self.size;
        for row in rows.start..rows.end.min(height) {
            (columns.start..columns.end.min(width))
                .for_each(|column| self.blend_pixel(row * width + column, colour));
        }
    }

    /// Fills a convex polygon of either winding.
    pub fn fill(&mut self, points: &[DVec2], colour: [u8; 4]) {
        let mut points = points.to_vec();
        if geometry::area_px(&points) < 0.0 {
            points.reverse();
        }
        for (row, columns) in SpanRasteriser::new(self.size, 1).spans(&points) {
            self.fill_rect(columns, row..row + 1, colour);
        }
    }

    pub fn line(&mut self, ends: [DVec2; 2], pen: OverlayPen) {
        self.line_where(ends, pen, &|_| true);
    }

    /// Draws an antialiased line, only at the pixels for which `mask` is true.
    fn line_where(
        &mut self,
        [from, to]: [DVec2; 2],
        pen: OverlayPen,
        mask: &dyn Fn(usize) -> bool,
    ) {
        let Some(direction) = (to - from).try_normalize() else { return };
        let mut colour = pen.colour;
        let along = if direction.x.abs() > direction.y.abs() { 0 } else { 1 };
        let across = 1 - along;
        let half_width_px = (pen.width_px * self.zoom + 1.0) / 2.0;
        let spread_px = half_width_px / direction[along].abs();
        let steps = ImageRect::around([from, to]).pixels(along);
        for step in steps.start..steps.end.min(self.size[along]) {
            let middle = from[across]
                + (step as f64 + 0.5 - from[along]) * direction[across] / direction[along];
            let end = geometry::pixel_after(middle + spread_px).min(self.size[across]);
            for aside in geometry::pixel_after(middle - spread_px)..end {
                let gap_px = (aside as f64 + 0.5 - middle).abs() * direction[along].abs();
                let [column, row] = if along == 0 { [step, aside] } else { [aside, step] };
                colour[3] = (f64::from(pen.colour[3]) * (half_width_px - gap_px).min(1.0)) as u8;
                if mask(row * self.size[0] + column) {
                    self.blend_pixel(row * self.size[0] + column, colour);
                }
            }
        }
    }

    pub fn outline(&mut self, points: &[DVec2], pen: OverlayPen) {
        self.outline_where(points, pen, &|_| true);
    }

    /// Outlines a polygon, only at the pixels for which `mask` is true.
    fn outline_where(&mut self, points: &[DVec2], pen: OverlayPen, mask: &dyn Fn(usize) -> bool) {
        geometry::edges(points).for_each(|ends| self.line_where(ends, pen, mask));
    }

    /// Fills and outlines a polygon as the one that the method is working on.
    pub fn highlight(&mut self, points: &[DVec2]) {
        self.fill(points, CURRENT_FILL);
        self.outline(points, CURRENT);
    }

    /// Darkens the pixels for which `mask` is true, and within them outlines the faces from `first`
    /// on, unless there are too many.
    pub fn veil_pending(
        &mut self,
        scene: &ProjectedScene,
        first: usize,
        mask: &dyn Fn(usize) -> bool,
    ) {
        for pixel in (0..self.size[0] * self.size[1]).filter(|&pixel| mask(pixel)) {
            self.blend_pixel(pixel, VEIL);
        }
        // The more faces there are, the more outlines cross each pixel, so each is drawn fainter.
        let opacity =
            f64::from(PENDING.colour[3]) * (150.0 / scene.faces.len() as f64).sqrt().min(1.0);
        if scene.faces.len() <= MAX_OUTLINES {
            for face in &scene.faces[first..] {
                let pen = OverlayPen::new([255, 255, 255, opacity as u8], PENDING.width_px);
                self.outline_where(scene.points(face), pen, mask);
            }
        }
    }

    /// Outlines painted pieces where they still show, in yellow if they were split. Smaller pieces
    /// are drawn fainter, so that they do not bury the image.
    pub fn outline_pieces(&mut self, painted: &[FacePiece], face_ids: &[u32]) {
        for piece in painted {
            let OverlayPen { mut colour, width_px } = if piece.cut { CUT } else { DONE };
            let side_px = geometry::area_px(&piece.points).sqrt() / self.zoom;
            colour[3] = (f64::from(colour[3]) * (side_px / 24.0).min(1.0)) as u8;
            if side_px > 2.0 {
                let mask = |pixel: usize| face_ids[pixel] == piece.face;
                self.outline_where(&piece.points, OverlayPen::new(colour, width_px), &mask);
            }
        }
    }

    /// Draws the edges of a box whose corners are in metres relative to the eye.
    pub fn wire_box(
        &mut self,
        projection: &ImageProjection,
        [min, max]: [DVec3; 2],
        pen: OverlayPen,
    ) {
        let corner = |bits: u8| {
            DVec3::select(BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), max, min)
        };
        for (from, bit) in (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, bit))) {
            if from & bit == 0 {
                let visible = projection.outline(&[corner(from), corner(from | bit)]);
                let longest = geometry::edges(&visible).max_by_key(|[a, b]| a.distance(*b) as u32);
                if let Some(ends) = longest {
                    self.line(ends, pen);
                }
            }
        }
    }

    /// Returns half the width and height of a number's label.
    pub fn label_half_size_px(&self, number: usize) -> DVec2 {
        DVec2::new(4.0 * number.to_string().len() as f64 + 1.0, 7.0) * self.zoom.round()
    }

    /// Draws a number in white on a rectangle of the background colour.
    pub fn label(&mut self, middle: DVec2, number: usize, background: [u8; 4]) {
        let dot_px = 2 * self.zoom.round() as usize;
        let half_size_px = self.label_half_size_px(number);
        let [left, top] = (middle - half_size_px).to_array().map(geometry::pixel_after);
        let [width, height] = (2.0 * half_size_px).to_array().map(|side| side as usize);
        self.fill_rect(left..left + width, top..top + height, background);
        for (position, digit) in number.to_string().bytes().enumerate() {
            let shape = DIGITS[usize::from(digit - b'0')];
            for bit in (0..15).filter(|bit| shape >> (14 - bit) & 1 == 1) {
                let x = left + (1 + 4 * position + bit % 3) * dot_px;
                let y = top + (1 + bit / 3) * dot_px;
                self.fill_rect(x..x + dot_px, y..y + dot_px, [255; 4]);
            }
        }
    }

    /// Covers the right half of the image with a buffer's contents. Values from 0 to 1 go from dark
    /// blue to pale yellow, and `None` is black.
    pub fn show_buffer(&mut self, fraction: impl Fn(usize) -> Option<f64>) {
        let ramp = [[38., 44., 110.], [36., 128., 150.], [120., 200., 120.], [255., 246., 190.]];
        let [width, height] = self.size;
        let ramp = ramp.map(Vec3::from);
        for pixel in (0..height).flat_map(|row| row * width + width / 2..(row + 1) * width) {
            let colour = fraction(pixel).map_or(Vec3::new(10.0, 12.0, 20.0), |fraction| {
                let position = 3.0 * fraction.clamp(0.0, 0.999) as f32;
                ramp[position as usize].lerp(ramp[position as usize + 1], position.fract())
            });
            self.blend_pixel(pixel, [colour.x as u8, colour.y as u8, colour.z as u8, 255]);
        }
        self.fill_rect(width / 2..width / 2 + self.zoom as usize, 0..height, [255; 4]);
    }

    pub fn composite_onto(&self, image: &mut [[u8; 4]]) {
        for (under, over) in image.iter_mut().zip(&self.colours) {
            *under = [0, 1, 2, 3]
                .map(|channel| over[channel].saturating_add(scale(under[channel], 255 - over[3])));
        }
    }
}

/// Multiplies a colour channel by an opacity, with rounding.
fn scale(channel: u8, opacity: u8) -> u8 {
    ((u32::from(channel) * u32::from(opacity) + 127) / 255) as u8
}
