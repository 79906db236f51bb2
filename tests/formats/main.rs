//! Reading terrain from files.
#![cfg(not(target_arch = "wasm32"))]

mod bad_input;
mod bundles;
mod expected;
mod grids;
mod interpretation;
mod support;
mod text;
mod writers;
