//! The page's session: the camera, and the ground around it.

use super::CanvasSession;
use glam::DVec2;
use ridgeline::browser::{js_object, to_js};
use ridgeline::session::{Movement, Side};
use ridgeline::settings::Pose;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Moves on to the next frame, with the user's `Movement` since the last one or `null`.
    pub fn advance(&mut self, movement: JsValue) -> Result<(), JsError> {
        let movement: Option<Movement> = serde_wasm_bindgen::from_value(movement)?;
        self.session.advance(movement.as_ref());
        Ok(())
    }

    /// Whether the camera follows the flight.
    #[wasm_bindgen(js_name = isFlying)]
    pub fn is_flying(&self) -> bool {
        self.session.camera_controller().is_flying()
    }

    /// Leaves the flight, and stands the camera where it is.
    pub fn stand(&mut self) {
        self.session.stand();
    }

    /// Returns a `Camera` of `www/viewer/types.d.ts`.
    pub fn camera(&self) -> Result<JsValue, JsError> {
        let camera = self.session.drawn_camera()?;
        let Pose { position, yaw, pitch, roll } = camera.pose;
        Ok(js_object(&[
            ("position", to_js(&position)?),
            ("yaw", yaw.into()),
            ("pitch", pitch.into()),
            ("roll", roll.into()),
            ("fov", camera.fov.into()),
        ]))
    }

    /// Returns the ground's height as it is drawn, at a position or at the nearest one on the terrain.
    #[wasm_bindgen(js_name = heightAt)]
    pub fn height_at(&self, x: f64, z: f64) -> Result<f64, JsError> {
        Ok(self.session.ground()?.height_m(DVec2::new(x, z)))
    }

    /// Returns a `GroundPoint` of `www/viewer/types.d.ts`, or `null` where the terrain is not seen.
    /// The point is to the right and down from the picture's middle, in heights of the picture.
    #[wasm_bindgen(js_name = pickGround)]
    pub fn pick_ground(&self, right: f64, down: f64) -> Result<JsValue, JsError> {
        let settings = self.session.engine(Side::Left)?.settings();
        let camera = self.session.drawn_camera()?;
        let direction = camera.ray_through(DVec2::new(right, down));
        let distance_m = self.session.ground()?.distance_m(camera.eye(), direction);
        let (Some(distance_m), true) = (distance_m, settings.draws_terrain()) else {
            return Ok(JsValue::NULL);
        };
        let position = camera.eye() + direction * distance_m;
        Ok(js_object(&[
            ("position", to_js(&position.to_array())?),
            ("elevation_m", (position.y / settings.exaggeration).into()),
            ("distance_m", distance_m.into()),
        ]))
    }
}
