//! A heightfield that is entirely in memory, with its bounds and errors.

use super::{GeometricErrors, Heights, Node, Quadtree, Slab, strip};
use bytemuck::{cast_slice, cast_vec, pod_collect_to_vec};
use std::borrow::Cow;

/// Heights with the bounding quadtree and the geometric errors computed from them.
///
/// Nothing here depends on a setting, so no change of settings has to compute it again.
/// Exaggeration is applied where heights are used.
#[derive(Debug, Clone, PartialEq)]
pub struct ResidentHeightfield {
    pub heights: Heights,
    pub quadtree: Quadtree,
    pub errors: GeometricErrors,
}

impl ResidentHeightfield {
    pub fn new(heights: Heights) -> Self {
        let mut quadtree = Quadtree::blank(&heights);
        let mut errors = GeometricErrors::blank(&heights);
        // One sweep does both, while its rows are in the cache.
        strip::sweep(&heights, |strip| {
            quadtree.fit_strip(strip);
            errors.measure_strip(&heights, strip);
        });
        quadtree.merge_upward();
        Self { heights, quadtree, errors }
    }

    /// Returns the bounds of any node that overlaps the heightfield, down to a single cell.
    #[inline]
    pub fn slab(&self, node: Node) -> Slab {
        self.quadtree.slab(&self.heights, node)
    }

    /// Serialises the heightfield for [`Self::from_buffers`].
    pub(super) fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        let heights = &self.heights;
        let mut buffers = vec![
            heights.size().to_vec().into(),
            pod_collect_to_vec(&heights.cell_m()).into(),
            cast_slice(heights.samples()).into(),
            heights.voids().into(),
        ];
        buffers.extend(self.quadtree.layers.iter().map(|layer| cast_slice(layer.values()).into()));
        buffers.extend(self.errors.layers.iter().map(|layer| cast_slice(layer.values()).into()));
        buffers
    }

    /// Consumes as many buffers as [`Self::buffers`] returned. Returns `None` if they are
    /// inconsistent.
    pub(super) fn from_buffers(buffers: &mut dyn Iterator<Item = Vec<u32>>) -> Option<Self> {
        let size = buffers.next()?.try_into().ok()?;
        let cell_m = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let heights =
            Heights::from_parts(size, cell_m, cast_vec(buffers.next()?), buffers.next()?)?;
        let mut quadtree = Quadtree::blank(&heights);
        let mut errors = GeometricErrors::blank(&heights);
        for layer in &mut quadtree.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        for layer in &mut errors.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        Some(Self { heights, quadtree, errors })
    }
}
