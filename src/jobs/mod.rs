//! Long work that ends in a file.

pub mod pack;
pub mod pvs;
