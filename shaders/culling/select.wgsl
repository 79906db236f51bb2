// Selects the patches of GPU Terrain Rendering, with a thread for each quadtree node.
// `lod/gpu_terrain.rs` does the same on the CPU.
//
// A child is never allowed less error than its parent and never has more. So a node is selected
// exactly when it is good enough and its parent is not, and no thread has to wait for another.
//
// A node is a `vec3u` of its column, its row and its level. It is 2^level cells wide.

import package::constants::{SELECT_BATCHES, WORKGROUP_SIZE};
import package::culling::items::{CullCounts, CullItem, hash_to_history_slot, thread_index};
import package::culling::prism::Prism;
import package::error_metric::{ErrorMetric, allowed_error_in_box};
import package::globals::{globals, world_position};

// The values of `SelectUniforms.skirts`. The third, 2, stands for optimised skirts.
const SKIRTS_NONE = 0u;
const SKIRTS_PLAIN = 1u;

// `SelectUniforms` in Rust has the same layout.
struct SelectUniforms {
    // The x, y and z of the frustum's inward normals, with a plane in each lane. They are all zero
    // when frustum culling is off.
    planes: array<vec4f, 3>,
    metric: ErrorMetric,
    // The level of the smallest nodes that can be patches, and the level of the root.
    tile_level: u32,
    top_level: u32,
    // Patches are cut into parts that have 2 to this power cells a side.
    part_cells_level: u32,
    // This is 1 if patches morph.
    morphs: u32,
    skirts: u32,
    // This is 1 if the terrain is seen only from above, so that skirts that face away are left out.
    from_above: u32,
    // How many items the buffer has room for.
    capacity: u32,
    // For each level: where its slabs start (x), where its errors start (y), and its nodes across
    // and down (zw).
    levels: array<vec4u, 32>,
}

// The bounds of a node's stored heights. `Slab` in Rust has the same layout.
struct Slab {
    // The lowest and the highest sample.
    range: vec2f,
    // How much both planes rise from the node's middle to its east side, and to its south side.
    rise: vec2f,
    // The heights of the lower and the upper plane at the middle.
    planes: vec2f,
}

struct Aabb {
    low: vec3f,
    high: vec3f,
}

// A node that has been selected, with what all of its parts share.
struct SelectedPatch {
    node: vec3u,
    // Its vertices are 2^level samples apart.
    level: u32,
    morph: f32,
    // How far its surface may be from the data, in stored metres.
    deviation_m: f32,
    skirt_m: f32,
    // The sides that border another patch, and those of them that have a skirt, as `side_bits`.
    border: u32,
    skirts: u32,
}

@group(1) @binding(0) var<uniform> selection: SelectUniforms;
@group(1) @binding(1) var<storage, read_write> items: array<CullItem>;
@group(1) @binding(2) var<storage, read_write> counts: CullCounts;
@group(1) @binding(3) var<storage, read> slabs: array<Slab>;
@group(1) @binding(4) var<storage, read> errors: array<vec2f>;

fn node_slab(node: vec3u) -> Slab {
    let level = selection.levels[node.z];
    return slabs[level.x + node.y * level.z + node.x];
}

// Returns a node's geometric error at its own resolution (x) and at half of it (y).
fn node_errors(node: vec3u) -> vec2f {
    let level = selection.levels[node.z];
    return errors[level.y + node.y * level.z + node.x];
}

// Returns the box over a node between two stored heights.
fn node_box(node: vec3u, heights: vec2f) -> Aabb {
    let far = min((node.xy + 1u) << node.zz, globals.last_sample);
    return Aabb(world_position(node.xy << node.zz, heights.x, 0.0), world_position(far, heights.y, 0.0));
}

// Returns the geometric error that is allowed in a node, in stored metres.
fn allowed_error(node: vec3u) -> f32 {
    let box = node_box(node, node_slab(node).range);
    return allowed_error_in_box(selection.metric, box.low, box.high);
}

fn is_in_frustum(box: Aabb) -> bool {
    var furthest_inside = vec4f(0.0);
    for (var axis = 0; axis < 3; axis++) {
        furthest_inside += max(selection.planes[axis] * box.low[axis], selection.planes[axis] * box.high[axis]);
    }
    return all(furthest_inside >= vec4f(0.0));
}

// Returns how far skirts and rounding reach past a box: to every side (x), and further down (y).
fn skirt_margin(box: Aabb, skirt_m: f32) -> vec2f {
    let far = length(max(box.high, -box.low));
    let drop = skirt_m * globals.scale_m.y + globals.skirt_drop_per_m * far;
    return vec2f(1.5 * globals.skirt_flare_per_m * far, select(drop, 0.0, selection.skirts == SKIRTS_NONE));
}

// Returns a box that is larger by `margin.x` on every side, and by `margin.y` more below.
fn expand(box: Aabb, margin: vec2f) -> Aabb {
    return Aabb(box.low - vec3f(margin.x, margin.x + margin.y, margin.x), box.high + margin.x);
}

// Packs flags for north, east, south and west into bits 0 to 3.
fn side_bits(sides: vec4<bool>) -> u32 {
    return dot(vec4u(sides), vec4u(1u, 2u, 4u, 8u));
}

