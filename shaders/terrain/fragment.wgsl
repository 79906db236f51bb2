// The fragment shaders of every kind of patch. They write the plain look's colour, the G-buffer
// for another look to shade, or the hits that an audit reads back.

import package::constants::{
    DRAPED, HIT_BACK_FACE, HIT_SKIRT, RAGGED, TINT_LEVEL, TINT_MORPH, TINT_SKIRTS, VERTEX_LIGHTING,
    VOIDS, WIREFRAME,
};
import package::fast_math::fast_saturate;
import package::gbuffer::{MATERIAL_GROUND, MATERIAL_PAINTED, MATERIAL_UNSHADOWED, Surface, pack_gbuffer};
import package::globals::{globals, reversed_depth, sample_at};
import package::palette::{
    ACCENT, HIGHLAND, LOWLAND, ROCK, SUMMIT, UPLAND, apply_haze, hatched_void, shade_ground,
};
import package::terrain::bindings::{drape, linear_sampler};
import package::terrain::textures::{decode_normal, is_void, normal_texel};
import package::terrain::vertex::TerrainVaryings;

// Returns whether a fragment lies beyond the terrain's east or south edge.
fn is_past_edge(world: vec3f) -> bool {
    return RAGGED && any(world.xz > globals.edge_m);
}

fn is_skirt(in: TerrainVaryings) -> bool {
    return in.normal_and_skirt.w > 0.0;
}

// Returns the ground's unlit colour: the draped image's, or else one by height and steepness.
fn ground_colour(world: vec3f, normal: vec3f) -> vec3f {
    let height = world.y * globals.ramp_from_world.x + globals.ramp_from_world.y;
    let blends = height * vec3f(4.2, 2.9, 3.6) - vec3f(0.1, 0.75, 2.45);
    var ground = LOWLAND
        + (UPLAND - LOWLAND) * fast_saturate(blends.x)
        + (HIGHLAND - UPLAND) * fast_saturate(blends.y)
        + (SUMMIT - HIGHLAND) * fast_saturate(blends.z);
    ground = mix(ground, ROCK, fast_saturate(3.1 - 3.6 * normal.y));
    if DRAPED {
        let uv = (sample_at(world) + 0.5) / vec2f(globals.last_sample + 1u);
        let image = textureSample(drape, linear_sampler, uv);
        ground = mix(ground, image.rgb, image.a);
    }
    return ground;
}

// Returns a colour of the hue circle, which repeats with a period of 1.
fn rainbow(hue: f32) -> vec3f {
    return 0.58 + 0.3 * cos(6.2832 * (hue - vec3f(0.0, 0.33, 0.67)));
}

// Returns the debug tint if one is on, or else `ground`. Wireframe lines are darker.
fn apply_tint(ground: vec3f, in: TerrainVaryings) -> vec3f {
    var colour = ground;
    if TINT_LEVEL {
        colour = rainbow(f32(in.index_level_morph.y) * 0.15);
    }
    if TINT_MORPH {
        colour = mix(vec3f(0.20, 0.42, 0.85), vec3f(0.95, 0.78, 0.25), bitcast<f32>(in.index_level_morph.z));
    }
    return colour * select(1.0, 0.3, WIREFRAME);
}

// Shades the plain look. This usual case takes only the position from the vertex stage.
@fragment
fn colour(@builtin(position) @invariant clip: vec4f, @location(0) world: vec3f) -> @location(0) vec4f {
    let normal = decode_normal(normal_texel(world));
    let ground = ground_colour(world, normal);
    if is_past_edge(world) {
        discard;
    }
    if VOIDS && is_void(world) {
        return vec4f(apply_haze(world, hatched_void(clip.xy)), 1.0);
    }
    return shade_ground(world, normal, ground);
}

// Shades the plain look with a tint, as a wireframe or with vertex lighting.
@fragment
fn colour_debug(in: TerrainVaryings) -> @location(0) vec4f {
    var normal = in.normal_and_skirt.xyz;
    if !VERTEX_LIGHTING {
        normal = decode_normal(normal_texel(in.world));
    }
    normal = normalize(normal);
    let ground = ground_colour(in.world, normal);
    if is_past_edge(in.world) {
        discard;
    }
    if TINT_SKIRTS && is_skirt(in) {
        return vec4f(ACCENT, 1.0);
    }
    if VOIDS && is_void(in.world) {
        return vec4f(apply_haze(in.world, apply_tint(hatched_void(in.clip.xy), in)), 1.0);
    }
    return shade_ground(in.world, normal, apply_tint(ground, in));
}

// Writes the G-buffer. Plain ground needs only its depth, since `MATERIAL_GROUND` is zero.
@fragment
fn gbuffer(@builtin(position) @invariant clip: vec4f, @location(0) world: vec3f) -> @location(0) vec2u {
    if is_past_edge(world) {
        discard;
    }
    return vec2u(bitcast<u32>(reversed_depth(clip)) & ~255u, 0u);
}

// Writes the G-buffer with a tint, as a wireframe or with vertex lighting.
@fragment
fn gbuffer_debug(in: TerrainVaryings) -> @location(0) vec2u {
    if is_past_edge(in.world) {
        discard;
    }
    let normal = select(vec3f(0.0, 1.0, 0.0), in.normal_and_skirt.xyz, VERTEX_LIGHTING);
    let material = select(MATERIAL_GROUND, MATERIAL_PAINTED, WIREFRAME || TINT_LEVEL || TINT_MORPH);
    var surface = Surface(material, apply_tint(ROCK, in), normal);
    if TINT_SKIRTS && is_skirt(in) {
        surface = Surface(MATERIAL_UNSHADOWED, ACCENT, vec3f(0.0, 1.0, 0.0));
    }
    return pack_gbuffer(reversed_depth(in.clip), surface);
}

// Writes a `Hit`: the reversed depth, and the patch that the pixel belongs to, counted from 1.
@fragment
fn capture(in: TerrainVaryings, @builtin(front_facing) front: bool) -> @location(0) vec2u {
    if is_past_edge(in.world) {
        discard;
    }
    let flags = select(0u, HIT_SKIRT, is_skirt(in)) | select(HIT_BACK_FACE, 0u, front);
    return vec2u(bitcast<u32>(reversed_depth(in.clip)), (in.index_level_morph.x + 1u) | flags);
}
