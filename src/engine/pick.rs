//! What is at a pixel, and why the baked visible set has it or leaves it out.

use super::Engine;
use super::state::bake_subject;
use crate::pvs::{self, BakedPvs, VisibilityExplanation};
use crate::render::{DebugLine, Hit};
use crate::view::Camera;
use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::Serialize;

const PICKED_COLOUR: [u8; 4] = [255, 255, 255, 255];
const WITNESS_COLOUR: [u8; 4] = [90, 235, 130, 255];
const OCCLUDER_COLOUR: [u8; 4] = [255, 107, 26, 255];

/// The surface under a pixel.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Picked {
    /// The point that the pixel shows, in world coordinates.
    pub position: [f64; 3],
    pub distance_m: f64,
    /// The id of the object, if the pixel shows one.
    pub object: Option<u32>,
    /// The level of the patch, if the pixel shows ground that was drawn.
    pub level: Option<u8>,
    /// With `culling=pvs`, why the selecting camera's view cell sees it or does not.
    pub explanation: Option<VisibilityExplanation>,
}

impl Engine {
    /// Says what a pixel of the last frame shows, and outlines that in the frames to come. `pixel`
    /// is a column and a row, and `hit` what was drawn there. Ground that was culled can be picked too.
    pub fn pick(&mut self, camera: &Camera, pixel: [u32; 2], hit: Hit) -> Option<Picked> {
        self.pick_outlines.clear();
        let settings = self.settings();
        let ray = camera.pixel_ray(pixel);
        let is_ground = settings.draws_terrain() && hit.object().is_none();
        let ground_m = match is_ground {
            true => self.terrain().pick_m(camera.eye(), ray.normalize(), settings.exaggeration),
            false => None,
        };
        let distance_m = ground_m.unwrap_or(f64::from(hit.depth_m()) * ray.length());
        if !distance_m.is_finite() {
            return None;
        }
        let position = camera.eye() + ray.normalize() * distance_m;

        let extent = self.terrain().extent();
        let cell = (position.xz() / DVec2::from(extent.cell_m)).as_uvec2();
        let cell = extent.nearest_cell(cell.into());
        let patch = match hit.object() {
            None => self.list().patches.iter().find(|patch| patch.area.contains_cell(cell)),
            Some(_) => None,
        };

        // A terrain's bake has nodes as its targets, and a scene's bake has the still objects.
        let baked = self.visibility.baked.as_deref();
        let target = baked.and_then(|baked| match hit.object() {
            None if is_ground => Some(baked.target_at(cell)),
            Some(id) if !settings.draws_terrain() && (id as usize) < baked.target_count() => {
                Some(id as usize)
            }
            _ => None,
        });
        let area = match (baked, target) {
            (Some(baked), Some(target)) if is_ground => Some(baked.target_area(target)),
            _ => patch.map(|patch| patch.area),
        };
        let bounds = match (hit.object(), self.object_scene()) {
            (Some(id), Some(scene)) => {
                Some(scene.object_bounds(&scene.object(id, self.time_s), false))
            }
            _ => area.map(|area| self.visibility.world_bounds(area)),
        };
        let explanation = match (baked, target) {
            (Some(baked), Some(target)) => self.explain(baked, target, camera),
            _ => None,
        };
        let level = patch.map(|patch| patch.level);

        if let Some(bounds) = &bounds {
            self.pick_outlines.extend(DebugLine::box_edges(bounds, PICKED_COLOUR, true));
        }
        if let Some(explanation) = &explanation {
            self.pick_outlines.extend(explanation_lines(explanation));
        }
        let object = hit.object();
        Some(Picked { position: position.into(), distance_m, object, level, explanation })
    }

    /// Repeats the bake's query for a target, from the view cell that the selecting camera is in.
    fn explain(
        &self,
        baked: &BakedPvs,
        target: usize,
        camera: &Camera,
    ) -> Option<VisibilityExplanation> {
        let cell = baked.cell_at(self.selecting_camera(camera).eye())?;
        let subject = bake_subject(self.terrain(), self.settings(), self.object_scene());
        Some(pvs::explain(baked, &subject, cell, target))
    }
}

/// Returns the line of sight that reaches a visible target, or the outlines of what hides a hidden one.
fn explanation_lines(explanation: &VisibilityExplanation) -> Vec<DebugLine> {
    let line = |ends: [[f64; 3]; 2], colour| DebugLine {
        ends: ends.map(DVec3::from),
        colour,
        in_front: true,
    };
    match explanation {
        VisibilityExplanation::Visible { witness } => vec![line(*witness, WITNESS_COLOUR)],
        VisibilityExplanation::Hidden { occluders } => occluders
            .iter()
            .flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)))
            .map(|(&from, &to)| line([from, to], OCCLUDER_COLOUR))
            .collect(),
        _ => Vec::new(),
    }
}
