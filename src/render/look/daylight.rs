//! The sun, the moon and the colour of the air, for an hour of the equinox at 35° north.
//!
//! Light is scattered once along each ray of a spherical atmosphere (Tomoyuki Nishita and others,
//! 1993), with an even glow for multiple scattering. The optical depth toward the sun comes from
//! Christian Schüler's form of the Chapman function (2012).
//!
//! A direction's `rise` is its y: the sine of its angle above the horizon.

use crate::render::shaders::constants::SKY_RISE;
use crate::settings::Palette;
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::{FRAC_PI_2, PI};

const LATITUDE: f32 = 35.0 * PI / 180.0;
const EARTH_RADIUS_M: f32 = 6.36e6;
/// The height of the observer that the sky's colours are computed for.
const OBSERVER_M: f32 = 1500.0;
/// The rise in height over which the air, and the dust, thin by a factor of e.
pub const AIR_SCALE_HEIGHT_M: f32 = 8000.0;
const DUST_SCALE_HEIGHT_M: f32 = 1600.0;
/// The extinction of air, ozone and dust at sea level.
const AIR_PER_M: Vec3 = Vec3::new(5.8e-6, 13.5e-6, 33.1e-6);
const OZONE_PER_M: Vec3 = Vec3::new(2.0e-6, 3.6e-6, 0.16e-6);
const DUST_PER_M: f32 = 9e-6;
/// The extinction of the shader's simpler air, which stands for all three.
const EXTINCTION_PER_M: Vec3 = Vec3::new(6.6e-6, 11.5e-6, 23e-6);
/// The moon's light relative to the sun's. It is far brighter than life, and as blue as it feels.
const MOONLIGHT: Vec3 = Vec3::new(2.2e-4, 3.2e-4, 5.2e-4);

/// Another body's light, as colours that multiply the luminance of the Earth's.
struct BodyTints {
    light: Vec3,
    skylight: Vec3,
    air: Vec3,
    extinction_per_m: f32,
}

/// The Moon's skylight stands for the light that its ground throws into the shadows.
const MOON_TINTS: BodyTints = BodyTints {
    light: Vec3::splat(1.35),
    skylight: Vec3::splat(0.12),
    air: Vec3::ZERO,
    extinction_per_m: 1e-12,
};
const MARS_TINTS: BodyTints = BodyTints {
    light: Vec3::new(1.08, 1.0, 0.9),
    skylight: Vec3::new(1.15, 0.85, 0.62),
    air: Vec3::new(1.15, 0.74, 0.45),
    extinction_per_m: 1.1e-5,
};

/// The dome's vertices around one ring.
const DOME_SEGMENTS: usize = 48;
/// The dome's rings from the horizon to the zenith, and also to the nadir.
pub const DOME_RINGS: usize = 20;

/// A vertex of the dome around the eye on which pixels are shaded.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DomeVertex {
    direction: Vec3,
    /// The colour of endless air in that direction.
    air: Vec3,
    /// The colour of endless air in that direction's reflection in water.
    mirrored_air: Vec3,
}

/// The sun or the moon.
#[derive(Clone, Copy)]
struct LightSource {
    direction: Vec3,
    /// Its light above the atmosphere, relative to the sun's.
    power: Vec3,
}

/// The colour of endless air in one direction above the horizon, before exposure.
#[derive(Clone, Copy)]
struct SkySample {
    direction: Vec3,
    air: Vec3,
}

/// The lighting at one hour. Each light is given as the colour, after exposure, of a white surface
/// that faces it.
pub struct Daylight {
    pub hour: f64,
    pub palette: Palette,
    /// The extinction of the air at sea level.
    pub extinction_per_m: Vec3,
    pub to_sun: Vec3,
    pub to_moon: Vec3,
    /// The direction to whichever of the two casts shadows.
    pub to_light: Vec3,
    /// The direct light from there.
    pub light: Vec3,
    pub skylight: Vec3,
    /// How bright the stars are, from 0 to 1.
    pub starlight: f32,
    /// The dome's vertices, ring by ring from the nadir up.
    pub dome: Vec<DomeVertex>,
}

