// The procedural functions that several passes of a look share.

// Returns three random numbers from 0 to 1 for a cell of an integer grid.
fn hash3(cell: vec3i) -> vec3f {
    var bits = vec3u(cell) * 1664525u + 1013904223u;
    bits += bits.yzx * bits.zxy;
    bits ^= bits >> vec3u(16u);
    bits.x += bits.y * bits.z;
    bits.y += bits.z * bits.x;
    bits.z += bits.x * bits.y;
    return vec3f(bits >> vec3u(8u)) / 16777216.0;
}

// Returns a value that is above zero where there is cloud, from detail noise between -1 and 1.
fn cloud_density(noise: vec4f, cloud_cover: f32) -> f32 {
    return 0.8 * noise.z + 0.3 * noise.w + cloud_cover * 1.25 - 0.62;
}
