//! The colours that stand for heights, in pictures and in exported meshes.

/// Hypsometric tints in sRGB, evenly spaced from the lowest ground to the highest.
pub const HYPSOMETRIC: [[u8; 3]; 7] = [
    [62, 124, 96],
    [124, 168, 108],
    [208, 208, 136],
    [220, 174, 108],
    [182, 122, 84],
    [160, 132, 124],
    [246, 244, 242],
];

/// Returns the tint at a fraction of the way from the lowest ground to the highest, in sRGB from 0
/// to 1.
pub fn hypsometric_colour(fraction: f32) -> [f32; 3] {
    let position = fraction.clamp(0.0, 1.0) * (HYPSOMETRIC.len() - 1) as f32;
    let stop = (position as usize).min(HYPSOMETRIC.len() - 2);
    [0, 1, 2].map(|channel| {
        let [below, above] = [stop, stop + 1].map(|stop| f32::from(HYPSOMETRIC[stop][channel]));
        (below + (above - below) * (position - stop as f32)) / 255.0
    })
}
