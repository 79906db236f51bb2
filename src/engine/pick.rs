//! What is at a pixel, and why the baked sets have it or leave it out.

use super::Engine;
use super::machine::subject;
use crate::pvs::{self, Explanation};
use crate::render::{Hit, Line};
use crate::view::{Aabb, Camera};
use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::Serialize;

const PICKED: [u8; 4] = [255, 255, 255, 255];
const WITNESS: [u8; 4] = [90, 235, 130, 255];
const OCCLUDER: [u8; 4] = [255, 107, 26, 255];

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Picked {
    pub place: [f64; 3],
    pub distance_m: f64,
    /// The object's id, or the patch's level.
    pub object: Option<u32>,
    pub level: Option<u8>,
    /// With `culling=pvs`, from the selecting camera's cell.
    pub explanation: Option<Explanation>,
}

impl Engine {
    /// Says what a hit of the last frame is, and outlines it in the frames to come. `at` is right and
    /// down from the picture's middle in pixels. Ground that culling left out can be picked too.
    pub fn pick(&mut self, camera: &Camera, at: [f64; 2], hit: Hit) -> Option<Picked> {
        self.outlines.clear();
        let [right, up, forward] = camera.axes();
        let settings = self.settings();
        let ray = forward + (right * at[0] - up * at[1]) / camera.focal_px();
        let drawn_m =
            Some(f64::from(hit.depth_m()) * ray.length()).filter(|drawn_m| drawn_m.is_finite());
        let on_ground =
            || self.terrain().pick_m(camera.eye(), ray.normalize(), settings.exaggeration);
        let ground_m =
            (settings.draws_terrain() && hit.object().is_none()).then(on_ground).flatten();
        let distance_m = ground_m.or(drawn_m)?;
        let place = camera.eye() + ray.normalize() * distance_m;

        let extent = self.terrain().extent();
        let stage = self.stage();
        let cell = extent.nearest_cell((place.xz() / DVec2::from(extent.cell_m)).as_uvec2().into());
        let patch = self
            .list()
            .patches
            .iter()
            .find(|patch| hit.object().is_none() && patch.area.has_cell(cell));
        let baked = self.visibility.baked.as_deref();
        let target = baked.and_then(|baked| match hit.object() {
            None if settings.draws_terrain() => Some(baked.target_at(cell)),
            id => id
                .map(|id| id as usize)
                .filter(|&id| !settings.draws_terrain() && id < baked.target_count()),
        });
        let area = target
            .zip(baked)
            .filter(|_| settings.draws_terrain())
            .map(|(target, baked)| baked.target_area(target));
        let bounds = match (hit.object().zip(stage), area.or(patch.map(|patch| patch.area))) {
            (Some((id, stage)), _) => Some(stage.around(&stage.object(id, self.time_s), false)),
            (None, area) => area.map(|area| self.visibility.around(area)),
        };
        let mut outlines: Vec<Line> =
            bounds.iter().flat_map(|bounds: &Aabb| Line::around(bounds, PICKED, true)).collect();

        let eye = self.selecting(camera).eye();
        let asked = baked
            .zip(target)
            .and_then(|(baked, target)| Some((baked, baked.cell_at(eye)?, target)));
        let subject = subject(self.terrain(), settings, stage);
        let explanation =
            asked.map(|(baked, cell, target)| pvs::explain(baked, &subject, cell, target));
        let line = |ends: [[f64; 3]; 2], colour| Line {
            ends: ends.map(DVec3::from),
            colour,
            in_front: true,
        };
        match &explanation {
            Some(Explanation::Visible { witness }) => outlines.push(line(*witness, WITNESS)),
            Some(Explanation::Hidden { occluders }) => {
                let sides = occluders
                    .iter()
                    .flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
                outlines.extend(sides.map(|(&from, &to)| line([from, to], OCCLUDER)));
            }
            _ => {}
        }
        let level = patch.map(|patch| patch.level);
        self.outlines = outlines;
        Some(Picked { place: place.into(), distance_m, object: hit.object(), level, explanation })
    }
}
