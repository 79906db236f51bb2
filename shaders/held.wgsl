// What `maps_whole.wgsl` and `maps_paged.wgsl` share: the terrain is held whole.

@group(1) @binding(3) var voids: texture_2d<u32>;

// Every patch and every lattice reads the same samples.
fn enter(origin: vec2u, names: vec2f) {}

fn coarser_at(sample: vec2u) -> f32 {
    return height_at(sample);
}

fn is_void(world: vec3f) -> bool {
    let at = min(vec2u(sample_at(world) + 0.5), globals.last_sample);
    let word = at.y * (globals.last_sample.x / 32u + 1u) + at.x / 32u;
    let bits = textureLoad(voids, vec2u(word % VOID_WORDS, word / VOID_WORDS), 0).x;
    return ((bits >> (at.x % 32u)) & 1u) == 1u;
}
