//! Heights, and what is prepared from them.

mod errors;
mod flight;
mod heights;
mod layer;
mod node;
pub mod normals;
mod quadtree;
mod strip;
pub mod synth;

pub use errors::Errors;
pub use flight::Flight;
pub use heights::{Heights, HeightsError};
pub use layer::Layer;
pub use node::{Area, Node};
pub use quadtree::{Quadtree, Slab};

use bytemuck::{cast_slice, cast_vec, pod_collect_to_vec};
use std::borrow::Cow;

/// Heights with their bounds and errors. Nothing here depends on a setting, so no switch has to
/// prepare it again; exaggeration is applied where heights are used.
#[derive(Debug, Clone, PartialEq)]
pub struct Terrain {
    heights: Heights,
    quadtree: Quadtree,
    errors: Errors,
}

impl Terrain {
    pub fn new(heights: Heights) -> Self {
        let (mut quadtree, mut errors) = (Quadtree::blank(&heights), Errors::blank(&heights));
        // One sweep does both, while its rows are in the cache.
        strip::sweep(&heights, |strip| {
            quadtree.fit_strip(strip);
            errors.measure_strip(&heights, strip);
        });
        quadtree.merge_upward();
        Self { heights, quadtree, errors }
    }

    pub fn heights(&self) -> &Heights {
        &self.heights
    }

    pub fn quadtree(&self) -> &Quadtree {
        &self.quadtree
    }

    pub fn errors(&self) -> &Errors {
        &self.errors
    }

    /// The bounding planes of any node that touches the terrain, down to a single cell.
    #[inline]
    pub fn slab(&self, node: Node) -> Slab {
        self.quadtree.slab(&self.heights, node)
    }

    /// Bytes held.
    pub fn bytes(&self) -> usize {
        self.buffers().iter().map(|buffer| size_of_val(&**buffer)).sum()
    }

    /// Flat buffers for [`Self::from_buffers`] in another instance of the same build.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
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

    /// The terrain that gave these buffers, or `None` if they do not fit together.
    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        let mut buffers = buffers.into_iter();
        let size = buffers.next()?.try_into().ok()?;
        let cell_m = pod_collect_to_vec(&buffers.next()?).try_into().ok()?;
        let heights =
            Heights::from_parts(size, cell_m, cast_vec(buffers.next()?), buffers.next()?)?;
        let (mut quadtree, mut errors) = (Quadtree::blank(&heights), Errors::blank(&heights));
        for layer in &mut quadtree.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        for layer in &mut errors.layers {
            layer.copy_from(&buffers.next()?)?;
        }
        Some(Self { heights, quadtree, errors })
    }
}
