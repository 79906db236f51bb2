// Builds one level of the depth pyramid: the furthest depth of each 2x2 texels of the level below.
// Sizes round up, and the last texel of an odd side is read twice, so no edge texel is ever lost.

// Each level has its start in the buffer (x), its row stride (y) and its size (zw).
struct LevelPair {
    finer: vec4u,
    coarser: vec4u,
}

@group(0) @binding(0) var<uniform> levels: LevelPair;
@group(0) @binding(1) var<storage, read_write> pyramid: array<f32>;
@group(0) @binding(2) var depth_buffer: texture_depth_2d;
@group(0) @binding(3) var nearest_sampler: sampler;

// Z is reversed, so the furthest depth is the smallest.
fn store_furthest(texel: vec2u, depths: vec4f) {
    let index = levels.coarser.x + texel.y * levels.coarser.y + texel.x;
    pyramid[index] = min(min(depths.x, depths.y), min(depths.z, depths.w));
}

// Builds the first level, from the depth buffer.
@compute @workgroup_size(16, 8)
fn from_depth(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < levels.coarser.zw) {
        let uv = vec2f(2u * id.xy + 1u) / vec2f(levels.finer.zw);
        store_furthest(id.xy, textureGather(depth_buffer, nearest_sampler, uv));
    }
}

// Builds any later level, from the one before it.
@compute @workgroup_size(16, 8)
fn from_level(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < levels.coarser.zw) {
        let last = min(2u * id.xy + 1u, levels.finer.zw - 1u);
        let rows = vec2u(2u * id.y, last.y);
        let columns = vec2u(2u * id.x, last.x);
        let index = levels.finer.x + rows.xxyy * levels.finer.y + columns.xyxy;
        store_furthest(id.xy, vec4f(pyramid[index.x], pyramid[index.y], pyramid[index.z], pyramid[index.w]));
    }
}