impl Daylight {
    /// Returns the light on the body that a palette belongs to. Other bodies have the Earth's, recoloured.
    pub fn new(hour: f64, palette: Palette) -> Self {
        let earth = Self { palette, ..Self::on_earth(hour) };
        let tints = match palette {
            Palette::Moon => MOON_TINTS,
            Palette::Mars => MARS_TINTS,
            _ => return earth,
        };
        let recoloured = |vertex: &DomeVertex| DomeVertex {
            direction: vertex.direction,
            air: tints.air * luminance(vertex.air),
            mirrored_air: tints.air * luminance(vertex.mirrored_air),
        };
        Self {
            extinction_per_m: Vec3::splat(tints.extinction_per_m),
            light: tints.light * luminance(earth.light),
            skylight: tints.skylight * luminance(earth.skylight),
            dome: earth.dome.iter().map(recoloured).collect(),
            ..earth
        }
    }

    fn on_earth(hour: f64) -> Self {
        let sun = LightSource { direction: sky_direction(hour as f32, 0.0), power: Vec3::ONE };
        let moon =
            LightSource { direction: sky_direction(hour as f32 + 12.0, 0.2), power: MOONLIGHT };
        let main = if sun.direction.y < -0.03 { moon } else { sun };
        let to_light = main.direction;
        let light = main.power
            * transmittance_to_space(OBSERVER_M + 1000.0, to_light.y)
            * (to_light.y * 30.0 + 0.9).clamp(0.0, 1.0);

        let mut upper_dome = Vec::new();
        let mut weighted_sky = Vec3::ZERO;
        let mut total_weight = 0.0;
        for index in 0..(DOME_RINGS + 1) * DOME_SEGMENTS {
            let ring = index / DOME_SEGMENTS;
            let direction = dome_direction(ring, index % DOME_SEGMENTS, to_light);
            let risen = [sun, moon].into_iter().filter(|source| source.direction.y > -0.35);
            let sky: Vec3 =
                risen.map(|source| source.power * in_scattering(direction, source.direction)).sum();
            let sky = sky + MOONLIGHT * 0.01;

            // The shader draws the sky as a finite thickness of air over black, which this undoes.
            let thickness_m = AIR_SCALE_HEIGHT_M * (-OBSERVER_M / AIR_SCALE_HEIGHT_M).exp()
                / (direction.y + SKY_RISE);
            let air = sky / (1.0 - (-EXTINCTION_PER_M * thickness_m).exp());
            upper_dome.push(SkySample { direction, air });

            let weight = ring as f32 * (direction.y + 0.2) * direction.xz().length();
            weighted_sky += sky * weight;
            total_weight += weight;
        }
        // Clouds, snow and ground that the sun lights add to the sky's own blue.
        let mean_sky = weighted_sky / total_weight;
        let skylight = 1.25 * mean_sky + Vec3::splat(0.75 * luminance(mean_sky));

        // An eye adapts to dim light, but not wholly.
        let brightness = luminance(skylight + light * (0.25 + 0.6 * to_light.y.max(0.0)));
        let exposure = 1.45 / brightness.powf(0.79);
        Self {
            hour,
            palette: Palette::Alpine,
            extinction_per_m: EXTINCTION_PER_M,
            to_sun: sun.direction,
            to_moon: moon.direction,
            to_light,
            light: light * exposure,
            skylight: skylight * exposure,
            starlight: (exposure * 1.2e-3).min(1.0),
            dome: dome_vertices(&upper_dome, exposure),
        }
    }

    pub fn is_night(&self) -> bool {
        self.to_light != self.to_sun
    }
}

