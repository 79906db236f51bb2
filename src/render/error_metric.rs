//! The error metric as a part of a uniform buffer. Drives `shaders/error_metric.wgsl`.

use crate::lod::ViewContext;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;

/// A view's [`crate::view::ErrorMetric`], with its tolerance in stored metres.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GpuErrorMetric {
    forward: Vec3,
    corner_cosine: f32,
    tolerance: f32,
    min_gain: f32,
    max_gain: f32,
    gain_margin: f32,
}

impl GpuErrorMetric {
    pub fn new(ViewContext { metric, scale_m, .. }: &ViewContext) -> Self {
        Self {
            forward: metric.forward.into(),
            corner_cosine: metric.corner_cosine,
            tolerance: metric.tolerance / scale_m.y,
            min_gain: metric.min_gain,
            max_gain: metric.max_gain,
            gain_margin: metric.gain_margin,
        }
    }
}
