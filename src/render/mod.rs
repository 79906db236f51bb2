//! Draws a [`DrawList`](crate::lod::DrawList) into any wgpu texture view.
//!
//! [`Renderer`] owns what lasts from frame to frame. For each [`Scene`] it groups the patches into
//! draw calls (`batches`), encodes the passes (`frame`, which `pass` lists in order), and returns a
//! [`Submitted`] frame whose report can be awaited. [`RenderTechniques`] says which of the optional
//! GPU techniques it has.

mod atlas;
mod batches;
mod cpu_image;
mod culling;
mod error_metric;
mod frame;
mod geometry;
mod globals;
mod gpu;
mod gpu_culling;
mod grids;
mod inset;
mod lines;
mod look;
mod mesh_pool;
mod meshes;
mod morph;
mod objects;
mod overlays;
mod pages;
mod pass;
mod pipelines;
mod readback;
mod renderer;
mod scene;
mod shaders;
mod submitted;
mod target;
mod techniques;
mod terrain_textures;
mod timer;

pub use gpu::{Gpu, GpuError};
pub use look::{Legend, TerrainSurvey};
pub use renderer::FrameRenderer;
pub use scene::{DebugLine, FrameInput, PassOutput};
pub use submitted::SubmittedFrame;
pub use target::{Hit, OffscreenTarget};
pub use techniques::RenderTechniques;
