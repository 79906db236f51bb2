//! The camera, its frustum, and the screen-space error metric.

mod camera;
mod frustum;
mod metric;

pub use camera::Camera;
pub use frustum::{Aabb, Frustum, PlaneMask};
pub use metric::ErrorMetric;
