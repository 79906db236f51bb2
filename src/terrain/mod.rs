//! A terrain's heights, resident or streamed, with the bounds and errors that LOD and culling need.

mod extent;
mod flight;
mod geometric_error;
mod heights;
mod hypsometric;
mod layer;
mod mip;
mod node;
pub mod normals;
mod pick;
mod quadtree;
mod resident;
mod strip;
pub mod synth;
pub mod tiles;

pub use extent::Extent;
pub use flight::Flight;
pub use geometric_error::GeometricErrors;
pub use heights::{Heights, HeightsError};
pub use hypsometric::{HYPSOMETRIC, hypsometric_colour};
pub use layer::NodeLayer;
pub use mip::{HeightMip, MipPair};
pub use node::{CellRect, Node};
pub use quadtree::{Quadtree, Slab};
pub use resident::ResidentHeightfield;
pub use tiles::TileCache;

use crate::geo::Georeference;
use crate::settings::{Pose, Settings, SettingsError};
use std::borrow::Cow;
use std::sync::Arc;
use tiles::{TileLoader, TilesetInfo};

/// A heightfield with its bounds and geometric errors. It is either resident (entirely in memory)
/// or streamed in height tiles.
#[derive(Clone)]
pub struct Terrain {
    extent: Extent,
    storage: HeightStorage,
    georeference: Option<Arc<Georeference>>,
}

/// Where a terrain's heights are kept.
#[derive(Clone)]
enum HeightStorage {
    Resident(ResidentHeightfield),
    Streamed(TileCache),
}

impl From<ResidentHeightfield> for Terrain {
    fn from(resident: ResidentHeightfield) -> Self {
        let extent = resident.heights.extent();
        Self { extent, storage: HeightStorage::Resident(resident), georeference: None }
    }
}

impl Terrain {
    /// Builds a resident terrain, computing its bounds and errors.
    pub fn new(heights: Heights) -> Self {
        ResidentHeightfield::new(heights).into()
    }

    /// Creates a streamed terrain that starts with the tileset's initial tiles.
    pub fn streamed(tileset: TilesetInfo, loader: Arc<dyn TileLoader>) -> Self {
        Self {
            extent: tileset.extent,
            storage: HeightStorage::Streamed(TileCache::new(tileset, loader)),
            georeference: None,
        }
    }

    /// Returns the terrain with its place in the world.
    pub fn with_georeference(self, georeference: Option<Arc<Georeference>>) -> Self {
        Self { georeference, ..self }
    }

    /// Returns where the terrain lies, or `None` if its source has no coordinates.
    pub fn georeference(&self) -> Option<&Arc<Georeference>> {
        self.georeference.as_ref()
    }

