// Stand-ins for built-ins, in code that runs for every pixel. On a software adapter, `min`, `max`,
// `clamp`, `round`, `log2` and a cast to an integer each cost several times as much as these,
// mostly for the sake of NaN and overflow. A NaN here comes out as the bound.

fn at_least(value: f32, low: f32) -> f32 {
    return select(low, value, value > low);
}

fn at_most(value: f32, high: f32) -> f32 {
    return select(high, value, value < high);
}

fn unit(value: f32) -> f32 {
    return at_most(at_least(value, 0.0), 1.0);
}

fn eased(value: f32) -> f32 {
    let share = unit(value);
    return share * share * (3.0 - 2.0 * share);
}

// Straight between powers of two, and so off by up to 0.05 (John Mitchell, 1962). Always finite.
fn rough_log2(value: f32) -> f32 {
    return f32(bitcast<i32>(abs(value))) * 0x1p-23 - 126.96;
}

// The nearest whole numbers, for values from 0 to four million.
fn nearest_whole(values: vec2f) -> vec2i {
    return bitcast<vec2i>(values + 0x1p23) - 0x4b000000;
}
