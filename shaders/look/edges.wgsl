// Smooths the edges of ridges and objects, by Alexander Reshetov's morphological antialiasing (2009).
// Edges are found by depth, which alpha has a code of, so the ground's own detail stays sharp.

@group(1) @binding(0) var shaded: texture_2d<f32>;

const FURTHEST_PX = 9;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 1.0, 1.0);
}

fn pixel(at: vec2i) -> vec4f {
    return textureLoad(shaded, clamp(at, vec2i(0), vec2i(textureDimensions(shaded)) - 1), 0);
}

// The neighbour before or after a pixel that is across an edge, and how much of it to take.
fn across_edge(at: vec2i, own: f32, axis: vec2i) -> vec4f {
    let before = pixel(at - axis);
    let after = pixel(at + axis);
    let jumps = abs(vec2f(before.a, after.a) - own);
    let other = select(after, before, jumps.x > jumps.y);
    let outward = select(axis, -axis, jumps.x > jumps.y);

    // It follows the edge both ways, until one side or the other changes.
    let middle = 0.5 * (own + other.a);
    let is_edge = max(jumps.x, jumps.y) > 2.0 * min(jumps.x, jumps.y) + 2.5 / 255.0;
    var going = vec2(is_edge);
    var reach = vec2f(0.5);
    var ours = vec2(false);
    for (var step = 1; step <= FURTHEST_PX && any(going); step++) {
        let along = axis.yx * step;
        let near = (vec2f(pixel(at - along).a, pixel(at + along).a) - middle) * (own - middle);
        let far = (vec2f(pixel(at - along + outward).a, pixel(at + along + outward).a) - middle) * (own - middle);
        ours |= going & (near < vec2f(0.0));
        going &= (near >= vec2f(0.0)) & (far < vec2f(0.0));
        reach += select(vec2f(0.0), vec2f(1.0), going);
    }
    let covered = select(vec2f(0.0), max(0.5 - (reach - 0.15) / (reach.x + reach.y), vec2f(0.0)), ours);
    return vec4f(other.rgb, 1.0) * max(covered.x, covered.y);
}

@fragment
fn colour(@builtin(position) clip: vec4f) -> @location(0) vec4f {
    let at = vec2i(clip.xy);
    let own = textureLoad(shaded, at, 0);
    let others = across_edge(at, own.a, vec2i(0, 1)) + across_edge(at, own.a, vec2i(1, 0));
    return vec4f(own.rgb * (1.0 - others.a) + others.rgb, 1.0);
}
