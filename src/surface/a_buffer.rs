//! The A-buffer, by Loren Carpenter (1984).
//!
//! Each pixel keeps a list of fragments: a polygon, and a mask of the pixel's samples that it
//! covers. An opaque fragment takes its bits from those behind it, and one left with none goes. In
//! the end each colour counts by its bits, with glass blended in order of depth, so edges are smooth.
//!
//! Carpenter's mask is 4 by 8. This one is 5 by 5, to have a sample at the pixel's centre. Where
//! two fragments pierce each other he estimates their shares; here their planes give a mask.

use super::canvas::Canvas;
use super::flat::{Linear, centre};
use super::raster::Raster;
use super::stage::Stage;
use super::{Desk, Limits, SurfaceError, shading};
use glam::DVec2;
use std::ops::Range;

pub const LIMITS: Limits =
    Limits { polygons: 2_000_000, operations: 2_000_000_000, counted: "fragments made or met" };

const SIDE: usize = 5;
const SAMPLES: u32 = (SIDE * SIDE) as u32;
const FULL: u32 = (1 << SAMPLES) - 1;
const MIDDLE: u32 = SAMPLES / 2;
/// From a pixel's centre to its outer samples.
const REACH_PX: DVec2 = DVec2::splat(0.5 - 0.5 / SIDE as f64);
/// A large picture is made in bands of this many pixels, to bound the lists.
const BAND_PX: usize = 1 << 20;
const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Fragment {
    face: u32,
    mask: u32,
    next: u32,
}

struct Buffer<'a> {
    stage: &'a Stage<'a>,
    rows: Range<usize>,
    /// Each pixel's first fragment.
    heads: Vec<u32>,
    fragments: Vec<Fragment>,
    /// The list of those to use again.
    free: u32,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let [width, height] = stage.size;
    let total = stage.faces.len();
    let mut raster = Raster::new(stage.size, SIDE);
    let faces = &stage.faces[..stage.taken(total)];
    let mut lengths = Vec::new();
    let mut kept = 0;
    let mut spans = Vec::new();
    for top in (0..height).step_by(BAND_PX / width) {
        let rows = top..height.min(top + BAND_PX / width);
        let heads = vec![END; rows.len() * width];
        let mut buffer = Buffer { stage, rows: rows.clone(), heads, fragments: vec![], free: END };
        for (face, index) in faces.iter().zip(0u32..) {
            spans.clear();
            spans.extend(raster.spans_within(stage.points(face), top * SIDE..rows.end * SIDE));
            for spans in spans.chunk_by(|a, b| a.0 / SIDE == b.0 / SIDE) {
                desk.meter.spend(buffer.add_row(index, spans))?;
                desk.meter
                    .hold(size_of_val(&buffer.heads[..]) + size_of_val(&buffer.fragments[..]))?;
            }
            let done_rows = (rows.len() as f64) * f64::from(index) / faces.len() as f64;
            desk.meter.reach((top as f64 + done_rows) / height as f64);
        }
        buffer.pack(&mut desk.canvas, |length| {
            kept += length;
            lengths.extend(stage.stepping().then_some(length.min(255) as u8));
        });
    }
    if !stage.stepping() {
        return Ok(format!("{total} polygons left {kept} fragments, each blended by its coverage"));
    }
    desk.overlay.buffer(|pixel| lengths[pixel].checked_sub(1).map(|more| f64::from(more) / 3.0));
    desk.overlay.waiting(stage, faces.len(), &|pixel| lengths[pixel] == 0);
    if let Some(face) = faces.last() {
        desk.overlay.outline(stage.points(face), super::overlay::NOW);
    }
    Ok(format!(
        "Polygon {} of {total}. Left: the blend so far. Right: fragments in each pixel's list, from \
         one (blue) to four or more (yellow)",
        faces.len()
    ))
}

