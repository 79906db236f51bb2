// Tests a prism against the hierarchical z-buffer, which is the depth pyramid.

import package::constants::MAX_PYRAMID_LEVELS;
import package::culling::prism::{Prism, prism_corner};

struct HzbUniforms {
    clip_from_world: mat4x4f,
    // The size of the depth buffer, in pixels.
    size: vec2f,
    frame_number: u32,
    // The number of draw calls in each phase.
    batches: u32,
    // Each level's start in `pyramid` (x), its row stride (y) and its size (zw).
    levels: array<vec4u, MAX_PYRAMID_LEVELS>,
}

@group(0) @binding(0) var<uniform> hzb: HzbUniforms;
@group(0) @binding(5) var<storage, read> pyramid: array<f32>;

// A test uses the finest level at which it reads no more texels than this.
const MAX_TEXELS = 48u;

// Returns false only if the prism surely covers no pixel or is hidden at all that it covers.
fn may_be_visible(prism: Prism) -> bool {
    // Find its rectangle on the screen and its nearest depth, which is the largest.
    var low = vec2f(1e30);
    var high = vec2f(-1e30);
    var nearest = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let clip = hzb.clip_from_world * vec4f(prism_corner(prism, corner), 1.0);
        if clip.w <= clip.z {
            // It reaches in front of the near plane.
            return true;
        }
        let pixel = (vec2f(clip.x, -clip.y) / clip.w * 0.5 + 0.5) * hzb.size;
        low = min(low, pixel);
        high = max(high, pixel);
        nearest = max(nearest, clip.z / clip.w);
    }

    // Keep the pixels whose centres it may cover. The prism has a margin for the rasteriser's rounding.
    low = max(ceil(low - 0.5), vec2f(0.0));
    high = min(floor(high - 0.5), hzb.size - 1.0);
    if any(low > high) {
        return false;
    }

    // Level 0 has half the resolution of the depth buffer.
    var first = vec2u(low) >> vec2u(1u);
    var last = vec2u(high) >> vec2u(1u);
    var level = 0u;
    while (last.x - first.x + 1u) * (last.y - first.y + 1u) > MAX_TEXELS {
        first >>= vec2u(1u);
        last >>= vec2u(1u);
        level++;
    }

    let start = hzb.levels[level].x;
    let stride = hzb.levels[level].y;
    for (var y = first.y; y <= last.y; y++) {
        for (var x = first.x; x <= last.x; x++) {
            if pyramid[start + y * stride + x] <= nearest * 1.0001 {
                return true;
            }
        }
    }
    return false;
}
