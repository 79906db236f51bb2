// The heights and normals of a terrain that fits in one texture.

@group(1) @binding(0) var heights: texture_2d<f32>;
@group(1) @binding(1) var normals: texture_2d<f32>;
@group(1) @binding(2) var smoothly: sampler;

fn height_at(sample: vec2u) -> f32 {
    return textureLoad(heights, min(sample, globals.last_sample), 0).x;
}

fn map_at(world: vec3f) -> vec2f {
    return world.xz * globals.map_from_world.xy + globals.map_from_world.zw;
}

fn normal_texel(world: vec3f) -> vec2f {
    return textureSampleBias(normals, smoothly, map_at(world), MIP_BIAS).xy;
}

fn normal_texel_at_level(world: vec3f, level: f32) -> vec2f {
    return textureSampleLevel(normals, smoothly, map_at(world), level).xy;
}
