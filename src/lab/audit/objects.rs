//! Compares a frame's objects with those of the same frame with no object culled.

use super::frame_audit::FrameAudit;
use super::tally::{ObjectTally, PixelVerdict};
use crate::engine::{Capture, Engine};
use crate::lab::LabError;
use rustc_hash::FxHashSet;

/// The faults that object culling caused in one frame.
pub struct ObjectFaults {
    /// The indices of the pixels that lack an object.
    faulty: Vec<usize>,
    counts: ObjectTally,
}

/// Compares the engine's last frame, which is `capture`, with the same frame with no object culled.
pub async fn find_faults(engine: &mut Engine, capture: &Capture) -> Result<ObjectFaults, LabError> {
    let reference = engine.capture_every_object(&capture.view.camera).await?;
    let [drawn, visible] = [capture, &reference]
        .map(|frame| frame.hits.iter().filter_map(|hit| hit.object()).collect::<FxHashSet<u32>>());

    // Ties in depth may resolve either way, and a surface method on the CPU rounds differently from
    // the GPU.
    let on_gpu = engine.settings().surface == crate::settings::SurfaceMethod::Gpu;
    let was_drawn = |id: u32| drawn.contains(&id) || (!on_gpu && engine.is_object_drawn(id));
    let lacks_object = |&pixel: &usize| {
        reference.hits[pixel].object().is_some_and(|id| !was_drawn(id))
            && reference.hits[pixel].z != capture.hits[pixel].z
    };
    let faulty: Vec<usize> = (0..capture.hits.len()).filter(lacks_object).collect();
    let missing: FxHashSet<_> =
        faulty.iter().map(|&pixel| reference.hits[pixel].object()).collect();
    let counts = ObjectTally {
        wrongly_culled: missing.len() as u64,
        drawn: capture.stats.objects.as_ref().map_or(0, |objects| objects.objects).into(),
        visible: visible.len() as u64,
    };
    Ok(ObjectFaults { faulty, counts })
}

impl ObjectFaults {
    /// Marks the faulty pixels in the audit of the same frame's terrain, and updates its figures.
    pub fn add_to(self, audit: &mut FrameAudit) {
        for &pixel in &self.faulty {
            audit.pixels[pixel] = PixelVerdict::WronglyCulled;
        }
        audit.tally.wrongly_culled_pixels += self.faulty.len() as u64;
        audit.tally.objects = Some(self.counts);
        audit.figures = audit.tally.figures();
    }
}
