//! An audit as a picture.

use super::{Audit, Pixel};
use glam::Vec3;
use serde::Serialize;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Palette {
    /// From no error to the bound, in even steps and ever lighter.
    pub ramp: [[u8; 3]; 5],
    pub past_bound: [u8; 3],
    pub skirt: [u8; 3],
    pub crack: [u8; 3],
    pub wrongly_culled: [u8; 3],
}

pub const PALETTE: Palette = Palette {
    ramp: [[16, 28, 72], [28, 104, 160], [44, 176, 152], [164, 216, 84], [255, 240, 110]],
    past_bound: [255, 255, 255],
    skirt: [128, 128, 128],
    crack: [255, 40, 200],
    wrongly_culled: [255, 72, 24],
};

impl Audit {
    /// RGBA in rows from the top, with the sky clear. Each faulty pixel is marked a little larger
    /// than it is, so that a single one can be found.
    pub fn heat_map(&self, bound_px: f64) -> Vec<u8> {
        /// Under a bound of 0, rounding alone would fill the ramp.
        const MIN_BOUND_PX: f32 = 0.05;
        let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255];
        let bound_px = (bound_px as f32).max(MIN_BOUND_PX);
        let last = PALETTE.ramp.len() - 1;
        let paint = |pixel: &Pixel| match *pixel {
            Pixel::Ground(error_px) if error_px > bound_px => opaque(PALETTE.past_bound),
            Pixel::Ground(error_px) => {
                let at = error_px / bound_px * last as f32;
                let stop = |at: usize| Vec3::from(PALETTE.ramp[at.min(last)].map(f32::from));
                let mixed = stop(at as usize).lerp(stop(at as usize + 1), at.fract());
                opaque(mixed.to_array().map(|channel| channel as u8))
            }
            Pixel::Skirt | Pixel::Unjudged => opaque(PALETTE.skirt),
            _ => [0; 4],
        };
        let mut colours: Vec<[u8; 4]> = self.pixels.iter().map(paint).collect();

        let [width, height] = self.size.map(|side| side as usize);
        let reach = 1 + height / 1000;
        for (index, pixel) in self.pixels.iter().enumerate() {
            let mark = match pixel {
                Pixel::Crack => PALETTE.crack,
                Pixel::WronglyCulled => PALETTE.wrongly_culled,
                _ => continue,
            };
            let around =
                |at: usize, side: usize| at.saturating_sub(reach)..side.min(at + reach + 1);
            for y in around(index / width, height) {
                colours[y * width..][around(index % width, width)].fill(opaque(mark));
            }
        }
        colours.into_flattened()
    }
}
