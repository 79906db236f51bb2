//! Finds the values that mark missing samples in files that do not declare them.
//!
//! A value is a sentinel if it is one that programs use as such, and lies far outside the range of
//! the other samples. So -9999 is a void among mountains, and a depth in an ocean trench.

use super::raster::Assumption;

/// Beyond this nothing is a height: the ends of 32-bit integers, -3.4e38, 1.7e38 and their like.
const HUGE: f32 = 1e9;
/// How far from all other samples a sentinel lies, at the least.
const GAP: f32 = 500.0;

const USUAL: [f32; 14] = [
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
/// These are also ordinary heights or gray levels, so they must lie further out: by the range of
/// all the others.
const DOUBTFUL: [f32; 10] =
    [-999.0, -999.9, 9999.0, 32767.0, 32768.0, 32769.0, 65535.0, 99999.0, 999999.0, 9999999.0];

/// The least and the greatest sample that is not NaN; inverted if there is none.
pub fn range(samples: &[f32]) -> [f32; 2] {
    const LANES: usize = 8;
    let mut least = [f32::INFINITY; LANES];
    let mut most = [f32::NEG_INFINITY; LANES];
    let (chunks, rest) = samples.as_chunks::<LANES>();
    let rest = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(f32::NAN));
    // Comparisons in independent lanes vectorise, which `f32::min` does not.
    let mut take = |chunk: &[f32; LANES]| {
        for lane in 0..LANES {
            least[lane] = if chunk[lane] < least[lane] { chunk[lane] } else { least[lane] };
            most[lane] = if chunk[lane] > most[lane] { chunk[lane] } else { most[lane] };
        }
    };
    chunks.iter().for_each(&mut take);
    take(&rest);
    [
        least.into_iter().fold(f32::INFINITY, f32::min),
        most.into_iter().fold(f32::NEG_INFINITY, f32::max),
    ]
}

pub fn void_where(samples: &mut [f32], is_void: impl Fn(f32) -> bool) {
    for sample in samples {
        *sample = if is_void(*sample) { f32::NAN } else { *sample };
    }
}

fn is_suspect(sample: f32) -> bool {
    let size = sample.abs();
    size >= 999.0 && (size >= HUGE || USUAL.contains(&sample) || DOUBTFUL.contains(&sample))
}

/// Turns sentinels into NaN, and returns the [`range`] of what is left.
pub fn remove(samples: &mut [f32], assumed: &mut Vec<Assumption>) -> [f32; 2] {
    let all = range(samples);
    if all[0] > all[1] || !all.into_iter().any(is_suspect) {
        return all;
    }
    let others = samples.iter().filter(|sample| !is_suspect(**sample));
    let (least, most) =
        others.fold((all[1], all[0]), |(least, most), &at| (least.min(at), most.max(at)));
    let only_suspects = is_suspect(least) && is_suspect(most);
    let is_sentinel = |sample: f32| {
        let outside = (least - sample).max(sample - most);
        sample.abs() >= HUGE
            || (outside > GAP || only_suspects) && USUAL.contains(&sample)
            || outside > GAP.max(most - least) && DOUBTFUL.contains(&sample)
    };
    let mut found = Vec::new();
    for sample in samples.iter_mut().filter(|sample| is_sentinel(**sample)) {
        if found.len() < 4 && !found.contains(sample) {
            found.push(*sample);
        }
        *sample = f32::NAN;
    }
    assumed.extend(found.into_iter().map(|value| {
        let value = if value.abs() >= HUGE { format!("{value:e}") } else { value.to_string() };
        let text = format!("The file does not declare {value} as missing, but it is taken so.");
        Assumption::new("nodata", value, text)
    }));
    range(samples)
}
