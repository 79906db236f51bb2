//! The page's session: the camera, and the ground around it.

use super::CanvasSession;
use glam::DVec2;
use ridgeline::browser::{js_object, to_js};
use ridgeline::geo::{Georeference, LonLat};
use ridgeline::session::{Movement, Side};
use ridgeline::settings::Pose;
use wasm_bindgen::prelude::*;

impl CanvasSession {
    /// Returns where the terrain lies, unless a scene of polygons is in its place.
    fn georeference(&self) -> Result<Option<&Georeference>, JsError> {
        let engine = self.session.engine(Side::Left)?;
        let georeference = engine.terrain().georeference().map(|shared| &**shared);
        Ok(georeference.filter(|_| engine.settings().draws_terrain()))
    }
}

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
        let mut fields = vec![
            ("position", to_js(&position)?),
            ("yaw", yaw.into()),
            ("pitch", pitch.into()),
            ("roll", roll.into()),
            ("fov", camera.fov.into()),
        ];
        if let Some(pose) = self.georeference()?.and_then(|it| it.geographic_pose(camera.pose)) {
            fields.push(("lonlat", to_js(&[pose.longitude, pose.latitude])?));
            fields.push(("heading", pose.heading.into()));
        }
        Ok(js_object(&fields))
    }

    /// Returns the ground's height as it is drawn, at a position or at the nearest one on the terrain.
    #[wasm_bindgen(js_name = heightAt)]
    pub fn height_at(&self, x: f64, z: f64) -> Result<f64, JsError> {
        Ok(self.session.ground()?.height_m(DVec2::new(x, z)))
    }

    /// Returns the `[longitude, latitude]` of a position, or `null` if the terrain has no known place.
    #[wasm_bindgen(js_name = toLonLat)]
    pub fn to_lonlat(&self, x: f64, z: f64) -> Result<JsValue, JsError> {
        to_js(&self.georeference()?.and_then(|it| it.lonlat([x, z])).map(LonLat::to_array))
    }

    /// Returns the `[x, z]` of a longitude and latitude, or `null` as [`Self::to_lonlat`] does.
    #[wasm_bindgen(js_name = fromLonLat)]
    pub fn local_position(&self, longitude: f64, latitude: f64) -> Result<JsValue, JsError> {
        let position = Some(LonLat::new(longitude, latitude)).filter(|_| latitude.abs() <= 90.0);
        to_js(&self.georeference()?.and_then(|it| it.local(position?)))
    }

    /// Returns the `[longitude, latitude]` that a text spells, or `null`.
    #[wasm_bindgen(js_name = parseLonLat)]
    pub fn parse_lonlat(&self, text: &str) -> Result<JsValue, JsError> {
        to_js(&LonLat::parse(text).map(LonLat::to_array))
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
            ("lonlat", self.to_lonlat(position.x, position.z)?),
            ("elevation_m", (position.y / settings.exaggeration).into()),
            ("distance_m", distance_m.into()),
        ]))
    }
}
