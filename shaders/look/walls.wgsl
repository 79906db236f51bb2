// The terrain's cut sides, from its edge down to the floor, in layers like a block diagram's.
// An instance is a side: north, east, south, west. Its vertices crowd toward the eye.

struct WallPixel {
    @builtin(position) clip: vec4f,
    // Its height above the floor and the edge's own, as shares of the terrain's top.
    @location(0) heights: vec2f,
    @location(1) @interpolate(flat, either) normal: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> WallPixel {
    let side = index / WALL_VERTICES;
    let outward = vec2f(vec2i(i32(side == 1u) - i32(side == 3u), i32(side == 2u) - i32(side == 0u)));
    let runs = abs(outward.yx);
    let first = -vec2f(globals.eye_sample);
    let last = first + vec2f(globals.last_sample);
    let edge = select(first, last, outward > vec2f(0.0)) * abs(outward);

    let away = max(length(edge - cells_at(vec3f(0.0)) * abs(outward)), 16.0);
    let ends = asinh(vec2f(dot(first, runs), dot(last, runs)) / away);
    let share = f32(index % WALL_VERTICES / 2u) / f32(WALL_VERTICES / 2u - 1u);
    let along = clamp(round(away * sinh(mix(ends.x, ends.y, share))), dot(first, runs), dot(last, runs));
    let cells = edge + runs * select(along, dot(last, runs), share == 1.0);

    let flat = cells * globals.scale_m.xz - globals.eye_offset_m.xz;
    let top = (vec2f(ground_at(cells, 0.0), look.top_m) - globals.eye_height) * globals.scale_m.y
        - globals.eye_offset_m.y;
    let y = select(look.floor_m, top.x, (index & 1u) == 1u);
    let heights = (vec2f(y, top.x) - look.floor_m) / (top.y - look.floor_m);
    return WallPixel(project(vec3f(flat.x, y, flat.y)), heights, vec3f(outward.x, 0.0, outward.y));
}

@fragment
fn colour(pixel: WallPixel) -> @location(0) vec2u {
    let under = pixel.heights.y - pixel.heights.x;
    let depth = (pixel.heights.x - 0.22 * pixel.heights.y * pixel.heights.x / (pixel.heights.y + 0.1)) * 22.0;
    let blur = min(fwidth(depth), 1.0);
    let layers = vec2f(hash3(vec3i(i32(depth) + 9)).x, hash3(vec3i(i32(depth) + 10)).x);
    let layer = mix(mix(layers.x, layers.y, smoothstep(1.0 - blur, 1.0001, fract(depth))), 0.5, blur);
    let rock = mix(vec3f(0.40, 0.35, 0.31), vec3f(0.54, 0.47, 0.39), layer) * (0.8 + 0.3 * pixel.heights.x);
    let colour = mix(vec3f(0.27, 0.22, 0.18), rock, saturate(under * 60.0));
    return leave_mark(nearness(pixel.clip), Mark(ALOFT, colour, pixel.normal));
}
