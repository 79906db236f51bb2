// Smooths the edges of ridges and objects, by Alexander Reshetov's morphological antialiasing (2009).
// Edges are found by depth, which alpha has a code of, so the ground's own detail stays sharp.

@group(1) @binding(0) var shaded: texture_2d<f32>;

const FURTHEST_PX = 9;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0, 1.0, 1.0);
}

// Past the picture's edge it is some pixel, or none. That only misjudges a blend.
fn pixel(at: vec2i) -> vec4f {
    return textureLoad(shaded, at, 0);
}

// The neighbour across an edge, times how much of it to take. The edge is followed both ways,
// until one side or the other changes.
fn across_edge(at: vec2i, own: f32, outward: vec2i) -> vec4f {
    let other = pixel(at + outward);
    let middle = 0.5 * (own + other.a);
    var going = vec2(true);
    var reach = vec2f(0.5);
    var ours = vec2(false);
    for (var step = 1; step <= FURTHEST_PX && any(going); step++) {
        let along = outward.yx * step;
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
    let own = pixel(at);
    // Two neighbours are in its own two by two pixels, and need no read.
    let away = (at & vec2i(1)) * 2 - 1;
    let inner = abs(vec2f(dpdxFine(own.a), dpdyFine(own.a)));
    let beside = clamp(at + away, vec2i(0), vec2i(textureDimensions(shaded)) - 1);
    let outer = abs(vec2f(pixel(vec2i(beside.x, at.y)).a, pixel(vec2i(at.x, beside.y)).a) - own.a);
    let is_edge = max(inner, outer) > 2.0 * min(inner, outer) + 2.5 / 255.0;
    var outward = select(vec2i(0), select(-away, away, outer > inner), is_edge);

    var others = vec4f(0.0);
    while any(outward != vec2i(0)) {
        let next = select(vec2i(0, outward.y), vec2i(outward.x, 0), outward.x != 0);
        others += across_edge(at, own.a, next);
        outward -= next;
    }
    return vec4f(own.rgb * (1.0 - others.a) + others.rgb, 1.0);
}
