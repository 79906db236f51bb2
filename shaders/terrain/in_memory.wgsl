// The functions that `resident.wgsl` and `paged.wgsl` share, because both have every sample on the
// GPU. All patches and all levels then read the same heights. `textures.wgsl` describes each.

import package::constants::VOID_MASK_WIDTH;
import package::globals::{globals, sample_at};
import package::terrain::bindings::void_mask;
@if(resident) import package::terrain::resident::height_at;
@if(paged) import package::terrain::paged::height_at;

fn select_tiles(origin: vec2u, handles: vec2f) {}

fn coarser_height_at(sample: vec2u) -> f32 {
    return height_at(sample);
}

fn height_near(cells: vec2f, level: f32) -> f32 {
    return height_at(vec2u(max(vec2i(cells) + vec2i(globals.eye_sample), vec2i(0))));
}

fn bilinear_height(cells: vec2f, level: f32) -> f32 {
    let corner = floor(cells);
    let north = vec2f(height_near(corner, level), height_near(corner + vec2f(1.0, 0.0), level));
    let south = vec2f(height_near(corner + vec2f(0.0, 1.0), level), height_near(corner + 1.0, level));
    let columns = mix(north, south, fract(cells.y));
    return mix(columns.x, columns.y, fract(cells.x));
}

// Each row of samples starts a new 32-bit word, and the words wrap into the texture's rows.
fn is_void(world: vec3f) -> bool {
    let sample = min(vec2u(sample_at(world) + 0.5), globals.last_sample);
    let word = sample.y * (globals.last_sample.x / 32u + 1u) + sample.x / 32u;
    let bits = textureLoad(void_mask, vec2u(word % VOID_MASK_WIDTH, word / VOID_MASK_WIDTH), 0).x;
    return ((bits >> (sample.x % 32u)) & 1u) == 1u;
}
