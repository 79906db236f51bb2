// GPU Terrain Rendering's selection, a thread a node. The twin of `lod/gpu_terrain.rs`.
//
// A child is never allowed less error than its parent and never has more. So a node is chosen
// exactly when it is good enough and its parent is not, and no thread has to wait for another.

struct Choice {
    // The frustum's inward normals, a plane in each lane; all zero when nothing is culled.
    planes: array<vec4f, 3>,
    forward: vec3f,
    corner_cosine: f32,
    tolerance: f32,
    tile_level: u32,
    top_level: u32,
    // Every part has 2 to this power cells a side.
    part_cells_level: u32,
    morphs: u32,
    // 0 for none, 1 for plain and 2 for optimised.
    skirts: u32,
    from_above: u32,
    capacity: u32,
    // For each level: where its slabs start, where its errors start, and its nodes across and down.
    levels: array<vec4u, 32>,
}

struct Slab {
    range: vec2f,
    rise: vec2f,
    planes: vec2f,
}

struct Box {
    low: vec3f,
    high: vec3f,
}

@group(1) @binding(0) var<uniform> choice: Choice;
@group(1) @binding(1) var<storage, read_write> items: array<Item>;
@group(1) @binding(2) var<storage, read_write> counts: Counts;
@group(1) @binding(3) var<storage, read> slabs: array<Slab>;
@group(1) @binding(4) var<storage, read> errors: array<vec2f>;

// A node is its place, then its level.
fn slab_of(node: vec3u) -> Slab {
    let level = choice.levels[node.z];
    return slabs[level.x + node.y * level.z + node.x];
}

fn errors_of(node: vec3u) -> vec2f {
    let level = choice.levels[node.z];
    return errors[level.y + node.y * level.z + node.x];
}

fn box_of(node: vec3u, heights: vec2f) -> Box {
    let far = min((node.xy + 1u) << node.zz, globals.last_sample);
    return Box(place(node.xy << node.zz, heights.x, 0.0), place(far, heights.y, 0.0));
}

fn allowed(node: vec3u) -> f32 {
    let box = box_of(node, slab_of(node).range);
    let depth = dot(min(choice.forward * box.low, choice.forward * box.high), vec3f(1.0));
    let nearest = length(max(max(box.low, -box.high), vec3f(0.0)));
    return max(depth, nearest * choice.corner_cosine) * choice.tolerance / globals.scale_m.y;
}

fn in_view(box: Box) -> bool {
    var most = vec4f(0.0);
    for (var axis = 0; axis < 3; axis++) {
        most += max(choice.planes[axis] * box.low[axis], choice.planes[axis] * box.high[axis]);
    }
    return all(most >= vec4f(0.0));
}

// How far skirts and rounding reach past a box: to every side, and further down.
fn reach(box: Box, skirt_m: f32) -> vec2f {
    let far = length(max(box.high, -box.low));
    let drop = skirt_m * globals.scale_m.y + globals.skirt_drop_per_m * far;
    return vec2f(1.5 * globals.skirt_flare_per_m * far, select(drop, 0.0, choice.skirts == 0u));
}

fn grown(box: Box, by: vec2f) -> Box {
    return Box(box.low - vec3f(by.x, by.x + by.y, by.x), box.high + by.x);
}

fn bits(sides: vec4<bool>) -> u32 {
    return dot(vec4u(sides), vec4u(1u, 2u, 4u, 8u));
}

// The patch as one instance, but for its origin, rim and cells.
struct Chosen {
    node: vec3u,
    level: u32,
    morph: f32,
    deviation_m: f32,
    skirt_m: f32,
    rim: u32,
    skirts: u32,
}

