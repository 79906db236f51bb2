// The vertex shader of a geometry clipmap's rings. `lod/clipmap/mod.rs` does the same on the CPU.

import package::globals::{globals, world_position};
import package::terrain::morph::{from_lod_eye, lod_view};
import package::terrain::patch_instance::{
    PatchInstance, grid_sample, patch_cells, patch_index, patch_level, patch_morph,
};
import package::terrain::vertex::{TerrainVaryings, emit_vertex};

// A toroidal layer for each level. A texel has a height, and the next coarser level's height there.
@group(2) @binding(1) var ring_heights: texture_2d_array<f32>;

// `grid_vertex.xy` is a column and row in the patch. A vertex with a w of 1, which would be on a
// skirt's bottom edge, moves along the ring's edge to an even vertex instead.
@vertex
fn vertex_texture(@location(0) grid_vertex: vec4u, instance: PatchInstance) -> TerrainVaryings {
    let level = patch_level(instance);
    let cell = min(grid_vertex.xy, patch_cells(instance));
    let own_sample = grid_sample(cell, instance);
    let odd = own_sample & vec2u(grid_vertex.w << level);
    let sample = select(own_sample - odd, own_sample + odd, cell == patch_cells(instance));

    let cells_away = abs(from_lod_eye(sample, 0.0).xz / globals.scale_m.xz) / f32(1u << level);
    let start_cells = instance.blend.x;
    let morph_per_cell = instance.blend.y;
    let transition = saturate((max(cells_away.x, cells_away.y) - start_cells) * morph_per_cell);
    let morph = max(transition, patch_morph(instance));

    // On the ring's edge a vertex is computed exactly as the next ring's is, so that the two cannot
    // round apart.
    let texel = textureLoad(ring_heights, (sample >> vec2u(level)) % lod_view.ring_side, level, 0).xy;
    let height = select(texel.x, texel.y, morph == 1.0);
    let world = world_position(sample, height, morph * (texel.y - height));
    return emit_vertex(world, 0.0, patch_index(instance), level, morph);
}
