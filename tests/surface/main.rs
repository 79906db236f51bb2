//! The hidden-surface methods, and the scenes made for them.

mod compare;
mod depth;
#[cfg(feature = "cli")]
mod gpu;
mod limits;
mod methods;
mod obj;
mod reference;
mod scenes;
mod switches;
mod worlds;
