//! The sun, the moon and the colour of the air, for an hour of the equinox at 35° north.
//!
//! Light is scattered once along each ray of a round atmosphere (Tomoyuki Nishita and others, 1993),
//! with an even glow for the rest. The way to the sun is by Christian Schüler's form of the Chapman
//! function (2012).

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::{FRAC_PI_2, PI};

const LATITUDE: f32 = 35.0 * PI / 180.0;
const EARTH_M: f32 = 6.36e6;
/// The height that the sky's colours are right for.
const OBSERVER_M: f32 = 1500.0;
/// How far up the air is thinner by e, and the dust.
pub const AIR_M: f32 = 8000.0;
const DUST_M: f32 = 1600.0;
/// What a metre of each takes out at sea level.
const AIR_PER_M: Vec3 = Vec3::new(5.8e-6, 13.5e-6, 33.1e-6);
const OZONE_PER_M: Vec3 = Vec3::new(2.0e-6, 3.6e-6, 0.16e-6);
const DUST_PER_M: f32 = 9e-6;
/// The shader's air, which stands for all three.
pub const EXTINCTION_PER_M: Vec3 = Vec3::new(6.6e-6, 11.5e-6, 23e-6);
/// What it adds to a ray's rise, so that the air along a level ray is not endless.
pub const SKY_RISE: f32 = 0.004;
/// Far brighter than life, and as blue as it is felt to be.
const MOONLIGHT: Vec3 = Vec3::new(2.2e-4, 3.2e-4, 5.2e-4);

/// The dome's vertices around a ring, and its rings from the horizon to either pole.
pub const AROUND: usize = 48;
pub const RINGS: usize = 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DomeVertex {
    toward: Vec3,
    air: Vec3,
    mirrored_air: Vec3,
}

/// All light here is what a white surface that faces it would show, once exposed.
pub struct Daylight {
    pub hour: f64,
    pub to_sun: Vec3,
    pub to_moon: Vec3,
    /// The one that casts shadows.
    pub to_light: Vec3,
    pub light: Vec3,
    pub skylight: Vec3,
    pub starlight: f32,
    /// Ring by ring from the nadir up.
    pub dome: Vec<DomeVertex>,
}

impl Daylight {
    pub fn new(hour: f64) -> Self {
        let to_sun = toward(hour as f32, 0.0);
        let to_moon = toward(hour as f32 + 12.0, 0.2);
        let sources = [(to_sun, Vec3::ONE), (to_moon, MOONLIGHT)];
        let (to_light, power) = sources[usize::from(to_sun.y < -0.03)];
        let light = power
            * reaching(OBSERVER_M + 1000.0, to_light.y)
            * (to_light.y * 30.0 + 0.9).clamp(0.0, 1.0);

        // Vertices crowd toward the horizon and toward the light, where the colour changes fastest.
        let way = |ring: usize, around: usize| {
            let (sin, cos) = (FRAC_PI_2 * (ring as f32 / RINGS as f32).powi(2)).sin_cos();
            let share = 2.0 * around as f32 / AROUND as f32 - 1.0;
            let turn = Vec2::from_angle(PI * share * (0.4 + 0.6 * share.abs()));
            let flat = turn.rotate(to_light.xz().normalize_or(Vec2::X)) * cos.max(0.0);
            Vec3::new(flat.x, sin, flat.y)
        };
        let mut upper = Vec::new();
        let mut skylight = Vec3::ZERO;
        let mut weights = 0.0;
        for index in 0..(RINGS + 1) * AROUND {
            let ring = index / AROUND;
            let way = way(index / AROUND, index % AROUND);
            let risen = sources.iter().filter(|(toward, _)| toward.y > -0.35);
            let sky: Vec3 = risen.map(|&(toward, power)| power * scattered(way, toward)).sum();
            let sky = sky + MOONLIGHT * 0.01;
            let thickness = AIR_M * (-OBSERVER_M / AIR_M).exp() / (way.y + SKY_RISE);
            upper.push((way, sky / (1.0 - (-EXTINCTION_PER_M * thickness).exp())));
            let weight = ring as f32 * (way.y + 0.2) * way.xz().length();
            skylight = skylight + sky * weight;
            weights = weights + weight;
        }
        // Clouds, snow and ground that the sun lights add to the sky's own blue.
        let skylight = skylight / weights;
        let skylight = 1.25 * skylight + Vec3::splat(0.75 * luminance(skylight));

        // An eye adapts to dim light, but not wholly.
        let level = luminance(skylight + light * (0.25 + 0.6 * to_light.y.max(0.0)));
        let exposure = 1.45 / level.powf(0.79);
        let horizon: Vec3 =
            upper[..AROUND].iter().map(|(_, air)| air).sum::<Vec3>() / AROUND as f32;
        let vertex = |index: usize| {
            let ring = index / AROUND;
            let around = index % AROUND;
            let (way, sky) = upper[ring.abs_diff(RINGS) * AROUND + around];
            // Downward the air has the horizon's colour, which evens out toward the nadir.
            let low = upper[around].1.lerp(horizon * 0.8, (2.5 * way.y).min(1.0));
            let (y, air) = if ring < RINGS { (-way.y, low) } else { (way.y, sky) };
            DomeVertex { toward: way.with_y(y), air: air * exposure, mirrored_air: sky * exposure }
        };
        Self {
            hour,
            to_sun,
            to_moon,
            to_light,
            light: light * exposure,
            skylight: skylight * exposure,
            starlight: (exposure * 1.2e-3).min(1.0),
            dome: (0..(2 * RINGS + 1) * AROUND).map(vertex).collect(),
        }
    }

