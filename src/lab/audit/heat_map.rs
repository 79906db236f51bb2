//! Draws an audit as a picture.

use super::frame_audit::FrameAudit;
use super::tally::PixelVerdict;
use glam::Vec3;
use serde::Serialize;

/// The RGB colours of a heat map.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct HeatMapPalette {
    /// The colours from no error to the error bound, in even steps and ever lighter.
    pub ramp: [[u8; 3]; 5],
    /// The colour of an error that exceeds the bound.
    pub past_bound: [u8; 3],
    /// The colour of skirts, and of terrain whose error was not measured.
    pub skirt: [u8; 3],
    pub crack: [u8; 3],
    pub wrongly_culled: [u8; 3],
    /// The colour of a pixel that shows another surface than its ray finds.
    pub wrong: [u8; 3],
}

pub const PALETTE: HeatMapPalette = HeatMapPalette {
    ramp: [[16, 28, 72], [28, 104, 160], [44, 176, 152], [164, 216, 84], [255, 240, 110]],
    past_bound: [255, 255, 255],
    skirt: [128, 128, 128],
    crack: [255, 40, 200],
    wrongly_culled: [255, 72, 24],
    wrong: [255, 160, 0],
};

impl FrameAudit {
    /// Returns the audit as RGBA pixels in rows from the top, with the sky transparent. Each faulty
    /// pixel is drawn a little larger than it is, so that a single one can be found.
    pub fn heat_map(&self, bound_px: f64) -> Vec<u8> {
        /// Under a bound of 0, rounding alone would fill the ramp.
        const MIN_BOUND_PX: f32 = 0.05;
        let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255];
        let bound_px = (bound_px as f32).max(MIN_BOUND_PX);
        let last = PALETTE.ramp.len() - 1;
        let paint = |pixel: &PixelVerdict| match *pixel {
            PixelVerdict::Terrain(error_px) if error_px > bound_px => opaque(PALETTE.past_bound),
            PixelVerdict::Terrain(error_px) => {
                let at = error_px / bound_px * last as f32;
                let stop = |at: usize| Vec3::from(PALETTE.ramp[at.min(last)].map(f32::from));
                let mixed = stop(at as usize).lerp(stop(at as usize + 1), at.fract());
                opaque(mixed.to_array().map(|channel| channel as u8))
            }
            PixelVerdict::Missing => opaque(PALETTE.past_bound),
            PixelVerdict::Skirt | PixelVerdict::Unjudged => opaque(PALETTE.skirt),
            _ => [0; 4],
        };
        let mut colours: Vec<[u8; 4]> = self.pixels.iter().map(paint).collect();

        let [width, height] = self.size.map(|side| side as usize);
        let reach = 1 + height / 1000;
        for (index, pixel) in self.pixels.iter().enumerate() {
            let colour = match pixel {
                PixelVerdict::Crack => PALETTE.crack,
                PixelVerdict::WronglyCulled => PALETTE.wrongly_culled,
                PixelVerdict::Wrong => PALETTE.wrong,
                _ => continue,
            };
            let around =
                |at: usize, side: usize| at.saturating_sub(reach)..side.min(at + reach + 1);
            for y in around(index / width, height) {
                colours[y * width..][around(index % width, width)].fill(opaque(colour));
            }
        }
        colours.into_flattened()
    }
}
