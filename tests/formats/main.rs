//! Reading terrain from files.
#![cfg(not(target_arch = "wasm32"))]

mod bad_input;
mod bundles;
mod expected;
mod field;
mod grids;
mod heightmaps;
mod interpretation;
mod support;
mod surveys;
mod tables;
mod text;
mod writers;
