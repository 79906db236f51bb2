// The vertex shaders of patches that are irregular meshes. `lod/mesh.rs` and `lod/wedgies.rs` do
// the same on the CPU.

import package::constants::{MORPH_BY_VERTEX, MORPH_BY_WEDGIE, WEDGIE_WIDER};
import package::error_metric::allowed_error_in_box;
import package::globals::{globals, world_position};
import package::terrain::morph::{from_lod_eye, lod_view};
import package::terrain::patch_instance::{
    PatchInstance, mesh_mip_level, patch_index, patch_level, patch_morph, patch_origin,
    patch_skirt_m, patch_tile_handles,
};
import package::terrain::textures::{height_at, select_tiles};
import package::terrain::vertex::{TerrainVaryings, emit_vertex, skirt_bottom};

// `MeshVertex` in Rust has the same layout.
struct MeshVertex {
    // Cells of the mesh's mip level to the east and south of its origin.
    @location(0) cell: vec2u,
    // The offset from its height to where it is when fully morphed.
    @location(5) offset_to_coarser: f32,
    // The top 16 bits of three floats: its wedgie's error, the wedgie's vertical reach, and the
    // error that is left after the split. Then a byte of skirt sides and a byte of morph factor.
    @location(6) bit_fields: vec4u,
}

// Returns the morph factor of a vertex, from how the error allowed at its wedgie compares with the
// errors before and after its split. `half_size` is half of its diamond's side, in cells.
fn wedgie_morph(sample: vec2u, height: f32, half_size: u32, bit_fields: vec3u) -> f32 {
    let wedgie = bitcast<vec3f>(bit_fields << vec3u(16u));
    let error = wedgie.x;
    let finer_error = wedgie.z;

    let halves = select(2u, 3u, (sample.x & sample.y & half_size) != 0u);
    let cells = f32(halves * half_size) * WEDGIE_WIDER - 1.0;
    let reach = vec3f(cells, wedgie.y, cells) * globals.scale_m;
    let centre = from_lod_eye(sample, height);

    let allowed = allowed_error_in_box(lod_view.metric, centre - reach, centre + reach);
    return saturate((allowed - finer_error) / max(error - finer_error, 1e-20));
}

fn mesh_sample(vertex: MeshVertex, instance: PatchInstance) -> vec2u {
    return patch_origin(instance) + (vertex.cell << vec2u(mesh_mip_level(instance)));
}

fn place_vertex(vertex: MeshVertex, instance: PatchInstance, height: f32) -> TerrainVaryings {
    let sample = mesh_sample(vertex, instance);
    var morph = patch_morph(instance);
    var level = patch_level(instance);
    if MORPH_BY_VERTEX || MORPH_BY_WEDGIE {
        // The lowest set bit of a vertex's column and row gives its level. A triangle starts with
        // its newest vertex, so flat interpolation gives the triangle that level.
        let bits = sample.x | sample.y | 0x8000u;
        let half_size = bits & (~bits + 1u);
        level = (bitcast<u32>(f32(half_size)) >> 23u) - 127u;
        morph = f32(vertex.bit_fields.w >> 8u) / 255.0;
        if MORPH_BY_WEDGIE {
            morph = wedgie_morph(sample, height, half_size, vertex.bit_fields.xyz);
        }
    }

    var world = world_position(sample, height, morph * vertex.offset_to_coarser);
    let skirt_sides = vertex.bit_fields.w & 255u;
    if skirt_sides != 0u {
        world = skirt_bottom(world, skirt_sides, patch_skirt_m(instance));
    }
    return emit_vertex(world, f32(skirt_sides != 0u), patch_index(instance), level, morph);
}

// Takes the height from a vertex stream.
@vertex
fn multi_stream(vertex: MeshVertex, instance: PatchInstance, @location(4) height: f32) -> TerrainVaryings {
    return place_vertex(vertex, instance, height);
}

// Reads the height from the terrain's textures.
@vertex
fn vertex_texture(vertex: MeshVertex, instance: PatchInstance) -> TerrainVaryings {
    select_tiles(patch_origin(instance), patch_tile_handles(instance));
    return place_vertex(vertex, instance, height_at(mesh_sample(vertex, instance)));
}
