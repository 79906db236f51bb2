// The triangle that covers a whole render target.

// Returns the clip-space x and y of corner 0, 1 or 2.
fn fullscreen_corner(index: u32) -> vec2f {
    return vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
}
