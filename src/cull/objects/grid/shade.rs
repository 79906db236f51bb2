//! The occlusion volumes of one face, rasterised.
//!
//! Every volume is a cone from the eye, so it has the same cross-section in each later slice but for
//! scale. That is rasterised once, by direction, and all of them are united there: this fuses
//! occluders, and loses nothing from one slice to the next. A strip takes only the layers that are
//! opaque in every column that it crosses, which extends an occluder over its neighbours.

use super::super::cells::below;
use super::face::{Face, STRIPS, Slice};
use crate::view::Aabb;
use glam::Vec3A;
use std::ops::Range;

pub trait Shade {
    /// What is known to be hidden in all of some strips.
    type Behind: Copy;

    /// Adds the volumes behind a slice's opaque cells, which are given by column.
    fn cast(&mut self, face: &Face, slice: &Slice, opaque: impl Fn(u32) -> u128);

    fn over(&self, strips: Range<usize>) -> Self::Behind;

    /// The same for every strip.
    fn everywhere(&self) -> Self::Behind;

    /// Whether anything between two heights above the eye may show in a slice.
    fn is_open(behind: Self::Behind, face: &Face, slice: &Slice, heights_m: [f32; 2]) -> bool;

    #[inline]
    fn may_show(
        &self,
        face: &Face,
        slice: &Slice,
        strips: Option<Range<usize>>,
        heights_m: [f32; 2],
    ) -> bool {
        let behind = strips.map_or_else(|| self.everywhere(), |strips| self.over(strips));
        Self::is_open(behind, face, slice, heights_m)
    }

    /// For what there is of a box from this slice on.
    #[inline]
    fn may_show_box(&self, face: &Face, slice: &Slice, bounds: &Aabb) -> bool {
        let (own, strips) = face.span_of_box(slice, bounds);
        self.may_show(face, &own, Some(strips), [bounds.min.y, bounds.max.y])
    }

    /// A closer look at a ball whose box may show.
    fn may_show_ball(&self, _: &Face, _middle: Vec3A, _radius_m: f32) -> bool {
        true
    }
}

/// Calls `cover` with each strip and what `cast` makes of the layers that are opaque across it.
#[inline]
fn extend<T: Copy>(
    (face, slice): (&Face, &Slice),
    opaque: impl Fn(u32) -> u128,
    cast: impl Fn(u128) -> T,
    mut cover: impl FnMut(usize, T),
) {
    let mut columns = 0..0;
    let mut layers = 0;
    let mut made = cast(0);
    for (strip, crossed) in face.columns_of_strips(slice).enumerate() {
        let Some(crossed) = crossed else { continue };
        if crossed != columns {
            let common = crossed.clone().fold(u128::MAX, |common, across| common & opaque(across));
            if common != layers {
                layers = common;
                made = cast(common);
            }
            columns = crossed;
        }
        cover(strip, made);
    }
}

/// In 3D: a bit for each row of each strip.
pub struct Solid {
    strips: [u128; STRIPS],
    everywhere: u128,
}

impl Solid {
    pub fn new() -> Self {
        Self { strips: [0; STRIPS], everywhere: 0 }
    }
}

#[inline]
fn bits(rows: Range<usize>) -> u128 {
    below(rows.end) & !below(rows.start)
}

impl Shade for Solid {
    type Behind = u128;

    fn cast(&mut self, face: &Face, slice: &Slice, opaque: impl Fn(u32) -> u128) {
        let rows = |mut layers: u128| {
            let mut rows = 0;
            while layers != 0 {
                let low = layers.trailing_zeros();
                let end = (layers | below(low as usize)).trailing_ones();
                // Nothing can be seen under what is opaque from the bottom.
                let low_m = (low > 0).then(|| face.height_m(low));
                rows |= bits(face.rows_covered(slice, low_m, face.height_m(end)));
                layers &= !below(end as usize);
            }
            rows
        };
        extend((face, slice), opaque, rows, |strip, rows| self.strips[strip] |= rows);
        self.everywhere = self.over(0..STRIPS);
    }

    #[inline]
    fn over(&self, strips: Range<usize>) -> u128 {
        self.strips[strips].iter().fold(u128::MAX, |all, rows| all & rows)
    }

    fn everywhere(&self) -> u128 {
        self.everywhere
    }

    #[inline]
    fn is_open(behind: u128, face: &Face, slice: &Slice, heights_m: [f32; 2]) -> bool {
        bits(face.rows_touched(slice, heights_m)) & !behind != 0
    }

    fn may_show_ball(&self, face: &Face, middle: Vec3A, radius_m: f32) -> bool {
        let is_open = |(strip, rows): (usize, _)| bits(rows) & !self.strips[strip] != 0;
        face.outline(middle, radius_m).is_none_or(|mut outline| outline.any(is_open))
    }
}

/// In 2D: for each strip, the top of the highest occluder that is solid from the bottom to above
/// the eye. A ray to anything lower than that stays under it.
pub struct Flat {
    tops_m: [f32; STRIPS],
    everywhere_m: f32,
}

impl Flat {
    pub fn new() -> Self {
        Self { tops_m: [f32::MIN; STRIPS], everywhere_m: f32::MIN }
    }
}

impl Shade for Flat {
    type Behind = f32;

    fn cast(&mut self, face: &Face, slice: &Slice, opaque: impl Fn(u32) -> u128) {
        let top_m = |layers: u128| {
            let top_m = face.height_m(layers.trailing_ones()) - face.margin_m(slice);
            if layers & 1 == 1 && top_m > 0.0 { top_m } else { f32::MIN }
        };
        extend((face, slice), opaque, top_m, |strip, top_m| {
            self.tops_m[strip] = self.tops_m[strip].max(top_m)
        });
        self.everywhere_m = self.over(0..STRIPS);
    }

    #[inline]
    fn over(&self, strips: Range<usize>) -> f32 {
        self.tops_m[strips]
            .iter()
            .fold(f32::MAX, |least, &top| if top < least { top } else { least })
    }

    fn everywhere(&self) -> f32 {
        self.everywhere_m
    }

    #[inline]
    fn is_open(behind_m: f32, _: &Face, _: &Slice, heights_m: [f32; 2]) -> bool {
        heights_m[1] > behind_m
    }
}
