// Bind group 1: the terrain's textures. `render/terrain_textures.rs` creates it.
// `textures.wgsl` has the functions that read them.

// Stored heights. A paged terrain has a page in each layer, and a streamed one 2x2 tiles.
@if(!resident) @group(1) @binding(0) var heights: texture_2d_array<f32>;
@if(resident) @group(1) @binding(0) var heights: texture_2d<f32>;

// The x and z of the normals, laid out like the heights.
@if(!resident) @group(1) @binding(1) var normals: texture_2d_array<f32>;
@if(resident) @group(1) @binding(1) var normals: texture_2d<f32>;

@group(1) @binding(2) var linear_sampler: sampler;

// A bit for each sample, which is set where the data has no height.
@group(1) @binding(3) var void_mask: texture_2d<u32>;

// The image that is draped over the whole terrain.
@group(1) @binding(4) var drape: texture_2d<f32>;

// For each level, a toroidal window of the height tiles around the eye. A texel holds the handle of
// the finest tile that is loaded there.
@if(streamed) @group(1) @binding(5) var tile_directory: texture_2d<u32>;
