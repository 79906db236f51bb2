// The vertex shaders of grid patches that morph vertically. `lod/grid.rs` does the same on the
// CPU, and explains it.
//
// `grid_vertex` is a `GridVertex`: its column and row in the patch (xy), a bit for each side that
// it lies on (z), and 1 if it is on a skirt's bottom edge (w).

import package::constants::{BLEND_EDGES, MORPH};
import package::globals::world_position;
import package::terrain::patch_instance::{
    PatchInstance, grid_sample, patch_border, patch_cells, patch_index, patch_level, patch_morph,
    patch_origin, patch_skirt_m, patch_tile_handles,
};
import package::terrain::textures::{coarser_height_at, height_at, select_tiles};
import package::terrain::vertex::{TerrainVaryings, emit_vertex, skirt_bottom};

// Returns the offset from a vertex's height to the surface of the next coarser level.
fn offset_to_coarser(sample: vec2u, height: f32, level: u32) -> f32 {
    let odd = sample & vec2u(1u << level);
    return 0.5 * ((coarser_height_at(sample - odd) - height) + (coarser_height_at(sample + odd) - height));
}

// Returns the largest morph factor of the edges within `reach` cells of a vertex. An edge that is
// further away counts with the patch's own factor.
fn edge_morph(instance: PatchInstance, cell: vec2u, reach: i32) -> f32 {
    let cells = vec2i(patch_cells(instance));
    let distances = vec4i(i32(cell.y), cells - vec2i(cell), i32(cell.x));
    let factors = select(vec4f(patch_morph(instance)), instance.blend, distances <= vec4i(reach));
    return max(max(factors.x, factors.y), max(factors.z, factors.w));
}

// `stream` has the vertex's height (x) and its offset to the coarser level (y). Then come the
// offsets of the two even vertices on either side of it to the level after that (zw).
fn place_vertex(grid_vertex: vec4u, instance: PatchInstance, stream: vec4f) -> TerrainVaryings {
    let cell = grid_vertex.xy;
    let sides = grid_vertex.z;
    let skirt = grid_vertex.w;

    var morph = patch_morph(instance);
    var offset = 0.0;
    if BLEND_EDGES {
        morph = min(edge_morph(instance, cell, i32(sides == 0u)), 1.0);
        let odd = cell & vec2u(1u);
        let before = max(edge_morph(instance, cell - odd, 0) - 1.0, 0.0);
        let after = max(edge_morph(instance, cell + odd, 0) - 1.0, 0.0);
        offset = morph * (stream.y + 0.5 * (before * stream.z + after * stream.w));
    } else if MORPH {
        offset = morph * stream.y;
    }

    var world = world_position(grid_sample(cell, instance), stream.x, offset);
    if skirt == 1u {
        world = skirt_bottom(world, sides & patch_border(instance), patch_skirt_m(instance));
    }
    return emit_vertex(world, f32(skirt), patch_index(instance), patch_level(instance), morph);
}

// Takes the heights from a vertex stream.
@vertex
fn multi_stream(
    @location(0) grid_vertex: vec4u,
    instance: PatchInstance,
    @location(4) stream: vec4f,
) -> TerrainVaryings {
    return place_vertex(grid_vertex, instance, stream);
}

// Reads the heights from the terrain's textures.
@vertex
fn vertex_texture(@location(0) grid_vertex: vec4u, instance: PatchInstance) -> TerrainVaryings {
    select_tiles(patch_origin(instance), patch_tile_handles(instance));
    let sample = grid_sample(grid_vertex.xy, instance);
    let level = patch_level(instance);

    var stream = vec4f(height_at(sample), 0.0, 0.0, 0.0);
    if BLEND_EDGES || (MORPH && patch_morph(instance) > 0.0) {
        stream.y = offset_to_coarser(sample, stream.x, level);
    }
    if BLEND_EDGES {
        let odd = sample & vec2u(1u << level);
        stream.z = offset_to_coarser(sample - odd, height_at(sample - odd), level + 1u);
        stream.w = offset_to_coarser(sample + odd, height_at(sample + odd), level + 1u);
    }
    return place_vertex(grid_vertex, instance, stream);
}
