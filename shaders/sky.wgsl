// Draws the sky of the plain look. It comes last, and covers the pixels that are still empty.

import package::fullscreen::fullscreen_corner;
import package::globals::{globals, project};
import package::palette::{HAZE, NADIR, ZENITH};

struct SkyVaryings {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

// Returns a vertex of the four triangles that rise from the sides of the terrain's base, which is at
// its lowest height, to a point over the eye. The base is drawn in a little, for the sake of rounding.
fn pyramid_vertex(index: u32) -> vec3f {
    let north_west = -globals.sample_from_world.zw / globals.sample_from_world.xy;
    let corner = (index / 3u + index % 3u) % 4u;
    let xz = 0.98 * select(north_west, globals.edge_m, vec2(corner == 1u || corner == 2u, corner >= 2u));
    let on_base = vec3f(xz.x, -globals.ramp_from_world.y / globals.ramp_from_world.x, xz.y);
    return select(normalize(on_base), vec3f(0.0, 1.0, 0.0), index % 3u == 2u);
}

// Vertices 0 to 2 cover the whole picture, and the next twelve all but the terrain's base.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> SkyVaryings {
    if index >= 3u {
        let toward = pyramid_vertex(index - 3u);
        let clip = project(toward);
        return SkyVaryings(vec4f(clip.xy, 0.0, clip.w), toward);
    }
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
