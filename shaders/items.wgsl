// What GPU culling works on: a patch, or a part of one, with its bounds.

// As `render/grids.rs` lays it out.
struct Instance {
    placing: vec4u,
    edges: vec4f,
    rest: vec4f,
}

struct Item {
    instance: Instance,
    prism: Prism,
    // Its draw call; the first item of its patch; and its place in `history`.
    batch: u32,
    patch_item: u32,
    slot: u32,
    // The phase that drew it, from 1, or 0.
    drawn: u32,
}

// The arguments of an indexed indirect draw, then where its instances start and how many items
// may join it.
struct Call {
    index_count: u32,
    instance_count: atomic<u32>,
    first_index: u32,
    base_vertex: u32,
    first_instance: u32,
    start: u32,
    candidates: atomic<u32>,
}

struct Counts {
    items: atomic<u32>,
    // More than `items` if there was no room for them all.
    items_wanted: u32,
    patches_selected: atomic<u32>,
    patches_drawn: atomic<u32>,
    outside: atomic<u32>,
    // Each phase's calls in turn.
    calls: array<Call>,
}

fn hash(key: vec3u) -> u32 {
    let mixed = dot(key, vec3u(0x9e3779b1u, 0x85ebca77u, 0xc2b2ae3du));
    return ((mixed ^ (mixed >> 15u)) * 0x2c1b3c6du) >> (32u - HISTORY_BITS);
}

fn thread_of(group: vec3u, lane: u32) -> u32 {
    return (group.y * GROUPS_ACROSS + group.x) * LANES + lane;
}
