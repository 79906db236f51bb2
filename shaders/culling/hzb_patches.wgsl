// The two phases of hierarchical z-buffer culling of terrain, with a thread for each item.
// `render/culling/hzb.rs` explains them.

import package::constants::{HISTORY_BITS, WORKGROUP_SIZE};
import package::culling::hzb_test::{hzb, may_be_visible};
import package::culling::items::{CullCounts, CullItem, StoredInstance, thread_index};
import package::culling::prism::Prism;

@group(0) @binding(1) var<storage, read_write> items: array<CullItem>;
@group(0) @binding(2) var<storage, read_write> counts: CullCounts;
@group(0) @binding(3) var<storage, read_write> instances: array<StoredInstance>;
// For each history slot, the last frame in which its item was visible. After those, the last frame
// in which each patch was drawn, at the index of the patch's first item.
@group(0) @binding(4) var<storage, read_write> history: array<atomic<u32>>;

// A prism is tested in this many pieces along each side.
const PIECES = 3u;

// Adds an item to its draw call in phase 0 or 1, and counts its patch if it is the first to be drawn.
fn append_to_draw(index: u32, phase: u32) {
    let draw = phase * hzb.batches + items[index].batch;
    let instance = counts.draws[draw].instances_start + atomicAdd(&counts.draws[draw].instance_count, 1u);
    instances[instance] = items[index].instance;
    items[index].drawn_in_phase = phase + 1u;

    let patch_slot = (1u << HISTORY_BITS) + items[index].first_of_patch;
    if atomicExchange(&history[patch_slot], hzb.frame_number) != hzb.frame_number {
        atomicAdd(&counts.patches_drawn, 1u);
    }
}

// One rectangle and one depth fit a sloping prism badly, so one that passes is tested again in pieces.
fn any_piece_may_be_visible(prism: Prism) -> bool {
    if !may_be_visible(prism) {
        return false;
    }
    let size = (prism.high - prism.low).xz / f32(PIECES);
    let rise = vec2f(prism.rise_east, prism.rise_south) / f32(PIECES);
    for (var piece = 0u; piece < PIECES * PIECES; piece++) {
        let cell = vec2f(vec2u(piece % PIECES, piece / PIECES));
        let lift = dot(rise, 2.0 * cell + 1.0 - f32(PIECES));
        let corner = prism.low.xz + size * cell;
        let low = vec3f(corner.x, prism.low.y + lift, corner.y);
        let high = vec3f(corner.x + size.x, prism.high.y + lift, corner.y + size.y);
        if may_be_visible(Prism(low, rise.x, high, rise.y)) {
            return true;
        }
    }
    return false;
}

// Draws every item, for a list that the GPU selected when occlusion culling is off.
@compute @workgroup_size(WORKGROUP_SIZE)
fn draw_all(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_index(group, lane);
    if index < atomicLoad(&counts.items) {
        append_to_draw(index, 0u);
    }
}

// The first phase draws the items that were visible in the last frame.
@compute @workgroup_size(WORKGROUP_SIZE)
fn draw_remembered(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_index(group, lane);
    if index < atomicLoad(&counts.items) && atomicLoad(&history[items[index].history_slot]) == hzb.frame_number - 1u {
        append_to_draw(index, 0u);
    }
}

// The second phase tests every item, and draws the visible ones that the first phase left out.
@compute @workgroup_size(WORKGROUP_SIZE)
fn draw_revealed(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_index(group, lane);
    if index < atomicLoad(&counts.items) && any_piece_may_be_visible(items[index].prism) {
        atomicStore(&history[items[index].history_slot], hzb.frame_number);
        if items[index].drawn_in_phase == 0u {
            append_to_draw(index, 1u);
        }
    }
}
