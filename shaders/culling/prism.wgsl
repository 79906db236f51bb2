// The bounding volume of a patch: a rectangle between two parallel, sloping planes.
// `cull/prism.rs` has the same shape on the CPU.

struct Prism {
    // The corners of the rectangle, with the heights of the two planes at its middle.
    low: vec3f,
    // How much both planes rise from the middle to the east side.
    rise_east: f32,
    high: vec3f,
    // How much both planes rise from the middle to the south side.
    rise_south: f32,
}

// Returns one of the eight corners. Bit 0 of `corner` means east, bit 1 up and bit 2 south.
fn prism_corner(prism: Prism, corner: u32) -> vec3f {
    let is_high = (vec3u(corner) & vec3u(1u, 2u, 4u)) != vec3u(0u);
    let rise = vec2f(prism.rise_east, prism.rise_south);
    let lift = select(-rise, rise, is_high.xz);
    return select(prism.low, prism.high, is_high) + vec3f(0.0, lift.x + lift.y, 0.0);
}
