// A culling mode's buffer, high in the picture and clear of the page's panels: bright where near, dark
// where far, and blue where it hides nothing. Its texels are one over depth, times `inset.unit`.

struct Inset {
    size: vec2f,
    unit: f32,
}

@group(1) @binding(0) var texels: texture_2d<f32>;
@group(1) @binding(1) var<uniform> inset: Inset;

struct InsetPixel {
    @builtin(position) clip: vec4f,
    @location(0) at: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> InsetPixel {
    let at = vec2f(vec2u(index & 1u, index >> 1u));
    return InsetPixel(vec4f(at.x * 0.6 - 0.3, 0.82 - at.y * 0.6, 1.0, 1.0), at);
}

@fragment
fn colour(pixel: InsetPixel) -> @location(0) vec4f {
    let border = any(min(pixel.at, 1.0 - pixel.at) < 2.0 * fwidth(pixel.at));
    let near = textureLoad(texels, vec2u(min(pixel.at, vec2f(0.9999)) * inset.size), 0).x;
    let shade = saturate(0.1 + 0.11 * log2(near / (inset.unit * globals.haze_per_m)));
    return vec4f(select(select(0.5 * ZENITH, vec3f(shade), near > 0.0), ACCENT, border), 1.0);
}
