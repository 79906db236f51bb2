// Makes tiles of the relief map from the heights alone, so that no patch has a say in it.
//
// Red is how far the horizon toward the light is above the light, in slope. That is horizon
// mapping (Nelson Max, 1988) for one direction: it compares no depths, so it has no acne. Green is
// the share of the sky that is open. Blue and alpha are how hollow the ground is, closely and
// broadly.

// The slopes above and below the light that red can hold.
const SHADOW_RANGE = 0.2;

@group(3) @binding(0) var grain_map: texture_2d<f32>;
@group(3) @binding(1) var repeating: sampler;

struct Texel {
    @builtin(position) clip: vec4f,
    // The tile's column and row, and the level of its lattice.
    @location(0) @interpolate(flat, either) tile: vec3u,
}

@vertex
fn vertex(@builtin(vertex_index) corner: u32, @location(0) tile: vec3u) -> Texel {
    let at = vec2f(tile.xy % RELIEF_TILES + vec2u(corner & 1u, corner >> 1u)) / f32(RELIEF_TILES);
    return Texel(vec4f(at.x * 2.0 - 1.0, 1.0 - at.y * 2.0, 0.0, 1.0), tile);
}

// Near the start it walks from one row or column to the next, and interpolates along it.
fn horizon(start: vec2f, height: f32, level: f32) -> f32 {
    let flat_m = max(length(look.to_light.xz), 1e-3);
    let light = look.to_light.y / flat_m;
    let toward = look.to_light.xz / globals.scale_m.xz + vec2f(0.0, 1e-9);
    let stride = toward / max(abs(toward.x), abs(toward.y));
    let spacing = exp2(level);
    let per_stride = globals.scale_m.y / (spacing * length(stride * globals.scale_m.xz));
    let eye_m = height + 0.08 / per_stride;
    let headroom = (look.top_m - eye_m) * per_stride;
    let first = -vec2f(globals.eye_sample);
    let last = first + vec2f(globals.last_sample);
    var steepest = light - SHADOW_RANGE;
    var strides = 1.0;
    for (var turn = 0; turn < 128; turn++) {
        let exact = stride * strides;
        let before = floor(exact + 1e-3);
        let near = start + select(floor(exact + 0.5), before, strides < 12.0) * spacing;
        if (headroom / strides < steepest) | (steepest > light + SHADOW_RANGE) | any((near < first) | (near > last)) {
            break;
        }
        var there = sample_near(near, level);
        if strides < 12.0 {
            let past = exact - before;
            let after = near + select(vec2f(0.0), vec2f(spacing), past > vec2f(1e-3));
            there = mix(there, sample_near(after, level), past.x + past.y);
        }
        steepest = at_least((there - eye_m) * per_stride / strides, steepest);
        strides = ceil(strides * 1.07);
    }
    return 0.5 + 0.5 * (steepest - light) / SHADOW_RANGE;
}

// As the horizon that would dim the light as much.
fn cloud_shadow(world: vec3f) -> f32 {
    let above = world + look.to_light * ((look.cloud_m - world.y) / max(look.to_light.y, 0.2));
    let at = above.xz * look.bands[4].w + look.bands[4].xz;
    return min(0.43 + 0.42 * cloudiness(textureSampleLevel(grain_map, repeating, at, 0.0) * 2.0 - 1.0, look.cloud_cover), 0.525);
}

@fragment
fn colour(texel: Texel) -> @location(0) vec4f {
    let level = f32(texel.tile.z);
    let within = vec2u(texel.clip.xy) % RELIEF_TILE;
    let sample = min((texel.tile.xy * RELIEF_TILE + within) << vec2u(texel.tile.z), globals.last_sample);
    let start = vec2f(vec2i(sample - globals.eye_sample));
    let height = sample_near(start, level);

    let spacing = exp2(level);
    let reaches = max(round(vec4f(1.0, 3.0, 8.0, 22.0) * look.data_cells / spacing), vec4f(1.0, 1.0, 2.0, 3.0)) * spacing;
    var open = 0.0;
    var hollow = vec4f(0.0);
    var way = vec2f(1.0, 0.0);
    for (var turn = 0; turn < 8; turn++) {
        let there = vec4f(
            sample_near(start + way * reaches.x, level),
            sample_near(start + way * reaches.y, level),
            sample_near(start + way * reaches.z, level),
            sample_near(start + way * reaches.w, level),
        );
        let slopes = (there - height) / (reaches * length(way * globals.scale_m.xz));
        let steepest = at_least(at_least(at_least(slopes.x, slopes.y), at_least(slopes.z, slopes.w)), 0.0) * globals.scale_m.y;
        open += 1.0 - steepest * inverseSqrt(1.0 + steepest * steepest);
        hollow += slopes;
        way = sign(vec2f(way.x - way.y, way.x + way.y));
    }
    let hollows = 0.5 + (hollow.xz + hollow.yw) / 16.0 * vec2f(2.2, 1.8);
    let level_m = max(height, look.stored_water_m);
    let clouds = select(0.0, cloud_shadow(place(sample, level_m, 0.0)), look.cloud_cover > 0.0);
    return vec4f(max(horizon(start, level_m, level), clouds), open / 8.0, hollows);
}
