// Samples the detail noise, which `detail_noise.wgsl` generates. The one texture is read at six
// scales, called bands: four for the ground and two for clouds.
//
// A pixel's `footprint` is the base-2 logarithm of its size in metres.

import package::constants::{BAND_0, BAND_1, BAND_2, BAND_3, BAND_4, BAND_5, NOISE_SIDE};
import package::fast_math::fast_min;
import package::look::deferred::{bilinear_sampler, detail_noise, detail_noise_bilinear, trilinear_sampler};

// Each band's mip level for a pixel of one metre. Adding a footprint gives the level for that pixel.
const GROUND_LEVELS = log2(0.62 * f32(NOISE_SIDE) * vec4f(BAND_0, BAND_1, BAND_2, BAND_3));
const CLOUD_LEVELS = log2(0.62 * f32(NOISE_SIDE) * vec2f(BAND_4, BAND_5));

// Past the last mip level, which is 4, the noise fades out. At this level it is gone.
const FADED_LEVEL = 4.75;

// Returns a texel's values from -1 to 1, faded toward zero past the last mip level.
fn decode_noise(texel: vec4f, level: f32) -> vec4f {
    return (texel - 0.5) * fast_min((FADED_LEVEL - level) * (2.0 / (FADED_LEVEL - 4.0)), 2.0);
}

// Returns the noise from -1 to 1. It skips the read where the noise has faded out.
fn sample_noise(uv: vec2f, level: f32) -> vec4f {
    var texel = vec4f(0.5);
    if level < FADED_LEVEL {
        texel = textureSampleLevel(detail_noise, trilinear_sampler, uv, level);
    }
    return decode_noise(texel, level);
}

// Returns the same as `sample_noise`, but filters bilinearly outside the range of mip levels. The
// extra code pays where much of a picture needs only one level.
fn sample_noise_adaptive(uv: vec2f, level: f32) -> vec4f {
    var texel = vec4f(0.5);
    switch i32(level < FADED_LEVEL) + i32((level > 0.0) & (level < 4.0)) {
        case 1: { texel = textureSampleLevel(detail_noise_bilinear, bilinear_sampler, uv, level); }
        case 2: { texel = textureSampleLevel(detail_noise, trilinear_sampler, uv, level); }
        default: {}
    }
    return decode_noise(texel, level);
}
