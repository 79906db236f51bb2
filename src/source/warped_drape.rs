//! Lays pictures over a terrain by their coordinates.

use super::drape::{Drape, MAX_SIDE};
use crate::formats::RgbaPicture;
use crate::geo::{Georeference, Warp};
use glam::{DVec2, UVec2, Vec4};

/// A drape has at least this many pixels a side, so that a coarse picture's edge is still sharp.
const MIN_SIDE: f64 = 256.0;
/// A drape may have this many pixels however small its pictures, and otherwise four times theirs.
const ALLOWED_PIXELS: f64 = 4096.0 * 4096.0;
/// The most points along each side of a drape's pixel at which a finer picture is sampled.
const MAX_TAPS: f64 = 4.0;
/// A picture's edge colours go on for this many transparent pixels, so that filtering leaves no
/// dark fringe.
const FRINGE_PIXELS: f64 = 32.0;

/// A picture that reaches the terrain.
pub(super) struct LandedPicture<'a> {
    picture: &'a RgbaPicture,
    /// The map from the terrain's samples to the picture's pixels.
    warp: Warp<'a>,
    /// The corners of the part of the terrain that it may cover, in samples.
    bounds: [DVec2; 2],
    /// Its pixels for each of the terrain's columns, and for each row.
    density: DVec2,
}

impl<'a> LandedPicture<'a> {
    /// Returns `None` if the picture does not reach the terrain. Where either names no coordinate
    /// system, the two are taken to have the same.
    pub fn new(
        picture: &'a RgbaPicture,
        own: &'a Georeference,
        terrain: &'a Georeference,
    ) -> Option<Self> {
        let is_unnamed = own.crs.is_none() || terrain.crs.is_none();
        let warp = Warp::between(terrain, own).or(is_unnamed.then(|| Warp::direct(terrain, own)))?;
        let size = UVec2::from(terrain.size).as_dvec2();
        let picture_size = UVec2::from(picture.size).as_dvec2();
        let is_in_picture = |at: DVec2| at.clamp(DVec2::splat(-0.5), picture_size - 0.5) == at;
        let whole = [DVec2::splat(-0.5), size - 0.5];

        // The outline of a picture far larger than the terrain may not map to it at all.
        let probes = (0..9).map(|at| size * UVec2::new(at % 3, at / 3).as_dvec2() / 2.0 - 0.5);
        let inside =
            probes.map(|at| (at, warp.at(at))).find(|(_, to)| to.is_finite() && is_in_picture(*to));
        let (bounds, probe) = match inside {
            Some((probe, _)) => (whole, probe),
            _ => {
                let [min, max] = warp.reversed().bounds()?;
                let bounds = [min.max(whole[0]), max.min(whole[1])];
                (bounds, bounds[0].midpoint(bounds[1]))
            }
        };
        // One of the two steps may cross the seam of a picture of the whole globe.
        let pixels = |step: DVec2| {
            let [before, after] =
                [-step, step].map(|it| warp.at(probe + it).distance(warp.at(probe)));
            before.min(after)
        };
        let density = DVec2::new(pixels(DVec2::X), pixels(DVec2::Y));
        let reaches = bounds[0].cmplt(bounds[1]).all() && density.is_finite();
        reaches.then_some(Self { picture, warp, bounds, density })
    }

    /// Returns the premultiplied colour at a position in the picture, interpolated.
    fn colour_at(&self, at: DVec2) -> Vec4 {
        let last = UVec2::from(self.picture.size) - 1;
        let inside = at.clamp(DVec2::ZERO, last.as_dvec2());
        if !inside.abs_diff_eq(at, 0.5) {
            return Vec4::ZERO;
        }
        let first = inside.as_uvec2();
        let fraction = (inside - first.as_dvec2()).as_vec2();
        let [a, b, c, d] = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|step| {
            let colour = Vec4::from(self.pixel(first + step).map(f32::from));
            (colour.truncate() * (colour.w / 255.0)).extend(colour.w)
        });
        a.lerp(b, fraction.x).lerp(c.lerp(d, fraction.x), fraction.y)
    }

    /// Returns a pixel, or the nearest one in the picture.
    fn pixel(&self, at: UVec2) -> [u8; 4] {
        let at = at.min(UVec2::from(self.picture.size) - 1);
        self.picture.pixels[at.y as usize * self.picture.size[0] as usize + at.x as usize]
    }

    /// Paints the picture wherever it is more opaque than what `drape` has. `scale` is the drape's
    /// pixels for each sample.
    fn paint(&self, drape: &mut Drape, scale: DVec2) {
        let size = UVec2::from(drape.size);
        let min = ((self.bounds[0] + 0.5) * scale - FRINGE_PIXELS).as_uvec2();
        let max = ((self.bounds[1] + 0.5) * scale + FRINGE_PIXELS).as_uvec2().min(size);
        let taps = (self.density / scale).round().clamp(DVec2::ONE, DVec2::splat(MAX_TAPS));
        let tap_step = 1.0 / (scale * taps);
        let [across, down] = taps.to_array().map(|count| count as usize);
        let width = (max.x - min.x) as usize;
        let mut points = vec![DVec2::NAN; width * across];
        let mut sums = vec![Vec4::ZERO; width];

        for row in min.y..max.y {
            sums.fill(Vec4::ZERO);
            for tap_row in 0..down {
                let corner = UVec2::new(min.x, row).as_dvec2() / scale - 0.5;
                let first = corner + tap_step * DVec2::new(0.5, tap_row as f64 + 0.5);
                self.warp.along(first, tap_step * DVec2::X, &mut points);
                for (sum, points) in sums.iter_mut().zip(points.chunks_exact(across)) {
                    let found = points.iter().filter(|at| at.is_finite());
                    *sum += found.map(|&at| self.colour_at(at)).sum::<Vec4>();
                }
            }
            let start = row as usize * size.x as usize + min.x as usize;
            let pixels = drape.rgba.as_chunks_mut::<4>().0[start..].iter_mut();
            for ((pixel, sum), at) in pixels.zip(&sums).zip(points.iter().step_by(across)) {
                let alpha = sum.w / (across * down) as f32;
                if alpha > f32::from(pixel[3]) {
                    let colour = (sum.truncate() * (255.0 / sum.w)).extend(alpha);
                    *pixel = colour.to_array().map(|channel| (channel + 0.5) as u8);
                } else if pixel[3] == 0 {
                    let [red, green, blue, _] = self.pixel(at.as_uvec2());
                    *pixel = [red, green, blue, 0];
                }
            }
        }
    }
}

/// Resamples pictures to a drape for a terrain of `samples`, which is transparent where none of them
/// reaches. Where they overlap, the first is on top.
pub(super) fn warp(pictures: &[LandedPicture], samples: [u32; 2]) -> Drape {
    let samples = UVec2::from(samples).as_dvec2();
    let finest = pictures.iter().map(|it| it.density).fold(DVec2::ZERO, DVec2::max);
    let wanted = (samples * finest).clamp(DVec2::splat(MIN_SIDE), DVec2::splat(MAX_SIDE.into()));
    let own_pixels: f64 = pictures.iter().map(|it| it.picture.pixels.len() as f64).sum();
    let excess = wanted.element_product() / ALLOWED_PIXELS.max(4.0 * own_pixels);
    let size = (wanted / excess.max(1.0).sqrt()).round();

    let rgba = vec![0; 4 * size.element_product() as usize];
    let mut drape = Drape { size: size.as_uvec2().into(), rgba };
    for picture in pictures {
        picture.paint(&mut drape, size / samples);
    }
    drape
}
