// Reads the heights, normals and voids of a streamed terrain, which has a height tile in each slot
// of three atlases. `textures.wgsl` describes the functions that every kind of storage has.
//
// A vertex gets its tiles from its patch. A fragment looks its own up in the directory, so that
// shading does not depend on the patches.

import package::constants::{ATLAS_VOID_ROWS, DIRECTORY_SIDE, HEIGHT_TILE_LEVEL};
import package::globals::{cells_from_eye, globals};
import package::terrain::bindings::{heights, linear_sampler, normals, tile_directory, void_mask};

// The samples along a tile's side.
const TILE_SIDE = (1u << HEIGHT_TILE_LEVEL) + 1u;

// A height tile that is in the atlas.
struct AtlasTile {
    // The index of its slot in the atlas.
    slot: u32,
    // Its mip level: its texels are 2^level samples apart.
    level: u32,
    // The terrain's sample at its north-west corner.
    origin: vec2u,
}

// A position in the atlas.
struct AtlasPoint {
    slot: u32,
    // Texels from the slot's corner.
    offset: vec2f,
}

// The tiles of the patch that is being drawn.
var<private> patch_tile: AtlasTile;
var<private> coarser_tile: AtlasTile;

// Returns the tile that a handle stands for, given any sample in it. A handle has the slot's
// index in ten bits, and then the level.
fn decode_handle(tile_handle: u32, sample: vec2u) -> AtlasTile {
    let level = tile_handle >> 10u;
    let shift = vec2u(level + HEIGHT_TILE_LEVEL);
    return AtlasTile(tile_handle & 1023u, level, (sample >> shift) << shift);
}

// Returns the texel at a slot's corner. A layer of the heights or the normals has 2x2 slots.
fn slot_corner(slot: u32) -> vec2u {
    return (vec2u(slot, slot >> 1u) & vec2u(1u)) * TILE_SIDE;
}

fn slot_height(slot: u32, texel: vec2u) -> f32 {
    return textureLoad(heights, slot_corner(slot) + texel, slot >> 2u, 0).x;
}

fn select_tiles(origin: vec2u, handles: vec2f) {
    patch_tile = decode_handle(u32(handles.x), origin);
    coarser_tile = decode_handle(u32(handles.y), origin);
}

// Returns a sample's height in a tile. A tile on the terrain's edge ends after an even number of
// cells, and samples past that are clamped.
fn tile_height(tile: AtlasTile, sample: vec2u) -> f32 {
    let level = vec2u(tile.level);
    let last = (((globals.last_sample - tile.origin - 1u) >> level) | vec2u(1u)) + 1u;
    return slot_height(tile.slot, min((sample - tile.origin) >> level, last));
}

fn height_at(sample: vec2u) -> f32 {
    return tile_height(patch_tile, sample);
}

fn coarser_height_at(sample: vec2u) -> f32 {
    return tile_height(coarser_tile, sample);
}

// Returns the finest level whose window in the directory surely reaches this far from the eye.
fn min_level(cells: vec2f) -> f32 {
    let reach = f32((DIRECTORY_SIDE / 4u - 1u) << HEIGHT_TILE_LEVEL);
    return log2(max(max(abs(cells.x), abs(cells.y)), reach) / reach);
}

// Returns where the atlas has a position, at the wanted level or the finest loaded one above it.
fn find_in_atlas(cells: vec2f, wanted_level: f32) -> AtlasPoint {
    let level = min(u32(wanted_level), textureDimensions(tile_directory).y / DIRECTORY_SIDE - 1u);
    let eye = vec2i(globals.eye_sample);
    let sample = vec2u(clamp(eye + vec2i(floor(cells)), vec2i(0), vec2i(globals.last_sample) - 1));
    let entry = (sample >> vec2u(level + HEIGHT_TILE_LEVEL)) % DIRECTORY_SIDE;
    let tile_handle = textureLoad(tile_directory, vec2u(entry.x, entry.y + level * DIRECTORY_SIDE), 0).x;
    let tile = decode_handle(tile_handle, sample);
    let offset = (vec2f(eye - vec2i(tile.origin)) + cells) / f32(1u << tile.level);
    return AtlasPoint(tile.slot, clamp(offset, vec2f(0.0), vec2f(f32(TILE_SIDE - 1u))));
}

fn atlas_normal_texel(point: AtlasPoint) -> vec2f {
    let texel = vec2f(slot_corner(point.slot)) + point.offset + 0.5;
    return textureSampleLevel(normals, linear_sampler, texel / f32(2u * TILE_SIDE), point.slot >> 2u, 0.0).xy;
}

// The atlas has no mipmaps, so this blends the tiles of two levels.
fn normal_texel_at_level(world: vec3f, wanted_level: f32) -> vec2f {
    let cells = cells_from_eye(world);
    let level = max(wanted_level, min_level(cells));
    let finer = atlas_normal_texel(find_in_atlas(cells, level));
    let coarser = atlas_normal_texel(find_in_atlas(cells, level + 1.0));
    return mix(finer, coarser, fract(level));
}

// The level goes by a pixel's area on the ground, as it does when the engine requests tiles.
fn normal_texel(world: vec3f) -> vec2f {
    let across = dpdx(world.xz) * globals.sample_from_world.xy;
    let down = dpdy(world.xz) * globals.sample_from_world.xy;
    return normal_texel_at_level(world, 0.25 * log2(max(dot(across, across) * dot(down, down), 1.0)) - 0.4);
}

fn is_void(world: vec3f) -> bool {
    let cells = cells_from_eye(world);
    let point = find_in_atlas(cells, min_level(cells));
    let sample = vec2u(point.offset + 0.5);
    let in_mask = vec2u(point.slot / ATLAS_VOID_ROWS, point.slot % ATLAS_VOID_ROWS);
    let word = in_mask * vec2u(TILE_SIDE / 32u + 1u, TILE_SIDE) + vec2u(sample.x / 32u, sample.y);
    let bits = textureLoad(void_mask, word, 0).x;
    return ((bits >> (sample.x % 32u)) & 1u) == 1u;
}

fn bilinear_height(cells: vec2f, level: f32) -> f32 {
    let point = find_in_atlas(cells, max(level, min_level(cells)));
    let corner = vec2u(point.offset);
    let fraction = fract(point.offset);
    var north = vec2f(slot_height(point.slot, corner));
    var south = north;
    if any(fraction > vec2f(0.0)) {
        let next = corner + vec2u(fraction > vec2f(0.0));
        north.y = slot_height(point.slot, vec2u(next.x, corner.y));
        south = vec2f(slot_height(point.slot, vec2u(corner.x, next.y)), slot_height(point.slot, next));
    }
    let columns = mix(north, south, fraction.y);
    return mix(columns.x, columns.y, fraction.x);
}

// This interpolates, because the tile of `level` may not have arrived yet.
fn height_near(cells: vec2f, level: f32) -> f32 {
    let eye = vec2f(globals.eye_sample);
    return bilinear_height(clamp(cells, -eye, vec2f(globals.last_sample) - eye), level);
}
