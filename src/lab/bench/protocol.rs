//! How long and how often each variant is timed.

use crate::terrain::Flight;
use serde::Serialize;

/// The rules for timing a variant: its warm-up, and the number and length of its samples.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct TimingProtocol {
    pub name: &'static str,
    /// How long frames are drawn without being timed, before a variant's first sample.
    pub warm_up_ms: f64,
    /// Each sample draws for at least this long, and at least one frame.
    pub sample_ms: f64,
    /// The number of fixed frames that are sampled, spread over the flight. If it is `None`, the
    /// camera flies in real time.
    pub frames: Option<u32>,
    /// How many samples a variant takes before the next variant is timed.
    #[serde(rename = "turn")]
    pub samples_per_round: u32,
}

impl TimingProtocol {
    /// Times the same few frames on any machine, however slow.
    pub const QUICK: Self = Self {
        name: "quick",
        warm_up_ms: 0.0,
        sample_ms: 30.0,
        frames: Some(8),
        samples_per_round: 2,
    };

    /// Follows section 6.4 of the thesis: five seconds to warm up, then a sample a second.
    pub const THESIS: Self = Self {
        name: "thesis",
        warm_up_ms: 5e3,
        sample_ms: 1e3,
        frames: None,
        samples_per_round: 10,
    };

    pub fn named(name: &str) -> Option<Self> {
        [Self::QUICK, Self::THESIS].into_iter().find(|protocol| protocol.name == name)
    }

    /// Returns the number of samples that each variant takes over a flight.
    pub fn samples(&self, flight: &Flight) -> u32 {
        self.frames.unwrap_or((flight.seconds() * 1e3 / self.sample_ms).max(1.0) as u32)
    }

    /// Returns when a sample begins, in seconds of the flight.
    pub(super) fn time_s(&self, flight: &Flight, sample: u32) -> f64 {
        match self.frames {
            Some(frames) => (f64::from(sample) + 0.5) / f64::from(frames) * flight.seconds(),
            None => f64::from(sample) * self.sample_ms / 1e3,
        }
    }
}
