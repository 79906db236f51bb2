//! What a coarse look at a terrain's samples tells about how to show it.

use super::legend::round_down;
use crate::geo::Body;
use crate::settings::{Look, Palette, Settings};
use crate::terrain::{Heights, Terrain};
use glam::DVec2;

/// The survey looks at up to this many cells along each side.
const PROBES_ACROSS: u32 = 64;
/// Ground within this distance of zero is at sea level.
pub const SEA_LEVEL_TOLERANCE_M: f32 = 0.01;
/// There is a sea if at least this fraction of the cells is level, and at sea level.
const MIN_SEA_FRACTION: f64 = 0.004;
/// Data that reaches below this has a sea floor. Nearly all dry land is higher.
const SEA_FLOOR_M: f32 = -100.0;
/// Relief under this fraction of the terrain's longer side is too slight to see in an overview.
const SLIGHT_RELIEF: f64 = 0.025;
/// A suggested exaggeration raises the relief to at most this fraction, and the mean slope to this.
const CLEAR_RELIEF: f64 = 0.08;
const MAX_MEAN_SLOPE: f64 = 0.7;

/// Facts about a terrain's ground, from a grid of probes. A streamed terrain's are from its top tile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TerrainSurvey {
    /// Whether some of it, but not all, is level and at a height of zero.
    has_level_zero: bool,
    pub has_voids: bool,
    /// The mean slope of the ground that is not such a level.
    mean_slope: f64,
}

impl TerrainSurvey {
    pub fn of(terrain: &Terrain) -> Self {
        let top = terrain.tile_cache().and_then(|cache| cache.get(cache.top()));
        Self::of_heights(top.map_or_else(|| terrain.heights(), |tile| &tile.heightfield.heights))
    }

    fn of_heights(heights: &Heights) -> Self {
        let [columns, rows] =
            heights.last().map(|cells| (0..cells).step_by(cells.div_ceil(PROBES_ACROSS) as usize));
        let mut sea_cells = 0.0;
        let mut land_cells = 0.0;
        let mut slope_sum = 0.0;
        for row in rows {
            for column in columns.clone().filter(|&column| !heights.is_void(column, row)) {
                let corners = [[0, 0], [1, 0], [0, 1], [1, 1]]
                    .map(|[east, south]| heights.at(column + east, row + south));
                if corners.iter().all(|height_m| height_m.abs() <= SEA_LEVEL_TOLERANCE_M) {
                    sea_cells += 1.0;
                    continue;
                }
                let [own, east, south, _] = corners.map(f64::from);
                let rise_m = DVec2::new(east - own, south - own);
                slope_sum += (rise_m / DVec2::from(heights.cell_m())).length();
                land_cells += 1.0;
            }
        }
        Self {
            has_level_zero: land_cells > 0.0
                && sea_cells > MIN_SEA_FRACTION * (sea_cells + land_cells),
            has_voids: !heights.voids().is_empty(),
            mean_slope: slope_sum / f64::max(land_cells, 1.0),
        }
    }

    /// Returns an exaggeration at which the relief shows, if at the present one it is too slight to see.
    pub fn suggested_exaggeration(&self, terrain: &Terrain, settings: &Settings) -> Option<f64> {
        let [low_m, high_m] = terrain.display_range_m();
        let side_m = DVec2::from(terrain.extent().sides_m()).max_element();
        let relief = f64::from(high_m - low_m) / side_m;
        let factor = (CLEAR_RELIEF / relief).min(MAX_MEAN_SLOPE / self.mean_slope).min(1000.0);
        let factor = round_down(factor);
        let is_slight = relief > 0.0 && relief * settings.exaggeration < SLIGHT_RELIEF;
        (is_slight && settings.draws_terrain() && factor >= 2.0 * settings.exaggeration)
            .then_some(factor)
    }
}

/// The surroundings that a look gives a terrain, once the settings' `auto` has been resolved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scenery {
    /// This is never [`Palette::Auto`].
    pub palette: Palette,
    /// How much of the sky is cloud.
    pub clouds: f64,
    /// The level of the `water` setting, where the look shows it.
    pub water_m: Option<f64>,
    /// Ground from this height up to sea level is drawn as sea.
    pub sea_floor_m: Option<f32>,
}

impl Scenery {
    pub fn new(terrain: &Terrain, survey: &TerrainSurvey, settings: &Settings) -> Self {
        let body = terrain.georeference().and_then(|georeference| georeference.body());
        let palette = match (settings.palette, body) {
            (Palette::Auto, Some(Body::Other(ellipsoid))) => palette_of_body(ellipsoid.radius_m),
            (Palette::Auto, _) if settings.is_desert() => Palette::Desert,
            (Palette::Auto, _) => Palette::Alpine,
            (chosen, _) => chosen,
        };
        let mut scenery = Self { palette, clouds: 0.0, water_m: None, sea_floor_m: None };
        if settings.look == Look::Natural {
            scenery.water_m = settings.water;
            scenery.clouds = if scenery.is_earth() { settings.clouds } else { 0.0 };
        }

        // A synthetic terrain's zero is not a sea level.
        if scenery.is_earth() && !settings.terrain.starts_with("synth:") {
            let [low_m, _] = terrain.display_range_m();
            scenery.sea_floor_m = match settings.look {
                Look::Relief if low_m < SEA_FLOOR_M => Some(low_m),
                Look::Relief | Look::Natural if survey.has_level_zero => {
                    Some(-SEA_LEVEL_TOLERANCE_M)
                }
                _ => None,
            };
        }
        scenery
    }

    pub fn is_earth(&self) -> bool {
        !matches!(self.palette, Palette::Moon | Palette::Mars)
    }

    /// Whether the sea is drawn by its depth, and not as one level.
    pub fn has_depths(&self) -> bool {
        self.sea_floor_m.is_some_and(|floor_m| floor_m < SEA_FLOOR_M)
    }
}

/// Returns the palette of a body other than the Earth. All but Mars are taken to be grey and airless.
fn palette_of_body(radius_m: f64) -> Palette {
    if (3.3e6..3.5e6).contains(&radius_m) { Palette::Mars } else { Palette::Moon }
}
