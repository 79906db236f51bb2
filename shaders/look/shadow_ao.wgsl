// Renders tiles of the shadow and ambient occlusion (AO) map. It reads only the heights, so the
// result does not depend on which patches are drawn.
//
// Red is how far the horizon toward the light is above the light, as a slope, with one half for
// zero. That is horizon mapping (Nelson Max, 1988) for one direction: it compares no depths, so it
// has no shadow acne. Green is the fraction of the sky that is open, times `LAND_OPEN_SKY`, or 1 on the
// sea. Blue and alpha are how concave the ground is, at a small and a large scale.

import package::constants::{SHADOW_TILES_ACROSS, SHADOW_TILE_SIDE};
import package::fast_math::fast_max;
import package::globals::{globals, world_position};
import package::look::noise::cloud_density;
import package::look::uniforms::{LAND_OPEN_SKY, look};
import package::terrain::textures::height_near;

// Red can hold slopes up to this far above and below the light's.
const SHADOW_RANGE = 0.2;

@group(3) @binding(0) var detail_noise: texture_2d<f32>;
@group(3) @binding(1) var bilinear_sampler: sampler;

struct TileVaryings {
    @builtin(position) clip: vec4f,
    // The tile's column and row, and the mip level of the heights that its texels lie on.
    @location(0) @interpolate(flat, either) tile: vec3u,
}

// Each instance is a quad over one tile's slot in the toroidal layer.
@vertex
fn vertex(@builtin(vertex_index) corner: u32, @location(0) tile: vec3u) -> TileVaryings {
    let uv = vec2f(tile.xy % SHADOW_TILES_ACROSS + vec2u(corner & 1u, corner >> 1u)) / f32(SHADOW_TILES_ACROSS);
    return TileVaryings(vec4f(uv.x * 2.0 - 1.0, 1.0 - uv.y * 2.0, 0.0, 1.0), tile);
}

// Returns the red channel, by marching toward the light from `start`, in cells from the eye's sample.
// Near the start it steps from one row or column to the next and interpolates along that. Further
// out the steps grow, and it takes the nearest sample.
fn terrain_shadow(start: vec2f, height: f32, level: f32) -> f32 {
    let light_run = max(length(look.to_light.xz), 1e-3);
    let light_slope = look.to_light.y / light_run;
    let toward = look.to_light.xz / globals.scale_m.xz + vec2f(0.0, 1e-9);
    let stride = toward / max(abs(toward.x), abs(toward.y));
    let spacing = exp2(level);
    // This is the slope of a rise of one stored metre over one stride.
    let slope_per_m = globals.scale_m.y / (spacing * length(stride * globals.scale_m.xz));
    let biased_height = height + 0.08 / slope_per_m;
    let headroom = (look.stored_top_m - biased_height) * slope_per_m;
    let first = -vec2f(globals.eye_sample);
    let last = first + vec2f(globals.last_sample);

    var steepest = light_slope - SHADOW_RANGE;
    var strides = 1.0;
    for (var iteration = 0; iteration < 128; iteration++) {
        let exact = stride * strides;
        let before = floor(exact + 1e-3);
        let cells = start + select(floor(exact + 0.5), before, strides < 12.0) * spacing;
        // Stop when nothing further can be steeper, in full shadow, or off the terrain.
        if (headroom / strides < steepest) | (steepest > light_slope + SHADOW_RANGE) | any((cells < first) | (cells > last)) {
            break;
        }
        var occluder = height_near(cells, level);
        if strides < 12.0 {
            let fraction = exact - before;
            let next = cells + select(vec2f(0.0), vec2f(spacing), fraction > vec2f(1e-3));
            occluder = mix(occluder, height_near(next, level), fraction.x + fraction.y);
        }
        steepest = fast_max((occluder - biased_height) * slope_per_m / strides, steepest);
        strides = ceil(strides * 1.07);
    }
    return 0.5 + 0.5 * (steepest - light_slope) / SHADOW_RANGE;
}

// Returns the clouds' shadow, as the red of a horizon that would dim the light as much.
fn cloud_shadow(world: vec3f) -> f32 {
    let on_clouds = world + look.to_light * ((look.cloud_m - world.y) / max(look.to_light.y, 0.2));
    let uv = on_clouds.xz * look.bands[4].w + look.bands[4].xz;
    let noise = textureSampleLevel(detail_noise, bilinear_sampler, uv, 0.0) * 2.0 - 1.0;
    return min(0.43 + 0.42 * cloud_density(noise, look.cloud_cover), 0.525);
}

@fragment
fn colour(in: TileVaryings) -> @location(0) vec4f {
    let level = f32(in.tile.z);
    let texel = vec2u(in.clip.xy) % SHADOW_TILE_SIDE;
    let sample = min((in.tile.xy * SHADOW_TILE_SIDE + texel) << vec2u(in.tile.z), globals.last_sample);
    let start = vec2f(vec2i(sample - globals.eye_sample));
    let height = height_near(start, level);

    // Ambient occlusion and concavity come from the slopes to four distances in eight directions.
    let spacing = exp2(level);
    let reaches = max(round(vec4f(1.0, 3.0, 8.0, 22.0) * look.data_cells / spacing), vec4f(1.0, 1.0, 2.0, 3.0)) * spacing;
    var open_sky = 0.0;
    var slope_sums = vec4f(0.0);
    var direction = vec2f(1.0, 0.0);
    for (var index = 0; index < 8; index++) {
        let around = vec4f(
            height_near(start + direction * reaches.x, level),
            height_near(start + direction * reaches.y, level),
            height_near(start + direction * reaches.z, level),
            height_near(start + direction * reaches.w, level),
        );
        let slopes = (around - height) / (reaches * length(direction * globals.scale_m.xz));
        let steepest = fast_max(fast_max(fast_max(slopes.x, slopes.y), fast_max(slopes.z, slopes.w)), 0.0) * globals.scale_m.y;
        open_sky += 1.0 - steepest * inverseSqrt(1.0 + steepest * steepest);
        slope_sums += slopes;
        // Turn by 45 degrees.
        direction = sign(vec2f(direction.x - direction.y, direction.x + direction.y));
    }
    let concavity = 0.5 + (slope_sums.xz + slope_sums.yw) / 16.0 * vec2f(2.2, 1.8);

    // Shadows fall on the water where it covers the ground.
    let receiver_m = max(height, look.stored_water_m);
    let clouds = select(0.0, cloud_shadow(world_position(sample, receiver_m, 0.0)), look.cloud_cover > 0.0);
    let is_sea = height >= look.stored_sea_m.x && height <= look.stored_sea_m.y && look.sea_depth_per_m == 0.0;
    let green = select(open_sky * (LAND_OPEN_SKY / 8.0), 1.0, is_sea);
    return vec4f(max(terrain_shadow(start, receiver_m, level), clouds), green, concavity);
}
