// Makes the grain: four octaves of noise that tile, from 32 texels down to 4. Each mip level is
// made on its own, without the octaves that it is too coarse for.
//
// Red and green are the tilt of facets, blue is Ken Perlin's gradient noise, and alpha is round
// clumps from Steven Worley's cells. One half stands for zero.

struct Texel {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat, either) mip: u32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Texel {
    let corner = index % 3u;
    return Texel(vec4f(vec2f(vec2u(corner & 1u, corner >> 1u)) * 4.0 - 1.0, 0.0, 1.0), index / 3u);
}

fn octave(at: vec2f, cells: i32) -> vec4f {
    var facets = vec3f(0.0);
    var wave = 0.0;
    var clump = 0.0;
    for (var index = 0; index < 9; index++) {
        let cell = vec2i(at) + vec2i(index % 3, index / 3) - 1;
        let random = hash3(vec3i((cell + cells) % cells, cells));
        let offset = at - vec2f(cell) - random.xy;
        let squared = dot(offset, offset);
        let tilt = fract(random.z * vec2f(37.0, 1031.0)) * 2.0 - 1.0;
        let fall = max(1.0 - squared, 0.0);
        facets += vec3f(tilt, 1.0) * exp2(-22.0 * sqrt(squared));
        wave += (dot(tilt, offset) * 2.6 + tilt.x * tilt.y) * fall * fall * fall;
        clump = max(clump, 1.0 - squared * (1.8 + 3.0 * random.z));
    }
    return vec4f(facets.xy / facets.z, wave, clump * 2.0 - 0.85);
}

@fragment
fn colour(texel: Texel) -> @location(0) vec4f {
    let at = texel.clip.xy * f32(1u << texel.mip) / f32(GRAIN_SIDE);
    var sum = vec4f(0.0);
    var weight = vec4f(0.21, 0.21, 0.34, 0.19);
    for (var finer = 0u; finer < 4u && finer + texel.mip < 5u; finer++) {
        let cells = GRAIN_FEATURES << finer;
        let kept = select(1.0, 0.45, finer + texel.mip == 4u);
        sum += octave(at * f32(cells), i32(cells)) * weight * kept;
        weight *= vec4f(0.88, 0.88, 0.64, 0.92);
    }
    return 0.5 + sum;
}
