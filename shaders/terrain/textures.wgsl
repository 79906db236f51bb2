// Reads the terrain's heights, normals and voids, however they are stored. A shader that imports
// this is linked once for each of the flags `resident`, `paged` and `streamed`, and the file for
// that kind of storage supplies these functions:
//
// select_tiles(origin, handles)        Must come before the next two, in a patch's vertex shader.
// height_at(sample)                    Returns a sample's stored height.
// coarser_height_at(sample)            Returns the height that the next coarser level has for it.
// height_near(cells, level)            Returns the height at whole cells from the eye's sample,
//                                      clamped to the terrain.
// bilinear_height(cells, level)        Returns the height at fractional cells from the eye's sample.
// normal_texel(world)                  Returns the encoded normal, filtered for the fragment.
// normal_texel_at_level(world, level)  Returns the encoded normal at a mip level.
// is_void(world)                       Returns whether the data has no height there.

@if(resident) @publish import package::terrain::resident::{height_at, normal_texel, normal_texel_at_level};
@if(paged) @publish import package::terrain::paged::{height_at, normal_texel, normal_texel_at_level};
@if(!streamed) @publish import package::terrain::in_memory::{
    bilinear_height, coarser_height_at, height_near, is_void, select_tiles,
};
@if(streamed) @publish import package::terrain::tile_atlas::{
    bilinear_height, coarser_height_at, height_at, height_near, is_void, normal_texel,
    normal_texel_at_level, select_tiles,
};

import package::constants::{NORMAL_SCALE, NORMAL_ZERO};
import package::fast_math::{fast_max, fast_normalize};
import package::globals::globals;

// Returns the normal in a texel as it is stored, with its slope scaled by the normal map's gain.
fn decode_stored_normal(texel: vec2f) -> vec3f {
    let tilt = (NORMAL_ZERO - texel * 255.0) * (1.0 / NORMAL_SCALE);
    return vec3f(tilt.x, sqrt(fast_max(1.0 - dot(tilt, tilt), 1e-4)), tilt.y);
}

// Returns the normal to shade with, which has the exaggeration, from a stored one.
fn shading_normal(stored: vec3f) -> vec3f {
    return fast_normalize(stored * vec3f(globals.slope_gain, 1.0, globals.slope_gain));
}

// Returns the normal to shade with from a texel.
fn decode_normal(texel: vec2f) -> vec3f {
    return shading_normal(decode_stored_normal(texel));
}
