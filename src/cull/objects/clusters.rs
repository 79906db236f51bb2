//! Culls objects by the frustum, and by the terrain's horizon if asked. Still objects are tested a
//! run of the list at a time first. Every mover is placed and tested in every frame.

use super::cells::Cells;
use super::{Chosen, ObjectCullContext, Slack};
use crate::scene::Stage;
use crate::view::{Aabb, Planes};
use glam::Vec3A;

const RUN: usize = 32;
const SLACK_CELLS: u32 = 128;

pub struct Clusters {
    runs: Vec<Aabb>,
    /// Only where the horizon is asked.
    slack: Option<Slack>,
}

impl Clusters {
    pub fn new(stage: &Stage, horizon: bool) -> Self {
        let runs = stage.boxes.chunks(RUN).map(|run| run.iter().copied().fold(run[0], Aabb::join));
        let slack = horizon.then(|| Slack::new(stage, Cells::over(&stage.bounds, SLACK_CELLS)));
        Self { runs: runs.collect(), slack }
    }

    pub fn choose(&mut self, stage: &Stage, outlook: &ObjectCullContext, chosen: &mut Chosen) {
        self.slack.iter_mut().for_each(|slack| slack.follow(outlook));
        let may_show = |bounds: &Aabb, planes| {
            let near = outlook.relative(bounds);
            let crossed = outlook.sight.frustum.test(&near, planes)?;
            let horizon = self.slack.as_ref().zip(outlook.cull);
            let hidden = horizon.is_some_and(|(slack, cull)| {
                cull.hides(&near.grown(Vec3A::Y * slack.within(bounds)))
            });
            (!hidden).then_some(crossed)
        };
        for (first, run) in (0..).step_by(RUN).zip(&self.runs) {
            let Some(planes) = may_show(run, Planes::ALL) else { continue };
            for (id, bounds) in (first..).zip(&stage.boxes[first as usize..]).take(RUN) {
                if may_show(bounds, planes).is_some() {
                    chosen.add(id);
                }
            }
        }
        for id in stage.boxes.len() as u32..stage.count() as u32 {
            let bounds = stage.around(&stage.object(id, outlook.time_s), stage.stands(id));
            if may_show(&bounds, Planes::ALL).is_some() {
                chosen.add(id);
            }
        }
    }
}
