// What the passes of a look know, beyond the globals. `render/look/uniforms.rs` has the same layout.
// Light is linear, and already exposed. Levels are metres above the eye.

struct Look {
    // The sun, or at night the moon.
    to_light: vec3f,
    // The angle that a pixel covers.
    pixel: f32,
    light: vec3f,
    // How much thinner the air is a metre higher.
    thinning_per_m: f32,
    skylight: vec3f,
    starlight: f32,
    // Of the air at the eye.
    extinction_per_m: vec3f,
    // The depth from which `edges.wgsl` tells depths apart.
    nearest_m: f32,
    to_sun: vec3f,
    water_m: f32,
    to_moon: vec3f,
    floor_m: f32,
    fog_m: f32,
    fog_per_m2: f32,
    cloud_m: f32,
    cloud_cover: f32,
    // Stored heights.
    snow_m: f32,
    top_m: f32,
    stored_water_m: f32,
    // From a normal map's tilt to the slope without exaggeration.
    true_gain: f32,
    // How many of the terrain's cells make one of the data's own.
    data_cells: f32,
    // The coarsest layer of the relief map that has a window around the eye.
    widest_layer: f32,
    contour_m: f32,
    // From one stop of the legend to the next, per unit.
    stops_per_unit: f32,
    // For each band of grain: where the eye is in its period, and one over that period.
    bands: array<vec4f, BANDS>,
    // A colour as displayed, and its value.
    stops: array<vec4f, STOPS>,
}

@group(2) @binding(0) var<uniform> look: Look;

// Above zero there is cloud.
fn cloudiness(grain: vec4f, cover: f32) -> f32 {
    return 0.8 * grain.z + 0.3 * grain.w + cover * 1.25 - 0.62;
}

fn hash3(cell: vec3i) -> vec3f {
    var bits = vec3u(cell) * 1664525u + 1013904223u;
    bits += bits.yzx * bits.zxy;
    bits ^= bits >> vec3u(16u);
    bits.x += bits.y * bits.z;
    bits.y += bits.z * bits.x;
    bits.z += bits.x * bits.y;
    return vec3f(bits >> vec3u(8u)) / 16777216.0;
}
