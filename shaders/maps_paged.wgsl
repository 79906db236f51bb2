// The heights and normals of a terrain too large for one texture, a page in each layer.
// A page of normals has a gutter of its neighbours' texels, so that filtering shows no seam.

@group(1) @binding(0) var heights: texture_2d_array<f32>;
@group(1) @binding(1) var normals: texture_2d_array<f32>;
@group(1) @binding(2) var smoothly: sampler;

fn height_at(sample: vec2u) -> f32 {
    let inside = min(sample, globals.last_sample);
    let page = inside / globals.page_samples;
    let layer = page.y * globals.pages_across + page.x;
    return textureLoad(heights, inside - page * globals.page_samples, layer, 0).x;
}

// The place in a page, and its layer.
fn map_at(world: vec3f) -> vec3f {
    let sample = clamp(sample_at(world), vec2f(0.0), vec2f(globals.last_sample));
    let page = vec2u(sample) / globals.page_samples;
    let texel = sample - vec2f(page * globals.page_samples) + globals.map_from_world.zw;
    return vec3f(texel / globals.page_texels, f32(page.y * globals.pages_across + page.x));
}

fn normal_texel(world: vec3f) -> vec2f {
    let at = map_at(world);
    let unbroken = sample_at(world) / globals.page_texels * exp2(MIP_BIAS);
    return textureSampleGrad(normals, smoothly, at.xy, u32(at.z), dpdx(unbroken), dpdy(unbroken)).xy;
}

fn normal_texel_at_level(world: vec3f, level: f32) -> vec2f {
    let at = map_at(world);
    return textureSampleLevel(normals, smoothly, at.xy, u32(at.z), level).xy;
}
