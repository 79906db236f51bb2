// Generates the detail noise: four octaves that tile, with features from 32 texels down to 4. Each
// mip level is generated on its own, without the octaves that it is too coarse for.
//
// Red and green are the tilt of facets, blue is Ken Perlin's gradient noise, and alpha is round
// clumps from Steven Worley's cells. One half stands for zero.

import package::constants::{NOISE_FEATURES, NOISE_SIDE};
import package::fullscreen::fullscreen_corner;
import package::look::noise::hash3;

struct NoiseVaryings {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat, either) mip: u32,
}

// Mip level n is drawn with the vertices from 3n to 3n + 2.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> NoiseVaryings {
    return NoiseVaryings(vec4f(fullscreen_corner(index % 3u), 0.0, 1.0), index / 3u);
}

// Returns one octave, at a position in a grid that repeats after `cells` cells. Each cell has one
// random point, and the nine cells around the position contribute.
fn octave(position: vec2f, cells: i32) -> vec4f {
    var facets = vec3f(0.0);
    var wave = 0.0;
    var clump = 0.0;
    for (var index = 0; index < 9; index++) {
        let cell = vec2i(position) + vec2i(index % 3, index / 3) - 1;
        let random = hash3(vec3i((cell + cells) % cells, cells));
        let offset = position - vec2f(cell) - random.xy;
        let distance_squared = dot(offset, offset);
        let tilt = fract(random.z * vec2f(37.0, 1031.0)) * 2.0 - 1.0;
        let falloff = max(1.0 - distance_squared, 0.0);
        facets += vec3f(tilt, 1.0) * exp2(-22.0 * sqrt(distance_squared));
        wave += (dot(tilt, offset) * 2.6 + tilt.x * tilt.y) * falloff * falloff * falloff;
        clump = max(clump, 1.0 - distance_squared * (1.8 + 3.0 * random.z));
    }
    return vec4f(facets.xy / facets.z, wave, clump * 2.0 - 0.85);
}

@fragment
fn colour(in: NoiseVaryings) -> @location(0) vec4f {
    let uv = in.clip.xy * f32(1u << in.mip) / f32(NOISE_SIDE);
    var sum = vec4f(0.0);
    var weight = vec4f(0.21, 0.21, 0.34, 0.19);
    for (var index = 0u; index < 4u && index + in.mip < 5u; index++) {
        let cells = NOISE_FEATURES << index;
        // An octave whose features are two texels wide is weakened, as filtering would weaken it.
        let strength = select(1.0, 0.45, index + in.mip == 4u);
        sum += octave(uv * f32(cells), i32(cells)) * weight * strength;
        weight *= vec4f(0.88, 0.88, 0.64, 0.92);
    }
    return 0.5 + sum;
}
