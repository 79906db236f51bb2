//! The camera and what it sees.

mod camera;
mod frustum;
mod metric;

pub use camera::Camera;
pub use frustum::{Aabb, Frustum, Planes};
pub use metric::Metric;
