//! Counts a method's work, reports its progress, and stops it at its limits.

use super::request::SurfaceStats;
use crate::settings::{Named, SurfaceMethod};

/// The maximum memory that a method's data structures may take.
pub const MAX_BYTES: usize = 512 << 20;
/// The maximum number of pixels that all polygons together may cover, counting each layer.
pub const MAX_COVERED_PX: f64 = 2e9;
/// The maximum width and height of an image.
pub const MAX_SIDE_PX: u32 = 8192;

const ADVICE: &str = "raise `error`, draw fewer objects or choose another `surface`";

/// The limits beyond which a method returns an error instead of an image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MethodLimits {
    /// The maximum number of polygons in view, after back-face culling and clipping.
    pub polygons: usize,
    /// The maximum number of the method's basic operations.
    pub operations: u64,
    /// The name of those operations, in the plural.
    pub counted: &'static str,
}

/// The reason that an image could not be drawn on the CPU.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SurfaceError {
    #[error("surface=gpu is not drawn on the CPU")]
    NotOnCpu,
    #[error("a picture drawn on the CPU has 1 to {MAX_SIDE_PX} pixels a side: change `size`")]
    Size,
    #[error("the camera needs finite angles and a `fov` between 0 and 180 degrees")]
    Camera,
    #[error("surface={} takes at most {max} polygons in view: {ADVICE}", method.name())]
    Polygons { method: SurfaceMethod, max: usize },
    #[error(
        "the polygons cover more than {MAX_COVERED_PX} pixels, counting each layer: lower `size` \
         or draw fewer objects"
    )]
    Layers,
    #[error("surface={} stops at {max} {counted}: lower `size`, {ADVICE}", method.name())]
    Operations { method: SurfaceMethod, max: u64, counted: &'static str },
    #[error("surface={} may hold {} MiB and needs more: {ADVICE}", method.name(), MAX_BYTES >> 20)]
    Memory { method: SurfaceMethod },
}

/// Counts one method's work, enforces its limits and reports its progress.
pub struct WorkMeter<'a> {
    method: SurfaceMethod,
    limits: MethodLimits,
    progress: &'a mut dyn FnMut(f32),
    /// The fraction that was last passed to `progress`.
    reported: f64,
    peak_bytes: usize,
    pub operations: u64,
    pub splits: u64,
}

impl<'a> WorkMeter<'a> {
    pub fn new(
        method: SurfaceMethod,
        limits: MethodLimits,
        progress: &'a mut dyn FnMut(f32),
    ) -> Self {
        progress(0.0);
        Self { method, limits, progress, reported: 0.0, peak_bytes: 0, operations: 0, splits: 0 }
    }

    /// Counts operations, and fails once their total passes the limit.
    #[inline]
    pub fn add_operations(&mut self, operations: usize) -> Result<(), SurfaceError> {
        self.operations += operations as u64;
        let MethodLimits { operations: max, counted, .. } = self.limits;
        if self.operations > max {
            return Err(SurfaceError::Operations { method: self.method, max, counted });
        }
        Ok(())
    }

    /// Records all the memory that the method holds now, and fails if that passes the limit.
    #[inline]
    pub fn note_memory(&mut self, bytes: usize) -> Result<(), SurfaceError> {
        self.peak_bytes = self.peak_bytes.max(bytes);
        if bytes > MAX_BYTES { Err(SurfaceError::Memory { method: self.method }) } else { Ok(()) }
    }

    /// Reports the fraction of the work that is done, if it has grown enough since the last report.
    #[inline]
    pub fn report_progress(&mut self, fraction: f64) {
        if fraction >= self.reported + 1.0 / 256.0 && fraction < 1.0 {
            self.reported = fraction;
            (self.progress)(fraction as f32);
        }
    }

    /// Reports completion and returns the counts. The caller fills in the polygons and the caption.
    pub fn finish(self) -> SurfaceStats {
        (self.progress)(1.0);
        let Self { splits, operations, limits: MethodLimits { counted, .. }, peak_bytes, .. } =
            self;
        SurfaceStats {
            splits,
            operations,
            counted: counted.into(),
            peak_bytes: peak_bytes as u64,
            ..SurfaceStats::default()
        }
    }
}
