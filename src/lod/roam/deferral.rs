//! Puts off recomputing a priority until it could have crossed the threshold.
//!
//! A diamond's depth changes by at most the distance that the eye moves, plus its own distance
//! times the angle that the eye turns. The paper assumes a top speed and counts frames. Here each
//! octave of distance has an odometer that adds up that bound, so the camera may move as it likes,
//! and a triangle waits on a wheel for the reading at which its margin is used up.

use super::lists::Lists;
use crate::lod::ViewContext;

/// Octaves of distance, from `2^NEAREST` metres.
const OCTAVES: u32 = 40;
const NEAREST: i32 = -8;
/// Places on a wheel, and in one octave's unit of distance.
const PLACES: u32 = 256;
const PER_UNIT: f64 = 512.0;

pub struct Deferral {
    wheels: Lists,
    odometers: [f64; OCTAVES as usize],
}

impl Default for Deferral {
    fn default() -> Self {
        Self { wheels: Lists::new(OCTAVES * PLACES), odometers: [0.0; OCTAVES as usize] }
    }
}

impl Deferral {
    /// Notes that the view and its threshold have changed, and moves into `due` the triangles
    /// whose margin may be used up.
    pub fn advance(&mut self, [before, after]: [(&ViewContext, f32); 2], due: &mut Vec<u32>) {
        let [old, new] = [before.0, after.0];
        let thresholds = f64::from(after.1 / before.1);
        let moved_m = old.camera.eye().distance(new.camera.eye());
        let turned = f64::from(old.metric.forward.distance(new.metric.forward));
        let same_lens =
            (old.metric.corner_cosine, old.scale_m) == (new.metric.corner_cosine, new.scale_m);
        // A distance is under two units; and within one turn of a wheel, e^x - 1 < 1.3 x.
        let everywhere = if same_lens { 2.0 * (turned + 1.3 * thresholds.ln().abs()) } else { 1.0 };
        if moved_m + everywhere == 0.0 {
            return;
        }
        for (octave, odometer) in (0..).zip(&mut self.odometers) {
            let first = *odometer as u64;
            *odometer +=
                ((moved_m / f64::from(unit_m(octave)) + everywhere) * PER_UNIT).min(PLACES.into());
            for reading in first..=*odometer as u64 {
                while let Some(id) = self.wheels.first(place(octave, reading)) {
                    self.wheels.remove(id);
                    due.push(id);
                }
            }
        }
    }

    /// `critical_m` is the depth at which the triangle's priority equals the threshold.
    #[inline]
    pub fn insert(&mut self, id: u32, furthest_m: f32, depth_m: f32, critical_m: f32) {
        let octave = ((furthest_m.to_bits() >> 23) as i32 - 127 - NEAREST)
            .clamp(0, OCTAVES as i32 - 1) as u32;
        // A little is kept back for rounding.
        let margin_m =
            (1.0 - depth_m / critical_m).abs() * critical_m.min(furthest_m) - 1e-5 * furthest_m;
        let wait =
            (f64::from(margin_m / unit_m(octave)) * PER_UNIT).clamp(0.0, (PLACES - 2).into());
        self.wheels.insert(id, place(octave, (self.odometers[octave as usize] + wait) as u64));
    }

    #[inline]
    pub fn remove(&mut self, id: u32) {
        self.wheels.remove(id);
    }
}

#[inline]
fn unit_m(octave: u32) -> f32 {
    f32::from_bits(((octave as i32 + NEAREST + 127) as u32) << 23)
}

#[inline]
fn place(octave: u32, reading: u64) -> u32 {
    octave * PLACES + reading as u32 % PLACES
}
