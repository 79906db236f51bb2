//! Culls objects against the frustum, and optionally against the terrain's horizon. Static objects
//! are tested in clusters first, each a run of consecutive ids. Every mover is positioned and
//! tested in every frame.

use super::cells::{CellGrid, DeviationMap};
use super::context::ObjectCullContext;
use super::object_set::ObjectSet;
use crate::scene::ObjectScene;
use crate::view::{Aabb, PlaneMask};
use glam::Vec3A;

/// The number of objects in a cluster.
const CLUSTER_SIZE: usize = 32;
/// The resolution of the deviation map, along the scene's longer side.
const DEVIATION_MAP_CELLS: u32 = 128;

/// The object culler of `object_culling=frustum` and `object_culling=horizon`.
pub struct ClusterCuller {
    /// The bounding box of each cluster.
    cluster_bounds: Vec<Aabb>,
    /// This is present only if objects are tested against the horizon.
    deviation: Option<DeviationMap>,
}

impl ClusterCuller {
    /// Creates a culler that tests against the frustum alone.
    pub fn new(scene: &ObjectScene) -> Self {
        let cluster_bounds = scene
            .boxes
            .chunks(CLUSTER_SIZE)
            .map(|cluster| cluster.iter().copied().fold(cluster[0], Aabb::union));
        Self { cluster_bounds: cluster_bounds.collect(), deviation: None }
    }

    /// Makes the culler test against the terrain's horizon too.
    pub fn with_horizon(self, scene: &ObjectScene) -> Self {
        let cells = CellGrid::over(&scene.bounds, DEVIATION_MAP_CELLS);
        Self { deviation: Some(DeviationMap::new(scene, cells)), ..self }
    }

    /// Adds the objects that may be visible to `visible_set`.
    pub fn cull(
        &mut self,
        scene: &ObjectScene,
        context: &ObjectCullContext,
        visible_set: &mut ObjectSet,
    ) {
        if let Some(deviation) = &mut self.deviation {
            deviation.update(context);
        }

        // Returns the frustum planes that a box crosses, or `None` if it is culled.
        let may_be_visible = |bounds: &Aabb, planes| {
            let from_eye = context.relative_to_eye(bounds);
            let crossed = context.view.frustum.test(&from_eye, planes)?;
            if let Some(deviation) = &self.deviation
                && let Some(horizon) = context.terrain_culler
                && horizon.hides(&from_eye.grown(Vec3A::Y * deviation.within(bounds)))
            {
                return None;
            }
            Some(crossed)
        };

        for (first, cluster) in (0..).step_by(CLUSTER_SIZE).zip(&self.cluster_bounds) {
            let Some(planes) = may_be_visible(cluster, PlaneMask::ALL) else { continue };
            for (id, bounds) in (first..).zip(&scene.boxes[first as usize..]).take(CLUSTER_SIZE) {
                if may_be_visible(bounds, planes).is_some() {
                    visible_set.insert(id);
                }
            }
        }

        for id in scene.boxes.len() as u32..scene.count() as u32 {
            let bounds =
                scene.object_bounds(&scene.object(id, context.time_s), scene.stands_on_terrain(id));
            if may_be_visible(&bounds, PlaneMask::ALL).is_some() {
                visible_set.insert(id);
            }
        }
    }
}
