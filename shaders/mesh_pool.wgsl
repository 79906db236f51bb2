// The vertex shader of meshes that share one vertex buffer, so that many are drawn in one call.
// `render/mesh_pool` fills its buffers. It places a vertex exactly as `mesh.wgsl` does.

import package::globals::world_position;
import package::terrain::textures::{height_at, select_tiles};
import package::terrain::vertex::{TerrainVaryings, emit_vertex, skirt_bottom};

// A `PooledPatch` in two texels for each slot, with 256 slots in a row. The first has the morph
// factor, the skirt's depth, the index in the draw list and the level. The second has the origin
// and the handles of two height tiles, which only streamed terrain reads.
@group(2) @binding(0) var pooled_patches: texture_2d<u32>;

// `PooledVertex` in Rust has the same layout. `packed` has the vertex's sample (xy), the bits of its
// offset to the coarser surface (z), and its patch's slot above a byte of skirt sides (w).
@vertex
fn vertex_texture(@location(0) packed: vec4u) -> TerrainVaryings {
    let texel = vec2u((packed.w >> 7u) & 510u, packed.w >> 16u);
    let own = textureLoad(pooled_patches, texel, 0);
    @if(streamed) {
        let tiles = textureLoad(pooled_patches, texel + vec2u(1u, 0u), 0);
        select_tiles(tiles.xy, bitcast<vec2f>(tiles.zw));
    }

    let morph = bitcast<f32>(own.x);
    var world = world_position(packed.xy, height_at(packed.xy), morph * bitcast<f32>(packed.z));
    let skirt_sides = packed.w & 255u;
    if skirt_sides != 0u {
        world = skirt_bottom(world, skirt_sides, bitcast<f32>(own.y));
    }
    return emit_vertex(world, f32(skirt_sides != 0u), own.z, own.w, morph);
}
