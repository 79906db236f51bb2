// Smooths the silhouettes of ridges and objects with Alexander Reshetov's morphological
// antialiasing (MLAA, 2009). Edges are found by the logarithmic depth in the shaded image's alpha,
// so the ground's own detail stays sharp.

import package::constants::COARSE_DERIVATIVES;
import package::fast_math::fast_max;
import package::fullscreen::fullscreen_corner;

@group(1) @binding(0) var shaded: texture_2d<f32>;
@group(1) @binding(1) var nearest_sampler: sampler;

// An edge is followed this far in each direction.
const MAX_SEARCH_PX = 9.0;

struct MlaaVaryings {
    @builtin(position) clip: vec4f,
    // A pixel's width and height in UV.
    @location(0) @interpolate(flat, either) pixel_size: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> MlaaVaryings {
    return MlaaVaryings(vec4f(fullscreen_corner(index), 1.0, 1.0), 1.0 / vec2f(textureDimensions(shaded)));
}

// A sampler clamps to the image's border more cheaply than a load does.
fn read_shaded(uv: vec2f) -> vec4f {
    return textureSampleLevel(shaded, nearest_sampler, uv, 0.0);
}

// Returns the colour of the neighbour across an edge, premultiplied by how much of it to blend in,
// which is in alpha. `outward` is the step to that neighbour, and `along` is a step along the edge.
// The edge is followed backward (x) and forward (y) at once, until the depth on either side changes.
fn blend_across_edge(uv: vec2f, own_depth: f32, outward: vec2f, along: vec2f) -> vec4f {
    let neighbour = read_shaded(uv + outward);
    let threshold = 0.5 * (own_depth + neighbour.a);
    // This is 1 for a direction whose end has not been found yet.
    var searching = vec2f(1.0);
    var reach = vec2f(0.5);
    // This is 1 for a direction in which the edge ends by stepping into this pixel's row.
    var ends_on_own_side = vec2f(0.0);
    loop {
        let before = uv - along * (reach.x + 0.5);
        let after = uv + along * (reach.y + 0.5);
        let own_row = vec2f(read_shaded(before).a, read_shaded(after).a);
        let own_row_matches = step(vec2f(0.0), (own_row - threshold) * (own_depth - threshold));
        let other_row = vec2f(read_shaded(before + outward).a, read_shaded(after + outward).a);
        let other_row_matches = step(vec2f(0.0), (other_row - threshold) * (own_depth - threshold));
        ends_on_own_side += searching - searching * own_row_matches;
        searching *= own_row_matches - own_row_matches * other_row_matches;
        reach += searching;
        continuing {
            break if dot(searching, step(reach, vec2f(MAX_SEARCH_PX))) == 0.0;
        }
    }
    let coverage = ends_on_own_side * (0.5 - (reach - 0.15) / (reach.x + reach.y));
    return vec4f(neighbour.rgb, 1.0) * fast_max(fast_max(coverage.x, coverage.y), 0.0);
}

// Returns the step along one axis to the neighbour whose depth jumps, or zero if neither does.
// `inner` and `outer` are the differences in depth to the neighbours inside and outside the pixel's
// quad, and `to_outer` is the step to the one outside.
fn step_to_edge(inner: f32, outer: f32, to_outer: f32) -> f32 {
    const MIN_JUMP = 2.5 / 255.0;
    return to_outer * (step(inner + inner + MIN_JUMP, outer) - step(outer + outer + MIN_JUMP, inner));
}

@fragment
fn colour(in: MlaaVaryings) -> @location(0) vec4f {
    let uv = in.clip.xy * in.pixel_size;
    let own = read_shaded(uv);

    // Two of the four neighbours are in the pixel's own 2x2 quad, so derivatives stand in for reads.
    let quad = 0.5 * in.clip.xy;
    let to_outer = (4.0 * (quad - floor(quad)) - 2.0) * in.pixel_size;
    var inner = abs(vec2f(dpdxFine(own.a), dpdyFine(own.a)));
    if COARSE_DERIVATIVES {
        let inner_x = read_shaded(vec2f(uv.x - to_outer.x, uv.y)).a;
        let inner_y = read_shaded(vec2f(uv.x, uv.y - to_outer.y)).a;
        inner = abs(vec2f(inner_x, inner_y) - own.a);
    }
    let outer_x = read_shaded(vec2f(uv.x + to_outer.x, uv.y)).a;
    let outer_y = read_shaded(vec2f(uv.x, uv.y + to_outer.y)).a;
    let outer = abs(vec2f(outer_x, outer_y) - own.a);
    var outward = vec2f(step_to_edge(inner.x, outer.x, to_outer.x), step_to_edge(inner.y, outer.y, to_outer.y));

    var blended = vec4f(0.0);
    while any(outward != vec2f(0.0)) {
        let axis = select(vec2f(0.0, 1.0), vec2f(1.0, 0.0), outward.x != 0.0);
        blended += blend_across_edge(uv, own.a, outward * axis, in.pixel_size * axis.yx);
        outward *= axis.yx;
    }
    return vec4f(own.rgb * (1.0 - blended.a) + blended.rgb, 1.0);
}
