// A rectangle between two parallel planes, as in `cull/prism.rs`.

struct Prism {
    low: vec3f,
    rise_east: f32,
    high: vec3f,
    rise_south: f32,
}

// Bit 0 of `corner` is east, bit 1 up and bit 2 south.
fn prism_corner(prism: Prism, corner: u32) -> vec3f {
    let far = (vec3u(corner) & vec3u(1u, 2u, 4u)) != vec3u(0u);
    let rise = vec2f(prism.rise_east, prism.rise_south);
    let lift = select(-rise, rise, far.xz);
    return select(prism.low, prism.high, far) + vec3f(0.0, lift.x + lift.y, 0.0);
}
