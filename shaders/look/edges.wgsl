// Smooths the edges of ridges and objects, by Alexander Reshetov's morphological antialiasing (2009).
// Edges are found by depth, which alpha has a code of, so the ground's own detail stays sharp.

@group(1) @binding(0) var shaded: texture_2d<f32>;
@group(1) @binding(1) var unfiltered: sampler;

const FURTHEST_PX = 9.0;

struct Pixel {
    @builtin(position) clip: vec4f,
    // A pixel's width and height, as shares of the picture's.
    @location(0) @interpolate(flat, either) size: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Pixel {
    let corner = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    return Pixel(vec4f(corner, 1.0, 1.0), 1.0 / vec2f(textureDimensions(shaded)));
}

// A sampler minds the picture's edges for less than a load does.
fn seen(at: vec2f) -> vec4f {
    return textureSampleLevel(shaded, unfiltered, at, 0.0);
}

// The neighbour across an edge, times how much of it to take. The edge is followed both ways,
// until one side or the other changes.
fn across_edge(at: vec2f, own: f32, outward: vec2f, along: vec2f) -> vec4f {
    let other = seen(at + outward);
    let middle = 0.5 * (own + other.a);
    var going = vec2f(1.0);
    var reach = vec2f(0.5);
    var ours = vec2f(0.0);
    loop {
        let before = at - along * (reach.x + 0.5);
        let after = at + along * (reach.y + 0.5);
        let near = step(vec2f(0.0), (vec2f(seen(before).a, seen(after).a) - middle) * (own - middle));
        let far = step(vec2f(0.0), (vec2f(seen(before + outward).a, seen(after + outward).a) - middle) * (own - middle));
        ours += going - going * near;
        going *= near - near * far;
        reach += going;
        continuing {
            break if dot(going, step(reach, vec2f(FURTHEST_PX))) == 0.0;
        }
    }
    let covered = ours * (0.5 - (reach - 0.15) / (reach.x + reach.y));
    return vec4f(other.rgb, 1.0) * at_least(at_least(covered.x, covered.y), 0.0);
}

// Toward the neighbour on one axis whose depth jumps, if one does.
fn toward_edge(inner: f32, outer: f32, away: f32) -> f32 {
    const JUMP = 2.5 / 255.0;
    return away * (step(inner + inner + JUMP, outer) - step(outer + outer + JUMP, inner));
}

@fragment
fn colour(pixel: Pixel) -> @location(0) vec4f {
    let at = pixel.clip.xy * pixel.size;
    let own = seen(at);
    // Two neighbours are in its own two by two pixels, and need no read.
    let half = 0.5 * pixel.clip.xy;
    let away = (4.0 * (half - floor(half)) - 2.0) * pixel.size;
    let inner = abs(vec2f(dpdxFine(own.a), dpdyFine(own.a)));
    let outer = abs(vec2f(seen(vec2f(at.x + away.x, at.y)).a, seen(vec2f(at.x, at.y + away.y)).a) - own.a);
    var outward = vec2f(toward_edge(inner.x, outer.x, away.x), toward_edge(inner.y, outer.y, away.y));

    var others = vec4f(0.0);
    while any(outward != vec2f(0.0)) {
        let axis = select(vec2f(0.0, 1.0), vec2f(1.0, 0.0), outward.x != 0.0);
        others += across_edge(at, own.a, outward * axis, pixel.size * axis.yx);
        outward *= axis.yx;
    }
    return vec4f(own.rgb * (1.0 - others.a) + others.rgb, 1.0);
}
