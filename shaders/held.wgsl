// What `maps_whole.wgsl` and `maps_paged.wgsl` share: the terrain is held whole.

@group(1) @binding(3) var voids: texture_2d<u32>;

// Every patch and every lattice reads the same samples.
fn enter(origin: vec2u, names: vec2f) {}

fn coarser_at(sample: vec2u) -> f32 {
    return height_at(sample);
}

// The height at a whole number of cells from the eye's sample, or the nearest on the terrain.
fn sample_near(cells: vec2f, level: f32) -> f32 {
    return height_at(vec2u(max(vec2i(cells) + vec2i(globals.eye_sample), vec2i(0))));
}

// The bilinear height at any number of cells from it.
fn ground_at(cells: vec2f, level: f32) -> f32 {
    let corner = floor(cells);
    let north = vec2f(sample_near(corner, level), sample_near(corner + vec2f(1.0, 0.0), level));
    let south = vec2f(sample_near(corner + vec2f(0.0, 1.0), level), sample_near(corner + 1.0, level));
    let column = mix(north, south, fract(cells.y));
    return mix(column.x, column.y, fract(cells.x));
}

fn is_void(world: vec3f) -> bool {
    let at = min(vec2u(sample_at(world) + 0.5), globals.last_sample);
    let word = at.y * (globals.last_sample.x / 32u + 1u) + at.x / 32u;
    let bits = textureLoad(voids, vec2u(word % VOID_WORDS, word / VOID_WORDS), 0).x;
    return ((bits >> (at.x % 32u)) & 1u) == 1u;
}
