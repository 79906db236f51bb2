// The uniforms of a look's passes, beyond the globals. `render/look/uniforms.rs` has the same layout.
//
// Light is linear, and already multiplied by the exposure. Heights are in metres above the eye,
// with exaggeration, unless they are said to be stored heights.

import package::constants::{LEGEND_STOPS, NOISE_BANDS};

// The green of land under a wholly open sky, in the shadow and AO map. More than this marks the sea.
const LAND_OPEN_SKY = 0.95;

struct LookUniforms {
    // The direction to the sun, or at night to the moon.
    to_light: vec3f,
    // The angle that a pixel covers, in radians.
    pixel_angle: f32,
    // The colour of that direct light.
    light: vec3f,
    // How much thinner the air is a metre higher, as a fraction.
    air_falloff_per_m: f32,
    skylight: vec3f,
    // How bright the stars are, from 0 by day to 1.
    starlight: f32,
    // The extinction of the air at the eye.
    extinction_per_m: vec3f,
    // The distance from which `mlaa.wgsl` can tell depths apart.
    mlaa_near_m: f32,
    to_sun: vec3f,
    // The height of the water's surface.
    water_m: f32,
    to_moon: vec3f,
    // The height of the floor of mist that the terrain stands on.
    floor_m: f32,
    // The height of the fog's top, and how much denser the fog is for each metre below that.
    fog_m: f32,
    fog_per_m2: f32,
    // The height of the cloud layer, and how much of the sky it covers, from 0 to 1.
    cloud_m: f32,
    cloud_cover: f32,
    // The stored heights of the snow line, of the terrain's top and of the water.
    stored_snow_m: f32,
    stored_top_m: f32,
    stored_water_m: f32,
    // The factor from the normal map's slopes to true slopes, without exaggeration.
    true_slope_gain: f32,
    // How many of the terrain's cells make one cell of the data. It is above 1 with invented detail.
    data_cells: f32,
    // The coarsest layer of the shadow and AO map that has a window around the eye.
    widest_layer: f32,
    // The interval between contours.
    contour_m: f32,
    // How many stops of the legend there are to one unit of its value.
    stops_per_unit: f32,
    // The lowest and the highest stored height that is drawn as sea.
    stored_sea_m: vec2f,
    // The factor from a stored height to how deep the sea's colour is, from 0 to 1.
    sea_depth_per_m: f32,
    // For each band of detail noise: where the eye is in its period (xyz), and one over that period.
    bands: array<vec4f, NOISE_BANDS>,
    // The legend's colours as displayed. Every w is the value of the first stop.
    stops: array<vec4f, LEGEND_STOPS>,
}

@group(2) @binding(0) var<uniform> look: LookUniforms;
