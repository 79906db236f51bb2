//! Decides which objects a frame draws. It needs no GPU.

use super::{ObjectStats, Visibility};
use crate::cull::objects::{ObjectCullContext, ObjectCuller};
use crate::lod::ViewContext;
use crate::scene::{ObjectInstance, ObjectScene};
use crate::settings::{ObjectCulling, ObjectView, Settings};
use std::sync::Arc;

/// A scene's objects with their culler, and the result of the last run.
pub struct ObjectVisibility {
    pub scene: Arc<ObjectScene>,
    pub culler: ObjectCuller,
    /// The objects that the last run left out. It is filled only for `object_view=culled`.
    pub culled: Vec<ObjectInstance>,
    /// How long the last run took.
    pub cull_ms: f64,
    config: ObjectCullerConfig,
}

/// The settings that an [`ObjectCuller`] is built from.
#[derive(Clone, Copy, PartialEq)]
struct ObjectCullerConfig {
    mode: ObjectCulling,
    grid_cells: u32,
}

impl ObjectCullerConfig {
    fn of(settings: &Settings) -> Self {
        let mode = match settings.object_culling {
            ObjectCulling::None => ObjectCulling::None,
            // Without a depth test nothing hides anything.
            _ if !settings.depth_test => ObjectCulling::Frustum,
            mode => mode,
        };
        Self { mode, grid_cells: settings.grid_cells }
    }
}

impl ObjectVisibility {
    pub fn new(scene: Arc<ObjectScene>, settings: &Settings) -> Self {
        let config = ObjectCullerConfig::of(settings);
        let culler = ObjectCuller::new(&scene, config.mode, config.grid_cells);
        Self { scene, culler, culled: Vec::new(), cull_ms: 0.0, config }
    }

    /// Whether the culler can be kept for this scene and these settings.
    pub fn is_compatible(&self, scene: &Arc<ObjectScene>, settings: &Settings) -> bool {
        Arc::ptr_eq(&self.scene, scene) && self.config == ObjectCullerConfig::of(settings)
    }

    /// Culls the objects at a time. It comes after [`Visibility::run`], which returned `view`.
    pub fn run(&mut self, visibility: &Visibility, view: &ViewContext, time_s: f64) {
        let start_ms = (visibility.clock)();
        let object_view = visibility.settings().object_view;
        self.culler.run(&self.scene, &visibility.object_context(view, time_s), object_view);
        self.culled.clear();
        if object_view == ObjectView::Culled {
            self.culled.extend(self.culler.culled(&self.scene, time_s));
        }
        self.cull_ms = (visibility.clock)() - start_ms;
    }

    /// Returns every object, placed as the same frame would place it, with none culled.
    pub fn all_instances(
        &self,
        visibility: &Visibility,
        view: &ViewContext,
        time_s: f64,
    ) -> Vec<ObjectInstance> {
        let mut culler = ObjectCuller::new(&self.scene, ObjectCulling::None, 0);
        let context = ObjectCullContext { baked: None, ..visibility.object_context(view, time_s) };
        culler.run(&self.scene, &context, ObjectView::None);
        culler.visible
    }

    /// Returns what the last run let through, and what it cost.
    pub fn stats(&self) -> ObjectStats {
        let drawn = &self.culler.visible;
        ObjectStats {
            objects: drawn.len() as u32,
            objects_culled: (self.scene.count() - drawn.len()) as u32,
            object_triangles: self.scene.triangle_count(drawn),
            object_cull_ms: self.cull_ms,
            movers_placed: self.culler.movers_positioned,
        }
    }
}
