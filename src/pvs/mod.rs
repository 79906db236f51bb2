//! Exact visibility from a region, baked ahead of time: Nirenstein's method, with Šaltenis's search
//! for occluders.

// One query, from its numbers up.
mod polygon;
mod polytope;
mod quadric;
mod query;
mod real;
mod wedge;

// Finding its occluders.
mod shaft;
mod tree;

// Baking a world's cell, and a terrain's.
mod bake;
mod curtains;
mod layout;
mod relief;
mod scenery;
mod survey;

// The result, which needs none of the above to be read and looked up.
mod baked;
mod cells;
mod file;
mod subject;

pub use bake::{Baker, Explanation, Options, explain};
pub use baked::{Baked, PvsError, Set};
pub(crate) use cells::Ground;
pub use cells::Tolerance;
pub use polygon::Polygon;
pub use query::{Answer, Query, Savings};
pub use shaft::{Shaft, Volume};
pub use subject::{Subject, digest};
pub use tree::Tree;
