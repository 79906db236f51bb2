// What every kind of patch is told. `render/grids.rs` and `render/focus.rs` have the same layouts.

struct Instance {
    // The origin's column and row; level, rim and cells, a byte each; the index in the list.
    @location(1) placing: vec4u,
    // Its morph and its skirt; then on streamed terrain, the names of its sheet and the next coarser.
    @location(2) rest: vec4f,
    // The numbers of its `Blend`.
    @location(3) blend: vec4f,
}

// The view that the detail was chosen for, which under `freeze` is not the one that is drawn.
struct Focus {
    eye_offset_m: vec3f,
    eye_height: f32,
    forward: vec3f,
    corner_cosine: f32,
    eye_sample: vec2u,
    // Stored metres of error for each metre of depth.
    tolerance: f32,
    ring_side: u32,
}

@group(2) @binding(0) var<uniform> focus: Focus;

fn from_focus(sample: vec2u, height: f32) -> vec3f {
    let from_eye = vec2f(vec2i(sample - focus.eye_sample));
    return vec3f(from_eye.x, height - focus.eye_height, from_eye.y) * globals.scale_m - focus.eye_offset_m;
}

fn level_of(instance: Instance) -> u32 {
    return instance.placing.z & 255u;
}

fn cells_of(instance: Instance) -> vec2u {
    return (vec2u(instance.placing.z) >> vec2u(16u, 24u)) & vec2u(255u);
}

fn sample_of(at: vec2u, instance: Instance) -> vec2u {
    return instance.placing.xy + at * (1u << level_of(instance));
}
