// The uniforms of patches whose vertices morph by their distance from the eye.

import package::error_metric::ErrorMetric;
import package::globals::globals;

// The view that the level of detail was selected for. Under `freeze` it is not the view that is
// drawn. `MorphUniforms` in Rust has the same layout.
struct MorphUniforms {
    metric: ErrorMetric,
    // The eye, in the same three parts as in `Globals`.
    eye_offset_m: vec3f,
    eye_height: f32,
    eye_sample: vec2u,
    // The side of a clipmap's toroidal textures, in texels.
    ring_side: u32,
}

@group(2) @binding(0) var<uniform> lod_view: MorphUniforms;

// Returns a sample's position relative to the eye of `lod_view`.
fn from_lod_eye(sample: vec2u, height: f32) -> vec3f {
    let from_eye = vec2f(vec2i(sample - lod_view.eye_sample));
    return vec3f(from_eye.x, height - lod_view.eye_height, from_eye.y) * globals.scale_m - lod_view.eye_offset_m;
}
