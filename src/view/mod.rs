//! The camera and what it sees.

mod camera;

pub use camera::Camera;
