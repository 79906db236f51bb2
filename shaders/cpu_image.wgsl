// Copies an image that was rendered on the CPU to the target, pixel for pixel.

import package::fullscreen::fullscreen_corner;

@group(1) @binding(0) var image: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(fullscreen_corner(index), 0.0, 1.0);
}

@fragment
fn colour(@builtin(position) clip: vec4f) -> @location(0) vec4f {
    return vec4f(textureLoad(image, vec2u(clip.xy), 0).rgb, 1.0);
}
