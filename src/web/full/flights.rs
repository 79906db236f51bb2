//! The session's flight, as the laboratory saves and replaces it.

use crate::page::CanvasSession;
use ridgeline::browser::to_js;
use ridgeline::lab::recording::{FlightRecording, RecordingError};
use ridgeline::settings::Pose;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_class = Session)]
impl CanvasSession {
    /// Returns `x, y, z, yaw, pitch, roll` at a time in the flight.
    #[wasm_bindgen(js_name = flightPose)]
    pub fn flight_pose(&self, seconds: f64) -> Result<Vec<f64>, JsError> {
        let Pose { position: [x, y, z], yaw, pitch, roll } = self.session.flight()?.pose(seconds);
        Ok(vec![x, y, z, yaw, pitch, roll])
    }

    /// Returns the flight as its file holds it.
    pub fn recording(&self) -> Result<JsValue, JsError> {
        to_js(&FlightRecording::from_flight(
            self.session.flight()?,
            &self.session.settings().terrain,
        ))
    }

    /// Flies the flight in a parsed file, or for `undefined` the terrain's own.
    #[wasm_bindgen(js_name = setRecording)]
    pub fn set_recording(&mut self, recording: JsValue) -> Result<(), JsError> {
        if recording.is_undefined() {
            return Ok(self.session.set_flight(None)?);
        }
        let recording: FlightRecording =
            serde_wasm_bindgen::from_value(recording).map_err(|_| RecordingError::OtherFormat)?;
        Ok(self.session.set_flight(Some(recording.to_flight()?))?)
    }
}