fn part_item(chosen: Chosen, part: vec3u) -> Item {
    let slab = slab_of(part);
    let origin = part.xy << part.zz;
    let far = (part.xy + 1u) << part.zz;
    let whole = vec4u(chosen.node.xy, chosen.node.xy + 1u) << chosen.node.zzzz;
    let outer = bits((vec4u(origin, far) == whole).yzwx);
    let cells = 1u << choice.part_cells_level;
    var item: Item;
    item.instance.placing = vec4u(origin, chosen.level | ((chosen.rim & outer) << 8u) | (cells * 0x01010000u), 0u);
    item.instance.rest = vec4f(chosen.morph, chosen.skirt_m, f32(chosen.node.z), chosen.deviation_m);

    let middle = box_of(part, slab.planes);
    let rise = slab.rise * globals.scale_m.y;
    let by = reach(grown(middle, vec2f(abs(rise.x) + abs(rise.y), 0.0)), chosen.skirt_m);
    let more = rise * 2.0 * by.x / (middle.high - middle.low).xz;
    let slack = vec3f(0.0, abs(more.x) + abs(more.y), 0.0);
    let box = grown(middle, by);
    item.prism = Prism(box.low - slack, rise.x + more.x, box.high + slack, rise.y + more.y);

    item.batch = (chosen.skirts & outer) | (u32(any(far > globals.last_sample)) << 4u);
    item.slot = hash(vec3u(origin, chosen.node.z));
    return item;
}

fn add_parts(chosen: Chosen) {
    let part_level = chosen.level + choice.part_cells_level;
    let across = 1u << (chosen.node.z - part_level);
    var first = 0xffffffffu;
    for (var n = 0u; n < across * across; n++) {
        let part = vec3u(chosen.node.xy * across + vec2u(n % across, n / across), part_level);
        if any(part.xy >= choice.levels[part_level].zw) {
            continue;
        }
        let box = box_of(part, slab_of(part).range);
        if !in_view(grown(box, reach(box, chosen.skirt_m))) {
            continue;
        }
        let index = atomicAdd(&counts.items, 1u);
        if index >= choice.capacity {
            return;
        }
        first = min(first, index);
        var item = part_item(chosen, part);
        item.instance.placing.w = index;
        item.patch_item = first;
        items[index] = item;
        atomicAdd(&counts.calls[item.batch].candidates, 1u);
    }
}

@compute @workgroup_size(LANES)
fn choose(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread_of(group, lane);
    var level = choice.tile_level;
    while level < choice.top_level && index >= choice.levels[level + 1u].y {
        level++;
    }
    let within = index - choice.levels[level].y;
    let node = vec3u(within % choice.levels[level].z, within / choice.levels[level].z, level);
    let parent = vec3u(node.xy / 2u, level + 1u);
    if node.y >= choice.levels[level].w || (level < choice.top_level && allowed(parent) >= errors_of(parent).x) {
        return;
    }
    let may = allowed(node);
    let error = errors_of(node);
    if may < error.x {
        return;
    }

    var chosen = Chosen(node, level - choice.tile_level, 0.0, error.x, 0.0, 0u, 0u);
    if may >= error.y {
        chosen.level++;
        chosen.deviation_m = error.y;
    } else if choice.morphs == 1u && level < choice.top_level {
        chosen.morph = (may - error.x) / (error.y - error.x);
        chosen.deviation_m = may;
    }
    chosen.skirt_m = chosen.deviation_m;
    let range = slab_of(node).range;
    let box = box_of(node, range);
    if choice.skirts > 0u {
        chosen.rim = bits(vec4(node.xy != vec2u(0u), node.xy + 1u != choice.levels[level].zw).yzwx);
        chosen.skirts = chosen.rim;
    }
    if choice.skirts == 1u {
        chosen.skirt_m += range.y - range.x;
    } else if choice.from_above == 1u {
        chosen.skirts &= bits(vec4(box.low.xz >= vec2f(0.0), box.high.xz <= vec2f(0.0)).yzwx);
    }
    if in_view(grown(box, reach(box, chosen.skirt_m))) {
        atomicAdd(&counts.patches_selected, 1u);
        add_parts(chosen);
    } else {
        atomicAdd(&counts.outside, 1u);
    }
}

// Gives each call its stretch of the instance buffer, in each phase.
@compute @workgroup_size(1)
fn lay_out() {
    var start = 0u;
    for (var call = 0u; call < 2u * BATCHES; call++) {
        counts.calls[call].start = start;
        counts.calls[call].first_instance = start;
        start += atomicLoad(&counts.calls[call % BATCHES].candidates);
    }
    counts.items_wanted = atomicMin(&counts.items, choice.capacity);
}
