// Draws the prisms whose pixels hardware occlusion queries count. It writes no colour.

import package::culling::prism::{Prism, prism_corner};
import package::globals::project;

// A `Prism` as instance attributes, with its two rises in w.
struct PrismInstance {
    @location(0) low: vec4f,
    @location(1) high: vec4f,
}

// A strip of 14 vertices covers a box. Each constant holds one coordinate of all of them, a bit each.
@vertex
fn vertex(@builtin(vertex_index) index: u32, instance: PrismInstance) -> @builtin(position) vec4f {
    let bits = (vec3u(0x287au, 0x02afu, 0x31e3u) >> vec3u(index)) & vec3u(1u);
    let prism = Prism(instance.low.xyz, instance.low.w, instance.high.xyz, instance.high.w);
    return project(prism_corner(prism, dot(bits, vec3u(1u, 2u, 4u))));
}

@fragment
fn nothing() {}
