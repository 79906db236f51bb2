//! The objects of a frame: what there is, and which of it to draw. It needs no GPU.

use super::Visibility;
use crate::cull::objects::{ObjectCullContext, ObjectCuller};
use crate::lod::ViewContext;
use crate::scene::{ObjectInstance, Stage};
use crate::settings::{ObjectCulling, ObjectView, Settings};
use std::sync::Arc;

pub struct ObjectVisibility {
    pub stage: Arc<Stage>,
    pub culler: ObjectCuller,
    /// What the last run left out, if that is to be drawn.
    pub culled: Vec<ObjectInstance>,
    pub milliseconds: f64,
    made_for: (ObjectCulling, u32),
}

/// Without a depth test nothing hides anything.
fn wanted(settings: &Settings) -> (ObjectCulling, u32) {
    let rests = !settings.depth_test && settings.object_culling != ObjectCulling::None;
    (if rests { ObjectCulling::Frustum } else { settings.object_culling }, settings.grid_cells)
}

impl ObjectVisibility {
    pub fn new(stage: Arc<Stage>, settings: &Settings) -> Self {
        let made_for @ (mode, cells) = wanted(settings);
        let culler = ObjectCuller::new(&stage, mode, cells);
        Self { stage, culler, culled: Vec::new(), milliseconds: 0.0, made_for }
    }

    pub fn serves(&self, stage: &Arc<Stage>, settings: &Settings) -> bool {
        Arc::ptr_eq(&self.stage, stage) && self.made_for == wanted(settings)
    }

    /// After [`Visibility::run`], which gave `sight`.
    pub fn run(&mut self, visibility: &Visibility, sight: &ViewContext, time_s: f64) {
        let start = (visibility.clock)();
        let view = visibility.settings().object_view;
        self.culler.run(&self.stage, &visibility.outlook(sight, time_s), view);
        self.culled.clear();
        if view == ObjectView::Culled {
            self.culled.extend(self.culler.culled(&self.stage, time_s));
        }
        self.milliseconds = (visibility.clock)() - start;
    }

    /// Every object as the same frame would draw it.
    pub fn everything(
        &self,
        visibility: &Visibility,
        sight: &ViewContext,
        time_s: f64,
    ) -> Vec<ObjectInstance> {
        let mut culler = ObjectCuller::new(&self.stage, ObjectCulling::None, 0);
        let outlook = ObjectCullContext { baked: None, ..visibility.outlook(sight, time_s) };
        culler.run(&self.stage, &outlook, ObjectView::None);
        culler.shown
    }
}
