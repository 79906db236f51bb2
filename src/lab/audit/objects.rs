//! Holds a frame's objects against the same frame with none of them culled.

use super::{Audit, Pixel};
use crate::engine::Engine;
use crate::lab::LabError;
use crate::view::Camera;
use rustc_hash::FxHashSet;

/// What a frame got wrong of its objects.
pub struct Findings {
    /// The pixels that lack one.
    faulty: Vec<usize>,
    wrongly_culled: u64,
    /// How many were drawn, and how many own a pixel.
    sets: [u64; 2],
}

/// Draws the engine's next frame.
pub async fn judge(engine: &mut Engine, camera: &Camera) -> Result<Findings, LabError> {
    let seen = engine.capture(camera).await?;
    let reference = engine.capture_every_object(camera).await?;
    let [drawn, exact] = [&seen, &reference]
        .map(|frame| frame.hits.iter().filter_map(|hit| hit.object()).collect::<FxHashSet<u32>>());
    // Equal depths may fall either way, and a method on the CPU rounds otherwise than the GPU.
    let on_gpu = engine.settings().surface == crate::settings::Surface::Gpu;
    let was_drawn = |id: u32| drawn.contains(&id) || (!on_gpu && engine.shows(id));
    let lacks = |&at: &usize| {
        reference.hits[at].object().is_some_and(|id| !was_drawn(id))
            && reference.hits[at].z != seen.hits[at].z
    };
    let faulty: Vec<usize> = (0..seen.hits.len()).filter(lacks).collect();
    let missing: FxHashSet<_> = faulty.iter().map(|&at| reference.hits[at].object()).collect();
    let sets = [seen.stats.objects.map_or(0, |objects| objects.objects).into(), exact.len() as u64];
    Ok(Findings { faulty, wrongly_culled: missing.len() as u64, sets })
}

impl Findings {
    pub fn add_to(self, audit: &mut Audit) {
        for &at in &self.faulty {
            audit.pixels[at] = Pixel::WronglyCulled;
        }
        audit.tally.wrongly_culled_pixels += self.faulty.len() as u64;
        audit.tally.objects = Some([self.wrongly_culled, self.sets[0], self.sets[1]]);
        audit.figures = audit.tally.figures();
    }
}
