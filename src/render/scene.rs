//! The renderer's input: what one frame shows, and what it is to produce.

use crate::cull::DebugOccluders;
use crate::lod::{DrawList, ViewContext};
use crate::scene::{ObjectInstance, ObjectScene};
use crate::settings::Settings;
use crate::terrain::Terrain;
use crate::view::Aabb;
use glam::{BVec3A, DVec3, Vec3A};

/// Everything that one frame shows.
pub struct FrameInput<'a> {
    pub terrain: &'a Terrain,
    pub settings: &'a Settings,
    pub draw_list: &'a DrawList,
    /// The view that the draw list was selected and culled for.
    pub selecting_view: &'a ViewContext,
    /// The view to draw. It differs from the selecting view only under the `freeze` setting.
    pub drawn_view: &'a ViewContext,
    /// What CPU culling tested against, if that is to be shown.
    pub occluders: Option<DebugOccluders>,
    /// The object scene, which has the models that the objects refer to.
    pub object_scene: Option<&'a ObjectScene>,
    pub objects: &'a [ObjectInstance],
    /// Objects that were culled, but are to be drawn in a colour that says so.
    pub culled_objects: &'a [ObjectInstance],
    pub lines: &'a [DebugLine],
    /// Whether to draw the list as it is, with no culling or selection on the GPU.
    pub skip_gpu_culling: bool,
    /// Whether the frame's report is to include a list of the patches that were really drawn.
    pub report_drawn_list: bool,
}

/// What a geometry pass writes for each pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum PassOutput {
    Colour,
    /// The triangles' edges, which are drawn over the colour.
    Wireframe,
    /// A [`Hit`](super::Hit), which holds the pixel's depth and what was drawn there.
    Hits,
}

/// A line segment in world space that is drawn over the frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DebugLine {
    pub ends: [DVec3; 2],
    pub colour: [u8; 4],
    /// Whether it shows through whatever is nearer.
    pub in_front: bool,
}

impl DebugLine {
    /// Returns the twelve edges of a bounding box.
    pub fn box_edges(
        &Aabb { min, max }: &Aabb,
        colour: [u8; 4],
        in_front: bool,
    ) -> impl Iterator<Item = Self> + use<> {
        // A corner's number has a bit for each axis, which is set at the maximum.
        let corner = move |bits: u32| {
            Vec3A::select(BVec3A::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), max, min)
                .as_dvec3()
        };
        let edges = (0..8)
            .flat_map(|from| [1, 2, 4].map(|axis| (from, axis)))
            .filter(|(from, axis)| from & axis == 0);
        edges.map(move |(from, axis)| Self {
            ends: [corner(from), corner(from | axis)],
            colour,
            in_front,
        })
    }
}

/// The patches of a draw list that culling on the GPU left out. By default there are none.
#[derive(Default)]
pub(super) struct HiddenPatches {
    /// A flag for each patch of the list, or no flags if nothing culled it.
    pub flags: Vec<bool>,
}

impl HiddenPatches {
    pub fn contains(&self, index: usize) -> bool {
        self.flags.get(index) == Some(&true)
    }

    /// Returns the indices of the list's patches that are not hidden.
    pub fn visible_in(&self, list: &DrawList) -> impl Iterator<Item = usize> {
        (0..list.patches.len()).filter(|&index| !self.contains(index))
    }
}