    /// Returns the pose at which `cam_lonlat` or else `cam` stands the camera, if either is set.
    pub fn standing_pose(&self, settings: &Settings) -> Result<Option<Pose>, SettingsError> {
        let Some(pose) = settings.cam_lonlat else { return Ok(settings.cam) };
        let placed = self.georeference.as_ref().filter(|it| it.body().is_some());
        let reason = match placed.map(|georeference| georeference.local_pose(pose)) {
            Some(Some(pose)) => return Ok(Some(pose)),
            Some(None) => "is beyond the reach of the terrain's coordinate system",
            None => "needs a terrain with a known place on the globe; set crs, or use cam",
        };
        let value = settings.get("cam_lonlat").unwrap_or_default();
        Err(SettingsError::Conflict { key: "cam_lonlat", value, reason })
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// Returns the tiles in memory, or `None` if the terrain is resident.
    #[inline]
    pub fn tile_cache(&self) -> Option<&TileCache> {
        match &self.storage {
            HeightStorage::Resident(_) => None,
            HeightStorage::Streamed(cache) => Some(cache),
        }
    }

    pub fn tile_cache_mut(&mut self) -> Option<&mut TileCache> {
        match &mut self.storage {
            HeightStorage::Resident(_) => None,
            HeightStorage::Streamed(cache) => Some(cache),
        }
    }

    /// Returns the resident heightfield.
    ///
    /// # Panics
    ///
    /// Panics if the terrain is streamed. Only features that `Settings::check_for` refuses on
    /// streamed terrain may call this.
    #[inline]
    pub fn resident(&self) -> &ResidentHeightfield {
        match &self.storage {
            HeightStorage::Resident(resident) => resident,
            HeightStorage::Streamed(_) => {
                unreachable!("this cannot stream, and the settings say so")
            }
        }
    }

    /// Returns the resident heights. Panics if the terrain is streamed, as [`Self::whole`] does.
    #[inline]
    pub fn heights(&self) -> &Heights {
        &self.resident().heights
    }

    /// Returns the node from which a traversal down to nodes of `level` starts.
    pub fn root(&self, level: u32) -> Node {
        self.tile_cache().map_or_else(|| self.extent.root(level), |cache| cache.top())
    }

    /// Returns the minimum and maximum height, as far as they are known.
    pub fn range_m(&self) -> [f32; 2] {
        self.slab(self.root(0)).range_m
    }

    /// Returns a conservative range of the heights in an area.
    pub fn range_over_m(&self, area: CellRect) -> [f32; 2] {
        let level =
            (area.max[0] - area.min[0]).max(area.max[1] - area.min[1]).ilog2().saturating_sub(1);
        let [columns, rows] =
            [0, 1].map(|axis| area.min[axis] >> level..=(area.max[axis] - 1) >> level);
        let nodes = rows.flat_map(|y| columns.clone().map(move |x| Node { level, coords: [x, y] }));
        let ranges = nodes.map(|node| self.slab(node).range_m);
        ranges.fold([f32::MAX, f32::MIN], |[low, high], range| {
            [low.min(range[0]), high.max(range[1])]
        })
    }

    /// Returns the range of heights that colour ramps span. A streamed terrain's bounds can be far
    /// wider than its ground, and can grow, so its range comes from the top tile's samples.
    pub fn display_range_m(&self) -> [f32; 2] {
        let Some(top) = self.tile_cache().and_then(|cache| cache.get(cache.top())) else {
            return self.range_m();
        };
        top.heightfield.slab(top.heightfield.heights.extent().root(0)).range_m
    }

    /// Returns bounds over a node that overlaps the terrain. They enclose the true surface and any
    /// surface drawn there.
    #[inline]
    pub fn slab(&self, node: Node) -> Slab {
        match &self.storage {
            HeightStorage::Resident(resident) => resident.slab(node),
            HeightStorage::Streamed(cache) => Slab::horizontal(cache.range_m(node)),
        }
    }

    /// Returns bounds of a node's samples at mip `level` and the next coarser one. They can be
    /// tighter than [`Self::slab`].
    #[inline]
    pub fn mip_slab(&self, node: Node, level: u32) -> Slab {
        match &self.storage {
            HeightStorage::Resident(resident) => resident.slab(node),
            HeightStorage::Streamed(cache) => cache.mip_slab(node, level),
        }
    }

    /// Returns mip `level` and the next coarser one around the cell to the south-east of a sample.
    /// They cover any node that contains that cell and is at most 256 cells of `level` a side.
    #[inline]
    pub fn mips(&self, level: u32, sample: [u32; 2]) -> MipPair<'_> {
        let mip = |level| match &self.storage {
            HeightStorage::Resident(resident) => {
                HeightMip { heights: &resident.heights, origin: [0, 0], level: 0 }
            }
            HeightStorage::Streamed(cache) => cache.finest_tile(level, sample).mip(),
        };
        MipPair { own: mip(level), coarser: mip(level + 1) }
    }

    /// Returns the bilinear height at a position in metres, clamped to the terrain, from the finest
    /// data in memory.
    pub fn ground_m(&self, x: f64, z: f64) -> f64 {
        let cell_m = self.extent.cell_m;
        let own = self.mips(0, [(x / cell_m[0]) as u32, (z / cell_m[1]) as u32]).own;
        let [west_m, north_m] = [0, 1].map(|axis| f64::from(own.origin[axis]) * cell_m[axis]);
        own.heights.ground_m(x - west_m, z - north_m)
    }

    /// Returns the CPU memory that the heights and their derived data take.
    pub fn bytes(&self) -> usize {
        match &self.storage {
            HeightStorage::Resident(resident) => bytes_of(&resident.buffers()),
            HeightStorage::Streamed(cache) => {
                cache.iter().map(|tile| bytes_of(&tile.buffers())).sum()
            }
        }
    }

    /// Serialises the terrain for another instance of the same build. [`Self::from_buffers`] reads
    /// a resident one, and [`TilesetInfo::from_buffers`] a streamed one.
    pub fn buffers(&self) -> Vec<Cow<'_, [u32]>> {
        match &self.storage {
            HeightStorage::Resident(resident) => resident.buffers(),
            HeightStorage::Streamed(cache) => cache.tileset().buffers(),
        }
    }

    /// Rebuilds a resident terrain from [`Self::buffers`]. Returns `None` if they are inconsistent.
    pub fn from_buffers(buffers: Vec<Vec<u32>>) -> Option<Self> {
        ResidentHeightfield::from_buffers(&mut buffers.into_iter()).map(Self::from)
    }
}

fn bytes_of(buffers: &[Cow<[u32]>]) -> usize {
    buffers.iter().map(|buffer| size_of_val(&**buffer)).sum()
}
