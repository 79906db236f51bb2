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

/// Returns the number of random cases to run, which `RIDGELINE_CASES` overrides.
fn cases(usual: usize) -> usize {
    std::env::var("RIDGELINE_CASES").map_or(usual, |more| more.parse().unwrap())
}
