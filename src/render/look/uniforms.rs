//! The uniforms of `shaders/look/look.wgsl`, which explains each.

use super::daylight::{AIR_M, Daylight, EXTINCTION_PER_M};
use super::legend::{Legend, STOPS};
use crate::render::Scene;
use crate::render::maps::Maps;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec3, Vec4};

/// The largest features across the grain's texture.
pub const GRAIN_FEATURES: u32 = 16;
/// Their size in each band: four for the ground, and two for clouds. No two periods ever line up.
pub const BANDS_M: [f64; 6] = [233.0, 21.7, 1.93, 0.163, 9100.0, 1130.0];

/// How far above the highest ground the clouds are.
const CLOUDS_M: f32 = 2600.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Uniforms {
    to_light: Vec4,
    light: Vec4,
    skylight: Vec4,
    extinction_per_m: Vec4,
    to_sun: Vec4,
    to_moon: Vec4,
    fog: [f32; 2],
    pub cloud_m: f32,
    cloud_cover: f32,
    snow_m: f32,
    top_m: f32,
    stored_water_m: f32,
    true_gain: f32,
    data_cells: f32,
    widest_layer: f32,
    contour_m: f32,
    stops_per_unit: f32,
    bands: [Vec4; BANDS_M.len()],
    stops: [Vec4; STOPS],
}

impl Uniforms {
    pub fn new(scene: &Scene, maps: &Maps, daylight: &Daylight, widest_layer: u32) -> Self {
        let Scene { terrain, settings, seen, .. } = *scene;
        let extent = terrain.extent();
        let eye = seen.camera.eye();
        let gain = seen.scale_m.y;
        let level_m = |stored_m: f32| seen.place([0, 0], stored_m).y;
        let [low_m, high_m] = terrain.usual_range_m();
        let relief_m = high_m - low_m;
        let across_m = DVec2::from(extent.sides_m()).length() as f32;

        // Whatever the file's datum, the lowest ground is taken to be where air can be breathed.
        let thinning_per_m = 1.0 / (AIR_M * gain.max(1.0));
        let altitude = low_m.clamp(0.0, 3000.0) / AIR_M - level_m(low_m) * thinning_per_m;
        let fog_m = relief_m.max(10.0) * gain * 0.12;
        let above_ground_m = eye.y - terrain.ground_m(eye.x, eye.z) * settings.exaggeration;
        let data_cells = 1u32 << terrain.sheets().map_or(0, |sheets| sheets.opening().invented);
        let usual_snow_m = match settings.is_desert() {
            true => 1e9,
            false => low_m + (0.76 * relief_m).max(1300.0),
        };

        let legend = Legend::of(terrain, settings);
        let [first, last] = legend.as_ref().map_or([0.0, 1.0], |legend| legend.range);
        let colours = legend.as_ref().map_or_else(Default::default, |legend| legend.colours);
        let band = |size_m: f64| {
            let per_m = 1.0 / (size_m * f64::from(GRAIN_FEATURES));
            (eye * per_m).fract_gl().as_vec3().extend(per_m as f32)
        };
        Self {
            to_light: daylight.to_light.extend(1.0 / seen.camera.focal_px() as f32),
            light: daylight.light.extend(thinning_per_m),
            skylight: daylight.skylight.extend(daylight.starlight),
            extinction_per_m: (EXTINCTION_PER_M * (-altitude.clamp(-1.0, 28.0)).exp())
                .extend((above_ground_m.abs() as f32 * 0.5).max(4.0)),
            to_sun: daylight.to_sun.extend(level_m(settings.water.unwrap_or(0.0) as f32)),
            to_moon: daylight.to_moon.extend(level_m(low_m) - 0.012 * across_m.min(6e4)),
            fog: [level_m(low_m + relief_m * 0.7 * settings.fog as f32), fog_m.powi(-2)],
            cloud_m: level_m(high_m) + CLOUDS_M,
            cloud_cover: settings.clouds as f32,
            snow_m: settings.snow.map_or(usual_snow_m, |snow_m| snow_m as f32),
            top_m: terrain.range_m()[1].min(high_m + relief_m),
            true_gain: 1.0 / maps.normal_gain,
            stored_water_m: settings.water.map_or(f32::MIN, |level_m| level_m as f32),
            data_cells: data_cells as f32,
            widest_layer: widest_layer as f32,
            contour_m: legend.and_then(|legend| legend.contour_m).unwrap_or(1.0) as f32,
            stops_per_unit: ((STOPS - 1) as f64 / (last - first).max(1e-9)) as f32,
            bands: BANDS_M.map(band),
            stops: colours.map(|rgb| (Vec3::from(rgb.map(f32::from)) / 255.0).extend(first as f32)),
        }
    }
}