    /// How many of the dome's rings above the horizon cover the sky up to an angle.
    pub fn rings_up_to(radians: f32) -> usize {
        (((radians / FRAC_PI_2).sqrt() * RINGS as f32).ceil() as usize).min(RINGS)
    }

    pub fn is_night(&self) -> bool {
        self.to_light != self.to_sun
    }

    /// What the stars turn around.
    pub fn pole() -> Vec3 {
        toward(0.0, FRAC_PI_2)
    }
}

fn luminance(light: Vec3) -> f32 {
    light.dot(Vec3::new(0.25, 0.65, 0.1))
}

/// Toward what is due south at noon, and this many radians north of the equator.
fn toward(hour: f32, declination: f32) -> Vec3 {
    let (sin, cos) = ((hour - 12.0) * PI / 12.0).sin_cos();
    let (north, out) = declination.sin_cos();
    let tilted = Vec2::from_angle(LATITUDE).rotate(Vec2::new(out * cos, -north));
    Vec3::new(-out * sin, tilted.x, tilted.y)
}

/// Metres of sea-level air or dust from a height to space, along a ray with this rise.
fn column_m(scale_m: f32, height_m: f32, rise: f32) -> f32 {
    let level = |height_m: f32| (FRAC_PI_2 * (EARTH_M + height_m) / scale_m).sqrt();
    let thin = |height_m: f32| scale_m * (-height_m / scale_m).min(20.0).exp();
    let upward = thin(height_m) * level(height_m) / ((level(height_m) - 1.0) * rise.abs() + 1.0);
    let lowest_m = (EARTH_M + height_m) * (1.0 - rise * rise).max(0.0).sqrt() - EARTH_M;
    if rise >= 0.0 { upward } else { 2.0 * thin(lowest_m) * level(lowest_m) - upward }
}

fn transmitted(air_m: f32, dust_m: f32) -> Vec3 {
    (-(AIR_PER_M + OZONE_PER_M) * air_m - DUST_PER_M * dust_m).exp()
}

/// The share of light that reaches a height from a direction with this rise.
fn reaching(height_m: f32, rise: f32) -> Vec3 {
    transmitted(column_m(AIR_M, height_m, rise), column_m(DUST_M, height_m, rise))
}

/// The sky's light along a ray that does not point down, from one source.
fn scattered(way: Vec3, to_source: Vec3) -> Vec3 {
    const STEPS: usize = 14;
    let length_m = (EARTH_M * way.y).hypot((2.0 * EARTH_M * 7e4).sqrt()) - EARTH_M * way.y;
    let cosine = way.dot(to_source);
    let by_air = 0.1875 * (1.0 + cosine * cosine);
    // Henyey and Greenstein's lobe, for g = 0.6.
    let by_dust = 0.25 * 0.64 / (1.36 - 1.2 * cosine).powf(1.5);
    let mut light = Vec3::ZERO;
    let mut air_m = 0.0;
    let mut dust_m = 0.0;
    for step in 0..STEPS {
        let [start_m, end_m] =
            [step, step + 1].map(|at| length_m * (at as f32 / STEPS as f32).powi(3));
        let place = way * (start_m + end_m) / 2.0 + Vec3::Y * (EARTH_M + OBSERVER_M);
        let height_m = place.length() - EARTH_M;
        let rise = place.normalize().dot(to_source);
        let [air, dust] =
            [AIR_M, DUST_M].map(|scale_m| (end_m - start_m) * (-height_m / scale_m).exp());
        let direct =
            reaching(height_m, rise) * (AIR_PER_M * air * by_air + DUST_PER_M * dust * by_dust);
        let glow = Vec3::new(0.085, 0.145, 0.24)
            * (0.3 + 1.9 * rise.clamp(0.0, 0.4))
            * (38.0 * rise.min(0.0)).exp();
        light += (direct + glow * (AIR_PER_M * air + DUST_PER_M * dust))
            * transmitted(air_m + air / 2.0, dust_m + dust / 2.0);
        air_m = air_m + air;
        dust_m = dust_m + dust;
    }
    light
}
