//! The rasterised occlusion volumes of one face of the shells around the eye.
//!
//! Every volume is a cone from the eye, so it has the same cross-section in each later slice but
//! for scale. That is rasterised once, by direction, into a buffer that holds the union of them
//! all. This fuses occluders, and loses nothing from one slice to the next. A strip takes only the
//! layers that are opaque in every column that it crosses, which extends an occluder over its
//! neighbours.

use super::super::cells::low_bits;
use super::face::{STRIPS, ShellFace, ShellSlice};
use crate::view::Aabb;
use glam::Vec3A;
use std::ops::Range;

/// A buffer that records, for each strip of a face, which directions are occluded so far.
pub trait OcclusionBuffer {
    /// What is known to be occluded in every one of some strips.
    type Occluded: Copy;

    /// Adds the occlusion volumes behind a slice's opaque cells. `opaque` returns the mask of
    /// opaque layers of each column across the slice.
    fn cast(&mut self, face: &ShellFace, slice: &ShellSlice, opaque: impl Fn(u32) -> u128);

    /// Returns what is occluded in every one of these strips.
    fn in_strips(&self, strips: Range<usize>) -> Self::Occluded;

    /// Returns what is occluded in every strip of the face.
    fn in_all_strips(&self) -> Self::Occluded;

    /// Returns whether anything in a slice, between two heights above the eye, is outside
    /// `occluded`.
    fn is_unoccluded(
        occluded: Self::Occluded,
        face: &ShellFace,
        slice: &ShellSlice,
        heights_m: [f32; 2],
    ) -> bool;

    /// Returns whether anything in a slice, between two heights above the eye, may be visible in
    /// these strips, or in any strip if they are `None`.
    #[inline]
    fn may_be_visible(
        &self,
        face: &ShellFace,
        slice: &ShellSlice,
        strips: Option<Range<usize>>,
        heights_m: [f32; 2],
    ) -> bool {
        let occluded = strips.map_or_else(|| self.in_all_strips(), |strips| self.in_strips(strips));
        Self::is_unoccluded(occluded, face, slice, heights_m)
    }

    /// Returns whether the part of a box in this slice and beyond may be visible.
    #[inline]
    fn box_may_be_visible(&self, face: &ShellFace, slice: &ShellSlice, bounds: &Aabb) -> bool {
        let (box_slice, strips) = face.box_strips(slice, bounds);
        self.may_be_visible(face, &box_slice, Some(strips), [bounds.min.y, bounds.max.y])
    }

    /// Returns whether a sphere may be visible. This is a tighter test for one whose box may be.
    fn sphere_may_be_visible(&self, _: &ShellFace, _centre: Vec3A, _radius_m: f32) -> bool {
        true
    }
}

/// Calls `cover` with each strip, and with the result of `cast` for the layers that are opaque in
/// every column that the strip crosses.
#[inline]
fn rasterise_slice<T: Copy>(
    face: &ShellFace,
    slice: &ShellSlice,
    opaque: impl Fn(u32) -> u128,
    cast: impl Fn(u128) -> T,
    mut cover: impl FnMut(usize, T),
) {
    let mut columns = 0..0;
    let mut layers = 0;
    let mut occluded = cast(0);
    for (strip, crossed) in face.columns_of_strips(slice).enumerate() {
        let Some(crossed) = crossed else { continue };
        if crossed != columns {
            let common = crossed.clone().fold(u128::MAX, |common, across| common & opaque(across));
            if common != layers {
                layers = common;
                occluded = cast(common);
            }
            columns = crossed;
        }
        cover(strip, occluded);
    }
}

/// The occlusion buffer of the 3D grid, with a bit for each row of each strip.
pub struct OcclusionBuffer3d {
    strips: [u128; STRIPS],
    /// The rows that are occluded in every strip.
    everywhere: u128,
}

impl OcclusionBuffer3d {
    pub fn new() -> Self {
        Self { strips: [0; STRIPS], everywhere: 0 }
    }
}

/// Returns the mask of a range of rows.
#[inline]
fn row_mask(rows: Range<usize>) -> u128 {
    low_bits(rows.end) & !low_bits(rows.start)
}

impl OcclusionBuffer for OcclusionBuffer3d {
    type Occluded = u128;

    fn cast(&mut self, face: &ShellFace, slice: &ShellSlice, opaque: impl Fn(u32) -> u128) {
        let rows = |mut layers: u128| {
            let mut rows = 0;
            while layers != 0 {
                let low = layers.trailing_zeros();
                let end = (layers | low_bits(low as usize)).trailing_ones();
                // Nothing can be seen under what is opaque from the bottom.
                let low_m = (low > 0).then(|| face.height_m(low));
                rows |= row_mask(face.rows_covered(slice, low_m, face.height_m(end)));
                layers &= !low_bits(end as usize);
            }
            rows
        };
        rasterise_slice(face, slice, opaque, rows, |strip, rows| self.strips[strip] |= rows);
        self.everywhere = self.in_strips(0..STRIPS);
    }

    #[inline]
    fn in_strips(&self, strips: Range<usize>) -> u128 {
        self.strips[strips].iter().fold(u128::MAX, |all, rows| all & rows)
    }

    fn in_all_strips(&self) -> u128 {
        self.everywhere
    }

    #[inline]
    fn is_unoccluded(
        occluded: u128,
        face: &ShellFace,
        slice: &ShellSlice,
        heights_m: [f32; 2],
    ) -> bool {
        row_mask(face.rows_touched(slice, heights_m)) & !occluded != 0
    }

    fn sphere_may_be_visible(&self, face: &ShellFace, centre: Vec3A, radius_m: f32) -> bool {
        let is_unoccluded = |(strip, rows): (usize, _)| row_mask(rows) & !self.strips[strip] != 0;
        face.sphere_outline(centre, radius_m).is_none_or(|mut outline| outline.any(is_unoccluded))
    }
}

/// The occlusion buffer of the 2D grid. For each strip it holds the top of the highest occluder
/// that is solid from the grid's bottom to above the eye. A ray to anything lower than that stays
/// under it.
pub struct OcclusionBuffer2d {
    tops_m: [f32; STRIPS],
    /// The minimum over all strips.
    everywhere_m: f32,
}

impl OcclusionBuffer2d {
    pub fn new() -> Self {
        Self { tops_m: [f32::MIN; STRIPS], everywhere_m: f32::MIN }
    }
}

impl OcclusionBuffer for OcclusionBuffer2d {
    type Occluded = f32;

    fn cast(&mut self, face: &ShellFace, slice: &ShellSlice, opaque: impl Fn(u32) -> u128) {
        let top_m = |layers: u128| {
            let top_m = face.height_m(layers.trailing_ones()) - face.margin_m(slice);
            if layers & 1 == 1 && top_m > 0.0 { top_m } else { f32::MIN }
        };
        rasterise_slice(face, slice, opaque, top_m, |strip, top_m| {
            self.tops_m[strip] = self.tops_m[strip].max(top_m)
        });
        self.everywhere_m = self.in_strips(0..STRIPS);
    }

    #[inline]
    fn in_strips(&self, strips: Range<usize>) -> f32 {
        self.tops_m[strips].iter().fold(f32::MAX, |min, &top| if top < min { top } else { min })
    }

    fn in_all_strips(&self) -> f32 {
        self.everywhere_m
    }

    #[inline]
    fn is_unoccluded(occluded_m: f32, _: &ShellFace, _: &ShellSlice, heights_m: [f32; 2]) -> bool {
        heights_m[1] > occluded_m
    }
}
