//! Flat shading and the sky: the twins of `palette.wgsl`, `sky.wgsl` and `shade`, without haze.

use glam::Vec3A;

const HAZE: Vec3A = Vec3A::new(0.77, 0.84, 0.92);
const ZENITH: Vec3A = Vec3A::new(0.10, 0.33, 0.74);
const NADIR: Vec3A = Vec3A::new(0.42, 0.50, 0.60);
const TO_SUN: Vec3A = Vec3A::new(-0.66, 0.53, -0.53);
const SUNLIGHT: Vec3A = Vec3A::new(1.50, 1.36, 1.12);
const SKYLIGHT: Vec3A = Vec3A::new(0.21, 0.27, 0.38);

/// `normal` is of unit length, on the side that is seen.
#[inline]
pub fn shade(colour: [u8; 4], normal: Vec3A) -> [u8; 4] {
    // Sky light alone would leave walls and ceilings black, and one wall like the next.
    let bounce = (1.0 - normal.y.max(0.0)).powi(2) * (0.36 + 0.1 * normal.x);
    let light = SUNLIGHT * normal.dot(TO_SUN).max(0.0) + SKYLIGHT * normal.y.max(0.0) + bounce;
    let [red, green, blue, opacity] = colour;
    bytes(Vec3A::new(red.into(), green.into(), blue.into()) * light.sqrt(), opacity)
}

#[inline]
pub fn sky(ray: Vec3A) -> [u8; 4] {
    let clear = ray.y.abs() / (ray.y.abs() + 0.3 * ray.length());
    bytes(HAZE.lerp(if ray.y > 0.0 { ZENITH } else { NADIR }, clear) * 255.0, 255)
}

#[inline]
fn bytes(colour: Vec3A, opacity: u8) -> [u8; 4] {
    let [red, green, blue] = (colour + 0.5).to_array().map(|channel| channel as u8);
    [red, green, blue, opacity]
}

/// A colour of some opacity over an opaque one.
#[inline]
pub fn blend(under: [u8; 4], over: [u8; 4]) -> [u8; 4] {
    let share = u32::from(over[3]);
    let mix = |at: usize| {
        ((u32::from(over[at]) * share + u32::from(under[at]) * (255 - share) + 127) / 255) as u8
    };
    [mix(0), mix(1), mix(2), 255]
}
