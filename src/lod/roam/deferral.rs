//! Defers recomputing a triangle's priority until it could have crossed the split threshold.
//!
//! A diamond's depth changes by at most the distance that the eye moves, plus its own distance
//! times the angle that the eye turns. The paper assumes a top speed and counts frames. Here each
//! octave of distance has an odometer that adds up that bound, so the camera may move as it likes,
//! and a triangle waits on a wheel for the reading at which its margin is used up.

use super::buckets::BucketLists;
use crate::lod::ViewContext;

/// The number of octaves of distance, the first of which starts at `2^NEAREST_EXPONENT` metres.
const OCTAVES: u32 = 40;
const NEAREST_EXPONENT: i32 = -8;
/// The number of slots on each octave's timing wheel.
const WHEEL_SLOTS: u32 = 256;
/// The number of slots in an octave's unit of distance: see [`unit_m`].
const SLOTS_PER_UNIT: f64 = 512.0;

/// The view of one frame, with the priority whose crossing was watched for in it.
#[derive(Clone, Copy)]
pub struct WatchedView {
    pub view: ViewContext,
    pub threshold: f32,
}

/// The timing wheels on which triangles wait until their priority must be recomputed.
pub struct PriorityDeferral {
    /// One bucket for each slot of each octave's wheel.
    wheels: BucketLists,
    /// For each octave, the accumulated bound on the change of depth, in slots.
    odometers: [f64; OCTAVES as usize],
}

impl Default for PriorityDeferral {
    fn default() -> Self {
        Self { wheels: BucketLists::new(OCTAVES * WHEEL_SLOTS), odometers: [0.0; OCTAVES as usize] }
    }
}

impl PriorityDeferral {
    /// Notes that the view and its threshold have changed, and moves into `due` the triangles
    /// whose margin may be used up.
    pub fn advance(&mut self, before: &WatchedView, after: &WatchedView, due: &mut Vec<u32>) {
        let old = &before.view;
        let new = &after.view;
        // The threshold scales every priority, and the limits of the gain scale some.
        let ratios = [
            after.threshold / before.threshold,
            new.metric.max_gain / old.metric.max_gain,
            new.metric.min_gain / old.metric.min_gain,
            (new.metric.min_gain + new.metric.gain_margin)
                / (new.metric.min_gain + old.metric.gain_margin),
        ];
        let rescaled: f64 = ratios.into_iter().map(|ratio| f64::from(ratio).ln().abs()).sum();
        let moved_m = old.camera.eye().distance(new.camera.eye());
        let turned = f64::from(old.metric.forward.distance(new.metric.forward));
        let same_projection =
            (old.metric.corner_cosine, old.scale_m) == (new.metric.corner_cosine, new.scale_m);
        // A distance is under two units; and within one turn of a wheel, e^x - 1 < 1.3 x.
        let relative_change = if same_projection { 2.0 * (turned + 1.3 * rescaled) } else { 1.0 };
        if moved_m + relative_change == 0.0 {
            return;
        }

        for (octave, odometer) in (0..).zip(&mut self.odometers) {
            let first = *odometer as u64;
            *odometer += ((moved_m / f64::from(unit_m(octave)) + relative_change) * SLOTS_PER_UNIT)
                .min(WHEEL_SLOTS.into());
            for reading in first..=*odometer as u64 {
                while let Some(id) = self.wheels.first(bucket(octave, reading)) {
                    self.wheels.remove(id);
                    due.push(id);
                }
            }
        }
    }

    /// Schedules a triangle for when its box may have moved by `margin_m` in the view.
    #[inline]
    pub fn insert(&mut self, id: u32, furthest_m: f32, margin_m: f32) {
        let octave = ((furthest_m.to_bits() >> 23) as i32 - 127 - NEAREST_EXPONENT)
            .clamp(0, OCTAVES as i32 - 1) as u32;
        // A little is kept back for rounding.
        let margin_m = margin_m - 1e-5 * furthest_m;
        let wait = (f64::from(margin_m / unit_m(octave)) * SLOTS_PER_UNIT)
            .clamp(0.0, (WHEEL_SLOTS - 2).into());
        self.wheels.insert(id, bucket(octave, (self.odometers[octave as usize] + wait) as u64));
    }

    #[inline]
    pub fn remove(&mut self, id: u32) {
        self.wheels.remove(id);
    }
}

/// Returns the distance at which an octave starts.
#[inline]
fn unit_m(octave: u32) -> f32 {
    f32::from_bits(((octave as i32 + NEAREST_EXPONENT + 127) as u32) << 23)
}

/// Returns the bucket for an odometer reading on an octave's wheel.
#[inline]
fn bucket(octave: u32, reading: u64) -> u32 {
    octave * WHEEL_SLOTS + reading as u32 % WHEEL_SLOTS
}
