//! What the colours of a look for reading terrain mean. The shader and the page both go by this.

use crate::settings::{Look, Settings};
use crate::terrain::Terrain;

pub const STOPS: usize = 7;

const HYPSOMETRIC: [[u8; 3]; STOPS] = [
    [62, 124, 96],
    [124, 168, 108],
    [208, 208, 136],
    [220, 174, 108],
    [182, 122, 84],
    [160, 132, 124],
    [246, 244, 242],
];
/// Each is darker than the last, so their order shows without colour vision too.
const STEEPNESS: [[u8; 3]; STOPS] = [
    [246, 248, 232],
    [206, 232, 164],
    [244, 212, 92],
    [240, 148, 56],
    [210, 64, 56],
    [132, 40, 116],
    [44, 28, 72],
];

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Legend {
    pub title: &'static str,
    pub unit: &'static str,
    /// The values of the first and the last colour. The others are evenly between them.
    pub range: [f64; 2],
    pub colours: [[u8; 3]; STOPS],
    /// Set where there are contours in place of colours. Every fifth is bold.
    pub contour_m: Option<f64>,
}

impl Legend {
    pub fn of(terrain: &Terrain, settings: &Settings) -> Option<Self> {
        let [low_m, high_m] = terrain.usual_range_m().map(f64::from);
        let ramp =
            |title, unit, range, colours| Self { title, unit, range, colours, contour_m: None };
        Some(match settings.look {
            Look::Plain | Look::Natural => return None,
            Look::Hillshade => {
                let greys = std::array::from_fn(|stop| [(255 * stop / (STOPS - 1)) as u8; 3]);
                ramp("Light from the north-west, 45° up", "%", [0.0, 100.0], greys)
            }
            Look::Elevation => {
                let grain_m = round_below((high_m - low_m) / 30.0);
                let first_m = (low_m / grain_m).floor() * grain_m;
                let steps = (STOPS - 1) as f64;
                let step_m = ((high_m - first_m) / steps / grain_m).ceil().max(1.0) * grain_m;
                ramp("Elevation", " m", [first_m, first_m + step_m * steps], HYPSOMETRIC)
            }
            Look::Slope => ramp("Slope", "°", [0.0, 60.0], STEEPNESS),
            Look::Contour => Self {
                contour_m: settings.contours.or(Some(round_below((high_m - low_m) / 40.0))),
                ..ramp("Contours", " m", [low_m, high_m], HYPSOMETRIC)
            },
        })
    }
}

/// The largest of 1, 2 and 5 times a power of ten that is at most this, from a centimetre up.
fn round_below(value: f64) -> f64 {
    let rounds =
        (0..9).flat_map(|power| [1, 2, 5].map(|lead| f64::from(lead * 10u32.pow(power)) / 100.0));
    rounds.take_while(|&round| round <= value).last().unwrap_or(0.01)
}
