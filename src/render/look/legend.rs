//! The colour scales of the looks for reading terrain. The shader and the page both use them.

use super::survey::{SEA_FLOOR_M, Scenery, TerrainSurvey, Water};
use crate::render::shaders::constants::LEGEND_STOPS;
use crate::settings::{Look, Settings};
use crate::terrain::{HYPSOMETRIC, Terrain};

/// The tints of heights on other bodies, with nothing that could be taken for plants or water.
const BARREN: [[u8; 3]; LEGEND_STOPS] = [
    [84, 76, 108],
    [122, 104, 128],
    [160, 130, 132],
    [192, 158, 134],
    [216, 190, 150],
    [232, 218, 186],
    [248, 246, 238],
];
/// The colours of the sea floor, from the deepest up to sea level.
const BATHYMETRIC: [[u8; 3]; LEGEND_STOPS] = [
    [44, 84, 140],
    [61, 101, 153],
    [78, 118, 166],
    [95, 135, 179],
    [112, 152, 192],
    [129, 169, 205],
    [146, 186, 218],
];
/// `SHALLOW_SEA`, `DEEP_SEA` and `VOID_COLOUR` in `shaders/palette.wgsl` are these colours.
const SHALLOW_SEA: [u8; 3] = BATHYMETRIC[LEGEND_STOPS - 1];
const DEEP_SEA: [u8; 3] = BATHYMETRIC[0];
const VOID: [u8; 3] = [204, 207, 212];
/// The colours of slopes. Each is darker than the last, so their order shows without colour vision.
const STEEPNESS: [[u8; 3]; LEGEND_STOPS] = [
    [246, 248, 232],
    [206, 232, 164],
    [244, 212, 92],
    [240, 148, 56],
    [210, 64, 56],
    [132, 40, 116],
    [44, 28, 72],
];

/// A colour scale with its title and unit, which says what a look's colours mean.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Legend {
    pub title: &'static str,
    /// The text that follows a value, with a space in front if it needs one.
    pub unit: &'static str,
    /// The values of the first and the last colour. The others are evenly spaced between them.
    pub range: [f64; 2],
    /// The red, green and blue of each stop, as displayed.
    pub colours: [[u8; 3]; LEGEND_STOPS],
    /// The interval between contours, if the look has those in place of colours. Every fifth is bold.
    pub contour_m: Option<f64>,
    /// The colours that are not on the scale.
    pub swatches: Vec<Swatch>,
}

/// A colour with a meaning of its own.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Swatch {
    pub label: String,
    pub colour: [u8; 3],
}

impl Legend {
    /// Returns the legend of the look in `settings`. The plain and the natural look have none.
    pub fn of(terrain: &Terrain, settings: &Settings) -> Option<Self> {
        let survey = TerrainSurvey::of(terrain);
        let scenery = Scenery::new(terrain, &survey, settings);
        let mut legend = Self::without_swatches(terrain, &scenery, settings)?;
        let mut add = |label: &str, colour| {
            legend.swatches.push(Swatch { label: label.into(), colour });
        };
        match scenery.sea {
            Some(Water::Sea) => add("Sea", SHALLOW_SEA),
            Some(Water::NoisySea) => add("Near sea level", SHALLOW_SEA),
            Some(Water::Lake { .. }) => add("Level, taken for a lake", SHALLOW_SEA),
            Some(Water::Depths { floor_m }) => {
                add("Below sea level", SHALLOW_SEA);
                add(&format!("{} m", floor_m.round() as i32), DEEP_SEA);
            }
            None => {}
        }
        if survey.has_voids {
            add("No data", VOID);
        }
        Some(legend)
    }

    pub(super) fn without_swatches(
        terrain: &Terrain,
        scenery: &Scenery,
        settings: &Settings,
    ) -> Option<Self> {
        let [low_m, high_m] = terrain.display_range_m().map(f64::from);
        let ramp = |title, unit, range, colours| Self {
            title,
            unit,
            range,
            colours,
            contour_m: None,
            swatches: Vec::new(),
        };
        Some(match settings.look {
            Look::Plain | Look::Natural => return None,
            Look::Hillshade => {
                let greys =
                    std::array::from_fn(|stop| [(255 * stop / (LEGEND_STOPS - 1)) as u8; 3]);
                ramp("Light from the north-west, 45° up", "%", [0.0, 100.0], greys)
            }
            Look::Elevation | Look::Relief => {
                let has_depths = matches!(scenery.sea, Some(Water::Depths { .. }));
                let low_m = if has_depths { 0.0 } else { low_m };
                let is_all_sea_floor = high_m <= 0.0 && low_m < f64::from(SEA_FLOOR_M);
                let tints = match settings.look {
                    _ if !scenery.is_earth() => BARREN,
                    Look::Relief if is_all_sea_floor => BATHYMETRIC,
                    _ => HYPSOMETRIC,
                };
                let rounding_m = round_down((high_m - low_m) / 30.0);
                let first_m = (low_m / rounding_m).floor() * rounding_m;
                let steps = (LEGEND_STOPS - 1) as f64;
                let step_m = ((high_m - first_m) / steps / rounding_m).ceil().max(1.0) * rounding_m;
                ramp("Elevation", " m", [first_m, first_m + step_m * steps], tints)
            }
            Look::Slope => ramp("Slope", "°", [0.0, 60.0], STEEPNESS),
            Look::Contour => Self {
                contour_m: settings.contours.or(Some(round_down((high_m - low_m) / 40.0))),
                ..ramp("Contours", " m", [low_m, high_m], HYPSOMETRIC)
            },
        })
    }
}

/// Rounds down to 1, 2 or 5 times a power of ten, but not below 0.01.
pub(super) fn round_down(value: f64) -> f64 {
    let candidates =
        (0..9).flat_map(|power| [1, 2, 5].map(|digit| f64::from(digit * 10u32.pow(power)) / 100.0));
    candidates.take_while(|&candidate| candidate <= value).last().unwrap_or(0.01)
}
