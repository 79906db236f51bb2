//! A finished bake: for each view cell, one bit for each target. Looking it up runs no query.

use super::cells::{BakeTolerance, NEAR_PLANE_REACH_M, TerrainViewCells, ViewCells};
use super::subject::BakeSubject;
use crate::terrain::{CellRect, Extent};
use crate::view::Camera;
use glam::DVec3;

/// The reason that a bake cannot be made, read or used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PvsError {
    #[error("this is not a file from `ridgeline pvs`")]
    Foreign,
    #[error("this bake has version {0} of the format, and only version 1 is known")]
    Version(u32),
    #[error("this bake is damaged: {0}")]
    Damaged(&'static str),
    #[error("this bake is for {baked}, not {given}")]
    Mismatch { baked: String, given: String },
    #[error("visible sets need a terrain that is held whole, and this one streams")]
    Streamed,
    #[error("nothing can be baked: {0}")]
    Unbakeable(&'static str),
}

/// The precomputed potentially visible sets (PVS) of a terrain or a polygon scene.
///
/// Space is divided into view cells, and each cell has the set of targets that may be visible from
/// it. A target is a quadtree node of a terrain, or an object of a polygon scene.
#[derive(Debug, Clone, PartialEq)]
pub struct BakedPvs {
    /// A hash of the geometry that was baked.
    pub(super) fingerprint: u64,
    pub(super) cells: ViewCells,
    /// The number of targets.
    pub(super) targets: u32,
    /// The number of pairs of a cell and a target whose query was undecided.
    pub(super) undecided: u64,
    /// The [`Set::bits`] of all cells, one after another.
    pub(super) sets: Vec<u8>,
}

/// The potentially visible set of one view cell.
#[derive(Debug, Clone, PartialEq)]
pub struct VisibleSet {
    /// One bit for each target, starting at the lowest bit of each byte.
    pub bits: Vec<u8>,
    /// The number of bits that are set only because their query was undecided.
    pub undecided: u32,
}

impl BakedPvs {
    pub fn cell_count(&self) -> usize {
        self.cells.count()
    }

    /// Returns the number of targets: a terrain's nodes in row-major order, or a scene's objects in
    /// their own order.
    pub fn target_count(&self) -> usize {
        self.targets as usize
    }

    /// Returns how many pairs of a cell and a target count as visible only because their query was
    /// undecided.
    pub fn undecided(&self) -> u64 {
        self.undecided
    }

    /// Returns the length of each [`Set::bits`].
    pub fn set_bytes(&self) -> usize {
        self.target_count().div_ceil(8)
    }

    /// Stores one cell's set in a copy of [`super::Baker::blank`].
    pub fn store(&mut self, cell: usize, set: &VisibleSet) {
        let bytes = self.set_bytes();
        self.sets[cell * bytes..][..bytes].copy_from_slice(&set.bits);
        self.undecided += u64::from(set.undecided);
    }

    /// Returns an error for any subject but the one that was baked. It hashes all of the geometry,
    /// so it is too slow to call in each frame.
    pub fn check(&self, subject: &BakeSubject) -> Result<(), PvsError> {
        let mismatch = |baked: String, given: String| Err(PvsError::Mismatch { baked, given });
        match (&self.cells, *subject) {
            (ViewCells::Terrain(_), BakeSubject::World(_)) => {
                return mismatch("a terrain".into(), "a scene of polygons".into());
            }
            (ViewCells::Grid(_), BakeSubject::Terrain { .. }) => {
                return mismatch("a scene of polygons".into(), "a terrain".into());
            }
            (ViewCells::Grid(_), BakeSubject::World(world)) => {
                let baked = self.target_count();
                let given = world.objects.len();
                if baked != given {
                    return mismatch(format!("a scene of {baked} objects"), format!("{given}"));
                }
            }
            (ViewCells::Terrain(terrain_cells), BakeSubject::Terrain { terrain, exaggeration }) => {
                let baked = terrain_cells.extent;
                let given = terrain.extent();
                let samples =
                    |extent: Extent| format!("{}x{} samples", extent.size()[0], extent.size()[1]);
                let cells =
                    |extent: Extent| format!("cell={},{}", extent.cell_m[0], extent.cell_m[1]);
                // Cell sizes from degrees go through the platform's trigonometry.
                let spacing_differs =
                    |axis: usize| (baked.cell_m[axis] / given.cell_m[axis] - 1.0).abs() > 1e-9;
                if terrain.tile_cache().is_some() {
                    return Err(PvsError::Streamed);
                } else if baked.last != given.last {
                    return mismatch(format!("a terrain of {}", samples(baked)), samples(given));
                } else if spacing_differs(0) || spacing_differs(1) {
                    return mismatch(cells(baked), cells(given));
                } else if terrain_cells.exaggeration != exaggeration {
                    let setting = |value: f64| format!("exaggeration={value}");
                    return mismatch(setting(terrain_cells.exaggeration), setting(exaggeration));
                }
            }
        }

        let baked = self.fingerprint;
        let given = subject.fingerprint();
        if baked == given {
            return Ok(());
        }
        let what = if self.terrain_cells().is_some() { "heights" } else { "shapes" };
        mismatch(format!("other {what}, with fingerprint {baked:016x}"), format!("{given:016x}"))
    }

    /// Returns the view cell that contains a point. A terrain's cells end at a ceiling that follows
    /// the ground, and a polygon scene's exclude its solid blocks.
    pub fn cell_at(&self, eye: DVec3) -> Option<usize> {
        self.cells.at(eye)
    }

    /// Returns the view cell whose set is valid for a camera, or a message that says why there is
    /// none.
    pub fn cell_for_camera(&self, camera: &Camera) -> Result<usize, &'static str> {
        let reach_m = f64::from(Camera::NEAR_M) * camera.half_extent().extend(1.0).length();
        if self.terrain_cells().is_none() && reach_m >= NEAR_PLANE_REACH_M {
            return Err("Culling by the frustum alone: this view is too wide for the baked sets.");
        }
        let outside = "Culling by the frustum alone: the camera is outside the baked view cells.";
        self.cell_at(camera.eye()).ok_or(outside)
    }

    /// Returns whether a target is in a cell's visible set.
    #[inline]
    pub fn is_visible(&self, cell: usize, target: usize) -> bool {
        self.sets[cell * self.set_bytes() + target / 8] >> (target % 8) & 1 == 1
    }

    /// Returns the minimum and maximum corners of a view cell.
    pub fn cell_bounds(&self, cell: usize) -> [DVec3; 2] {
        self.cells.bounds(cell)
    }

    /// Returns the layout of the cells, if this is a terrain's bake.
    #[inline]
    pub(crate) fn terrain_cells(&self) -> Option<&TerrainViewCells> {
        match &self.cells {
            ViewCells::Terrain(cells) => Some(cells),
            ViewCells::Grid(_) => None,
        }
    }

    /// Returns how far the drawn surface may be from the true one, if this is a terrain's bake.
    pub fn tolerance(&self) -> Option<BakeTolerance> {
        self.terrain_cells().map(|cells| cells.tolerance)
    }

    /// Returns the target node that contains the terrain cell south-east of a sample, or else the
    /// nearest node. Panics unless this is a terrain's bake.
    pub fn target_at(&self, sample: [u32; 2]) -> usize {
        self.terrain_cells().expect("the bake is of a terrain").node_index_at(sample)
    }

    /// Returns the samples that a target node covers. Panics unless this is a terrain's bake.
    pub fn target_area(&self, target: usize) -> CellRect {
        self.terrain_cells().expect("the bake is of a terrain").area(target)
    }
}
