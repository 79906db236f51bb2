// Draws the terrain's cut sides into the G-buffer, from its edge down to the floor, with layers of
// rock like a block diagram's.

import package::constants::WALL_VERTICES;
import package::gbuffer::{MATERIAL_UNSHADOWED, Surface, pack_gbuffer};
import package::globals::{cells_from_eye, globals, project, reversed_depth};
import package::look::noise::hash3;
import package::look::uniforms::look;
import package::palette::VOID_COLOUR;
import package::terrain::textures::{bilinear_height, is_void};

struct WallVaryings {
    @builtin(position) clip: vec4f,
    // The point's height above the floor (x) and that of the terrain's edge over it (y), as
    // fractions of the height of the terrain's top.
    @location(0) heights: vec2f,
    @location(1) @interpolate(flat, either) normal: vec3f,
    @location(2) world: vec3f,
}

// Returns the inverse hyperbolic sine. HLSL has none, and the formula that translators put in its
// place cancels for negative values.
fn precise_asinh(values: vec2f) -> vec2f {
    return sign(values) * log(abs(values) + sqrt(values * values + 1.0));
}

// Each run of `WALL_VERTICES` is a triangle strip along one side: north, east, south and west. Even
// vertices are on the floor and odd ones on the edge.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> WallVaryings {
    let side = index / WALL_VERTICES;
    let outward = vec2f(vec2i(i32(side == 1u) - i32(side == 3u), i32(side == 2u) - i32(side == 0u)));
    let tangent = abs(outward.yx);
    let first = -vec2f(globals.eye_sample);
    let last = first + vec2f(globals.last_sample);
    let edge = select(first, last, outward > vec2f(0.0)) * abs(outward);

    // The vertices crowd toward the eye, by even steps of the inverse hyperbolic sine.
    let cells_away = max(length(edge - cells_from_eye(vec3f(0.0)) * abs(outward)), 16.0);
    let ends = precise_asinh(vec2f(dot(first, tangent), dot(last, tangent)) / cells_away);
    let fraction = f32(index % WALL_VERTICES / 2u) / f32(WALL_VERTICES / 2u - 1u);
    let along = clamp(round(cells_away * sinh(mix(ends.x, ends.y, fraction))), dot(first, tangent), dot(last, tangent));
    let cells = edge + tangent * select(along, dot(last, tangent), fraction == 1.0);

    let xz = cells * globals.scale_m.xz - globals.eye_offset_m.xz;
    let edge_and_top = (vec2f(bilinear_height(cells, 0.0), look.stored_top_m) - globals.eye_height) * globals.scale_m.y
        - globals.eye_offset_m.y;
    let y = select(look.floor_m, edge_and_top.x, (index & 1u) == 1u);
    let heights = (vec2f(y, edge_and_top.x) - look.floor_m) / (edge_and_top.y - look.floor_m);
    let world = vec3f(xz.x, y, xz.y);
    return WallVaryings(project(world), heights, vec3f(outward.x, 0.0, outward.y), world);
}

@fragment
fn gbuffer(in: WallVaryings) -> @location(0) vec2u {
    // The layers bend up a little under high ground, and blur to their mean when too thin to see.
    let layer = (in.heights.x - 0.22 * in.heights.y * in.heights.x / (in.heights.y + 0.1)) * 22.0;
    let blur = min(fwidth(layer), 1.0);
    let shades = vec2f(hash3(vec3i(i32(layer) + 9)).x, hash3(vec3i(i32(layer) + 10)).x);
    let shade = mix(mix(shades.x, shades.y, smoothstep(1.0 - blur, 1.0001, fract(layer))), 0.5, blur);
    let rock = mix(vec3f(0.40, 0.35, 0.31), vec3f(0.54, 0.47, 0.39), shade) * (0.8 + 0.3 * in.heights.x);

    // Dark soil lies just under the edge.
    let below_edge = in.heights.y - in.heights.x;
    let cut = mix(vec3f(0.27, 0.22, 0.18), rock, saturate(below_edge * 60.0));
    let colour = select(cut, VOID_COLOUR, is_void(in.world));
    return pack_gbuffer(reversed_depth(in.clip), Surface(MATERIAL_UNSHADOWED, colour, in.normal));
}
