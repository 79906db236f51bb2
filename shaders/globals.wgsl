// What every stage knows about the frame. `render/globals.rs` has the same layout.
// Places are in metres from the eye; heights in textures and streams are as stored.

struct Globals {
    clip_from_world: mat4x4f,
    // The picture's middle ray, and the steps to its right and top edges.
    ray_middle: vec4f,
    ray_right: vec4f,
    ray_up: vec4f,
    scale_m: vec3f,
    eye_height: f32,
    eye_offset_m: vec3f,
    skirt_drop_per_m: f32,
    eye_sample: vec2u,
    last_sample: vec2u,
    // A factor and an offset, from a place's x and z to its column and row.
    sample_from_world: vec4f,
    // The same, to the normal map.
    map_from_world: vec4f,
    // The same, from its y to the colour map's 0 to 1.
    ramp_from_world: vec2f,
    // The x and z of the terrain's east and south edges.
    edge_m: vec2f,
    skirt_flare_per_m: f32,
    slope_gain: f32,
    haze_per_m: f32,
    pages_across: u32,
    page_samples: vec2u,
    page_texels: vec2f,
    // Gives `nearness` from a pixel's z and its one over w.
    nearness_from_clip: vec4f,
}

@group(0) @binding(0) var<uniform> globals: Globals;

// The twin of `Sight::place`, with a morph's offset kept apart so that it loses no precision.
fn place(sample: vec2u, height: f32, offset: f32) -> vec3f {
    let from_eye = vec2f(vec2i(sample - globals.eye_sample));
    let stored = vec3f(from_eye.x, (height - globals.eye_height) + offset, from_eye.y);
    return stored * globals.scale_m - globals.eye_offset_m;
}

fn project(world: vec3f) -> vec4f {
    return globals.clip_from_world * vec4f(world, 1.0);
}

// The camera's own near distance over a pixel's depth, wherever the near plane has been put.
fn nearness(clip: vec4f) -> f32 {
    return dot(clip.zw, globals.nearness_from_clip.xy);
}

fn sample_at(world: vec3f) -> vec2f {
    return world.xz * globals.sample_from_world.xy + globals.sample_from_world.zw;
}

// Columns and rows from the eye's sample, which keeps them exact on a terrain of any size.
fn cells_at(world: vec3f) -> vec2f {
    return (world.xz + globals.eye_offset_m.xz) * globals.sample_from_world.xy;
}
