//! A finished bake: for each view cell, a bit for each target. Nothing here asks a query.

use super::cells::{Cells, Ground, REACH_M, Tolerance};
use super::subject::Subject;
use crate::terrain::{Area, Extent};
use crate::view::Camera;
use glam::DVec3;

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

#[derive(Debug, Clone, PartialEq)]
pub struct Baked {
    pub(super) fingerprint: u64,
    pub(super) cells: Cells,
    pub(super) targets: u32,
    pub(super) undecided: u64,
    /// Each cell's [`Set::bits`] in turn.
    pub(super) sets: Vec<u8>,
}

/// What one cell sees.
#[derive(Debug, Clone, PartialEq)]
pub struct Set {
    /// A bit for each target, the lowest of each byte first.
    pub bits: Vec<u8>,
    /// How many of them are set only because their query was undecided.
    pub undecided: u32,
}

impl Baked {
    pub fn cell_count(&self) -> usize {
        self.cells.count()
    }

    /// A terrain's nodes in rows, or a world's objects in their order.
    pub fn target_count(&self) -> usize {
        self.targets as usize
    }

    pub fn undecided(&self) -> u64 {
        self.undecided
    }

    /// The length of each [`Set::bits`].
    pub fn set_bytes(&self) -> usize {
        self.target_count().div_ceil(8)
    }

    /// Fills in a cell of [`super::Baker::blank`].
    pub fn store(&mut self, cell: usize, set: &Set) {
        let bytes = self.set_bytes();
        self.sets[cell * bytes..][..bytes].copy_from_slice(&set.bits);
        self.undecided += u64::from(set.undecided);
    }

    /// Refuses any subject but the one that was baked. It reads all of it, so it is not for each frame.
    pub fn check(&self, subject: &Subject) -> Result<(), PvsError> {
        let differ = |baked: String, given: String| Err(PvsError::Mismatch { baked, given });
        match (&self.cells, *subject) {
            (Cells::Ground(_), Subject::World(_)) => {
                return differ("a terrain".into(), "a scene of polygons".into());
            }
            (Cells::Boxes(_), Subject::Terrain { .. }) => {
                return differ("a scene of polygons".into(), "a terrain".into());
            }
            (Cells::Boxes(_), Subject::World(world)) => {
                let baked = self.target_count();
                let given = world.objects.len();
                if baked != given {
                    return differ(format!("a scene of {baked} objects"), format!("{given}"));
                }
            }
            (Cells::Ground(ground), Subject::Terrain { terrain, exaggeration }) => {
                let baked = ground.extent;
                let given = terrain.extent();
                let samples = |it: Extent| format!("{}x{} samples", it.size()[0], it.size()[1]);
                let cells = |it: Extent| format!("cell={},{}", it.cell_m[0], it.cell_m[1]);
                // Cell sizes from degrees go through the platform's trigonometry.
                let apart =
                    |axis: usize| (baked.cell_m[axis] / given.cell_m[axis] - 1.0).abs() > 1e-9;
                if terrain.sheets().is_some() {
                    return Err(PvsError::Streamed);
                } else if baked.last != given.last {
                    return differ(format!("a terrain of {}", samples(baked)), samples(given));
                } else if apart(0) || apart(1) {
                    return differ(cells(baked), cells(given));
                } else if ground.exaggeration != exaggeration {
                    let setting = |value: f64| format!("exaggeration={value}");
                    return differ(setting(ground.exaggeration), setting(exaggeration));
                }
            }
        }
        let baked = self.fingerprint;
        let given = subject.fingerprint();
        if baked == given {
            return Ok(());
        }
        let what = if self.ground().is_some() { "heights" } else { "shapes" };
        differ(format!("other {what}, with fingerprint {baked:016x}"), format!("{given:016x}"))
    }

    /// A terrain's cells end at a ceiling that follows the ground, and a world's at its solid blocks.
    pub fn cell_at(&self, eye: DVec3) -> Option<usize> {
        self.cells.at(eye)
    }

    /// The cell whose set serves a camera, or the sentence that says why none does.
    pub fn cell_for(&self, camera: &Camera) -> Result<usize, &'static str> {
        let reach_m = f64::from(Camera::NEAR_M) * camera.half_extent().extend(1.0).length();
        if self.ground().is_none() && reach_m >= REACH_M {
            return Err("Culling by the frustum alone: this view is too wide for the baked sets.");
        }
        let outside = "Culling by the frustum alone: the camera is outside the baked view cells.";
        self.cell_at(camera.eye()).ok_or(outside)
    }

    #[inline]
    pub fn sees(&self, cell: usize, target: usize) -> bool {
        self.sets[cell * self.set_bytes() + target / 8] >> (target % 8) & 1 == 1
    }

    pub fn cell_bounds(&self, cell: usize) -> [DVec3; 2] {
        self.cells.bounds(cell)
    }

    #[inline]
    pub(crate) fn ground(&self) -> Option<&Ground> {
        match &self.cells {
            Cells::Ground(ground) => Some(ground),
            Cells::Boxes(_) => None,
        }
    }

    /// What a terrain's bake allows the drawn surface.
    pub fn tolerance(&self) -> Option<Tolerance> {
        self.ground().map(|ground| ground.tolerance)
    }

    /// The node with the cell to the south-east of a sample, or the nearest. For terrain only.
    pub fn target_at(&self, sample: [u32; 2]) -> usize {
        self.ground().expect("the bake is of a terrain").index_at(sample)
    }

    /// For terrain only.
    pub fn target_area(&self, target: usize) -> Area {
        self.ground().expect("the bake is of a terrain").area(target)
    }
}
