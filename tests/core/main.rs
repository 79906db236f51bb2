//! The engine against independent truth, on seeded terrains and cameras.

mod allocations;
mod flight;
mod meshes;
mod prepared;
mod scenes;
mod settings;

#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod culling;
#[cfg(feature = "cli")]
mod fixture;
#[cfg(feature = "cli")]
mod limits;
#[cfg(feature = "cli")]
mod looks;
#[cfg(feature = "cli")]
mod objects;
#[cfg(feature = "cli")]
mod picture;
#[cfg(feature = "cli")]
mod scenery;