/// Returns the direction of a vertex of the dome's upper half, whose ring 0 is the horizon. Vertices
/// crowd toward the horizon and toward the light, where the colour changes fastest.
fn dome_direction(ring: usize, segment: usize, to_light: Vec3) -> Vec3 {
    let (sin, cos) = (FRAC_PI_2 * (ring as f32 / DOME_RINGS as f32).powi(2)).sin_cos();
    let fraction = 2.0 * segment as f32 / DOME_SEGMENTS as f32 - 1.0;
    let rotation = Vec2::from_angle(PI * fraction * (0.4 + 0.6 * fraction.abs()));
    let horizontal = rotation.rotate(to_light.xz().normalize_or(Vec2::X)) * cos.max(0.0);
    Vec3::new(horizontal.x, sin, horizontal.y)
}

/// Returns the vertices of the whole dome, from the samples of its upper half.
fn dome_vertices(upper_dome: &[SkySample], exposure: f32) -> Vec<DomeVertex> {
    let horizon = &upper_dome[..DOME_SEGMENTS];
    let mean_horizon = horizon.iter().map(|sample| sample.air).sum::<Vec3>() / DOME_SEGMENTS as f32;
    let vertex = |index: usize| {
        let ring = index / DOME_SEGMENTS;
        let segment = index % DOME_SEGMENTS;
        let SkySample { direction, air } =
            upper_dome[ring.abs_diff(DOME_RINGS) * DOME_SEGMENTS + segment];
        let mirrored_air = air * exposure;
        if ring >= DOME_RINGS {
            return DomeVertex { direction, air: mirrored_air, mirrored_air };
        }
        // Downward the air has the horizon's colour, which evens out toward the nadir.
        let below = horizon[segment].air.lerp(mean_horizon * 0.8, (2.5 * direction.y).min(1.0));
        DomeVertex {
            direction: direction.with_y(-direction.y),
            air: below * exposure,
            mirrored_air,
        }
    };
    (0..(2 * DOME_RINGS + 1) * DOME_SEGMENTS).map(vertex).collect()
}

/// Returns the dome's triangle list, ring by ring from the nadir up.
pub fn dome_indices() -> Vec<u16> {
    let quad = |first: usize| {
        let next = first - first % DOME_SEGMENTS + (first + 1) % DOME_SEGMENTS;
        let first_above = first + DOME_SEGMENTS;
        let next_above = next + DOME_SEGMENTS;
        [first, next, first_above, next, next_above, first_above].map(|index| index as u16)
    };
    (0..2 * DOME_RINGS * DOME_SEGMENTS).flat_map(quad).collect()
}

/// Returns how many of the dome's indices cover it from the nadir to some rings above the horizon.
pub fn dome_index_count(rings_above_horizon: usize) -> u32 {
    (6 * DOME_SEGMENTS * (DOME_RINGS + rings_above_horizon)) as u32
}

/// Returns how many of the dome's rings above the horizon cover the sky up to an angle.
pub fn dome_rings_up_to(radians: f32) -> usize {
    (((radians / FRAC_PI_2).sqrt() * DOME_RINGS as f32).ceil() as usize).min(DOME_RINGS)
}

fn luminance(light: Vec3) -> f32 {
    light.dot(Vec3::new(0.25, 0.65, 0.1))
}

/// Returns the direction to a body that is due south at noon, and `declination` radians north of
/// the celestial equator.
fn sky_direction(hour: f32, declination: f32) -> Vec3 {
    let (hour_sin, hour_cos) = ((hour - 12.0) * PI / 12.0).sin_cos();
    let (north, outward) = declination.sin_cos();
    let tilted = Vec2::from_angle(LATITUDE).rotate(Vec2::new(outward * hour_cos, -north));
    Vec3::new(-outward * hour_sin, tilted.x, tilted.y)
}

