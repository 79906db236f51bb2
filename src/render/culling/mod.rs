//! Culling and LOD selection on the GPU. Each technique is a trait with a `create` function, which
//! only [`RenderTechniques`](super::RenderTechniques) refers to.

mod compute;
pub mod hzb;
pub mod items;
pub mod objects;
mod pyramid;
pub mod queries;
pub mod select;
