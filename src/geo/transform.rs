//! The affine map between a raster's samples and its coordinates.

use libm::atan;

/// The axes of a stored raster that must be reversed to put north at the top and west at the left.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AxisFlips {
    /// The columns are stored from east to west.
    pub columns: bool,
    /// The rows are stored from south to north.
    pub rows: bool,
}

impl AxisFlips {
    /// Returns the flips of a raster. One without a geotransform is taken to be north up.
    pub fn of(transform: Option<GeoTransform>) -> Self {
        let Some(GeoTransform { column_step: across, row_step: down, .. }) = transform else {
            return Self::default();
        };
        let mirrored = across[0] < 0.0;
        let left_handed = across[0] * down[1] > across[1] * down[0];
        Self { columns: mirrored, rows: left_handed != mirrored }
    }
}

/// The affine map from a sample's column and row to coordinates that grow east and north. Unlike
/// GDAL's geotransform, it locates the centres of pixels and not their corners.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeoTransform {
    /// The coordinates of the first stored sample.
    pub origin: [f64; 2],
    /// The step from a sample to the next in its row.
    pub column_step: [f64; 2],
    /// The step from a row to the next.
    pub row_step: [f64; 2],
}

impl GeoTransform {
    /// Returns the transform of a grid whose rows run from north to south, each from west to east.
    /// The second argument is the size of a cell.
    pub fn north_up(north_west: [f64; 2], [east, south]: [f64; 2]) -> Self {
        Self { origin: north_west, column_step: [east, 0.0], row_step: [0.0, -south] }
    }

    /// Returns the coordinates of a column and row, which may be fractional.
    pub fn at(&self, column: f64, row: f64) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.origin[axis] + column * self.column_step[axis] + row * self.row_step[axis]
        })
    }

    /// Returns the [`AxisFlips`] as an array indexed by axis: columns, then rows.
    pub fn flips(&self) -> [bool; 2] {
        let flips = AxisFlips::of(Some(*self));
        [flips.columns, flips.rows]
    }

    /// Returns the angle by which the rows, once flipped, are turned anticlockwise from east.
    pub fn rotation_degrees(&self) -> f64 {
        atan(self.column_step[1] / self.column_step[0]).to_degrees()
    }

    /// Reverses [`Self::at`]: returns the fractional column and row at some coordinates.
    pub fn sample_at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let Self { origin, column_step: across, row_step: down } = *self;
        let east = x - origin[0];
        let north = y - origin[1];
        let determinant = across[0] * down[1] - across[1] * down[0];
        [
            (east * down[1] - north * down[0]) / determinant,
            (north * across[0] - east * across[1]) / determinant,
        ]
    }
}
