// The buffers that selection and culling on the GPU share. `render/culling/items.rs` has the same
// layouts.

import package::constants::{HISTORY_BITS, WORKGROUPS_ACROSS, WORKGROUP_SIZE};
import package::culling::prism::Prism;

// A `PatchInstance` as it lies in a buffer. `terrain/patch_instance.wgsl` describes the fields.
struct StoredInstance {
    footprint: vec4u,
    blend: vec4f,
    morph_skirt_tiles: vec4f,
}

// The unit of culling: a patch, or a part of one, with its bounds.
struct CullItem {
    instance: StoredInstance,
    prism: Prism,
    // The index of its draw call within a phase.
    batch: u32,
    // The index of the first item of its patch.
    first_of_patch: u32,
    // Its slot in the visibility history, which stays the same from frame to frame.
    history_slot: u32,
    // The phase that drew it, counted from 1, or 0 if none has.
    drawn_in_phase: u32,
}

// The five arguments of an indexed indirect draw, and two numbers for filling it.
struct IndirectDraw {
    index_count: u32,
    instance_count: atomic<u32>,
    first_index: u32,
    base_vertex: u32,
    first_instance: u32,
    // Where its instances start in the instance buffer.
    instances_start: u32,
    // How many items may be added to it.
    candidates: atomic<u32>,
}

// The frame's counters, followed by its draws.
struct CullCounts {
    items: atomic<u32>,
    // This is more than `items` if there was no room for them all.
    items_wanted: u32,
    patches_selected: atomic<u32>,
    patches_drawn: atomic<u32>,
    patches_outside_frustum: atomic<u32>,
    // The draws of the first phase, and then those of the second.
    draws: array<IndirectDraw>,
}

// Hashes a key to a slot of the visibility history.
fn hash_to_history_slot(key: vec3u) -> u32 {
    let mixed = dot(key, vec3u(0x9e3779b1u, 0x85ebca77u, 0xc2b2ae3du));
    return ((mixed ^ (mixed >> 15u)) * 0x2c1b3c6du) >> (32u - HISTORY_BITS);
}

// Returns a thread's index in a dispatch whose workgroups are laid out in rows.
fn thread_index(group: vec3u, lane: u32) -> u32 {
    return (group.y * WORKGROUPS_ACROSS + group.x) * WORKGROUP_SIZE + lane;
}
