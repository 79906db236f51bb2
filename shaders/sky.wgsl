// The sky of the plain look, drawn last, wherever nothing else was.

struct SkyPixel {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> SkyPixel {
    let at = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    let ray = globals.ray_middle + globals.ray_right * at.x + globals.ray_up * at.y;
    return SkyPixel(vec4f(at, 0.0, 1.0), ray.xyz);
}

@fragment
fn colour(pixel: SkyPixel) -> @location(0) vec4f {
    let rise = pixel.ray.y * inverseSqrt(dot(pixel.ray, pixel.ray));
    let clear = abs(rise) / (abs(rise) + 0.3);
    return vec4f(mix(HAZE, select(NADIR, ZENITH, rise > 0.0), clear), 1.0);
}
