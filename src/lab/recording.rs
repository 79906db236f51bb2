//! The JSON file format of a saved flight.

use crate::settings::Pose;
use crate::terrain::Flight;
use serde::{Deserialize, Serialize};

/// A flight as it is stored in a file. [`Recording::flight`] validates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlightRecording {
    pub format: String,
    pub version: u32,
    /// The name of the terrain that it was flown over. It can be replayed over any.
    #[serde(default)]
    pub terrain: String,
    /// The flight's duration.
    #[serde(default)]
    pub seconds: f64,
    /// The camera's `x, y, z, yaw, pitch, roll` at even steps of time, from the start to the end.
    #[serde(default)]
    pub poses: Vec<Vec<f64>>,
}

/// The reason that a file cannot be used as a flight.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum RecordingError {
    #[error("it is not a Ridgeline flight")]
    OtherFormat,
    #[error("it is a flight of version {0}, and this Ridgeline reads version {v}", v = FlightRecording::VERSION)]
    OtherVersion(u32),
    #[error("a flight needs two poses or more, and a length of 0.1 to 3600 seconds")]
    BadLength,
    /// The pose with this number, counted from 1, is malformed.
    #[error("pose {0} is not x, y, z, yaw, pitch and roll, each within 1e9 of 0")]
    BadPose(usize),
}

impl FlightRecording {
    pub const FORMAT: &str = "ridgeline-flight";
    pub const VERSION: u32 = 1;

    /// Returns the stored form of a flight over the named terrain.
    pub fn from_flight(flight: &Flight, terrain: &str) -> Self {
        let numbers = |&Pose { position: [x, y, z], yaw, pitch, roll }: &Pose| {
            vec![x, y, z, yaw, pitch, roll]
        };
        Self {
            format: Self::FORMAT.into(),
            version: Self::VERSION,
            terrain: terrain.into(),
            seconds: flight.seconds(),
            poses: flight.poses().iter().map(numbers).collect(),
        }
    }

    /// Checks the recording, and returns the flight that it describes.
    pub fn to_flight(&self) -> Result<Flight, RecordingError> {
        if self.format != Self::FORMAT {
            return Err(RecordingError::OtherFormat);
        }
        if self.version != Self::VERSION {
            return Err(RecordingError::OtherVersion(self.version));
        }

        let mut poses: Vec<Pose> = Vec::new();
        for (index, numbers) in self.poses.iter().enumerate() {
            let in_range = numbers.iter().all(|number| number.abs() <= 1e9);
            let mut pose = match numbers[..] {
                [x, y, z, yaw, pitch, roll] if in_range => {
                    Pose { position: [x, y, z], yaw, pitch, roll }
                }
                _ => return Err(RecordingError::BadPose(index + 1)),
            };
            // Angles are unwrapped, so that the camera turns the short way round.
            if let Some(last) = poses.last() {
                let unwrap =
                    |angle: f64, last: f64| angle - 360.0 * ((angle - last) / 360.0).round();
                pose.yaw = unwrap(pose.yaw, last.yaw);
                pose.roll = unwrap(pose.roll, last.roll);
            }
            poses.push(pose);
        }

        if !(0.1..=3600.0).contains(&self.seconds) {
            return Err(RecordingError::BadLength);
        }
        Flight::through(poses, self.seconds).ok_or(RecordingError::BadLength)
    }
}
