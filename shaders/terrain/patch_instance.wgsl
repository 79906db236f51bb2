// The per-instance vertex data of every kind of patch. `PatchInstance` in Rust has the same layout.
// Its fields are packed into three attributes, so they are read through the functions below.

struct PatchInstance {
    // The origin's column and row; then the level, the border sides, the cells across and the
    // cells down, a byte each; then the patch's index in the draw list.
    @location(1) footprint: vec4u,
    // The morph factor, the skirt's depth, and the handles of two height tiles.
    @location(2) morph_skirt_tiles: vec4f,
    // The parameters of the grid's `Blend`: a factor for each edge, or where a morph starts and
    // how fast it grows.
    @location(3) blend: vec4f,
}

// Returns the sample at the patch's north-west corner.
fn patch_origin(instance: PatchInstance) -> vec2u {
    return instance.footprint.xy;
}

// Returns the level of detail. A grid's vertices are 2^level samples apart.
fn patch_level(instance: PatchInstance) -> u32 {
    return instance.footprint.z & 255u;
}

// Returns a bit for each side of a grid (north, east, south, west) that borders another patch.
fn patch_border(instance: PatchInstance) -> u32 {
    return (instance.footprint.z >> 8u) & 255u;
}

// Returns the mip level that a mesh's vertices lie on. It shares its byte with a grid's border.
fn mesh_mip_level(instance: PatchInstance) -> u32 {
    return patch_border(instance);
}

// Returns a grid's cells across and down.
fn patch_cells(instance: PatchInstance) -> vec2u {
    return (vec2u(instance.footprint.z) >> vec2u(16u, 24u)) & vec2u(255u);
}

fn patch_index(instance: PatchInstance) -> u32 {
    return instance.footprint.w;
}

// Returns how far the whole patch has morphed toward the next coarser level, from 0 to 1.
fn patch_morph(instance: PatchInstance) -> f32 {
    return instance.morph_skirt_tiles.x;
}

// Returns how far the skirt hangs, in stored metres.
fn patch_skirt_m(instance: PatchInstance) -> f32 {
    return instance.morph_skirt_tiles.y;
}

// Returns the handles of the patch's height tile and of the next coarser one, on streamed terrain.
fn patch_tile_handles(instance: PatchInstance) -> vec2f {
    return instance.morph_skirt_tiles.zw;
}

// Returns the sample under the grid vertex at a column and row of the patch.
fn grid_sample(cell: vec2u, instance: PatchInstance) -> vec2u {
    return patch_origin(instance) + cell * (1u << patch_level(instance));
}
