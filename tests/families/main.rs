//! ROAM, Röttger, Chunked LOD, geometry clipmaps and CDLOD: what all must do, and what makes each
//! one itself.

#[cfg(feature = "cli")]
mod audit;
mod chunked;
mod clipmap;
mod roam;
mod scenes;
mod surface;
mod surfaces;
