//! The reference for an audit: the frame as it would be with nothing culled.

use super::projection::AuditProjection;
use crate::engine::{Engine, Visibility};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::{Culling, Settings};
use crate::terrain::Terrain;
use crate::view::Camera;
use glam::{BVec3, DVec3};
use std::sync::Arc;

/// Selects patches alongside an engine, with the same settings but `culling=none`.
pub struct UnculledReference(Visibility);

impl UnculledReference {
    pub fn new(engine: &Engine) -> Self {
        let settings = Settings { culling: Culling::None, ..engine.settings().clone() };
        Self(Visibility::new(engine.terrain().clone(), &settings, engine.clock()))
    }

    /// Does a step of the LOD algorithm's precomputation. See [`Visibility::prepare`].
    pub fn prepare(&mut self) -> f32 {
        self.0.prepare()
    }

    /// Returns whether another frame from the same camera would select the same patches.
    pub fn settled(&self) -> bool {
        self.0.settled()
    }

    /// Returns the camera that patches are selected for, which the `freeze` setting may hold still.
    pub fn selecting_camera(&self, camera: &Camera) -> Camera {
        Camera { pose: self.0.settings().freeze.unwrap_or(camera.pose), ..*camera }
    }

    pub fn view(&self, camera: &Camera) -> ViewContext {
        self.0.view(camera)
    }

    /// Returns the next frame's draw list, set to draw back faces too. A whole terrain can be too
    /// much to draw, so patches that are well outside the view are left out, by a test that shares
    /// nothing with the engine's.
    pub fn list(&mut self, terrain: &Arc<Terrain>, camera: &Camera) -> DrawList {
        let selecting = self.selecting_camera(camera);
        self.0.follow(terrain, &selecting);
        let view = self.0.run(&selecting);
        let mut list = self.0.list().clone();
        let projection = AuditProjection::new(camera);
        list.patches.retain(|patch| !is_clear_of_view(patch, &view, &projection));
        list.eye_above_surface = false;
        list
    }
}

/// Returns whether a patch, with a wide margin, is wholly outside one side of the frustum.
fn is_clear_of_view(patch: &Patch, view: &ViewContext, projection: &AuditProjection) -> bool {
    let position = |[x, z]: [u32; 2], y: f32| {
        DVec3::new(x.into(), y.into(), z.into()) * view.scale_m.as_dvec3()
    };
    let low = position(patch.area.min, patch.range_m[0] - patch.skirt_m);
    let high = position(patch.area.max, patch.range_m[1]);

    // Room for skirts, and for bounds that are wrong by half the patch's own size.
    let far_m = (low - projection.eye).abs().max((high - projection.eye).abs()).length();
    let skirts =
        DVec3::splat(view.skirts.flare_per_m.into()) + DVec3::Y * f64::from(view.skirts.drop_per_m);
    let margin = 0.5 * (high - low) + 2.0 * far_m * skirts;

    let side_distances = [0, 1, 2, 3, 4, 5, 6, 7].map(|corner| {
        let upper = BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
        projection.side_distances(DVec3::select(upper, high + margin, low - margin))
    });
    (0..4).any(|side| side_distances.iter().all(|inside| inside[side] < 0.0))
}
