//! Operations on whole grids that several synthesis methods share.

/// Returns the minimum and the maximum sample.
pub fn range(samples: &[f32]) -> [f32; 2] {
    samples.iter().fold([f32::MAX, f32::MIN], |[min, max], &at| [min.min(at), max.max(at)])
}

/// Rescales the samples linearly, so that `min` becomes 0 and `max` becomes `relief_m`.
pub fn stretch(samples: &mut [f32], [min, max]: [f32; 2], relief_m: f64) {
    let scale = if max > min { relief_m as f32 / (max - min) } else { 0.0 };
    samples.iter_mut().for_each(|sample| *sample = (*sample - min) * scale);
}

/// Wears steps down with a one-pole filter run in all four directions. `keep`, below 1, is the
/// fraction of each sample that is carried on to the next.
pub fn erode(samples: &mut [f32], width: usize, keep: f32) {
    let carry = |from: f32, to: &mut f32| {
        *to += keep * (from - *to);
        *to
    };
    for row in samples.chunks_exact_mut(width) {
        let first = row[0];
        let last = row.iter_mut().fold(first, carry);
        row.iter_mut().rev().fold(last, carry);
    }

    let mut carried = samples[..width].to_vec();
    let mut carry_row = |row: &mut [f32]| {
        for (from, to) in carried.iter_mut().zip(row) {
            *from = carry(*from, to);
        }
    };
    samples.chunks_exact_mut(width).for_each(&mut carry_row);
    samples.chunks_exact_mut(width).rev().for_each(carry_row);
}
