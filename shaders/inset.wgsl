// Shows a culling mode's depth buffer as an inset, high in the picture and clear of the page's
// panels. It is bright where near, dark where far, and blue where it hides nothing.

import package::globals::globals;
import package::palette::{ACCENT, ZENITH};

struct InsetUniforms {
    // The size of the part of the texture that is in use, in texels.
    size: vec2f,
    // A texel holds this number divided by the depth in metres.
    depth_scale: f32,
}

@group(1) @binding(0) var texels: texture_2d<f32>;
@group(1) @binding(1) var<uniform> inset: InsetUniforms;

struct InsetVaryings {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> InsetVaryings {
    let uv = vec2f(vec2u(index & 1u, index >> 1u));
    return InsetVaryings(vec4f(uv.x * 0.6 - 0.3, 0.82 - uv.y * 0.6, 1.0, 1.0), uv);
}

@fragment
fn colour(in: InsetVaryings) -> @location(0) vec4f {
    let on_border = any(min(in.uv, 1.0 - in.uv) < 2.0 * fwidth(in.uv));
    let inverse_depth = textureLoad(texels, vec2u(min(in.uv, vec2f(0.9999)) * inset.size), 0).x;
    let grey = saturate(0.1 + 0.11 * log2(inverse_depth / (inset.depth_scale * globals.haze_per_m)));
    return vec4f(select(select(0.5 * ZENITH, vec3f(grey), inverse_depth > 0.0), ACCENT, on_border), 1.0);
}
