//! A flight as a file.

use crate::settings::Pose;
use crate::terrain::Flight;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    pub format: String,
    pub version: u32,
    /// The terrain that it was flown over. It can be flown over any.
    #[serde(default)]
    pub terrain: String,
    #[serde(default)]
    pub seconds: f64,
    /// `x, y, z, yaw, pitch, roll` at even steps of time, from the start to the end.
    #[serde(default)]
    pub poses: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum RecordingError {
    #[error("it is not a Ridgeline flight")]
    OtherFormat,
    #[error("it is a flight of version {0}, and this Ridgeline reads version {v}", v = Recording::VERSION)]
    OtherVersion(u32),
    #[error("a flight needs two poses or more, and a length of 0.1 to 3600 seconds")]
    BadLength,
    #[error("pose {0} is not x, y, z, yaw, pitch and roll, each within 1e9 of 0")]
    BadPose(usize),
}

impl Recording {
    pub const FORMAT: &str = "ridgeline-flight";
    pub const VERSION: u32 = 1;

    pub fn of(flight: &Flight, terrain: &str) -> Self {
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

    pub fn flight(&self) -> Result<Flight, RecordingError> {
        if self.format != Self::FORMAT {
            return Err(RecordingError::OtherFormat);
        }
        if self.version != Self::VERSION {
            return Err(RecordingError::OtherVersion(self.version));
        }
        let mut poses: Vec<Pose> = Vec::new();
        for (index, numbers) in self.poses.iter().enumerate() {
            let (&[x, y, z, yaw, pitch, roll], true) =
                (&numbers[..], numbers.iter().all(|number| number.abs() <= 1e9))
            else {
                return Err(RecordingError::BadPose(index + 1));
            };
            // The camera turns the short way round.
            let near = |angle: f64, last: f64| angle - 360.0 * ((angle - last) / 360.0).round();
            let (yaw, roll) = poses
                .last()
                .map_or((yaw, roll), |last| (near(yaw, last.yaw), near(roll, last.roll)));
            poses.push(Pose { position: [x, y, z], yaw, pitch, roll });
        }
        let flight = Flight::through(poses, self.seconds);
        flight.filter(|_| (0.1..=3600.0).contains(&self.seconds)).ok_or(RecordingError::BadLength)
    }
}
