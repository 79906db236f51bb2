// Reads the heights and normals of a terrain that fits in one texture.
// `textures.wgsl` describes the functions that every kind of storage has.

import package::constants::NORMAL_MIP_BIAS;
import package::globals::globals;
import package::terrain::bindings::{heights, linear_sampler, normals};

fn height_at(sample: vec2u) -> f32 {
    return textureLoad(heights, min(sample, globals.last_sample), 0).x;
}

fn normal_uv(world: vec3f) -> vec2f {
    return world.xz * globals.normal_uv_from_world.xy + globals.normal_uv_from_world.zw;
}

fn normal_texel(world: vec3f) -> vec2f {
    return textureSampleBias(normals, linear_sampler, normal_uv(world), NORMAL_MIP_BIAS).xy;
}

fn normal_texel_at_level(world: vec3f, level: f32) -> vec2f {
    return textureSampleLevel(normals, linear_sampler, normal_uv(world), level).xy;
}
