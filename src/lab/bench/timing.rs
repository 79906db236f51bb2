//! Flies variants against each other. Frames go into a texture, so no display holds them back,
//! and the variants take turns, so that whatever else slows the machine slows them all alike.

use super::report::Sample;
use crate::engine::{Engine, Frame, Target};
use crate::lab::audit::{Gauge, Tally};
use crate::lab::{Host, LabError, STEP_S, culls_on_gpu, is_simple};
use crate::settings::{Settings, Transport};
use crate::terrain::Flight;
use crate::view::Camera;
use serde::Serialize;
use std::collections::VecDeque;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Protocol {
    pub name: &'static str,
    /// Drawn and not timed, before a variant's first sample.
    pub warm_up_ms: f64,
    /// Each sample draws for at least this long, and at least one frame.
    pub sample_ms: f64,
    /// So many fixed frames, spread over the flight. Unset, the camera flies in real time.
    pub frames: Option<u32>,
    /// How many samples a variant takes before the next has its turn.
    pub turn: u32,
}

impl Protocol {
    /// The same few frames on any machine, however slow.
    pub const QUICK: Self =
        Self { name: "quick", warm_up_ms: 0.0, sample_ms: 30.0, frames: Some(8), turn: 2 };

    /// Section 6.4 of the thesis: five seconds to warm up, then a sample a second.
    pub const THESIS: Self =
        Self { name: "thesis", warm_up_ms: 5e3, sample_ms: 1e3, frames: None, turn: 10 };

    pub fn named(name: &str) -> Option<Self> {
        [Self::QUICK, Self::THESIS].into_iter().find(|protocol| protocol.name == name)
    }

    pub fn samples(&self, flight: &Flight) -> u32 {
        self.frames.unwrap_or((flight.seconds() * 1e3 / self.sample_ms).max(1.0) as u32)
    }

    /// When a sample begins, in seconds of the flight.
    fn time_s(&self, flight: &Flight, sample: u32) -> f64 {
        match self.frames {
            Some(frames) => (f64::from(sample) + 0.5) / f64::from(frames) * flight.seconds(),
            None => f64::from(sample) * self.sample_ms / 1e3,
        }
    }
}

/// One variant, and what has been measured of it so far.
pub struct Entrant {
    pub variant: String,
    pub settings: Settings,
    pub samples: Vec<Sample>,
    pub notes: Vec<&'static str>,
    pub errors: Tally,
    /// How many frames may be on their way at once.
    queue: usize,
    /// Whether a frame's cost may depend on the frames before it.
    remembers: bool,
}

impl Entrant {
    pub fn new(variant: String, settings: Settings) -> Self {
        let remembers = settings.transport == Transport::MultiStream
            || settings.movers > 0
            || culls_on_gpu(&settings)
            || !is_simple(settings.lod);
        let (samples, notes, errors) = Default::default();
        Self { variant, settings, samples, notes, errors, queue: 1, remembers }
    }
}

/// An engine with a terrain, and what is flown over it.
pub struct Course<'a> {
    pub engine: Engine,
    pub flight: &'a Flight,
    pub protocol: Protocol,
}

