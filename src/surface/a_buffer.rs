//! The A-buffer, by Loren Carpenter (1984).
//!
//! Each pixel keeps a list of fragments. A fragment is a polygon with a mask of the pixel's samples
//! that it covers. An opaque fragment clears its bits from the fragments behind it, and a fragment
//! with no bits left is removed. At the end each colour is weighted by its coverage, with
//! transparent polygons blended in depth order, so edges are antialiased.
//!
//! Carpenter's mask is 4 by 8. This one is 5 by 5, so that there is a sample at the pixel's centre.
//! Where two fragments intersect, he estimates the visible fraction of each; here their planes
//! yield an exact mask.

use super::context::MethodContext;
use super::frame_buffer::FrameBuffer;
use super::geometry::{AffineFn, pixel_centre};
use super::meter::{MethodLimits, SurfaceError};
use super::overlay::CURRENT;
use super::projected_scene::ProjectedScene;
use super::raster::SpanRasteriser;
use super::shading;
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 2_000_000,
    operations: 2_000_000_000,
    counted: "fragments made or met",
};

const SAMPLES_PER_SIDE: usize = 5;
const SAMPLES: u32 = (SAMPLES_PER_SIDE * SAMPLES_PER_SIDE) as u32;
const FULL_MASK: u32 = (1 << SAMPLES) - 1;
const CENTRE_SAMPLE: u32 = SAMPLES / 2;
/// The offset from a pixel's centre to its outermost samples.
const OUTER_SAMPLE_PX: DVec2 = DVec2::splat(0.5 - 0.5 / SAMPLES_PER_SIDE as f64);
/// A large image is drawn in bands of this many pixels, to limit the memory that the lists take.
const BAND_PX: usize = 1 << 20;
const END_OF_LIST: u32 = u32::MAX;

/// The part of one face that is in one pixel, as a node of that pixel's linked list.
#[derive(Clone, Copy)]
struct CoverageFragment {
    face: u32,
    /// One bit for each sample at which the face shows, in row-major order.
    mask: u32,
    /// The index of the pixel's next fragment.
    next: u32,
}

/// The fragment lists of one band of rows.
struct ABuffer<'a> {
    scene: &'a ProjectedScene<'a>,
    rows: Range<usize>,
    /// The index of each pixel's first fragment.
    heads: Vec<u32>,
    fragments: Vec<CoverageFragment>,
    /// The head of the list of removed fragments, whose slots are reused.
    free: u32,
}

/// Draws the scene with an A-buffer, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let [width, height] = scene.size;
    let total = scene.faces.len();
    let mut rasteriser = SpanRasteriser::new(scene.size, SAMPLES_PER_SIDE);
    let faces = &scene.faces[..scene.steps_done(total)];
    let mut lengths = Vec::new();
    let mut kept = 0;
    let mut spans = Vec::new();

    for top in (0..height).step_by(BAND_PX / width) {
        let rows = top..height.min(top + BAND_PX / width);
        let heads = vec![END_OF_LIST; rows.len() * width];
        let mut buffer =
            ABuffer { scene, rows: rows.clone(), heads, fragments: vec![], free: END_OF_LIST };
        for (face, index) in faces.iter().zip(0u32..) {
            spans.clear();
            spans.extend(rasteriser.spans_within(
                scene.points(face),
                top * SAMPLES_PER_SIDE..rows.end * SAMPLES_PER_SIDE,
            ));
            for spans in spans.chunk_by(|a, b| a.0 / SAMPLES_PER_SIDE == b.0 / SAMPLES_PER_SIDE) {
                context.meter.add_operations(buffer.add_row(index, spans))?;
                context.meter.note_memory(
                    size_of_val(&buffer.heads[..]) + size_of_val(&buffer.fragments[..]),
                )?;
            }
            let done_rows = (rows.len() as f64) * f64::from(index) / faces.len() as f64;
            context.meter.report_progress((top as f64 + done_rows) / height as f64);
        }
        buffer.resolve(&mut context.frame, |length| {
            kept += length;
            if scene.is_partial() {
                lengths.push(length.min(255) as u8);
            }
        });
    }

    if !scene.is_partial() {
        return Ok(format!("{total} polygons left {kept} fragments, each blended by its coverage"));
    }

    context
        .overlay
        .show_buffer(|pixel| lengths[pixel].checked_sub(1).map(|more| f64::from(more) / 3.0));
    context.overlay.veil_pending(scene, faces.len(), &|pixel| lengths[pixel] == 0);
    if let Some(face) = faces.last() {
        context.overlay.outline(scene.points(face), CURRENT);
    }
    Ok(format!(
        "Polygon {} of {total}. Left: the blend so far. Right: fragments in each pixel's list, from \
         one (blue) to four or more (yellow)",
        faces.len()
    ))
}

