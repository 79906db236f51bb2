//! Times variants along a flight. Frames are drawn into a texture, so no display holds them back,
//! and the variants are interleaved, so that whatever else slows the machine slows them all alike.

use super::protocol::TimingProtocol;
use super::report::TimingSample;
use crate::engine::{Engine, Frame, OffscreenTarget};
use crate::lab::audit::{AuditTally, ErrorGauge};
use crate::lab::{LabError, ProgressHost, STEP_S, culls_on_gpu, is_stateless};
use crate::settings::{Settings, Transport};
use crate::terrain::Flight;
use crate::view::Camera;
use std::collections::VecDeque;
use std::ops::Range;

/// One variant, and what has been measured of it so far.
pub struct VariantRun {
    /// The `key=value` pairs that define the variant.
    pub variant: String,
    pub settings: Settings,
    pub samples: Vec<TimingSample>,
    /// The engine's notes about any of its frames.
    pub notes: Vec<&'static str>,
    pub errors: AuditTally,
    /// How many frames may be in flight on the GPU at once.
    max_frames_in_flight: usize,
    /// Whether a frame's cost may depend on the frames before it.
    depends_on_history: bool,
}

impl VariantRun {
    pub fn new(variant: String, settings: Settings) -> Self {
        let depends_on_history = settings.transport == Transport::MultiStream
            || settings.movers > 0
            || culls_on_gpu(&settings)
            || !is_stateless(settings.lod);
        Self {
            variant,
            settings,
            samples: Vec::new(),
            notes: Vec::new(),
            errors: AuditTally::default(),
            max_frames_in_flight: 1,
            depends_on_history,
        }
    }
}

/// An engine with a terrain, and the flight along which it times variants.
pub struct FlightTimer<'a> {
    pub engine: Engine,
    pub flight: &'a Flight,
    pub protocol: TimingProtocol,
}

impl FlightTimer<'_> {
    /// Waiting for each frame would time the wait, so about this much work is kept in flight.
    const QUEUE_MS: f64 = 16.0;
    const MAX_FRAMES_IN_FLIGHT: f64 = 16.0;

    /// Errors are measured at the frames of this protocol.
    const ERROR_PROTOCOL: TimingProtocol = TimingProtocol::QUICK;

    fn camera(&self, time_s: f64) -> Camera {
        let &Settings { fov, size, .. } = self.engine.settings();
        let pose = self.flight.pose(time_s.min(self.flight.seconds()));
        Camera { pose, fov, size: size.unwrap_or(Camera::DEFAULT_SIZE) }
    }

    /// Applies a variant's settings, and waits for its precomputation.
    async fn configure(
        &mut self,
        run: &VariantRun,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        self.engine.configure(&run.settings)?;
        while self.engine.prepare() < 1.0 {
            host.pause().await?;
        }
        Ok(())
    }

    /// Takes a variant's next samples.
    pub async fn take_samples(
        &mut self,
        run: &mut VariantRun,
        samples: Range<u32>,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        self.configure(run, host).await?;
        let protocol = self.protocol;
        let clock = self.engine.clock();
        let target = OffscreenTarget::new(self.engine.gpu(), self.camera(0.0).size);
        for sample in samples.clone() {
            let time_s = protocol.time_s(self.flight, sample);
            // Height tiles are fetched between samples, and so are not timed.
            self.engine.complete(&self.camera(time_s)).await?;

            // After a jump in time, the frame before is drawn first, so that caches are as in
            // flight.
            let jumped = sample == samples.start || protocol.frames.is_some();
            let has_history =
                run.depends_on_history || self.engine.terrain().tile_cache().is_some();
            if sample == 0 || (jumped && has_history) {
                let warm_ms = clock() + if sample == 0 { protocol.warm_up_ms } else { 0.0 };
                loop {
                    host.pause().await?;
                    let camera = self.camera(time_s - STEP_S);
                    self.engine.set_time((time_s - STEP_S).max(0.0));
                    let stats = self.engine.draw(&camera, target.view())?.finish().await?;
                    let busy_ms = stats.cpu_ms.max(stats.gpu_ms.unwrap_or(0.5 * Self::QUEUE_MS));
                    run.max_frames_in_flight = frames_in_flight_for(busy_ms);
                    if self.engine.settled() && clock() >= warm_ms {
                        break;
                    }
                }
            }

            host.pause().await?;
            let sample = self.sample(run, time_s, &target).await?;
            run.max_frames_in_flight = frames_in_flight_for(sample.frame_ms);
            run.samples.push(sample);
        }
        // The host may cancel for something that happened during the last sample, and so void it.
        host.pause().await
    }

    /// Draws frames at one moment of the flight for the protocol's sample time, and returns their
    /// means.
    async fn sample(
        &mut self,
        run: &mut VariantRun,
        time_s: f64,
        target: &OffscreenTarget,
    ) -> Result<TimingSample, LabError> {
        let clock = self.engine.clock();
        let mut queued = VecDeque::new();
        let mut done = Vec::new();
        let start_ms = clock();
        loop {
            let elapsed_ms = clock() - start_ms;
            let more = elapsed_ms < self.protocol.sample_ms || done.len() + queued.len() == 0;
            if more && queued.len() < run.max_frames_in_flight {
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
        let mut sample =
            TimingSample { time_s, frame_ms: elapsed_ms / frames, ..TimingSample::default() };
        let mut gpu_ms = 0.0;
        let mut gpu_timed_frames = 0.0;
        for stats in done {
            sample.frames += 1;
            sample.cpu_ms += stats.cpu_ms / frames;
            sample.select_ms += stats.select_ms / frames;
            sample.cull_ms += stats.cull_ms / frames;
            sample.triangles += stats.triangles as f64 / frames;
            sample.patches += f64::from(stats.patches) / frames;
            sample.draw_calls += f64::from(stats.draw_calls) / frames;
            if let Some(milliseconds) = stats.gpu_ms {
                gpu_ms += milliseconds;
                gpu_timed_frames += 1.0;
            }
            for note in stats.notes {
                if !run.notes.contains(&note) {
                    run.notes.push(note);
                }
            }
        }
        Ok(TimingSample {
            gpu_ms: (gpu_timed_frames > 0.0).then(|| gpu_ms / gpu_timed_frames),
            ..sample
        })
    }

    /// Measures the screen-space error of a variant's pictures along the flight.
    pub async fn measure(
        &mut self,
        run: &mut VariantRun,
        gauge: &mut ErrorGauge,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        self.configure(run, host).await?;
        for sample in 0..Self::ERROR_PROTOCOL.samples(self.flight) {
            let camera = self.camera(Self::ERROR_PROTOCOL.time_s(self.flight, sample));
            self.engine.complete(&camera).await?;
            let capture = loop {
                host.pause().await?;
                let capture = self.engine.capture_ground(&camera).await?;
                if self.engine.settled() {
                    break capture;
                }
            };
            gauge.add_errors(&capture, run.settings.exaggeration, &mut run.errors, host).await?;
        }
        Ok(())
    }
}

/// Returns how many frames to keep in flight, if each takes this long.
fn frames_in_flight_for(frame_ms: f64) -> usize {
    (FlightTimer::QUEUE_MS / frame_ms).clamp(1.0, FlightTimer::MAX_FRAMES_IN_FLIGHT) as usize
}
