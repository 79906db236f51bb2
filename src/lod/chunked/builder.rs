//! Describes one chunk's mesh: the right triangles that keep within its error, and its parent's.

use crate::lod::rtin_mesh::{RtinMesher, RtinSquare, RtinSurface};
use crate::lod::wedgies::WedgieTree;
use crate::lod::{PatchMesh, Sides};
use crate::terrain::{Heights, Node};

/// Culling does not cut a chunk with fewer triangles: the parts would cost more than they save.
const MIN_TRIANGLES_TO_CUT: usize = 256;

/// Everything that determines one chunk's mesh.
pub struct ChunkDescriptor<'a> {
    pub heights: &'a Heights,
    pub wedgies: &'a WedgieTree,
    pub node: Node,
    /// Whether the parent's diagonal across the node runs from north-west to south-east.
    pub has_falling_diagonal: bool,
    /// A diamond is split if its error is more than this, or if the parent has split it.
    pub error_m: f32,
    pub parent: ParentSurface<'a>,
    /// The sides of the node that get a skirt.
    pub skirts: Sides,
}

/// Describes which vertices a chunk's parent has, and so what the chunk morphs to.
pub enum ParentSurface<'a> {
    /// The parent is simplified from the same wedgies, to this error in metres.
    Coarser(f32),
    /// The parent's height at each of the node's samples, row by row, or NaN where it has no
    /// vertex.
    Listed(&'a [f32]),
}

impl ChunkDescriptor<'_> {
    /// Builds the mesh, with its triangles ordered by quadrant.
    pub fn build(&self, mesher: &mut RtinMesher) -> PatchMesh {
        let square = RtinSquare {
            node: self.node,
            last: self.heights.last(),
            has_falling_diagonal: self.has_falling_diagonal,
            skirts: self.skirts,
            min_triangles_to_cut: MIN_TRIANGLES_TO_CUT,
        };
        mesher.build(square, self)
    }

    /// Returns the parent's height at a sample, if the parent is listed and has a vertex there.
    #[inline]
    fn listed_m(&self, sample: [u32; 2]) -> Option<f32> {
        let ParentSurface::Listed(heights_m) = self.parent else { return None };
        let [west, north] = self.node.origin();
        let side = (1 << self.node.level) + 1;
        let height_m = heights_m[((sample[1] - north) * side + sample[0] - west) as usize];
        (!height_m.is_nan()).then_some(height_m)
    }
}

impl RtinSurface for ChunkDescriptor<'_> {
    #[inline]
    fn height_m(&self, [column, row]: [u32; 2]) -> f32 {
        self.heights.at(column, row)
    }

    #[inline]
    fn has_vertex(&self, sample: [u32; 2]) -> bool {
        self.wedgies.at(sample).error.get() > self.error_m || self.listed_m(sample).is_some()
    }

    #[inline]
    fn coarser_corner_m(&self, sample: [u32; 2]) -> f32 {
        self.listed_m(sample).unwrap_or(self.height_m(sample))
    }

    #[inline]
    fn coarser_vertex_m(&self, sample: [u32; 2]) -> Option<f32> {
        match self.parent {
            ParentSurface::Coarser(error_m) => {
                (self.wedgies.at(sample).error.get() > error_m).then(|| self.height_m(sample))
            }
            ParentSurface::Listed(_) => self.listed_m(sample),
        }
    }
}
