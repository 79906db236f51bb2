// What geometry leaves at a pixel for a look to shade: its depth, and what is there.

const GROUND = 0u;
// Ground with a colour of its own.
const PAINTED = 1u;
// Something with its own colour and normal, in the ground's shadows or clear of them.
const STANDING = 2u;
const ALOFT = 3u;

struct Mark {
    kind: u32,
    colour: vec3f,
    normal: vec3f,
}

fn fold_normal(flat: vec2f) -> vec2f {
    return (1.0 - abs(flat.yx)) * select(vec2f(-1.0), vec2f(1.0), flat >= vec2f(0.0));
}

// The depth gives up its last byte. The normal is a point of an octahedron, unfolded.
fn leave_mark(z: f32, mark: Mark) -> vec2u {
    let flat = mark.normal.xz / dot(abs(mark.normal), vec3f(1.0));
    let turned = select(flat, fold_normal(flat), mark.normal.y < 0.0) * 127.0 + 127.5;
    let bytes = vec4u(vec4f(turned, saturate(mark.colour.rg) * 255.0)) << vec4u(0u, 8u, 16u, 24u);
    let last = (u32(saturate(mark.colour.b) * 63.0 + 0.5) << 2u) | mark.kind;
    return vec2u((bitcast<u32>(z) & ~255u) | last, bytes.x | bytes.y | bytes.z | bytes.w);
}

fn read_mark(words: vec2u) -> Mark {
    let bytes = vec4f((vec4u(words.y) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u));
    let turned = bytes.xy / 127.0 - 1.0;
    let upward = 1.0 - abs(turned.x) - abs(turned.y);
    let flat = select(turned, fold_normal(turned), upward < 0.0);
    let colour = vec3f(bytes.zw / 255.0, f32((words.x >> 2u) & 63u) / 63.0);
    return Mark(words.x & 3u, colour, normalize(vec3f(flat.x, upward, flat.y)));
}
