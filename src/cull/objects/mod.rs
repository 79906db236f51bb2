//! Chooses which objects a frame draws. No culling mode changes the picture.

mod cells;
mod clusters;
mod context;
mod grid;
mod object_set;

pub use cells::DebugBox;
pub use context::ObjectCullContext;

use crate::scene::{ObjectInstance, ObjectScene};
use crate::settings::{ObjectCulling, ObjectView};
use crate::view::{Aabb, PlaneMask};
use clusters::ClusterCuller;
use glam::{DVec2, Vec3A, Vec3Swizzles};
use grid::{GridCuller, GridDimensions};
use object_set::ObjectSet;

/// The object culling technique in use, with its acceleration structures.
enum ObjectCullerKind {
    None,
    Clusters(ClusterCuller),
    Grid(Box<GridCuller>),
}

/// Culls the objects of one scene, and holds the results of the last frame.
pub struct ObjectCuller {
    technique: ObjectCullerKind,
    visible_set: ObjectSet,
    /// The objects to draw, in the order of their ids, so that ties in depth resolve alike under
    /// every mode.
    pub visible: Vec<ObjectInstance>,
    /// How many movers had their positions computed.
    pub movers_positioned: u32,
    /// The boxes that the `object_view` setting draws.
    pub debug_boxes: Vec<DebugBox>,
}

impl ObjectCuller {
    /// Builds the structures that `mode` needs. The grid modes use `grid_cells` cells along the
    /// scene's longer side.
    pub fn new(scene: &ObjectScene, mode: ObjectCulling, grid_cells: u32) -> Self {
        let grid = |dimensions| {
            ObjectCullerKind::Grid(Box::new(GridCuller::new(scene, grid_cells, dimensions)))
        };
        let technique = match mode {
            ObjectCulling::None => ObjectCullerKind::None,
            ObjectCulling::Grid => grid(GridDimensions::Three),
            ObjectCulling::Grid2d => grid(GridDimensions::Two),
            ObjectCulling::Horizon => {
                ObjectCullerKind::Clusters(ClusterCuller::new(scene).with_horizon(scene))
            }
            _ => ObjectCullerKind::Clusters(ClusterCuller::new(scene)),
        };
        let visible_set = ObjectSet::new(scene.count());
        Self {
            technique,
            visible_set,
            visible: Vec::new(),
            movers_positioned: 0,
            debug_boxes: Vec::new(),
        }
    }

    /// Culls the objects for one frame, and moves those that stand on the terrain onto its drawn
    /// surface.
    pub fn run(
        &mut self,
        scene: &ObjectScene,
        context: &ObjectCullContext,
        debug_view: ObjectView,
    ) {
        self.visible_set.clear();
        self.debug_boxes.clear();
        self.movers_positioned = scene.movers.len() as u32;

        match &mut self.technique {
            ObjectCullerKind::None => {
                (0..scene.count() as u32).for_each(|id| self.visible_set.insert(id))
            }
            ObjectCullerKind::Clusters(clusters) => {
                clusters.cull(scene, context, &mut self.visible_set)
            }
            ObjectCullerKind::Grid(grid) => {
                let cells = (debug_view == ObjectView::Cells).then_some(&mut self.debug_boxes);
                self.movers_positioned = grid.cull(scene, context, &mut self.visible_set, cells);
                if debug_view == ObjectView::Volumes {
                    grid.add_debug_volumes(context, &mut self.debug_boxes);
                }
            }
        }

        if let Some((baked, cell)) = context.baked {
            for id in (0..scene.boxes.len()).filter(|&id| !baked.is_visible(cell, id)) {
                self.visible_set.remove(id as u32);
            }
        }

        self.visible.clear();
        let mut patch_hint = 0;
        self.visible.extend(self.visible_set.ids().map(|id| {
            let mut object = scene.object(id, context.time_s);
            if scene.stands_on_terrain(id) {
                let offset_m =
                    drawn_height_offset_m(scene, context, object.position, &mut patch_hint);
                object.position.y += f64::from(offset_m.unwrap_or(0.0));
            }
            ObjectInstance { id, object }
        }));
    }

    /// Returns the objects that the last run left out.
    pub fn culled(&self, scene: &ObjectScene, time_s: f64) -> impl Iterator<Item = ObjectInstance> {
        let ids = (0..scene.count() as u32).filter(|&id| !self.visible_set.contains(id));
        ids.map(move |id| ObjectInstance { id, object: scene.object(id, time_s) })
    }
}

/// Returns the height of the drawn terrain above the true terrain at an object's foot. `patch_hint`
/// is the index of the patch to try first, and is updated to the one that was found.
///
/// Returns `None` for a foot outside the frustum, since its patch is not in every mode's list.
fn drawn_height_offset_m(
    scene: &ObjectScene,
    context: &ObjectCullContext,
    foot: glam::DVec3,
    patch_hint: &mut usize,
) -> Option<f32> {
    let ObjectCullContext { view, selected, .. } = context;
    let (terrain, exaggeration) = scene.ground.as_ref()?;
    let from_eye: Vec3A = (foot - view.camera.eye()).as_vec3a();
    view.frustum.test(&Aabb { min: from_eye, max: from_eye }, PlaneMask::ALL)?;

    let position_cells = foot.xz() / DVec2::from(terrain.extent().cell_m);
    let cell = terrain.extent().nearest_cell(position_cells.as_uvec2().into());
    if !selected.get(*patch_hint).is_some_and(|patch| patch.area.contains_cell(cell)) {
        *patch_hint = selected.iter().position(|patch| patch.area.contains_cell(cell))?;
    }

    let patch = &selected[*patch_hint];
    // Culling allows for this much movement and no more. The true offset never exceeds it.
    let max_offset_m = patch.deviation_m * *exaggeration as f32 + scene.triangulation_slack_m(foot);
    let drawn_m = context.list.surface_height_m(patch, terrain, view, position_cells)?;
    Some((drawn_m - from_eye.y).clamp(-max_offset_m, max_offset_m))
}
