// Tests a prism against the depth pyramid.

struct Frame {
    clip_from_world: mat4x4f,
    size: vec2f,
    number: u32,
    batches: u32,
    // Each level's start in `pyramid`, the distance between its rows, and its size.
    levels: array<vec4u, MOST_LEVELS>,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(5) var<storage, read> pyramid: array<f32>;

// The most texels that one test reads.
const MOST_TEXELS = 48u;

fn may_show(prism: Prism) -> bool {
    var low = vec2f(1e30);
    var high = vec2f(-1e30);
    var nearest = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let clip = frame.clip_from_world * vec4f(prism_corner(prism, corner), 1.0);
        if clip.w <= clip.z {
            return true;
        }
        let pixel = (vec2f(clip.x, -clip.y) / clip.w * 0.5 + 0.5) * frame.size;
        low = min(low, pixel);
        high = max(high, pixel);
        nearest = max(nearest, clip.z / clip.w);
    }
    // The pixels whose centres it may cover. The prism has a margin for the rasteriser's rounding.
    low = max(ceil(low - 0.5), vec2f(0.0));
    high = min(floor(high - 0.5), frame.size - 1.0);
    if any(low > high) {
        return false;
    }
    var first = vec2u(low) >> vec2u(1u);
    var last = vec2u(high) >> vec2u(1u);
    var level = 0u;
    while (last.x - first.x + 1u) * (last.y - first.y + 1u) > MOST_TEXELS {
        first >>= vec2u(1u);
        last >>= vec2u(1u);
        level++;
    }
    let stored = frame.levels[level];
    for (var y = first.y; y <= last.y; y++) {
        for (var x = first.x; x <= last.x; x++) {
            if pyramid[stored.x + y * stored.y + x] <= nearest * 1.0001 {
                return true;
            }
        }
    }
    return false;
}
