// Tests objects against the depth pyramid, a thread each, and packs those that pass by model.

// As `render/objects.rs` lays it out.
struct Placing {
    words: array<u32, 10>,
}

struct Candidate {
    low: vec3f,
    call: u32,
    high: vec3f,
    // Where its model's instances start.
    start: u32,
}

struct Call {
    vertex_count: u32,
    instance_count: atomic<u32>,
    first_vertex: u32,
    first_instance: u32,
}

@group(0) @binding(1) var<storage, read_write> candidates: array<Candidate>;
@group(0) @binding(2) var<storage, read_write> placings: array<Placing>;
@group(0) @binding(3) var<storage, read_write> calls: array<Call>;
@group(0) @binding(4) var<storage, read_write> kept: array<Placing>;

@compute @workgroup_size(64)
fn keep_visible(@builtin(global_invocation_id) thread: vec3u) {
    if thread.x >= arrayLength(&candidates) {
        return;
    }
    let candidate = candidates[thread.x];
    if may_show(Prism(candidate.low, 0.0, candidate.high, 0.0)) {
        kept[candidate.start + atomicAdd(&calls[candidate.call].instance_count, 1u)] = placings[thread.x];
    }
}
