//! Flat shading and the sky. They match the terrain shaders' palette, sky and lighting, without the
//! haze.

use glam::{Vec3, Vec3A, Vec4};

const HAZE: Vec3A = Vec3A::new(0.77, 0.84, 0.92);
const ZENITH: Vec3A = Vec3A::new(0.10, 0.33, 0.74);
const NADIR: Vec3A = Vec3A::new(0.42, 0.50, 0.60);
const TO_SUN: Vec3A = Vec3A::new(-0.66, 0.53, -0.53);
const SUNLIGHT: Vec3A = Vec3A::new(1.50, 1.36, 1.12);
const SKYLIGHT: Vec3A = Vec3A::new(0.21, 0.27, 0.38);

/// Returns a colour lit by the sun and the sky. `normal` is a unit vector on the visible side.
#[inline]
pub fn shade(colour: [u8; 4], normal: Vec3A) -> [u8; 4] {
    // Sky light alone would leave walls and ceilings black, and one wall like the next.
    let [up, sunward, _] = Vec3A::new(normal.y, normal.dot(TO_SUN), 0.0).max(Vec3A::ZERO).into();
    let bounce = (1.0 - up) * (1.0 - up) * (0.36 + 0.1 * normal.x);
    let light = SUNLIGHT * sunward + SKYLIGHT * up + bounce;
    let [red, green, blue, opacity] = colour;
    to_rgba(Vec3A::new(red.into(), green.into(), blue.into()) * light.sqrt(), opacity)
}

/// A table of the sky's colours, from straight down to straight up.
pub struct SkyGradient(Vec<[u8; 4]>);

impl SkyGradient {
    const STEPS: f32 = 512.0;

    pub fn new() -> Self {
        let colour = |step: u16| {
            let elevation = f32::from(step) / Self::STEPS - 1.0;
            to_rgba(
                HAZE.lerp(if elevation > 0.0 { ZENITH } else { NADIR }, elevation.abs()) * 255.0,
                255,
            )
        };
        Self((0..=2 * Self::STEPS as u16).map(colour).collect())
    }

    /// Fills a row of pixels, given the ray of the first and the step from each ray to the next.
    pub fn fill(&self, row: &mut [[u8; 4]], first: Vec3, across: Vec3) {
        let mut columns = Vec4::new(0.0, 1.0, 2.0, 3.0);
        for four in row.chunks_mut(4) {
            let [x, y, z] = [0, 1, 2].map(|axis| first[axis] + across[axis] * columns);
            let elevation = y / (y.abs() + 0.3 * (x * x + y * y + z * z).sqrt());
            let steps = ((elevation + 1.0) * Self::STEPS + 0.5).to_array();
            for (colour, step) in four.iter_mut().zip(steps) {
                *colour = self.0[(step as u32 as usize).min(self.0.len() - 1)];
            }
            columns += 4.0;
        }
    }
}

#[inline]
fn to_rgba(colour: Vec3A, opacity: u8) -> [u8; 4] {
    let [red, green, blue] = (colour + 0.5).to_array().map(|channel| channel as u8);
    [red, green, blue, opacity]
}

/// Returns a colour with some opacity blended over an opaque one.
#[inline]
pub fn blend(under: [u8; 4], over: [u8; 4]) -> [u8; 4] {
    let opacity = u32::from(over[3]);
    let mix = |channel: usize| {
        ((u32::from(over[channel]) * opacity + u32::from(under[channel]) * (255 - opacity) + 127)
            / 255) as u8
    };
    [mix(0), mix(1), mix(2), 255]
}
