//! Counts a method's work, reports its progress, and stops it at its limits.

use super::Work;
use crate::settings::{Named, Surface};

/// The most that a method's structures may hold.
pub const MAX_BYTES: usize = 512 << 20;
/// The most pixels that all polygons together may cover, counting each layer.
pub const MAX_COVERED_PX: f64 = 2e9;
pub const MAX_SIDE_PX: u32 = 8192;

const ADVICE: &str = "raise `error`, draw fewer objects or choose another `surface`";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// In view, after back-face culling and clipping.
    pub polygons: usize,
    pub operations: u64,
    /// What an operation is, in the plural.
    pub counted: &'static str,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SurfaceError {
    #[error("surface=gpu is not drawn on the CPU")]
    NotOnCpu,
    #[error("a picture drawn on the CPU has 1 to {MAX_SIDE_PX} pixels a side: change `size`")]
    Size,
    #[error("the camera needs finite angles and a `fov` between 0 and 180 degrees")]
    Camera,
    #[error("surface={} takes at most {most} polygons in view: {ADVICE}", method.name())]
    Polygons { method: Surface, most: usize },
    #[error(
        "the polygons cover more than {MAX_COVERED_PX} pixels, counting each layer: lower `size` \
         or draw fewer objects"
    )]
    Layers,
    #[error("surface={} stops at {most} {counted}: lower `size`, {ADVICE}", method.name())]
    Operations { method: Surface, most: u64, counted: &'static str },
    #[error("surface={} may hold {} MiB and needs more: {ADVICE}", method.name(), MAX_BYTES >> 20)]
    Memory { method: Surface },
}

pub struct Meter<'a> {
    method: Surface,
    limits: Limits,
    progress: &'a mut dyn FnMut(f32),
    reported: f64,
    peak_bytes: usize,
    pub operations: u64,
    pub splits: u64,
}

impl<'a> Meter<'a> {
    pub fn new(method: Surface, limits: Limits, progress: &'a mut dyn FnMut(f32)) -> Self {
        progress(0.0);
        Self { method, limits, progress, reported: 0.0, peak_bytes: 0, operations: 0, splits: 0 }
    }

    #[inline]
    pub fn spend(&mut self, operations: usize) -> Result<(), SurfaceError> {
        self.operations += operations as u64;
        let Limits { operations: most, counted, .. } = self.limits;
        if self.operations > most {
            return Err(SurfaceError::Operations { method: self.method, most, counted });
        }
        Ok(())
    }

    /// Notes all that the method holds now.
    #[inline]
    pub fn hold(&mut self, bytes: usize) -> Result<(), SurfaceError> {
        self.peak_bytes = self.peak_bytes.max(bytes);
        if bytes > MAX_BYTES { Err(SurfaceError::Memory { method: self.method }) } else { Ok(()) }
    }

    #[inline]
    pub fn reach(&mut self, share: f64) {
        if share >= self.reported + 1.0 / 256.0 && share < 1.0 {
            self.reported = share;
            (self.progress)(share as f32);
        }
    }

    pub fn finish(self) -> Work {
        (self.progress)(1.0);
        let Self { splits, operations, limits: Limits { counted, .. }, peak_bytes, .. } = self;
        Work { splits, operations, counted, peak_bytes: peak_bytes as u64, ..Work::default() }
    }
}
