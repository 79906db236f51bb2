//! Tests of ROAM, Röttger, Chunked LOD, geometry clipmaps, CDLOD and the RTIN ladder: the
//! invariants that all must keep,
//! and the behaviour that is particular to each.

#[cfg(feature = "cli")]
mod audit;
mod chunked;
mod clipmap;
mod invariants;
mod metric;
mod roam;
mod rtin_ladder;
mod scenes;
mod surface;
