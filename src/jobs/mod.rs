//! Long-running jobs that write a file: packing a terrain for streaming, and baking visibility.

pub mod pack;
pub mod pvs;
