// What reads a terrain's maps, however they are stored.

@group(1) @binding(4) var drape: texture_2d<f32>;

// A normal, with the slope of the map's own gain.
fn decode_gradient(texel: vec2f) -> vec3f {
    let tilt = (NORMAL_ZERO - texel * 255.0) / NORMAL_SCALE;
    return vec3f(tilt.x, sqrt(at_least(1.0 - dot(tilt, tilt), 1e-4)), tilt.y);
}

fn as_drawn(gradient: vec3f) -> vec3f {
    return normalize(gradient * vec3f(globals.slope_gain, 1.0, globals.slope_gain));
}

fn decode_normal(texel: vec2f) -> vec3f {
    return as_drawn(decode_gradient(texel));
}
