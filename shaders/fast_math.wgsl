// Replacements for built-in functions, in code that runs for every pixel. On a software adapter,
// `min`, `max`, `clamp`, `round`, `log2` and a cast to an integer each cost several times as much as
// these, mostly to handle NaN and overflow. Here a NaN comes out as the bound.

// This is 2^23. From here to twice this, consecutive f32 values are 1 apart.
const MANTISSA_SCALE = 8388608.0;

fn fast_max(value: f32, low: f32) -> f32 {
    return select(low, value, value > low);
}

fn fast_min(value: f32, high: f32) -> f32 {
    return select(high, value, value < high);
}

fn fast_saturate(value: f32) -> f32 {
    return fast_min(fast_max(value, 0.0), 1.0);
}

// Returns `normalize(vector)`, with one division in place of three.
fn fast_normalize(vector: vec3f) -> vec3f {
    return vector * inverseSqrt(dot(vector, vector));
}

// Returns `smoothstep(0.0, 1.0, value)`.
fn fast_smoothstep(value: f32) -> f32 {
    let t = fast_saturate(value);
    return t * t * (3.0 - 2.0 * t);
}

// Returns a logarithm that is linear between powers of two, and so off by up to 0.05 (John
// Mitchell, 1962). It is always finite.
fn fast_log2(value: f32) -> f32 {
    return f32(bitcast<i32>(abs(value))) * (1.0 / MANTISSA_SCALE) - 126.96;
}

// Rounds values from 0 to four million to the nearest integers.
fn fast_round(values: vec2f) -> vec2i {
    return bitcast<vec2i>(values + MANTISSA_SCALE) - 0x4b000000;
}
