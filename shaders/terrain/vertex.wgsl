// The end of every terrain vertex shader: skirts, projection and the outputs for `fragment.wgsl`.

import package::constants::{VERTEX_LIGHTING, WIREFRAME};
import package::globals::{globals, project};
import package::terrain::textures::{decode_normal, normal_texel_at_level};

struct TerrainVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) world: vec3f,
    // With vertex lighting, xyz is the normal. The w is 1 on a skirt's bottom edge and otherwise
    // 0, so it is above zero all over a skirt.
    @location(1) normal_and_skirt: vec4f,
    // The patch's index in the draw list, its level, and the bits of its morph factor.
    @location(2) @interpolate(flat, either) index_level_morph: vec3u,
}

// Returns the bottom of the skirt that hangs from `top`. `sides` has a bit for each side (north,
// east, south, west) that it flares out from. `DrawList::expand` does the same on the CPU.
fn skirt_bottom(top: vec3f, sides: u32, skirt_m: f32) -> vec3f {
    let on_side = vec4f((vec4u(sides) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u));
    let outward = vec2f(on_side.y - on_side.w, on_side.z - on_side.x) * globals.skirt_flare_per_m;
    let bottom = top + vec3f(outward.x, -globals.skirt_drop_per_m, outward.y) * length(top);
    return vec3f(bottom.x, bottom.y - skirt_m * globals.scale_m.y, bottom.z);
}

// Returns the outputs for a vertex at `world`. `skirt` is 1 on a skirt's bottom edge, or else 0.
fn emit_vertex(world: vec3f, skirt: f32, index: u32, level: u32, morph: f32) -> TerrainVaryings {
    var out: TerrainVaryings;
    out.clip = project(world);
    if WIREFRAME {
        // The lines are pulled toward the eye, so that their own triangles do not hide them.
        out.clip.z *= 1.004;
    }
    out.world = world;
    if VERTEX_LIGHTING {
        out.normal_and_skirt = vec4f(decode_normal(normal_texel_at_level(world, f32(level))), 0.0);
    }
    out.normal_and_skirt.w = skirt;
    out.index_level_morph = vec3u(index, level, bitcast<u32>(morph));
    return out;
}
