//! Removes the terraces that rounding leaves in heights.
//!
//! Rounding hid at most half a step, so the true surface lies in a band around the stored one.
//! Blurring and clamping to that band in turn, from wide blurs to narrow, finds a smooth surface
//! within it: wide terraces become slopes, while peaks and real cliffs stay.

/// The radius of each pass's blur, in samples.
const RADII: [usize; 7] = [16, 8, 4, 2, 1, 1, 1];

/// Smooths a grid in place, moving no sample by more than half of `step_m`.
pub fn smooth(samples: &mut [f32], width: usize, step_m: f32) {
    let stored = samples.to_vec();
    let mut across = vec![0.0; samples.len()];
    for radius in RADII {
        for (from, to) in samples.chunks_exact(width).zip(across.chunks_exact_mut(width)) {
            blur(from, to, &mut [0.0], radius);
        }
        blur(&across, samples, &mut vec![0.0; width], radius);
        for (sample, stored) in samples.iter_mut().zip(&stored) {
            *sample = sample.clamp(stored - step_m / 2.0, stored + step_m / 2.0);
        }
    }
}

/// Box-blurs down the columns of a grid as wide as `sums`, with its end rows repeated. `sums` must
/// start as zeros.
#[inline(always)]
fn blur(from: &[f32], to: &mut [f32], sums: &mut [f64], radius: usize) {
    let width = sums.len();
    let last = from.len() / width - 1;
    let line = |row: usize| &from[row.min(last) * width..][..width];
    for row in 0..=2 * radius {
        for (sum, sample) in sums.iter_mut().zip(line(row.saturating_sub(radius))) {
            *sum += f64::from(*sample);
        }
    }

    let weight = 1.0 / (2 * radius + 1) as f64;
    for (row, out) in to.chunks_exact_mut(width).enumerate() {
        let changes = line(row + radius + 1).iter().zip(line(row.saturating_sub(radius)));
        for ((out, sum), (enters, leaves)) in out.iter_mut().zip(&mut *sums).zip(changes) {
            *out = (*sum * weight) as f32;
            *sum += f64::from(*enters) - f64::from(*leaves);
        }
    }
}
