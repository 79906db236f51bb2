// The prisms that occlusion queries count the pixels of, and their edges for people to look at.

struct Asked {
    @location(0) low: vec4f,
    @location(1) high: vec4f,
}

// A strip of 14 vertices covers a box. Each constant holds one coordinate of all of them.
@vertex
fn vertex(@builtin(vertex_index) index: u32, asked: Asked) -> @builtin(position) vec4f {
    let bits = (vec3u(0x287au, 0x02afu, 0x31e3u) >> vec3u(index)) & vec3u(1u);
    let prism = Prism(asked.low.xyz, asked.low.w, asked.high.xyz, asked.high.w);
    return project(prism_corner(prism, dot(bits, vec3u(1u, 2u, 4u))));
}

@fragment
fn nothing() {}
