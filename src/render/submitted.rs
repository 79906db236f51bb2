//! A frame that the GPU has been given, and what comes back from it.

use super::culling::{Selector, Tally};
use super::readback::Readback;
use super::timer::Timer;
use super::{Gpu, GpuError, Hit};
use crate::lod::{DrawList, ViewContext};
use crate::terrain::Terrain;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

pub struct Submitted {
    pub(super) gpu: Gpu,
    /// All that the CPU knows already.
    pub(super) drawn: Drawn,
    pub(super) timestamps: Option<Readback>,
    pub(super) tally: Option<Tally>,
    /// The indirect draws of objects that the GPU culled.
    pub(super) sieved: Option<Readback>,
    /// With selection on the GPU, where to say how many items it wanted room for.
    pub(super) wanted: Option<Arc<AtomicU32>>,
    pub(super) sight: ViewContext,
}

#[derive(Default)]
pub struct Drawn {
    /// For the terrain and objects: the sky and what `wireframe` and the like add are not counted.
    pub draw_calls: u32,
    pub gpu_ms: Option<f64>,
    /// Set where the renderer culled or selected, and so knows better than the list.
    pub thinned: Option<Thinned>,
    /// Set where it culled objects: how many it drew, and their triangles.
    pub objects: Option<(u32, u64)>,
    pub note: Option<&'static str>,
    /// If the scene was `listed`: its list, and which of the patches were left out, if any were.
    pub(super) listed: Option<(DrawList, Vec<bool>)>,
}

pub struct Thinned {
    pub triangles: u64,
    pub patches: u32,
    pub occluded: u32,
    pub outside: u32,
}

impl Submitted {
    pub async fn finish(self, terrain: &Terrain) -> Result<Drawn, GpuError> {
        let Self { gpu, mut drawn, .. } = self;
        drawn.gpu_ms = match self.timestamps {
            Some(timestamps) => Timer::milliseconds(&gpu, timestamps).await?,
            None => gpu.done().await.map(|()| None)?,
        };
        if let Some(sieved) = self.sieved {
            let draws: Vec<[u32; 4]> = sieved.read(&gpu).await?;
            let triangles =
                draws.iter().map(|draw| u64::from(draw[0] / 3) * u64::from(draw[1])).sum();
            drawn.objects = Some((draws.iter().map(|draw| draw[1]).sum(), triangles));
        }
        let Some(tally) = self.tally else { return Ok(drawn) };
        let counted = tally.read(&gpu).await?;
        let counts = counted.counts;
        drawn.thinned = Some(Thinned {
            triangles: counted.triangles,
            patches: counts.patches_drawn,
            occluded: counts.patches_selected - counts.patches_drawn,
            outside: counts.outside,
        });
        if let Some(wanted) = &self.wanted {
            wanted.fetch_max(counts.items_wanted, Ordering::Relaxed);
            if counts.items_wanted > counts.items {
                drawn.note = Some(
                    "Selection on the GPU had no room for all of this frame's patches, so some are missing.",
                );
            }
        }
        if let Some((list, hidden)) = &mut drawn.listed {
            if self.wanted.is_some() {
                list.patches = Selector::patches(&counted, terrain, &self.sight);
            }
            *hidden = counted.items.iter().map(|item| item.drawn == 0).collect();
        }
        Ok(drawn)
    }
}

impl Drawn {
    /// What was really drawn, if the scene was `listed`. `hits` are renumbered to count in it.
    pub fn take_list(&mut self, hits: &mut [Hit]) -> Option<DrawList> {
        let (mut list, hidden) = self.listed.take()?;
        if hidden.is_empty() {
            return Some(list);
        }
        let mut renumbered = Vec::with_capacity(hidden.len());
        for (patch, hidden) in std::mem::take(&mut list.patches).into_iter().zip(hidden) {
            renumbered.push(list.patches.len());
            if hidden { list.occluded.push(patch.area) } else { list.patches.push(patch) }
        }
        for hit in hits {
            hit.renumber(&renumbered);
        }
        Some(list)
    }
}
