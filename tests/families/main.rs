//! Tests of ROAM, Röttger, Chunked LOD, geometry clipmaps and CDLOD: the invariants that all must
//! keep, and the behaviour that is particular to each.

#[cfg(feature = "cli")]
mod audit;
mod chunked;
mod clipmap;
mod invariants;
mod roam;
mod scenes;
mod surface;
