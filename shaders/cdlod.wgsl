// The vertex shaders of CDLOD, which slide the odd vertices of a grid onto the even ones.
// `lod/cdlod.rs` does the same on the CPU. `grid_vertex.xy` is a column and row in the patch.

import package::globals::{globals, world_position};
import package::terrain::morph::from_lod_eye;
import package::terrain::patch_instance::{
    PatchInstance, grid_sample, patch_index, patch_level, patch_origin, patch_tile_handles,
};
import package::terrain::textures::{coarser_height_at, height_at, select_tiles};
import package::terrain::vertex::{TerrainVaryings, emit_vertex};

// Returns how many samples a vertex lies past the even vertex that it slides to.
fn odd_part(sample: vec2u, instance: PatchInstance) -> vec2u {
    return sample & vec2u(1u << patch_level(instance));
}

// A vertex that has arrived at the even one is computed exactly as that one is, so that the two
// cannot round apart.
fn place_vertex(sample: vec2u, instance: PatchInstance, height: f32, even_height: f32) -> TerrainVaryings {
    let start_m = instance.blend.x;
    let morph_per_m = instance.blend.y;
    let morph = saturate((length(from_lod_eye(sample, height)) - start_m) * morph_per_m);
    let arrived = morph == 1.0;

    let odd = odd_part(sample, instance);
    let slide = vec3f(-f32(odd.x), even_height - height, -f32(odd.y)) * globals.scale_m;
    let start = world_position(select(sample, sample - odd, arrived), select(height, even_height, arrived), 0.0);
    let world = start + slide * select(morph, 0.0, arrived);
    return emit_vertex(world, 0.0, patch_index(instance), patch_level(instance), morph);
}

// Takes the heights of the vertex and of its even neighbour from a vertex stream.
@vertex
fn multi_stream(
    @location(0) grid_vertex: vec4u,
    instance: PatchInstance,
    @location(4) stream: vec4f,
) -> TerrainVaryings {
    return place_vertex(grid_sample(grid_vertex.xy, instance), instance, stream.x, stream.y);
}

// Reads the heights from the terrain's textures.
@vertex
fn vertex_texture(@location(0) grid_vertex: vec4u, instance: PatchInstance) -> TerrainVaryings {
    select_tiles(patch_origin(instance), patch_tile_handles(instance));
    let sample = grid_sample(grid_vertex.xy, instance);
    return place_vertex(sample, instance, height_at(sample), coarser_height_at(sample - odd_part(sample, instance)));
}
