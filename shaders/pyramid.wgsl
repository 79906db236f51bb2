// Builds one level of the depth pyramid: the furthest of each 2x2 texels of the level below.
// Sides round up, and an odd side's last texel is read twice, so no edge texel is ever lost.

// A level's start in the buffer, the distance between its rows, and its size.
struct Step {
    finer: vec4u,
    coarser: vec4u,
}

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read_write> pyramid: array<f32>;
@group(0) @binding(2) var depth: texture_depth_2d;
@group(0) @binding(3) var nearest: sampler;

// Z is reversed, so the furthest is the least.
fn store(at: vec2u, four: vec4f) {
    pyramid[step.coarser.x + at.y * step.coarser.y + at.x] = min(min(four.x, four.y), min(four.z, four.w));
}

@compute @workgroup_size(16, 8)
fn from_depth(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < step.coarser.zw) {
        store(id.xy, textureGather(depth, nearest, vec2f(2u * id.xy + 1u) / vec2f(step.finer.zw)));
    }
}

@compute @workgroup_size(16, 8)
fn from_level(@builtin(global_invocation_id) id: vec3u) {
    if all(id.xy < step.coarser.zw) {
        let last = min(2u * id.xy + 1u, step.finer.zw - 1u);
        let at = step.finer.x + vec2u(2u * id.y, last.y).xxyy * step.finer.y + vec2u(2u * id.x, last.x).xyxy;
        store(id.xy, vec4f(pyramid[at.x], pyramid[at.y], pyramid[at.z], pyramid[at.w]));
    }
}
