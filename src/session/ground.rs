//! What the camera controller and the page's instruments ask about the ground.

use super::overview::GroundBox;
use crate::engine::Engine;
use crate::scene::ObjectScene;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// The ground of an engine as it is drawn, with exaggeration. Where a scene of polygons is in the
/// terrain's place, the level of its lowest point serves as the ground.
#[derive(Clone, Copy)]
pub struct GroundQuery<'a> {
    engine: &'a Engine,
}

/// The rectangle that the ground covers, in x and z.
pub(super) struct Footprint {
    pub min: DVec2,
    pub max: DVec2,
    /// The size of the ground's smallest features: on a terrain, the spacing of its samples.
    pub feature_m: f64,
}

impl<'a> GroundQuery<'a> {
    pub fn new(engine: &'a Engine) -> Self {
        Self { engine }
    }

    /// Returns the scene of polygons that is in the terrain's place, if there is one.
    fn polygons(&self) -> Option<&'a ObjectScene> {
        self.engine.object_scene().filter(|scene| scene.ground.is_none())
    }

    /// Returns the height at a position, or at the nearest position on the terrain.
    pub fn height_m(&self, at: DVec2) -> f64 {
        match self.polygons() {
            Some(scene) => scene.bounds.min.y.into(),
            None => {
                self.engine.terrain().ground_m(at.x, at.y) * self.engine.settings().exaggeration
            }
        }
    }

    /// Like [`Self::height_m`], by the higher of the cell's two triangulations. Nothing at full
    /// detail is drawn above it.
    pub(super) fn ceiling_m(&self, at: DVec2) -> f64 {
        if self.polygons().is_some() {
            return self.height_m(at);
        }
        let terrain = self.engine.terrain();
        let extent = terrain.extent();
        let last = DVec2::from(extent.last.map(f64::from));
        let sample = (at / DVec2::from(extent.cell_m)).clamp(DVec2::ZERO, last);
        let height_m = terrain.mips(0, sample.as_uvec2().into()).own.ceiling_m(sample.into());
        f64::from(height_m) * self.engine.settings().exaggeration
    }

    /// Returns the distance along a ray of unit length to the ground, if it meets it.
    pub fn distance_m(&self, origin: DVec3, direction: DVec3) -> Option<f64> {
        let Some(ObjectScene { bounds, .. }) = self.polygons() else {
            let exaggeration = self.engine.settings().exaggeration;
            return self.engine.terrain().pick_m(origin, direction, exaggeration);
        };
        // Polygons are taken to be as far away as their middle.
        let along_m = (bounds.min.midpoint(bounds.max).as_dvec3() - origin).dot(direction);
        (along_m > 0.0).then_some(along_m)
    }

    /// Returns the box around the ground, or around the scene in its place.
    pub(super) fn bounds(&self) -> GroundBox {
        if let Some(ObjectScene { bounds, .. }) = self.polygons() {
            return GroundBox { min: bounds.min.as_dvec3(), max: bounds.max.as_dvec3() };
        }
        let terrain = self.engine.terrain();
        let exaggeration = self.engine.settings().exaggeration;
        let [low_m, high_m] = terrain.display_range_m().map(|m| f64::from(m) * exaggeration);
        let [east_m, south_m] = terrain.extent().sides_m();
        GroundBox { min: DVec3::Y * low_m, max: DVec3::new(east_m, high_m, south_m) }
    }

    pub(super) fn footprint(&self) -> Footprint {
        if let Some(ObjectScene { bounds, .. }) = self.polygons() {
            return Footprint {
                min: bounds.min.xz().as_dvec2(),
                max: bounds.max.xz().as_dvec2(),
                feature_m: f64::from(bounds.min.distance(bounds.max) / 100.0),
            };
        }
        let extent = self.engine.terrain().extent();
        Footprint {
            min: DVec2::ZERO,
            max: extent.sides_m().into(),
            feature_m: DVec2::from(extent.cell_m).min_element(),
        }
    }
}