impl Buffer<'_> {
    /// Adds a face's spans of samples in one row of pixels. Says how many fragments that took.
    fn add_row(&mut self, face: u32, spans: &[(usize, Range<usize>)]) -> usize {
        let mut any = [usize::MAX, 0];
        let mut all = [0, if spans.len() == SIDE { !0 } else { 0 }];
        for (_, span) in spans {
            any = [any[0].min(span.start), any[1].max(span.end)];
            all = [all[0].max(span.start), all[1].min(span.end)];
        }
        let mut met = 0;
        for column in any[0] / SIDE..any[1].div_ceil(SIDE) {
            let left = column * SIDE;
            let bits = |(row, span): &(usize, Range<usize>)| {
                let before = |end: usize| (1u32 << end.saturating_sub(left).min(SIDE)) - 1;
                (before(span.end) & !before(span.start)) << (row % SIDE * SIDE)
            };
            let whole = all[0] <= left && left + SIDE <= all[1];
            let mask = if whole { FULL } else { spans.iter().map(bits).sum() };
            met += self.add(column, spans[0].0 / SIDE, face, mask);
        }
        met
    }

    fn add(&mut self, column: usize, row: usize, face: u32, mut mask: u32) -> usize {
        let pixel = (row - self.rows.start) * self.stage.size[0] + column;
        let faces = &self.stage.faces;
        let new = &faces[face as usize];
        let mut met = 1;
        let mut before = END;
        let mut at = self.heads[pixel];
        while at != END && mask != 0 {
            let held = &mut self.fragments[at as usize];
            let old = &faces[held.face as usize];
            let shared = held.mask & mask;
            let next = held.next;
            if shared != 0 && (new.opaque() || old.opaque()) {
                let won = shared & positive(new.plane - old.plane, centre(column, row));
                held.mask &= if new.opaque() { !won } else { FULL };
                mask &= if old.opaque() { won | !shared } else { FULL };
            }
            if held.mask != 0 {
                before = at;
            } else {
                held.next = std::mem::replace(&mut self.free, at);
                match before {
                    END => self.heads[pixel] = next,
                    _ => self.fragments[before as usize].next = next,
                }
            }
            at = next;
            met = met + 1;
        }
        if mask != 0 {
            let fragment = Fragment { face, mask, next: self.heads[pixel] };
            if self.free == END {
                self.heads[pixel] = self.fragments.len() as u32;
                self.fragments.push(fragment);
            } else {
                self.heads[pixel] = self.free;
                self.free =
                    std::mem::replace(&mut self.fragments[self.free as usize], fragment).next;
            }
        }
        met
    }

    /// Turns each list into a colour, and tells of its length.
    fn pack(&self, canvas: &mut Canvas, mut tell: impl FnMut(usize)) {
        let faces = &self.stage.faces;
        let width = canvas.width;
        let mut list = Vec::new();
        let mut layers = Vec::new();
        for (&head, pixel) in self.heads.iter().zip(self.rows.start * width..) {
            let fragment = |at: u32| self.fragments.get(at as usize).copied();
            list.clear();
            list.extend(std::iter::successors(fragment(head), |last| fragment(last.next)));
            tell(list.len());
            // Samples that the same fragments cover are blended once, the centre's first.
            let mut left = FULL;
            let mut bit = MIDDLE;
            let mut sum = [SAMPLES / 2; 4];
            while left != 0 {
                let at = centre(pixel % width, pixel / width) + offset_px(bit);
                let mut alike = left;
                layers.clear();
                for &Fragment { face, mask, .. } in &list {
                    let covers = mask >> bit & 1 == 1;
                    alike &= if covers { mask } else { !mask };
                    layers.extend(covers.then(|| (faces[face as usize].plane.at(at), face)));
                }
                layers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                let over = layers.iter().map(|&(_, face)| faces[face as usize].colour);
                for (sum, channel) in
                    sum.iter_mut().zip(over.fold(canvas.colours[pixel], shading::blend))
                {
                    *sum += u32::from(channel) * alike.count_ones();
                }
                if let (MIDDLE, Some(&(_, nearest))) = (bit, layers.last()) {
                    canvas.owners[pixel] = nearest;
                }
                left &= !alike;
                bit = left.trailing_zeros();
            }
            canvas.colours[pixel] = sum.map(|sum| (sum / SAMPLES) as u8);
        }
    }
}

/// From a pixel's centre to one of its samples.
#[inline]
fn offset_px(bit: u32) -> DVec2 {
    let side = SIDE as u32;
    (DVec2::new((bit % side).into(), (bit / side).into()) - f64::from(side / 2)) / f64::from(side)
}

/// The samples of a pixel at which a quantity is positive.
#[inline]
fn positive(lead: Linear, centre: DVec2) -> u32 {
    let middle = lead.at(centre);
    if middle.abs() >= lead.swing(REACH_PX) {
        return if middle > 0.0 { FULL } else { 0 };
    }
    (0..SAMPLES).map(|bit| u32::from(middle + lead.slope.dot(offset_px(bit)) > 0.0) << bit).sum()
}