impl ABuffer<'_> {
    /// Adds a face's spans of samples in one row of pixels. Returns the number of fragments created
    /// or visited.
    fn add_row(&mut self, face: u32, spans: &[(usize, Range<usize>)]) -> usize {
        // These are the sample columns that any span covers, and those that all rows of the pixel
        // cover.
        let mut union = [usize::MAX, 0];
        let mut intersection = [0, if spans.len() == SAMPLES_PER_SIDE { !0 } else { 0 }];
        for (_, span) in spans {
            union = [union[0].min(span.start), union[1].max(span.end)];
            intersection = [intersection[0].max(span.start), intersection[1].min(span.end)];
        }

        let mut visited = 0;
        for column in union[0] / SAMPLES_PER_SIDE..union[1].div_ceil(SAMPLES_PER_SIDE) {
            let left = column * SAMPLES_PER_SIDE;
            let bits = |(row, span): &(usize, Range<usize>)| {
                let before =
                    |end: usize| (1u32 << end.saturating_sub(left).min(SAMPLES_PER_SIDE)) - 1;
                (before(span.end) & !before(span.start))
                    << (row % SAMPLES_PER_SIDE * SAMPLES_PER_SIDE)
            };
            let covered = intersection[0] <= left && left + SAMPLES_PER_SIDE <= intersection[1];
            let mask = if covered { FULL_MASK } else { spans.iter().map(bits).sum() };
            visited += self.add(column, spans[0].0 / SAMPLES_PER_SIDE, face, mask);
        }
        visited
    }

    /// Merges a fragment into a pixel's list. Returns the number of fragments created or visited.
    fn add(&mut self, column: usize, row: usize, face: u32, mut mask: u32) -> usize {
        let pixel = (row - self.rows.start) * self.scene.size[0] + column;
        let faces = &self.scene.faces;
        let new = &faces[face as usize];

        let mut visited = 1;
        let mut previous = END_OF_LIST;
        let mut current = self.heads[pixel];
        while current != END_OF_LIST && mask != 0 {
            let stored = &mut self.fragments[current as usize];
            let old = &faces[stored.face as usize];
            let shared = stored.mask & mask;
            let next = stored.next;
            if shared != 0 && (new.is_opaque() || old.is_opaque()) {
                let new_in_front =
                    shared & positive_mask(new.plane - old.plane, pixel_centre(column, row));
                stored.mask &= if new.is_opaque() { !new_in_front } else { FULL_MASK };
                mask &= if old.is_opaque() { new_in_front | !shared } else { FULL_MASK };
            }
            if stored.mask != 0 {
                previous = current;
            } else {
                stored.next = std::mem::replace(&mut self.free, current);
                match previous {
                    END_OF_LIST => self.heads[pixel] = next,
                    _ => self.fragments[previous as usize].next = next,
                }
            }
            current = next;
            visited += 1;
        }

        if mask != 0 {
            let fragment = CoverageFragment { face, mask, next: self.heads[pixel] };
            if self.free == END_OF_LIST {
                self.heads[pixel] = self.fragments.len() as u32;
                self.fragments.push(fragment);
            } else {
                self.heads[pixel] = self.free;
                self.free =
                    std::mem::replace(&mut self.fragments[self.free as usize], fragment).next;
            }
        }
        visited
    }

    /// Blends each pixel's list into a colour, and reports the length of each list.
    fn resolve(&self, frame: &mut FrameBuffer, mut on_list_length: impl FnMut(usize)) {
        let faces = &self.scene.faces;
        let width = frame.width;
        let mut list = Vec::new();
        let mut layers = Vec::new();
        for (&head, pixel) in self.heads.iter().zip(self.rows.start * width..) {
            let fragment = |index: u32| self.fragments.get(index as usize).copied();
            list.clear();
            list.extend(std::iter::successors(fragment(head), |last| fragment(last.next)));
            on_list_length(list.len());

            // Samples that are covered by the same fragments are blended together, starting with
            // the centre's.
            let mut remaining = FULL_MASK;
            let mut bit = CENTRE_SAMPLE;
            let mut sum = [SAMPLES / 2; 4];
            while remaining != 0 {
                let position = pixel_centre(pixel % width, pixel / width) + offset_px(bit);
                let mut alike = remaining;
                layers.clear();
                for &CoverageFragment { face, mask, .. } in &list {
                    let covers = mask >> bit & 1 == 1;
                    alike &= if covers { mask } else { !mask };
                    if covers {
                        layers.push((faces[face as usize].plane.at(position), face));
                    }
                }
                layers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                let over = layers.iter().map(|&(_, face)| faces[face as usize].colour);
                let colour = over.fold(frame.colours[pixel], shading::blend);
                for (sum, channel) in sum.iter_mut().zip(colour) {
                    *sum += u32::from(channel) * alike.count_ones();
                }
                if bit == CENTRE_SAMPLE
                    && let Some(&(_, nearest)) = layers.last()
                {
                    frame.face_ids[pixel] = nearest;
                }
                remaining &= !alike;
                bit = remaining.trailing_zeros();
            }
            frame.colours[pixel] = sum.map(|sum| (sum / SAMPLES) as u8);
        }
    }
}

/// Returns the offset from a pixel's centre to one of its samples.
#[inline]
fn offset_px(bit: u32) -> DVec2 {
    let side = SAMPLES_PER_SIDE as u32;
    (DVec2::new((bit % side).into(), (bit / side).into()) - f64::from(side / 2)) / f64::from(side)
}

/// Returns the mask of a pixel's samples at which a function is positive, given the pixel's centre.
#[inline]
fn positive_mask(function: AffineFn, point: DVec2) -> u32 {
    let at_centre = function.at(point);
    if at_centre.abs() >= function.max_change(OUTER_SAMPLE_PX) {
        return if at_centre > 0.0 { FULL_MASK } else { 0 };
    }
    (0..SAMPLES)
        .map(|bit| u32::from(at_centre + function.slope.dot(offset_px(bit)) > 0.0) << bit)
        .sum()
}