// Returns the item for one part of a patch, without its own index and that of its patch.
fn part_item(selected: SelectedPatch, part: vec3u) -> CullItem {
    let origin = part.xy << part.zz;
    let far = (part.xy + 1u) << part.zz;
    let patch_corners = vec4u(selected.node.xy, selected.node.xy + 1u) << selected.node.zzzz;
    let outer_sides = side_bits((vec4u(origin, far) == patch_corners).yzwx);
    let cells = 1u << selection.part_cells_level;

    // In place of tile handles it has the node's level and deviation, for the CPU to read back.
    var item: CullItem;
    let bytes = selected.level | ((selected.border & outer_sides) << 8u) | (cells * 0x01010000u);
    item.instance.footprint = vec4u(origin, bytes, 0u);
    item.instance.morph_skirt_tiles = vec4f(selected.morph, selected.skirt_m, f32(selected.node.z), selected.deviation_m);

    // The prism is the slab with a margin, over which its planes go on rising.
    let slab = node_slab(part);
    let middle = node_box(part, slab.planes);
    let rise = slab.rise * globals.scale_m.y;
    let margin = skirt_margin(expand(middle, vec2f(abs(rise.x) + abs(rise.y), 0.0)), selected.skirt_m);
    let extra_rise = rise * 2.0 * margin.x / (middle.high - middle.low).xz;
    let slack = vec3f(0.0, abs(extra_rise.x) + abs(extra_rise.y), 0.0);
    let box = expand(middle, margin);
    item.prism = Prism(box.low - slack, rise.x + extra_rise.x, box.high + slack, rise.y + extra_rise.y);

    // A batch has four bits of skirts, and a fifth for parts that reach past the terrain's edge.
    item.batch = (selected.skirts & outer_sides) | (u32(any(far > globals.last_sample)) << 4u);
    item.history_slot = hash_to_history_slot(vec3u(origin, selected.node.z));
    return item;
}

// Appends an item for each part of a patch that is on the terrain and in the frustum.
fn append_parts(selected: SelectedPatch) {
    let part_level = selected.level + selection.part_cells_level;
    let across = 1u << (selected.node.z - part_level);
    var first = 0xffffffffu;
    for (var n = 0u; n < across * across; n++) {
        let part = vec3u(selected.node.xy * across + vec2u(n % across, n / across), part_level);
        if any(part.xy >= selection.levels[part_level].zw) {
            continue;
        }
        let box = node_box(part, node_slab(part).range);
        if !is_in_frustum(expand(box, skirt_margin(box, selected.skirt_m))) {
            continue;
        }
        let index = atomicAdd(&counts.items, 1u);
        if index >= selection.capacity {
            return;
        }
        first = min(first, index);
        var item = part_item(selected, part);
        item.instance.footprint.w = index;
        item.first_of_patch = first;
        items[index] = item;
        atomicAdd(&counts.draws[item.batch].candidates, 1u);
    }
}

// Decides whether this thread's node is a patch, and appends its parts if it is.
@compute @workgroup_size(WORKGROUP_SIZE)
fn choose(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    // Threads are numbered like the errors, level by level.
    let index = thread_index(group, lane);
    var level = selection.tile_level;
    while level < selection.top_level && index >= selection.levels[level + 1u].y {
        level++;
    }
    let index_in_level = index - selection.levels[level].y;
    let nodes = selection.levels[level].zw;
    let node = vec3u(index_in_level % nodes.x, index_in_level / nodes.x, level);

    let parent = vec3u(node.xy / 2u, level + 1u);
    if node.y >= nodes.y || (level < selection.top_level && allowed_error(parent) >= node_errors(parent).x) {
        return;
    }
    let allowed = allowed_error(node);
    let error = node_errors(node);
    if allowed < error.x {
        return;
    }

    // It is drawn at half its resolution if that is good enough, or else morphs toward that.
    var selected = SelectedPatch(node, level - selection.tile_level, 0.0, error.x, 0.0, 0u, 0u);
    if allowed >= error.y {
        selected.level++;
        selected.deviation_m = error.y;
    } else if selection.morphs == 1u && level < selection.top_level {
        selected.morph = (allowed - error.x) / (error.y - error.x);
        selected.deviation_m = allowed;
    }

    selected.skirt_m = selected.deviation_m;
    let range = node_slab(node).range;
    let box = node_box(node, range);
    if selection.skirts != SKIRTS_NONE {
        selected.border = side_bits(vec4(node.xy != vec2u(0u), node.xy + 1u != nodes).yzwx);
        selected.skirts = selected.border;
    }
    if selection.skirts == SKIRTS_PLAIN {
        selected.skirt_m += range.y - range.x;
    } else if selection.from_above == 1u {
        selected.skirts &= side_bits(vec4(box.low.xz >= vec2f(0.0), box.high.xz <= vec2f(0.0)).yzwx);
    }

    if is_in_frustum(expand(box, skirt_margin(box, selected.skirt_m))) {
        atomicAdd(&counts.patches_selected, 1u);
        append_parts(selected);
    } else {
        atomicAdd(&counts.patches_outside_frustum, 1u);
    }
}

// Gives each draw of each phase its range of the instance buffer, once all items are known.
@compute @workgroup_size(1)
fn lay_out() {
    var start = 0u;
    for (var draw = 0u; draw < 2u * SELECT_BATCHES; draw++) {
        counts.draws[draw].instances_start = start;
        counts.draws[draw].first_instance = start;
        start += atomicLoad(&counts.draws[draw % SELECT_BATCHES].candidates);
    }
    counts.items_wanted = atomicMin(&counts.items, selection.capacity);
}
