// A picture that was made on the CPU.

@group(1) @binding(0) var picture: texture_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn colour(@builtin(position) clip: vec4f) -> @location(0) vec4f {
    return vec4f(textureLoad(picture, vec2u(clip.xy), 0).rgb, 1.0);
}
