// The two phases of hierarchical z-buffer culling, a thread an item. `render/culling/hzb.rs` explains them.

@group(0) @binding(1) var<storage, read_write> items: array<Item>;
@group(0) @binding(2) var<storage, read_write> counts: Counts;
@group(0) @binding(3) var<storage, read_write> instances: array<Instance>;
// The last frame in which each slot's item was visible; then the same for each patch, by its
// first item.
@group(0) @binding(4) var<storage, read_write> history: array<atomic<u32>>;

// Along each side of a prism.
const PIECES = 3u;

fn draw(index: u32, phase: u32) {
    let call = phase * frame.batches + items[index].batch;
    let at = counts.calls[call].start + atomicAdd(&counts.calls[call].instance_count, 1u);
    instances[at] = items[index].instance;
    items[index].drawn = phase + 1u;
    let of_patch = (1u << HISTORY_BITS) + items[index].patch_item;
    if atomicExchange(&history[of_patch], frame.number) != frame.number {
        atomicAdd(&counts.patches_drawn, 1u);
    }
}

// One rectangle and one depth fit a slanting prism badly, so what passes is tested again in pieces.
fn any_piece_may_show(prism: Prism) -> bool {
    if !may_show(prism) {
        return false;
    }
    let step = (prism.high - prism.low).xz / f32(PIECES);
    let rise = vec2f(prism.rise_east, prism.rise_south) / f32(PIECES);
    for (var piece = 0u; piece < PIECES * PIECES; piece++) {
        let at = vec2f(vec2u(piece % PIECES, piece / PIECES));
        let lift = dot(rise, 2.0 * at + 1.0 - f32(PIECES));
        let near = prism.low.xz + step * at;
        let low = vec3f(near.x, prism.low.y + lift, near.y);
        let high = vec3f(near.x + step.x, prism.high.y + lift, near.y + step.y);
        if may_show(Prism(low, rise.x, high, rise.y)) {
            return true;
        }
    }
    return false;
}

// Without occlusion culling, a list that the GPU selected is drawn whole.
@compute @workgroup_size(LANES)
fn draw_all(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_of(group, lane);
    if index < atomicLoad(&counts.items) {
        draw(index, 0u);
    }
}

@compute @workgroup_size(LANES)
fn draw_remembered(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_of(group, lane);
    if index < atomicLoad(&counts.items) && atomicLoad(&history[items[index].slot]) == frame.number - 1u {
        draw(index, 0u);
    }
}

@compute @workgroup_size(LANES)
fn draw_revealed(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_of(group, lane);
    if index < atomicLoad(&counts.items) && any_piece_may_show(items[index].prism) {
        atomicStore(&history[items[index].slot], frame.number);
        if items[index].drawn == 0u {
            draw(index, 1u);
        }
    }
}
