// Draws the sky of the plain look. It comes last, and covers the pixels that are still empty.

import package::fullscreen::fullscreen_corner;
import package::globals::globals;
import package::palette::{HAZE, NADIR, ZENITH};

struct SkyVaryings {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> SkyVaryings {
    let corner = fullscreen_corner(index);
    let ray = globals.ray_middle + globals.ray_right * corner.x + globals.ray_up * corner.y;
    return SkyVaryings(vec4f(corner, 0.0, 1.0), ray.xyz);
}

@fragment
fn colour(in: SkyVaryings) -> @location(0) vec4f {
    let rise = in.ray.y * inverseSqrt(dot(in.ray, in.ray));
    let clearness = abs(rise) / (abs(rise) + 0.3);
    return vec4f(mix(HAZE, select(NADIR, ZENITH, rise > 0.0), clearness), 1.0);
}
