// The uniforms that every stage has for the frame. `render/globals.rs` has the same layout.
//
// A `world` position is in metres from the eye, with x east, y up and z south. A `sample` is a
// column and row of the heightfield. Heights in textures and vertex streams are as stored, without
// exaggeration.

struct Globals {
    clip_from_world: mat4x4f,
    // The ray through the middle of the picture, and the steps from it to the right and top edges.
    ray_middle: vec4f,
    ray_right: vec4f,
    ray_up: vec4f,
    // A cell's size in x and z, and the height exaggeration in y.
    scale_m: vec3f,
    // The eye is at `eye_sample` and the stored height `eye_height`, plus `eye_offset_m`.
    eye_height: f32,
    eye_offset_m: vec3f,
    // How much lower a skirt hangs for each metre from the eye.
    skirt_drop_per_m: f32,
    eye_sample: vec2u,
    // The terrain's last column and row.
    last_sample: vec2u,
    // A scale (xy) and an offset (zw) from a position's x and z to its column and row.
    sample_from_world: vec4f,
    // A scale and an offset from x and z to the normal map's UV. For a paged terrain there is only
    // the offset, in texels, which steps over a page's gutter.
    normal_uv_from_world: vec4f,
    // A scale and an offset from a position's y to the colour ramp's 0 to 1.
    ramp_from_world: vec2f,
    // The x of the terrain's east edge and the z of its south edge.
    edge_m: vec2f,
    // How far a skirt's bottom edge stands out for each metre from the eye.
    skirt_flare_per_m: f32,
    // The factor from the normal map's slopes to the slopes that are shaded.
    slope_gain: f32,
    // The density of the plain look's haze.
    haze_per_m: f32,
    // For a paged terrain: the pages in a row, the samples in a page, and its size with gutters.
    pages_across: u32,
    page_samples: vec2u,
    page_texels: vec2f,
    // The weights of a fragment's z and 1/w that give `reversed_depth`.
    depth_from_clip: vec4f,
}

@group(0) @binding(0) var<uniform> globals: Globals;

// Returns the position of a sample at a stored height, as `ViewContext` does on the CPU. A morph's
// offset is passed apart from the height so that it loses no precision.
fn world_position(sample: vec2u, height: f32, offset: f32) -> vec3f {
    let from_eye = vec2f(vec2i(sample - globals.eye_sample));
    let stored = vec3f(from_eye.x, (height - globals.eye_height) + offset, from_eye.y);
    return stored * globals.scale_m - globals.eye_offset_m;
}

fn project(world: vec3f) -> vec4f {
    return globals.clip_from_world * vec4f(world, 1.0);
}

// Returns `NEAR_M` divided by a fragment's view depth, wherever the near plane has been put.
fn reversed_depth(clip: vec4f) -> f32 {
    return dot(clip.zw, globals.depth_from_clip.xy);
}

// Returns the fractional column and row under a position.
fn sample_at(world: vec3f) -> vec2f {
    return world.xz * globals.sample_from_world.xy + globals.sample_from_world.zw;
}

// Returns columns and rows from the eye's sample, which stay exact on a terrain of any size.
fn cells_from_eye(world: vec3f) -> vec2f {
    return (world.xz + globals.eye_offset_m.xz) * globals.sample_from_world.xy;
}
