//! The frame as it would be with nothing culled.

use super::lens::Lens;
use crate::engine::{Engine, Visibility};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::{Culling, Settings};
use crate::terrain::Terrain;
use crate::view::Camera;
use glam::{BVec3, DVec3};
use std::sync::Arc;

/// Selects beside an engine, with `culling=none`.
pub struct Reference(Visibility);

impl Reference {
    pub fn new(engine: &Engine) -> Self {
        let settings = Settings { culling: Culling::None, ..engine.settings().clone() };
        Self(Visibility::new(engine.terrain().clone(), &settings, engine.clock()))
    }

    /// See [`Visibility::prepare`].
    pub fn prepare(&mut self) -> f32 {
        self.0.prepare()
    }

    pub fn settled(&self) -> bool {
        self.0.settled()
    }

    /// The next frame's list, with back faces too. Only patches that are well clear of the view
    /// are left out, by a test of its own, since a whole terrain can be too much to draw.
    pub fn list(&mut self, terrain: &Arc<Terrain>, camera: &Camera) -> DrawList {
        let pose = self.0.settings().freeze.unwrap_or(camera.pose);
        self.0.follow(terrain, &Camera { pose, ..*camera });
        let sight = self.0.run(&Camera { pose, ..*camera });
        let mut list = self.0.list().clone();
        let lens = Lens::new(camera);
        list.patches.retain(|patch| !is_clear_of_view(patch, &sight, &lens));
        list.from_above = false;
        list
    }
}

fn is_clear_of_view(patch: &Patch, sight: &ViewContext, lens: &Lens) -> bool {
    let place = |[x, z]: [u32; 2], y: f32| {
        DVec3::new(x.into(), y.into(), z.into()) * sight.scale_m.as_dvec3()
    };
    let low = place(patch.area.min, patch.range_m[0] - patch.skirt_m);
    let high = place(patch.area.max, patch.range_m[1]);
    // Room for skirts, and for bounds that are wrong by half the patch's own size.
    let far_m = (low - lens.eye).abs().max((high - lens.eye).abs()).length();
    let skirts = DVec3::splat(sight.skirts.flare_per_m.into())
        + DVec3::Y * f64::from(sight.skirts.drop_per_m);
    let margin = 0.5 * (high - low) + 2.0 * far_m * skirts;
    let insides = [0, 1, 2, 3, 4, 5, 6, 7].map(|corner| {
        let upper = BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
        lens.insides(DVec3::select(upper, high + margin, low - margin))
    });
    (0..4).any(|side| insides.iter().all(|inside| inside[side] < 0.0))
}
