//! Potentially visible sets (PVS), precomputed with exact from-region visibility: Nirenstein's
//! method, with Šaltenis's search for occluders.
//!
//! A [`Baker`] divides the space in which the camera moves into view cells, and finds the targets
//! that are visible from each. A target is a quadtree node of a terrain, or an object of a polygon
//! scene. The result is a [`Baked`], which is stored in a file and looked up in each frame.

// The exact query between two polygons, and the arithmetic and geometry under it.
mod polygon;
mod polytope;
mod quadric;
mod query;
mod residue_float;
mod wedge;

// The search for a query's occluders.
mod octree;
mod shaft;

// Baking the view cells of a polygon scene or a terrain.
mod bake;
mod curtains;
mod explain;
mod layout;
mod options;
mod polygon_scene;
mod terrain_query;
mod world_query;

// The result, which is read and looked up without running a query.
mod baked;
mod cells;
mod file;
mod snap;
mod subject;

pub use bake::PvsBaker;
pub use baked::{BakedPvs, PvsError, VisibleSet};
pub use cells::BakeTolerance;
pub(crate) use cells::TerrainViewCells;
pub use explain::{VisibilityExplanation, explain};
pub use octree::OccluderOctree;
pub use options::BakeOptions;
pub use polygon::ConvexPolygon;
pub use query::{QueryAnswer, Savings, VisibilityQuery};
pub use shaft::{Shaft, ShaftVolume};
pub use subject::{BakeSubject, fnv1a};