/// Returns the air or dust along a ray from a height to space, in metres at sea-level density.
fn column_m(scale_height_m: f32, height_m: f32, rise: f32) -> f32 {
    // A level ray passes through this many times as much as a vertical one.
    let level_ratio =
        |height_m: f32| (FRAC_PI_2 * (EARTH_RADIUS_M + height_m) / scale_height_m).sqrt();
    let vertical_m = |height_m: f32| scale_height_m * (-height_m / scale_height_m).min(20.0).exp();
    let upward_m = vertical_m(height_m) * level_ratio(height_m)
        / ((level_ratio(height_m) - 1.0) * rise.abs() + 1.0);
    if rise >= 0.0 {
        return upward_m;
    }
    // A downward ray is the whole line through its lowest point, less the part behind its start.
    let lowest_m =
        (EARTH_RADIUS_M + height_m) * (1.0 - rise * rise).max(0.0).sqrt() - EARTH_RADIUS_M;
    2.0 * vertical_m(lowest_m) * level_ratio(lowest_m) - upward_m
}

/// Returns the fraction of light that passes through columns of air and dust.
fn transmittance(air_m: f32, dust_m: f32) -> Vec3 {
    (-(AIR_PER_M + OZONE_PER_M) * air_m - DUST_PER_M * dust_m).exp()
}

/// Returns the fraction of light from space that reaches a height from a direction with this rise.
fn transmittance_to_space(height_m: f32, rise: f32) -> Vec3 {
    transmittance(
        column_m(AIR_SCALE_HEIGHT_M, height_m, rise),
        column_m(DUST_SCALE_HEIGHT_M, height_m, rise),
    )
}

/// Returns the light from one source that is scattered toward the observer, along a ray that does
/// not point down.
fn in_scattering(direction: Vec3, to_source: Vec3) -> Vec3 {
    const STEPS: usize = 14;
    let length_m = (EARTH_RADIUS_M * direction.y).hypot((2.0 * EARTH_RADIUS_M * 7e4).sqrt())
        - EARTH_RADIUS_M * direction.y;
    let step_start_m = |step: usize| length_m * (step as f32 / STEPS as f32).powi(3);
    let cosine = direction.dot(to_source);
    let air_phase = 0.1875 * (1.0 + cosine * cosine);
    // This is Henyey and Greenstein's phase function, for g = 0.6.
    let dust_phase = 0.25 * 0.64 / (1.36 - 1.2 * cosine).powf(1.5);

    let mut light = Vec3::ZERO;
    let mut air_so_far_m = 0.0;
    let mut dust_so_far_m = 0.0;
    for step in 0..STEPS {
        let start_m = step_start_m(step);
        let end_m = step_start_m(step + 1);
        let position =
            direction * (start_m + end_m) / 2.0 + Vec3::Y * (EARTH_RADIUS_M + OBSERVER_M);
        let height_m = position.length() - EARTH_RADIUS_M;
        let rise = position.normalize().dot(to_source);
        let air_m = (end_m - start_m) * (-height_m / AIR_SCALE_HEIGHT_M).exp();
        let dust_m = (end_m - start_m) * (-height_m / DUST_SCALE_HEIGHT_M).exp();

        let direct = transmittance_to_space(height_m, rise)
            * (AIR_PER_M * air_m * air_phase + DUST_PER_M * dust_m * dust_phase);
        let glow = Vec3::new(0.085, 0.145, 0.24)
            * (0.3 + 1.9 * rise.clamp(0.0, 0.4))
            * (38.0 * rise.min(0.0)).exp();
        light += (direct + glow * (AIR_PER_M * air_m + DUST_PER_M * dust_m))
            * transmittance(air_so_far_m + air_m / 2.0, dust_so_far_m + dust_m / 2.0);
        air_so_far_m += air_m;
        dust_so_far_m += dust_m;
    }
    light
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::shaders::constants::CELESTIAL_POLE;

    #[test]
    fn the_stars_turn_around_the_same_pole_as_the_sun() {
        assert!(sky_direction(0.0, FRAC_PI_2).abs_diff_eq(CELESTIAL_POLE, 1e-6));
    }
}