impl Course<'_> {
    /// Waiting for each frame would time the wait, so about this much work is kept in the queue.
    const QUEUE_MS: f64 = 16.0;
    const LONGEST_QUEUE: f64 = 16.0;

    /// Errors are measured at the quick protocol's frames.
    const MEASURED: Protocol = Protocol::QUICK;

    fn camera(&self, time_s: f64) -> Camera {
        let &Settings { fov, size, .. } = self.engine.settings();
        let pose = self.flight.pose(time_s.min(self.flight.seconds()));
        Camera { pose, fov, size: size.unwrap_or(Camera::DEFAULT_SIZE) }
    }

    async fn enter(&mut self, entrant: &Entrant, host: &mut impl Host) -> Result<(), LabError> {
        self.engine.configure(&entrant.settings)?;
        while self.engine.prepare() < 1.0 {
            host.pause().await?;
        }
        Ok(())
    }

    /// Takes an entrant's next samples.
    pub async fn turn(
        &mut self,
        entrant: &mut Entrant,
        samples: Range<u32>,
        host: &mut impl Host,
    ) -> Result<(), LabError> {
        self.enter(entrant, host).await?;
        let protocol = self.protocol;
        let clock = self.engine.clock();
        let target = Target::new(self.engine.gpu(), self.camera(0.0).size);
        for sample in samples.clone() {
            let time_s = protocol.time_s(self.flight, sample);
            // Sheets are fetched between samples, and so are not timed.
            self.engine.complete(&self.camera(time_s)).await?;
            // After a leap, the frame before is drawn first, so that caches are as in flight.
            let leapt = sample == samples.start || protocol.frames.is_some();
            if sample == 0
                || (leapt && (entrant.remembers || self.engine.terrain().sheets().is_some()))
            {
                let warm_ms = clock() + if sample == 0 { protocol.warm_up_ms } else { 0.0 };
                loop {
                    host.pause().await?;
                    let camera = self.camera(time_s - STEP_S);
                    self.engine.set_time((time_s - STEP_S).max(0.0));
                    let stats = self.engine.draw(&camera, target.view())?.finish().await?;
                    let busy_ms = stats.cpu_ms.max(stats.gpu_ms.unwrap_or(0.5 * Self::QUEUE_MS));
                    entrant.queue = queue(busy_ms);
                    if self.engine.settled() && clock() >= warm_ms {
                        break;
                    }
                }
            }
            host.pause().await?;
            let sample = self.sample(entrant, time_s, &target).await?;
            entrant.queue = queue(sample.frame_ms);
            entrant.samples.push(sample);
        }
        // What went on during the last sample may void it.
        host.pause().await
    }

    async fn sample(
        &mut self,
        entrant: &mut Entrant,
        time_s: f64,
        target: &Target,
    ) -> Result<Sample, LabError> {
        let clock = self.engine.clock();
        let mut queued = VecDeque::new();
        let mut done = Vec::new();
        let start_ms = clock();
        loop {
            let elapsed_ms = clock() - start_ms;
            let more = elapsed_ms < self.protocol.sample_ms || done.len() + queued.len() == 0;
            if more && queued.len() < entrant.queue {
                let flown_s = match self.protocol.frames {
                    // A still camera would flatter whatever reuses the last frame's work.
                    Some(_) => ((done.len() + queued.len()) % 2) as f64 * STEP_S,
                    None => elapsed_ms / 1e3,
                };
                self.engine.set_time(time_s + elapsed_ms / 1e3);
                queued.push_back(self.engine.draw(&self.camera(time_s + flown_s), target.view())?);
            } else if let Some(frame) = queued.pop_front() {
                done.push(Frame::finish(frame).await?);
            } else {
                break;
            }
        }
        let elapsed_ms = clock() - start_ms;
        let frames = done.len() as f64;
        let mut sample = Sample { time_s, frame_ms: elapsed_ms / frames, ..Sample::default() };
        let mut gpu_ms = 0.0;
        let mut timed = 0.0;
        for stats in done {
            sample.frames += 1;
            sample.cpu_ms += stats.cpu_ms / frames;
            sample.select_ms += stats.select_ms / frames;
            sample.cull_ms += stats.cull_ms / frames;
            sample.triangles += stats.triangles as f64 / frames;
            sample.patches += f64::from(stats.patches) / frames;
            sample.draw_calls += f64::from(stats.draw_calls) / frames;
            if let Some(milliseconds) = stats.gpu_ms {
                gpu_ms = gpu_ms + milliseconds;
                timed = timed + 1.0;
            }
            for note in stats.notes {
                if !entrant.notes.contains(&note) {
                    entrant.notes.push(note);
                }
            }
        }
        Ok(Sample { gpu_ms: (timed > 0.0).then(|| gpu_ms / timed), ..sample })
    }

    /// Audits the error of an entrant's pictures along the flight.
    pub async fn measure(
        &mut self,
        entrant: &mut Entrant,
        gauge: &mut Gauge,
        host: &mut impl Host,
    ) -> Result<(), LabError> {
        self.enter(entrant, host).await?;
        for sample in 0..Self::MEASURED.samples(self.flight) {
            let camera = self.camera(Self::MEASURED.time_s(self.flight, sample));
            self.engine.complete(&camera).await?;
            let capture = loop {
                host.pause().await?;
                let capture = self.engine.capture_ground(&camera).await?;
                if self.engine.settled() {
                    break capture;
                }
            };
            gauge
                .add_errors(&capture, entrant.settings.exaggeration, &mut entrant.errors, host)
                .await?;
        }
        Ok(())
    }
}

fn queue(frame_ms: f64) -> usize {
    (Course::QUEUE_MS / frame_ms).clamp(1.0, Course::LONGEST_QUEUE) as usize
}
