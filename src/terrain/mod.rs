//! Heights, and what is prepared from them.

mod errors;
mod extent;
mod flight;
mod heights;
mod lattice;
mod layer;
mod node;
pub mod normals;
mod pick;
mod quadtree;
mod strip;
pub mod synth;
pub mod tiles;
mod whole;

pub use errors::Errors;
pub use extent::Extent;
pub use flight::Flight;
pub use heights::{Heights, HeightsError};
pub use lattice::{HeightMip, Levels};
pub use layer::Layer;
pub use node::{Area, Node};
pub use quadtree::{Quadtree, Slab};
pub use tiles::TileCache;
pub use whole::Whole;

use std::borrow::Cow;
use std::sync::Arc;
use tiles::{TileLoader, TilesetInfo};

/// Heights with their bounds and errors: all of them, or as many as have been streamed in.
#[derive(Clone)]
pub struct Terrain {
    extent: Extent,
    store: Store,
}

#[derive(Clone)]
enum Store {
    Whole(Whole),
    Streamed(TileCache),
}

impl From<Whole> for Terrain {
    fn from(whole: Whole) -> Self {
        Self { extent: whole.heights.extent(), store: Store::Whole(whole) }
    }
}

impl Terrain {
    pub fn new(heights: Heights) -> Self {
        Whole::new(heights).into()
    }

    pub fn streamed(opening: TilesetInfo, supplier: Arc<dyn TileLoader>) -> Self {
        Self { extent: opening.extent, store: Store::Streamed(TileCache::new(opening, supplier)) }
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// What is in memory of a streamed terrain.
    #[inline]
    pub fn sheets(&self) -> Option<&TileCache> {
        match &self.store {
            Store::Whole(_) => None,
            Store::Streamed(sheets) => Some(sheets),
        }
    }

    pub fn sheets_mut(&mut self) -> Option<&mut TileCache> {
        match &mut self.store {
            Store::Whole(_) => None,
            Store::Streamed(sheets) => Some(sheets),
        }
    }

    /// Only for what `Settings::check_for` keeps away from streamed terrain.
    #[inline]
    pub fn whole(&self) -> &Whole {
        match &self.store {
            Store::Whole(whole) => whole,
            Store::Streamed(_) => unreachable!("this cannot stream, and the settings say so"),
        }
    }

    /// See [`Self::whole`].
    #[inline]
    pub fn heights(&self) -> &Heights {
        &self.whole().heights
    }

    /// The node from which a walk down to nodes of `level` starts.
    pub fn root(&self, level: u32) -> Node {
        self.sheets().map_or_else(|| self.extent.root(level), |sheets| sheets.top())
    }

    /// The lowest and the highest that it is known to be.
    pub fn range_m(&self) -> [f32; 2] {
        self.slab(self.root(0)).range_m
    }

    /// No narrower than the range of the ground in an area.
    pub fn range_over_m(&self, area: Area) -> [f32; 2] {
        let level =
            (area.max[0] - area.min[0]).max(area.max[1] - area.min[1]).ilog2().saturating_sub(1);
        let [columns, rows] =
            [0, 1].map(|axis| area.min[axis] >> level..=(area.max[axis] - 1) >> level);
        let nodes = rows.flat_map(|y| columns.clone().map(move |x| Node { level, at: [x, y] }));
        let ranges = nodes.map(|node| self.slab(node).range_m);
        ranges.fold([f32::MAX, f32::MIN], |[low, high], range| {
            [low.min(range[0]), high.max(range[1])]
        })
    }

    /// The heights that colours are spread over. A streamed terrain's bounds can be far wider than
    /// its ground, and can grow, so there they come from the top sheet's samples.
    pub fn usual_range_m(&self) -> [f32; 2] {
        let Some(top) = self.sheets().and_then(|sheets| sheets.get(sheets.top())) else {
            return self.range_m();
        };
        top.whole.slab(top.whole.heights.extent().root(0)).range_m
    }

    /// Bounds of the true surface over a node that touches the terrain, and of any drawn there.
    #[inline]
    pub fn slab(&self, node: Node) -> Slab {
        match &self.store {
            Store::Whole(whole) => whole.slab(node),
            Store::Streamed(sheets) => Slab::level(sheets.range_m(node)),
        }
    }

    /// Bounds of a node's samples on the lattice of `level` and the next, which can be tighter.
    #[inline]
    pub fn lattice_slab(&self, node: Node, level: u32) -> Slab {
        match &self.store {
            Store::Whole(whole) => whole.slab(node),
            Store::Streamed(sheets) => sheets.lattice_slab(node, level),
        }
    }

    /// The lattice of `level` and the next, around the cell to the south-east of a sample. They
    /// serve any node with that cell which is at most 256 of the lattice's cells a side.
    #[inline]
    pub fn levels(&self, level: u32, sample: [u32; 2]) -> Levels<'_> {
        let lattice = |level| match &self.store {
            Store::Whole(whole) => HeightMip { heights: &whole.heights, origin: [0, 0], level: 0 },
            Store::Streamed(sheets) => sheets.sheet(level, sample).lattice(),
        };
        Levels { own: lattice(level), coarser: lattice(level + 1) }
    }

    /// The bilinear height at a place in metres, or at the nearest place on the terrain, as
    /// finely as it is known.
    pub fn ground_m(&self, x: f64, z: f64) -> f64 {
        let cell_m = self.extent.cell_m;
        let own = self.levels(0, [(x / cell_m[0]) as u32, (z / cell_m[1]) as u32]).own;
        let [west_m, north_m] = [0, 1].map(|axis| f64::from(own.origin[axis]) * cell_m[axis]);
        own.heights.ground_m(x - west_m, z - north_m)
    }

    /// Bytes held.
    pub fn bytes(&self) -> usize {
        match &self.store {
            Store::Whole(whole) => bytes_of(&whole.buffers()),
            Store::Streamed(sheets) => sheets.iter().map(|sheet| bytes_of(&sheet.buffers())).sum(),
        }
    }

    /// Flat buffers for another instance of the same build: for [`Self::from_buffers`], or if it
    /// is streamed for [`TilesetInfo::from_buffers`].
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        match &self.store {
            Store::Whole(whole) => whole.buffers(),
            Store::Streamed(sheets) => sheets.opening().buffers(),
        }
    }

    /// The terrain that gave these buffers, or `None` if they do not fit together.
    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        Whole::from_buffers(&mut buffers.into_iter()).map(Self::from)
    }
}

fn bytes_of(buffers: &[Cow<[u32]>]) -> usize {
    buffers.iter().map(|buffer| size_of_val(&**buffer)).sum()
}
