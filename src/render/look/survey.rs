//! What a coarse look at a terrain's samples tells about how to show it.

use super::legend::round_down;
use crate::geo::Body;
use crate::settings::{Look, Palette, Settings};
use crate::terrain::{Heights, Terrain};
use glam::DVec2;

/// The survey looks at up to this many cells along each side.
const PROBES_ACROSS: u32 = 64;
/// Ground within this distance of a height is level with it.
const LEVEL_TOLERANCE_M: f32 = 0.01;
/// There is a sea if this fraction of the cells is level at zero, and a lake if this fraction is level
/// at the lowest height.
const MIN_SEA_FRACTION: f64 = 0.004;
const MIN_LAKE_FRACTION: f64 = 0.05;
/// Radar that has not been edited scatters the sea this far above and below zero.
const SEA_NOISE_M: f32 = 10.0;
/// Data that reaches below this has a sea floor. Nearly all dry land is higher.
pub const SEA_FLOOR_M: f32 = -100.0;
/// Relief under this fraction of the terrain's longer side is too slight to see in an overview.
const SLIGHT_RELIEF: f64 = 0.025;
/// A suggested exaggeration raises the relief to at most this fraction, and the mean slope to this.
const CLEAR_RELIEF: f64 = 0.08;
const MAX_MEAN_SLOPE: f64 = 0.7;

/// The ground that is drawn as water, which is told by its height alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Water {
    /// Level ground at zero.
    Sea,
    /// Ground that scatters around zero, and makes up most of a terrain that has high islands.
    NoisySea,
    /// Level ground at the terrain's lowest height.
    Lake { level_m: f32 },
    /// All ground below zero.
    Depths { floor_m: f32 },
}

impl Water {
    /// Returns the lowest and the highest height that is water.
    pub fn range_m(self) -> [f32; 2] {
        match self {
            Self::Sea => [-LEVEL_TOLERANCE_M, LEVEL_TOLERANCE_M],
            Self::NoisySea => [-SEA_NOISE_M, SEA_NOISE_M],
            Self::Lake { level_m } => [level_m - LEVEL_TOLERANCE_M, level_m + LEVEL_TOLERANCE_M],
            Self::Depths { floor_m } => [floor_m, LEVEL_TOLERANCE_M],
        }
    }

    fn covers(self, corners_m: &[f32; 4]) -> bool {
        let [low_m, high_m] = self.range_m();
        corners_m.iter().all(|height_m| (low_m..=high_m).contains(height_m))
    }
}

/// Facts about a terrain's ground, from a grid of probes. A streamed terrain's are from its top tile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TerrainSurvey {
    /// The sea or lake that its heights suggest, if it is on the Earth.
    water: Option<Water>,
    pub has_voids: bool,
    /// The mean slope of the ground that is not water.
    mean_slope: f64,
}

impl TerrainSurvey {
    pub fn of(terrain: &Terrain) -> Self {
        let top = terrain.tile_cache().and_then(|cache| cache.get(cache.top()));
        let heights = top.map_or_else(|| terrain.heights(), |tile| &tile.heightfield.heights);
        let mut cells = probe(heights);
        let water = find_water(&cells, terrain);
        cells.retain(|corners_m| !water.is_some_and(|water| water.covers(corners_m)));

        let slope = |corners_m: &[f32; 4]| {
            let [own, east, south, _] = corners_m.map(f64::from);
            (DVec2::new(east - own, south - own) / DVec2::from(heights.cell_m())).length()
        };
        Self {
            water,
            has_voids: !heights.voids().is_empty(),
            mean_slope: cells.iter().map(slope).sum::<f64>() / cells.len().max(1) as f64,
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

/// Returns the heights at the corners of an even grid of cells, less those in voids.
fn probe(heights: &Heights) -> Vec<[f32; 4]> {
    let [columns, rows] =
        heights.last().map(|cells| (0..cells).step_by(cells.div_ceil(PROBES_ACROSS) as usize));
    let mut cells = Vec::new();
    for row in rows {
        for column in columns.clone().filter(|&column| !heights.is_void(column, row)) {
            let corners = [[0, 0], [1, 0], [0, 1], [1, 1]];
            cells.push(corners.map(|[east, south]| heights.at(column + east, row + south)));
        }
    }
    cells
}

/// Returns the water among a terrain's probed cells. A terrain that is all one level has none.
fn find_water(cells: &[[f32; 4]], terrain: &Terrain) -> Option<Water> {
    let fraction = |is_counted: &dyn Fn(&[f32; 4]) -> bool| {
        cells.iter().filter(|cell| is_counted(cell)).count() as f64 / cells.len() as f64
    };
    let covered = |water: Water| fraction(&|corners_m| water.covers(corners_m));
    let [low_m, high_m] = terrain.display_range_m();
    let lake = Water::Lake { level_m: low_m };

    let scatters_below_zero = fraction(&|corners_m| corners_m[0] < -LEVEL_TOLERANCE_M) > 0.05;
    if covered(Water::NoisySea) > 0.8 && scatters_below_zero && high_m > 20.0 * SEA_NOISE_M {
        Some(Water::NoisySea)
    } else if (MIN_SEA_FRACTION..1.0).contains(&covered(Water::Sea)) {
        Some(Water::Sea)
    } else {
        // A heightmap that is of no real place often stands on a level base.
        let is_real = terrain.georeference().is_some();
        (is_real && (MIN_LAKE_FRACTION..1.0).contains(&covered(lake))).then_some(lake)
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
    /// The ground that is itself drawn as water.
    pub sea: Option<Water>,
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
        let mut scenery = Self { palette, clouds: 0.0, water_m: None, sea: None };
        if settings.look == Look::Natural {
            scenery.water_m = settings.water;
            scenery.clouds = if scenery.is_earth() { settings.clouds } else { 0.0 };
        }

        // A synthetic terrain's zero is not a sea level.
        if scenery.is_earth() && !settings.terrain.starts_with("synth:") {
            let [floor_m, high_m] = terrain.display_range_m();
            scenery.sea = match settings.look {
                Look::Relief if floor_m < SEA_FLOOR_M && high_m > 0.0 => {
                    Some(Water::Depths { floor_m })
                }
                Look::Relief | Look::Natural => survey.water,
                _ => None,
            };
        }
        scenery
    }

    pub fn is_earth(&self) -> bool {
        !matches!(self.palette, Palette::Moon | Palette::Mars)
    }
}

/// Returns the palette of a body other than the Earth. All but Mars are taken to be grey and airless.
fn palette_of_body(radius_m: f64) -> Palette {
    if (3.3e6..3.5e6).contains(&radius_m) { Palette::Mars } else { Palette::Moon }
}
