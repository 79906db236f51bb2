//! The New Zealand Map Grid (EPSG:27200): W. I. Reilly's conformal polynomial, with the
//! coefficients of Land Information New Zealand's standard. Angles are degrees in NZGD49.

use glam::DVec2;

const RADIUS_M: f64 = 6378388.0;
const ORIGIN_DEGREES: [f64; 2] = [173.0, -41.0];
const ORIGIN_M: [f64; 2] = [2510000.0, 6023150.0];
/// The series take a difference of latitude in units of 100,000 arc seconds.
const UNITS_PER_DEGREE: f64 = 0.036;

/// The series from latitude to isometric latitude, and back.
#[rustfmt::skip]
const TO_ISOMETRIC: [f64; 10] = [
    0.6399175073, -0.1358797613, 0.063294409, -0.02526853, 0.0117879, -0.0055161, 0.0026906,
    -0.001333, 0.00067, -0.00034,
];
#[rustfmt::skip]
const FROM_ISOMETRIC: [f64; 9] = [
    1.5627014243, 0.5185406398, -0.03333098, -0.1052906, -0.0368594, 0.007317, 0.01220, 0.00394,
    -0.0013,
];
/// The complex series from isometric latitude and longitude to northing and easting.
#[rustfmt::skip]
const TO_GRID: [[f64; 2]; 6] = [
    [0.7557853228, 0.0], [0.249204646, 0.003371507], [-0.001541739, 0.041058560],
    [-0.10162907, 0.01727609], [-0.26623489, -0.36249218], [-0.6870983, -1.1651967],
];

/// Evaluates a power series that has no constant term.
fn series(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| (sum + coefficient) * x)
}

/// Evaluates [`TO_GRID`]. `rotate` is the product of complex numbers.
fn to_grid(z: DVec2) -> DVec2 {
    TO_GRID.iter().rev().fold(DVec2::ZERO, |sum, &term| (sum + DVec2::from(term)).rotate(z))
}

pub fn project([longitude, latitude]: [f64; 2]) -> [f64; 2] {
    let isometric = series(&TO_ISOMETRIC, (latitude - ORIGIN_DEGREES[1]) * UNITS_PER_DEGREE);
    let east = (longitude.rem_euclid(360.0) - ORIGIN_DEGREES[0]).to_radians();
    let grid = to_grid(DVec2::new(isometric, east)) * RADIUS_M;
    [ORIGIN_M[0] + grid.y, ORIGIN_M[1] + grid.x]
}

pub fn unproject([x, y]: [f64; 2]) -> [f64; 2] {
    let target = DVec2::new(y - ORIGIN_M[1], x - ORIGIN_M[0]) / RADIUS_M;
    // The series is nearly linear over New Zealand, so this iteration gains a digit at each step.
    let mut z = DVec2::ZERO;
    for _ in 0..16 {
        z += (target - to_grid(z)) / TO_GRID[0][0];
    }
    let latitude = ORIGIN_DEGREES[1] + series(&FROM_ISOMETRIC, z.x) / UNITS_PER_DEGREE;
    [ORIGIN_DEGREES[0] + z.y.to_degrees(), latitude]
}
