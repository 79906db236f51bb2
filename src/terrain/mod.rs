//! Heights, and what is prepared from them.

mod heights;

pub use heights::{Heights, HeightsError};
