// The textures of the deferred shading pass, and the steps that every look's fragment shaders share.

import package::constants::{
    COARSE_DERIVATIVES, MIXED_MATERIALS, NEAR_M, SHADOW_REACH, SHADOW_TILES_ACROSS, SHADOW_TILE_SIDE,
    WATER,
};
import package::fast_math::{fast_log2, fast_max, fast_min, fast_round};
import package::globals::{globals, sample_at};
import package::look::dome::{Ray, cached};
import package::terrain::bindings::{drape, linear_sampler};

@group(3) @binding(0) var gbuffer: texture_2d<u32>;
@group(3) @binding(1) var shadow_ao_map: texture_2d_array<f32>;
@group(3) @binding(2) var detail_noise: texture_2d<f32>;
// Both samplers repeat. The bilinear one reads only one mip level, which is half the work.
@group(3) @binding(3) var trilinear_sampler: sampler;
@group(3) @binding(4) var bilinear_sampler: sampler;
// This is `detail_noise` again, because WebGL2 allows a texture only one sampler.
@group(3) @binding(5) var detail_noise_bilinear: texture_2d<f32>;

fn load_gbuffer(ray: Ray) -> vec2u {
    return textureLoad(gbuffer, fast_round(ray.clip.xy - 0.5), 0).xy;
}

// Returns the distance to the surface in a G-buffer texel. For an empty texel it is very large but
// finite, because neighbouring pixels take derivatives of it.
fn surface_distance(texel: vec2u, ray: Ray) -> f32 {
    return NEAR_M * length(ray.toward.xyz) / (ray.toward.w * (bitcast<f32>(texel.x) + 1e-15));
}

// Rounds a mip level in steps too small to see. Neighbours that agree on one are sampled together.
fn quantise_level(level: f32) -> f32 {
    return floor(level * 4.0 + 0.5) * 0.25;
}

// Returns the smallest quantised mip level in this pixel's 2x2 quad. Coarse derivatives cannot tell
// that, so with those it is the pixel's own.
fn quad_min_level(ray: Ray, level: f32) -> f32 {
    if COARSE_DERIVATIVES {
        return quantise_level(level);
    }
    let quad = 0.5 * ray.clip.xy;
    let to_neighbour = 2.0 - 4.0 * (quad - floor(quad));
    let own = quantise_level(level);
    let in_row = own + fast_min(dpdxFine(own) * to_neighbour.x, 0.0);
    return in_row + fast_min(dpdyFine(in_row) * to_neighbour.y, 0.0);
}

// Returns the normal map's mip level for a pixel. The ground's slant is guessed from the ray,
// because the slope has not been read yet.
fn normal_mip_level(ray: Ray, direction: vec3f, distance_m: f32) -> f32 {
    let cells = distance_m * cached.pixel_angle * inverseSqrt(abs(direction.y) + 0.4) * cached.cells_from_world.y;
    return fast_max(quad_min_level(ray, fast_log2(cells)), 0.0);
}

// Samples one layer of the shadow and AO map, at a number of cells from the eye's sample. The eye's
// position is wrapped into the toroidal layer first, which keeps the coordinate exact.
fn sample_shadow_ao_layer(cells: vec2f, layer: f32) -> vec4f {
    const SIDE = f32(SHADOW_TILE_SIDE * SHADOW_TILES_ACROSS);
    let index = fast_round(vec2f(layer)).x;
    // This is 4 to the power of minus `index`.
    let texels_per_cell = bitcast<f32>((127 - index - index) << 23u);
    let eye = cached.eye_sample * texels_per_cell;
    let texel = (eye - floor(eye * (1.0 / SIDE)) * SIDE) + (cells * texels_per_cell + 0.5);
    return textureSampleLevel(shadow_ao_map, bilinear_sampler, texel * (1.0 / SIDE), index, 0.0);
}

// Samples the finest layer that reaches this far and has no texel much smaller than a pixel, and
// fades it into the next. `shadow_ao.wgsl` describes the channels.
fn sample_shadow_ao(world: vec3f, distance_m: f32) -> vec4f {
    var cells = world.xz * cached.cells_from_world.xy + cached.cells_from_world.zw;
    if WATER || MIXED_MATERIALS {
        cells = clamp(cells, -cached.eye_sample, vec2f(globals.last_sample) - cached.eye_sample);
    }

    let cells_away = distance_m * fast_max(cached.cells_from_world.x, cached.cells_from_world.y);
    let layer_by_reach = fast_min(0.5 * fast_log2(cells_away * (4.15 / SHADOW_REACH)), cached.widest_layer);
    let layer_by_pixel = fast_min(0.5 * fast_log2(cells_away * 1.4 * cached.pixel_angle), cached.widest_layer + 1.0);
    let layer = fast_max(fast_max(layer_by_reach, layer_by_pixel), 0.0);

    let finer = floor(layer);
    let blend = (layer - finer) * 3.0 - 2.0;
    var value = sample_shadow_ao_layer(cells, finer);
    if blend > 0.0 {
        value = mix(value, sample_shadow_ao_layer(cells, finer + 1.0), blend);
    }
    return value;
}

// Samples the draped image, as coarsely as mip level `level` of the heights.
// Its alpha is 0 where the image does not reach.
fn sample_drape(world: vec3f, level: f32) -> vec4f {
    let samples = vec2f(globals.last_sample + 1u);
    let level_offset = log2(f32(textureDimensions(drape).y) / samples.y);
    return textureSampleLevel(drape, linear_sampler, (sample_at(world) + 0.5) / samples, level + level_offset);
}

// Adds up to half an 8-bit step of noise, to hide banding.
fn dither(ray: Ray, colour: vec3f) -> vec3f {
    let ramp = dot(ray.clip.xy, vec2f(0.06711056, 0.00583715));
    let noise = 52.98292 * (ramp - floor(ramp));
    return colour + (noise - floor(noise) - 0.5) * (1.0 / 255.0);
}

// Returns the alpha by which `mlaa.wgsl` finds edges: a logarithmic depth, or 1 for the background.
fn mlaa_depth(has_surface: bool, distance_m: f32) -> f32 {
    return select(1.0, fast_min(fast_log2(distance_m / cached.mlaa_near_m) * (1.0 / 13.0), 0.96), has_surface);
}
