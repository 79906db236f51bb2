//! The uniforms of a look's passes, beyond the globals.

use super::daylight::{AIR_SCALE_HEIGHT_M, Daylight};
use super::legend::Legend;
use super::survey::{Scenery, Water};
use crate::render::scene::FrameInput;
use crate::render::shaders::constants::{LEGEND_STOPS, NOISE_BANDS_M, NOISE_FEATURES};
use crate::render::terrain_textures::TerrainTextures;
use crate::settings::{Look, Palette};
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec3, Vec4};

/// How far above the highest ground the clouds are.
const CLOUD_CLEARANCE_M: f32 = 2600.0;

/// The direction to the light that casts the relief look's shadows: north-west, and 25° up.
const TO_RELIEF_LIGHT: Vec3 = Vec3::new(-0.640_856, 0.422_618, -0.640_856);

/// The contents of a look's bind group 2. `shaders/look/uniforms.wgsl` has the same layout, and
/// explains each field.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LookUniforms {
    to_light: Vec3,
    pixel_angle: f32,
    light: Vec3,
    air_falloff_per_m: f32,
    skylight: Vec3,
    starlight: f32,
    extinction_per_m: Vec3,
    mlaa_near_m: f32,
    to_sun: Vec3,
    water_m: f32,
    to_moon: Vec3,
    floor_m: f32,
    fog_m: f32,
    fog_per_m2: f32,
    cloud_m: f32,
    cloud_cover: f32,
    stored_snow_m: f32,
    stored_top_m: f32,
    stored_water_m: f32,
    true_slope_gain: f32,
    data_cells: f32,
    widest_layer: f32,
    contour_m: f32,
    stops_per_unit: f32,
    stored_sea_m: [f32; 2],
    sea_depth_per_m: f32,
    padding: f32,
    bands: [Vec4; NOISE_BANDS_M.len()],
    stops: [Vec4; LEGEND_STOPS],
}

impl LookUniforms {
    /// `widest_layer` is the first layer of the shadow and AO map that holds the whole terrain.
    pub fn new(
        scene: &FrameInput,
        textures: &TerrainTextures,
        daylight: &Daylight,
        scenery: &Scenery,
        widest_layer: u32,
    ) -> Self {
        let FrameInput { terrain, settings, drawn_view: view, .. } = *scene;
        let eye = view.camera.eye();
        let exaggeration = view.scale_m.y;
        let above_eye_m = |stored_m: f32| view.position([0, 0], stored_m).y;
        let [low_m, high_m] = terrain.display_range_m();
        let relief_m = high_m - low_m;
        let diagonal_m = DVec2::from(terrain.extent().sides_m()).length() as f32;

        // Whatever the file's datum, the lowest ground is taken to be where air can be breathed.
        let air_falloff_per_m = 1.0 / (AIR_SCALE_HEIGHT_M * exaggeration.max(1.0));
        let eye_scale_heights =
            low_m.clamp(0.0, 3000.0) / AIR_SCALE_HEIGHT_M - above_eye_m(low_m) * air_falloff_per_m;
        let fog_depth_m = relief_m.max(10.0) * exaggeration * 0.12;
        let above_ground_m = eye.y - terrain.ground_m(eye.x, eye.z) * settings.exaggeration;
        let data_cells =
            1u32 << terrain.tile_cache().map_or(0, |tiles| tiles.tileset().synthetic_levels);
        let default_snow_m = if scenery.palette == Palette::Alpine {
            low_m + (0.76 * relief_m).max(1300.0)
        } else {
            1e9
        };

        let legend = Legend::without_swatches(terrain, scenery, settings);
        let [first_stop, last_stop] = legend.as_ref().map_or([0.0, 1.0], |legend| legend.range);
        let colours = legend.as_ref().map_or_else(Default::default, |legend| legend.colours);
        let band = |feature_m: f64| {
            let periods_per_m = 1.0 / (feature_m * f64::from(NOISE_FEATURES));
            (eye * periods_per_m).fract_gl().as_vec3().extend(periods_per_m as f32)
        };

        Self {
            to_light: if settings.look == Look::Relief {
                TO_RELIEF_LIGHT
            } else {
                daylight.to_light
            },
            pixel_angle: 1.0 / view.camera.focal_px() as f32,
            light: daylight.light,
            air_falloff_per_m,
            skylight: daylight.skylight,
            starlight: daylight.starlight,
            extinction_per_m: daylight.extinction_per_m
                * (-eye_scale_heights.clamp(-1.0, 28.0)).exp(),
            mlaa_near_m: (above_ground_m.abs() as f32 * 0.5).max(4.0),
            to_sun: daylight.to_sun,
            water_m: above_eye_m(scenery.water_m.unwrap_or(0.0) as f32),
            to_moon: daylight.to_moon,
            floor_m: above_eye_m(low_m) - 0.012 * diagonal_m.min(6e4),
            fog_m: above_eye_m(low_m + relief_m * 0.7 * settings.fog as f32),
            fog_per_m2: fog_depth_m.powi(-2),
            cloud_m: above_eye_m(high_m) + CLOUD_CLEARANCE_M,
            cloud_cover: scenery.clouds as f32,
            stored_snow_m: settings.snow.map_or(default_snow_m, |snow_m| snow_m as f32),
            stored_top_m: terrain.range_m()[1].min(high_m + relief_m),
            stored_water_m: scenery.water_m.map_or(f32::MIN, |water_m| water_m as f32),
            true_slope_gain: 1.0 / textures.normal_gain,
            data_cells: data_cells as f32,
            widest_layer: widest_layer as f32,
            contour_m: legend.and_then(|legend| legend.contour_m).unwrap_or(1.0) as f32,
            stops_per_unit: ((LEGEND_STOPS - 1) as f64 / (last_stop - first_stop).max(1e-9)) as f32,
            stored_sea_m: scenery.sea.map_or([f32::MAX; 2], Water::range_m),
            sea_depth_per_m: match scenery.sea {
                Some(Water::Depths { floor_m }) => floor_m.recip(),
                _ => 0.0,
            },
            padding: 0.0,
            bands: NOISE_BANDS_M.map(band),
            stops: colours
                .map(|rgb| (Vec3::from(rgb.map(f32::from)) / 255.0).extend(first_stop as f32)),
        }
    }

    pub fn is_eye_above_clouds(&self) -> bool {
        self.cloud_m < 0.0
    }
}
