// Tests objects against the depth pyramid, with a thread for each, and packs the instances that
// pass by model. `render/culling/objects.rs` drives it.

import package::culling::hzb_test::may_be_visible;
import package::culling::prism::Prism;

// A `GpuObjectInstance`, which is only copied here.
struct OpaqueInstance {
    words: array<u32, 10>,
}

// An object's bounding box, and where its instance goes if it is visible.
struct Candidate {
    low: vec3f,
    // The index of its model's draw call.
    draw: u32,
    high: vec3f,
    // Where its model's instances start in `visible_instances`.
    instances_start: u32,
}

// The arguments of an indirect draw without indices.
struct ModelDraw {
    vertex_count: u32,
    instance_count: atomic<u32>,
    first_vertex: u32,
    first_instance: u32,
}

@group(0) @binding(1) var<storage, read_write> candidates: array<Candidate>;
@group(0) @binding(2) var<storage, read_write> instances: array<OpaqueInstance>;
@group(0) @binding(3) var<storage, read_write> draws: array<ModelDraw>;
@group(0) @binding(4) var<storage, read_write> visible_instances: array<OpaqueInstance>;

@compute @workgroup_size(64)
fn keep_visible(@builtin(global_invocation_id) thread: vec3u) {
    if thread.x >= arrayLength(&candidates) {
        return;
    }
    let candidate = candidates[thread.x];
    if may_be_visible(Prism(candidate.low, 0.0, candidate.high, 0.0)) {
        let index = candidate.instances_start + atomicAdd(&draws[candidate.draw].instance_count, 1u);
        visible_instances[index] = instances[thread.x];
    }
}
