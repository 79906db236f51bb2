//! Finds the values that mark missing samples in files that do not declare them.
//!
//! A value is a sentinel if it is one that programs use as such, and lies far outside the range of
//! the other samples. So -9999 is a void among mountains, and a depth in an ocean trench.

use super::raster::Assumption;

/// A magnitude from this up is never a height. It covers the limits of 32-bit integers, -3.4e38,
/// 1.7e38 and the like.
const NEVER_A_HEIGHT: f32 = 1e9;
/// The minimum distance of a sentinel from all other samples.
const MIN_GAP: f32 = 500.0;

/// The values that programs commonly write for a missing sample.
const COMMON_SENTINELS: [f32; 14] = [
    -32768.0,
    -32767.0,
    -32766.0,
    -10000.0,
    -9999.0,
    -9999.9,
    -9999.99,
    -9998.0,
    -8888.0,
    -99999.0,
    -999999.0,
    -1e6,
    -9999999.0,
    -99999999.0,
];
/// Sentinels that are also ordinary heights or gray levels. They count only if their distance from
/// the other samples also exceeds the range of those samples.
const AMBIGUOUS_SENTINELS: [f32; 10] =
    [-999.0, -999.9, 9999.0, 32767.0, 32768.0, 32769.0, 65535.0, 99999.0, 999999.0, 9999999.0];

/// Returns the minimum and maximum of the samples that are not NaN. If there is none, the minimum
/// exceeds the maximum.
pub fn sample_range(samples: &[f32]) -> [f32; 2] {
    const LANES: usize = 8;
    let mut min = [f32::INFINITY; LANES];
    let mut max = [f32::NEG_INFINITY; LANES];
    let (chunks, rest) = samples.as_chunks::<LANES>();
    let rest = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(f32::NAN));
    // Comparisons in independent lanes vectorise, which `f32::min` does not.
    let mut include = |chunk: &[f32; LANES]| {
        for lane in 0..LANES {
            min[lane] = if chunk[lane] < min[lane] { chunk[lane] } else { min[lane] };
            max[lane] = if chunk[lane] > max[lane] { chunk[lane] } else { max[lane] };
        }
    };
    chunks.iter().for_each(&mut include);
    include(&rest);
    [
        min.into_iter().fold(f32::INFINITY, f32::min),
        max.into_iter().fold(f32::NEG_INFINITY, f32::max),
    ]
}

/// Replaces with NaN the samples for which `is_void` holds.
pub fn void_where(samples: &mut [f32], is_void: impl Fn(f32) -> bool) {
    for sample in samples {
        *sample = if is_void(*sample) { f32::NAN } else { *sample };
    }
}

/// Returns whether a sample has a value that could be a sentinel.
fn is_suspect(sample: f32) -> bool {
    let magnitude = sample.abs();
    magnitude >= 999.0
        && (magnitude >= NEVER_A_HEIGHT
            || COMMON_SENTINELS.contains(&sample)
            || AMBIGUOUS_SENTINELS.contains(&sample))
}

/// Replaces sentinels with NaN, and returns the [`range`] of what is left. The first four values
/// found are recorded as assumptions.
pub fn remove(samples: &mut [f32], assumptions: &mut Vec<Assumption>) -> [f32; 2] {
    let full_range = sample_range(samples);
    if full_range[0] > full_range[1] || !full_range.into_iter().any(is_suspect) {
        return full_range;
    }

    // The range of the ordinary samples starts inverted, and stays so if there are none.
    let mut min = full_range[1];
    let mut max = full_range[0];
    for &sample in samples.iter().filter(|sample| !is_suspect(**sample)) {
        min = min.min(sample);
        max = max.max(sample);
    }
    let only_suspects = is_suspect(min) && is_suspect(max);
    let is_sentinel = |sample: f32| {
        let outside = (min - sample).max(sample - max);
        sample.abs() >= NEVER_A_HEIGHT
            || (outside > MIN_GAP || only_suspects) && COMMON_SENTINELS.contains(&sample)
            || outside > MIN_GAP.max(max - min) && AMBIGUOUS_SENTINELS.contains(&sample)
    };

    let mut found = Vec::new();
    for sample in samples.iter_mut().filter(|sample| is_sentinel(**sample)) {
        if found.len() < 4 && !found.contains(sample) {
            found.push(*sample);
        }
        *sample = f32::NAN;
    }
    assumptions.extend(found.into_iter().map(|value| {
        let value =
            if value.abs() >= NEVER_A_HEIGHT { format!("{value:e}") } else { value.to_string() };
        let text = format!("The file does not declare {value} as missing, but it is taken so.");
        Assumption::new("nodata", value, text)
    }));
    sample_range(samples)
}
