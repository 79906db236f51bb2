//! The audit's figures, and the sums over any number of frames that they come from.

use super::Pixel;
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Figures {
    /// How far on screen drawn points are from the true surface above or below them.
    pub max_error_px: f64,
    pub p99_error_px: f64,
    /// Pixels that look through a gap in the surface.
    pub crack_pixels: u64,
    /// Pixels whose depth changes when nothing is culled.
    pub wrongly_culled_pixels: u64,
    /// Triangles submitted, over those in patches that own a pixel, or over 1 if none does.
    pub overdraw_ratio: f64,
    /// On streamed terrain, pixels whose error was not measured, since their sheets were too many.
    #[serde(skip_serializing_if = "is_zero")]
    pub unjudged_pixels: u64,
    /// Where there are objects: those that own a pixel and were not drawn; and those that were
    /// drawn, over those that own a pixel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wrongly_culled_objects: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub potentially_visible_ratio: Option<f64>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// How many errors there were with each value of an f32's upper bits.
    counts: Vec<u64>,
    max_error_px: f32,
    unjudged_pixels: u64,
    pub(super) crack_pixels: u64,
    pub(super) wrongly_culled_pixels: u64,
    pub(super) triangles: u64,
    pub(super) useful_triangles: u64,
    /// Wrongly culled, drawn, and owning a pixel.
    pub(super) objects: Option<[u64; 3]>,
}

impl Tally {
    /// Without these low bits, errors are told apart to 0.4%.
    const DROPPED_BITS: u32 = 15;

    pub fn add_errors(&mut self, pixels: &[Pixel]) {
        self.counts.resize(1 << (31 - Self::DROPPED_BITS), 0);
        for pixel in pixels {
            self.unjudged_pixels += u64::from(*pixel == Pixel::Unjudged);
            if let Pixel::Ground(error_px) = *pixel {
                self.counts[(error_px.abs().to_bits() >> Self::DROPPED_BITS) as usize] += 1;
                self.max_error_px = self.max_error_px.max(error_px);
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.counts.resize(self.counts.len().max(other.counts.len()), 0);
        self.counts.iter_mut().zip(&other.counts).for_each(|(sum, count)| *sum += count);
        self.max_error_px = self.max_error_px.max(other.max_error_px);
        self.unjudged_pixels += other.unjudged_pixels;
        self.crack_pixels += other.crack_pixels;
        self.wrongly_culled_pixels += other.wrongly_culled_pixels;
        if let Some(more) = other.objects {
            self.objects
                .get_or_insert_default()
                .iter_mut()
                .zip(more)
                .for_each(|(sum, count)| *sum += count);
        }
        self.triangles += other.triangles;
        self.useful_triangles += other.useful_triangles;
    }

    pub fn figures(&self) -> Figures {
        let mut spare = self.counts.iter().sum::<u64>() / 100;
        let p99 = self.counts.iter().rposition(|&count| {
            let reached = count > spare;
            spare = spare.saturating_sub(count);
            reached
        });
        let p99_px = f32::from_bits((p99.unwrap_or(0) as u32) << Self::DROPPED_BITS);
        Figures {
            max_error_px: self.max_error_px.into(),
            p99_error_px: p99_px.into(),
            unjudged_pixels: self.unjudged_pixels,
            wrongly_culled_objects: self.objects.map(|[wrong, ..]| wrong),
            potentially_visible_ratio: self
                .objects
                .map(|[_, drawn, exact]| drawn.max(1) as f64 / exact.max(1) as f64),
            crack_pixels: self.crack_pixels,
            wrongly_culled_pixels: self.wrongly_culled_pixels,
            overdraw_ratio: self.triangles.max(1) as f64 / self.useful_triangles.max(1) as f64,
        }
    }
}
