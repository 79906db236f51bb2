//! The geometry of a web map: its tiles, and a rectangle of its pixels.
//!
//! A *map position* is a pair of fractions of the map's side, east and south from its north-west
//! corner.

use crate::formats::CoordinateUnits;
use crate::geo::{Ellipsoid, GeoTransform, LonLat, web_mercator};
use crate::settings::Crop;
use std::f64::consts::TAU;
use std::fmt;

/// The map's side in the metres of EPSG:3857.
const WORLD_M: f64 = TAU * Ellipsoid::WGS84.radius_m;

/// Returns the map position of a longitude and latitude.
pub fn map_position([longitude, latitude]: [f64; 2]) -> [f64; 2] {
    let [x, y] = web_mercator::project(LonLat { longitude, latitude });
    [0.5 + x / WORLD_M, (0.5 - y / WORLD_M).clamp(0.0, 1.0)]
}

/// Reverses [`map_position`]. The longitude is from -180° to 180°.
pub fn lonlat_at([east, south]: [f64; 2]) -> [f64; 2] {
    web_mercator::unproject([(east - 0.5) * WORLD_M, (0.5 - south) * WORLD_M]).to_array()
}

/// One tile of a web map. Rows count from the north.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct MapTileId {
    pub zoom: u32,
    pub x: u32,
    pub y: u32,
}

impl MapTileId {
    /// Returns the tile in a column and row. Columns go on round the world, but there is no tile
    /// beyond the first or last row.
    pub fn wrapped(zoom: u32, [x, y]: [i64; 2]) -> Option<Self> {
        let count = 1 << zoom;
        (0..count).contains(&y).then(|| Self { zoom, x: x.rem_euclid(count) as u32, y: y as u32 })
    }

    /// Returns the tile that holds a map position.
    pub fn at(zoom: u32, [east, south]: [f64; 2]) -> Self {
        let count = 1u32 << zoom;
        let index = |fraction: f64| ((fraction * f64::from(count)) as u32).min(count - 1);
        Self { zoom, x: index(east.rem_euclid(1.0)), y: index(south) }
    }

    /// Returns the tile of a zoom no finer than this one's that holds it.
    pub fn ancestor(self, zoom: u32) -> Self {
        let levels = self.zoom - zoom;
        Self { zoom, x: self.x >> levels, y: self.y >> levels }
    }

    /// Returns the four tiles of the next zoom, in rows from the north-west.
    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|at| Self {
            zoom: self.zoom + 1,
            x: 2 * self.x + at % 2,
            y: 2 * self.y + at / 2,
        })
    }
}

impl fmt::Display for MapTileId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}/{}", self.zoom, self.x, self.y)
    }
}

/// A rectangle of map positions. One that crosses 180° reaches past 1 in the east.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MapBounds {
    pub min: [f64; 2],
    pub max: [f64; 2],
}

impl MapBounds {
    pub const WORLD: Self = Self { min: [0.0; 2], max: [1.0; 2] };

    /// Converts west, south, east and north in degrees. Returns `None` if they enclose nothing.
    pub fn from_degrees([west, south, east, north]: [f64; 4]) -> Option<Self> {
        let east = if east < west { east + 360.0 } else { east };
        let on_globe = west.abs() <= 360.0 && east <= 540.0 && -90.0 <= south && north <= 90.0;
        (on_globe && west < east && south < north)
            .then(|| Self { min: map_position([west, north]), max: map_position([east, south]) })
    }

    /// Returns whether they go all the way round the world.
    pub fn is_girdle(&self) -> bool {
        self.max[0] - self.min[0] > 0.9999
    }

    pub fn middle(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    /// Moves a position by whole turns of the world, to where it is nearest to the middle.
    pub fn nearest_turn(&self, [east, south]: [f64; 2]) -> [f64; 2] {
        [east + (self.middle()[0] - east).round(), south]
    }

    pub fn contains(&self, position: [f64; 2]) -> bool {
        let position = self.nearest_turn(position);
        (0..2).all(|axis| (self.min[axis]..=self.max[axis]).contains(&position[axis]))
    }

    /// Returns whether a tile has any area within them.
    pub fn overlaps(&self, tile: MapTileId) -> bool {
        let half = 0.5 / f64::from(1u32 << tile.zoom);
        let middle =
            self.nearest_turn([tile.x, tile.y].map(|index| f64::from(2 * index + 1) * half));
        (0..2).all(|axis| {
            middle[axis] + half > self.min[axis] && middle[axis] - half < self.max[axis]
        })
    }
}

/// The rectangle of a web map's pixels that makes a terrain, with one sample for each pixel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MapWindow {
    /// The number of pixels along the whole map's side.
    pub world_pixels: i64,
    /// The north-west pixel. Near 180° the window's columns run off the map, and wrap around.
    pub origin: [i64; 2],
    pub size: [u32; 2],
}

impl MapWindow {
    /// The numbers of columns and rows, unless `samples` is set.
    pub const DEFAULT_SIZE: [u32; 2] = [8193; 2];

    /// Returns the window around a map position. It moves only to stay between the map's top and
    /// bottom.
    pub fn around(position: [f64; 2], size: [u32; 2], world_pixels: i64) -> Self {
        let size = size.map(|side| i64::from(side).min(world_pixels) as u32);
        let [x, y] = [0, 1].map(|axis| {
            (position[axis] * world_pixels as f64 - 0.5 * f64::from(size[axis])).round() as i64
        });
        Self { world_pixels, origin: [x, y.clamp(0, world_pixels - i64::from(size[1]))], size }
    }

    /// Returns the part of the window that is within some bounds. It may be empty.
    pub fn clipped(mut self, bounds: &MapBounds) -> Self {
        let pixel = |fraction: f64| (fraction * self.world_pixels as f64).round() as i64;
        for axis in usize::from(bounds.is_girdle())..2 {
            let end = (self.origin[axis] + i64::from(self.size[axis])).min(pixel(bounds.max[axis]));
            self.origin[axis] = self.origin[axis].max(pixel(bounds.min[axis]));
            self.size[axis] = (end - self.origin[axis]).max(0) as u32;
        }
        self
    }

    /// Returns the map position of a column and row of the window.
    pub fn position(&self, sample: [f64; 2]) -> [f64; 2] {
        [0, 1]
            .map(|axis| (self.origin[axis] as f64 + sample[axis] + 0.5) / self.world_pixels as f64)
    }

    /// Reverses [`Self::position`].
    pub fn sample(&self, position: [f64; 2]) -> [f64; 2] {
        let position = self.bounds().nearest_turn(position);
        [0, 1]
            .map(|axis| position[axis] * self.world_pixels as f64 - 0.5 - self.origin[axis] as f64)
    }

    pub fn bounds(&self) -> MapBounds {
        let max = self.position(self.size.map(|side| f64::from(side) - 0.5));
        MapBounds { min: self.position([-0.5; 2]), max }
    }

    /// Returns the map from the window's columns and rows to EPSG:3857.
    pub fn transform(&self) -> GeoTransform {
        let [east, south] = self.position([0.0; 2]).map(|fraction| (fraction - 0.5) * WORLD_M);
        GeoTransform::north_up([east, -south], [WORLD_M / self.world_pixels as f64; 2])
    }

    /// Returns the spacing of columns and of rows on the ground in the window's middle.
    pub fn cell_m(&self) -> [f64; 2] {
        let whole = Crop { column: 0, row: 0, width: self.size[0], height: self.size[1] };
        self.transform().cell_m(CoordinateUnits::Mercator, whole)
    }
}
