//! Heights held whole, with their bounds and errors.

use super::{Errors, Heights, Node, Quadtree, Slab, strip};
use bytemuck::{cast_slice, cast_vec, pod_collect_to_vec};
use std::borrow::Cow;

/// Nothing here depends on a setting, so no switch has to prepare it again. Exaggeration is applied
/// where heights are used.
#[derive(Debug, Clone, PartialEq)]
pub struct Whole {
    pub heights: Heights,
    pub quadtree: Quadtree,
    pub errors: Errors,
}

impl Whole {
    pub fn new(heights: Heights) -> Self {
        let mut quadtree = Quadtree::blank(&heights);
        let mut errors = Errors::blank(&heights);
        // One sweep does both, while its rows are in the cache.
        strip::sweep(&heights, |strip| {
            quadtree.fit_strip(strip);
            errors.measure_strip(&heights, strip);
        });
        quadtree.merge_upward();
        Self { heights, quadtree, errors }
    }

    /// The bounding planes of any node that touches it, down to a single cell.
    #[inline]
    pub fn slab(&self, node: Node) -> Slab {
        self.quadtree.slab(&self.heights, node)
    }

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

    /// Takes as many buffers as [`Self::buffers`] gave, or fails if they do not fit together.
    pub(super) fn from_buffers(buffers: &mut dyn Iterator<Item = Vec<u32>>) -> Option<Self> {
        let size = buffers.next()?.try_into().ok()?;
        let cell_m = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let heights =
            Heights::from_parts(size, cell_m, cast_vec(buffers.next()?), buffers.next()?)?;
        let mut quadtree = Quadtree::blank(&heights);
        let mut errors = Errors::blank(&heights);
        for layer in &mut quadtree.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        for layer in &mut errors.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        Some(Self { heights, quadtree, errors })
    }
}
