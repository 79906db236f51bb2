//! Everything wgpu: draws a [`DrawList`] into any texture view.

/// The text of a file in `shaders/`, as `build.rs` leaves it.
macro_rules! wgsl {
    ($name:literal) => {
        include_str!(concat!(env!("OUT_DIR"), "/", $name, ".wgsl"))
    };
}

mod atlas;
mod batches;
mod culling;
mod focus;
mod globals;
mod gpu;
mod grids;
mod inset;
mod lines;
mod look;
mod maps;
mod meshes;
mod objects;
mod overlays;
mod pages;
mod pass;
mod picture;
mod pipelines;
mod readback;
mod renderer;
mod submitted;
mod target;
mod timer;

pub use gpu::{Gpu, GpuError};
pub use lines::Line;
pub use look::Legend;
pub use pipelines::Output;
pub use renderer::Renderer;
pub use submitted::Submitted;
pub use target::{Hit, Target};

use crate::cull::Occluders;
use crate::lod::{DrawList, ViewContext};
use crate::scene::{ObjectInstance, Stage};
use crate::settings::Settings;
use crate::terrain::Terrain;

/// What one frame shows.
pub struct Scene<'a> {
    pub terrain: &'a Terrain,
    pub settings: &'a Settings,
    pub list: &'a DrawList,
    /// The view that the list was made for, and the one to draw. They differ under `freeze`.
    pub selected: &'a ViewContext,
    pub seen: &'a ViewContext,
    /// What CPU culling tested against, if that is to be shown.
    pub occluders: Option<Occluders>,
    /// The objects to draw, and those to draw as culled.
    pub stage: Option<&'a Stage>,
    pub objects: &'a [ObjectInstance],
    pub culled: &'a [ObjectInstance],
    pub lines: &'a [Line],
    /// Whether to draw the list as it is, with no culling or selection on the GPU.
    pub as_it_is: bool,
    /// Whether to keep a list of what was really drawn.
    pub listed: bool,
}
