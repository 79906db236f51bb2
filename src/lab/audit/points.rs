//! Measures the error of bare positions, such as those that another renderer has drawn.

use super::projection::AuditProjection;
use super::truth::{TrueSurface, TruthPyramid};
use crate::terrain::Heights;
use crate::view::Camera;
use glam::DVec3;

/// Measures positions against the true surface of some heights, as one camera sees them.
pub struct PointGauge<'a> {
    heights: &'a Heights,
    pyramid: TruthPyramid,
    projection: AuditProjection,
}

impl<'a> PointGauge<'a> {
    pub fn new(heights: &'a Heights, camera: &Camera) -> Self {
        let projection = AuditProjection::new(camera);
        Self { heights, pyramid: TruthPyramid::new(heights), projection }
    }

    /// Returns how far on screen a position is from the true surface above or below it.
    pub fn error_px(&self, position: DVec3) -> f64 {
        let truth = TrueSurface::new(self.heights, &self.pyramid, 1.0);
        truth.error_px(&self.projection, position, self.projection.depth_m(position))
    }
}
