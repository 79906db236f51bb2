// Reads the heights and normals of a terrain too large for one texture, with a page in each layer.
// A page of normals has a gutter of its neighbours' texels, so that filtering shows no seam.
// `textures.wgsl` describes the functions that every kind of storage has.

import package::constants::NORMAL_MIP_BIAS;
import package::globals::{globals, sample_at};
import package::terrain::bindings::{heights, linear_sampler, normals};

fn height_at(sample: vec2u) -> f32 {
    let inside = min(sample, globals.last_sample);
    let page = inside / globals.page_samples;
    let layer = page.y * globals.pages_across + page.x;
    return textureLoad(heights, inside - page * globals.page_samples, layer, 0).x;
}

// Returns the UV within a page in xy, and the page's layer in z.
fn normal_uv_and_layer(world: vec3f) -> vec3f {
    let sample = clamp(sample_at(world), vec2f(0.0), vec2f(globals.last_sample));
    let page = vec2u(sample) / globals.page_samples;
    let texel = sample - vec2f(page * globals.page_samples) + globals.normal_uv_from_world.zw;
    return vec3f(texel / globals.page_texels, f32(page.y * globals.pages_across + page.x));
}

// The UV jumps from one page to the next, so the derivatives come from one that does not.
fn normal_texel(world: vec3f) -> vec2f {
    let uv = normal_uv_and_layer(world);
    let continuous = sample_at(world) / globals.page_texels * exp2(NORMAL_MIP_BIAS);
    return textureSampleGrad(normals, linear_sampler, uv.xy, u32(uv.z), dpdx(continuous), dpdy(continuous)).xy;
}

fn normal_texel_at_level(world: vec3f, level: f32) -> vec2f {
    let uv = normal_uv_and_layer(world);
    return textureSampleLevel(normals, linear_sampler, uv.xy, u32(uv.z), level).xy;
}
