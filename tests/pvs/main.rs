//! Baked visibility against independent ray casts, and against the GPU.

mod files;
mod query;
mod rays;
mod terrain;
mod worlds;

#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod depth;
