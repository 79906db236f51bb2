//! Heights, and what is prepared from them.

mod heights;
pub mod synth;

pub use heights::{Heights, HeightsError};
