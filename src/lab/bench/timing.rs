//! Times variants along a flight. Frames are drawn into a texture, so no display holds them back,
//! and the variants are interleaved, so that whatever else slows the machine slows them all alike.

use super::batches::{BatchTimer, COARSE_COMPLETION_MS, FrameQueue, completion_period_ms};
use super::protocol::TimingProtocol;
use super::report::TimingSample;
use crate::engine::{Engine, EngineError, Frame, OffscreenTarget, Stats};
use crate::lab::audit::{AuditTally, ErrorGauge};
use crate::lab::{LabError, ProgressHost, STEP_S, culls_on_gpu, is_stateless};
use crate::settings::{Settings, Transport};
use crate::terrain::Flight;
use crate::view::Camera;
use futures_util::future::try_join_all;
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

    /// Returns the means over the frames of one sample, and keeps the engine's notes about them.
    fn summarise(&mut self, time_s: f64, frame_ms: f64, done: Vec<Stats>) -> TimingSample {
        let frames = done.len() as f64;
        let mut sample = TimingSample { time_s, frame_ms, ..TimingSample::default() };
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
                if !self.notes.contains(&note) {
                    self.notes.push(note);
                }
            }
        }
        TimingSample {
            gpu_ms: (gpu_timed_frames > 0.0).then(|| gpu_ms / gpu_timed_frames),
            ..sample
        }
    }
}

/// An engine with a terrain, and the flight along which it times variants.
pub struct FlightTimer<'a> {
    pub engine: Engine,
    pub flight: &'a Flight,
    pub protocol: TimingProtocol,
    /// How long the device takes to report that no work is left.
    pub completion_ms: f64,
}

/// The frames of one sample, as a [`BatchTimer`] draws them.
struct SampleQueue<'a, 'f> {
    timer: &'a mut FlightTimer<'f>,
    target: &'a OffscreenTarget,
    /// When the sample begins, in seconds of the flight.
    time_s: f64,
    queued: Vec<Frame>,
    /// What the frames of the last batch cost.
    done: Vec<Stats>,
}

impl<'a, 'f> SampleQueue<'a, 'f> {
    fn new(timer: &'a mut FlightTimer<'f>, target: &'a OffscreenTarget, time_s: f64) -> Self {
        Self { timer, target, time_s, queued: Vec::new(), done: Vec::new() }
    }
}

impl FrameQueue for SampleQueue<'_, '_> {
    fn now_ms(&self) -> f64 {
        self.timer.engine.clock()()
    }

    fn submit(&mut self, index: u32, count: u32) -> Result<(), EngineError> {
        let elapsed_ms = self.timer.protocol.sample_ms * f64::from(index) / f64::from(count);
        let frame = self.timer.draw(self.time_s, index as usize, elapsed_ms, self.target)?;
        self.queued.push(frame);
        Ok(())
    }

    async fn drain(&mut self) -> Result<(), EngineError> {
        if self.queued.is_empty() {
            let gpu = self.timer.engine.gpu();
            gpu.queue.submit([]);
            gpu.submitted_work_done().await?;
        }
        // Waiting for one frame after another could take a period of the timer for each.
        self.done = try_join_all(self.queued.drain(..).map(Frame::finish)).await?;
        Ok(())
    }
}

impl<'a> FlightTimer<'a> {
    /// Waiting for each frame would time the wait, so about this much work is kept in flight.
    const QUEUE_MS: f64 = 16.0;
    const MAX_FRAMES_IN_FLIGHT: f64 = 16.0;

    /// Errors are measured at the frames of this protocol.
    const ERROR_PROTOCOL: TimingProtocol = TimingProtocol::QUICK;

    /// Creates a timer, and finds out how promptly the engine's device reports finished work.
    pub async fn new(
        engine: Engine,
        flight: &'a Flight,
        protocol: TimingProtocol,
    ) -> Result<Self, EngineError> {
        let target = OffscreenTarget::new(engine.gpu(), [1, 1]);
        let mut timer = Self { engine, flight, protocol, completion_ms: 0.0 };
        timer.completion_ms =
            completion_period_ms(&mut SampleQueue::new(&mut timer, &target, 0.0)).await?;
        Ok(timer)
    }

    /// Returns the rule for timing in batches, if completion is reported too late to do without.
    fn batch_timer(&self) -> Option<BatchTimer> {
        let timer =
            BatchTimer { period_ms: self.completion_ms, sample_ms: self.protocol.sample_ms };
        (self.completion_ms >= COARSE_COMPLETION_MS).then_some(timer)
    }

    /// Returns the fraction by which late reports of completion can make a timing wrong.
    pub fn uncertainty(&self) -> f64 {
        self.batch_timer().map_or(0.0, |timer| timer.uncertainty())
    }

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
        let Some(batch_timer) = self.batch_timer() else {
            return self.sample_in_a_stream(run, time_s, target).await;
        };
        let mut queue = SampleQueue::new(self, target, time_s);
        let expected_ms = run.samples.last().map(|sample| sample.frame_ms);
        let frame_ms = batch_timer.frame_ms(&mut queue, expected_ms).await?;
        Ok(run.summarise(time_s, frame_ms, queue.done))
    }

    /// Takes a sample by keeping a few frames in flight, and drawing another as each one finishes.
    async fn sample_in_a_stream(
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
            let index = done.len() + queued.len();
            let more = elapsed_ms < self.protocol.sample_ms || index == 0;
            if more && queued.len() < run.max_frames_in_flight {
                queued.push_back(self.draw(time_s, index, elapsed_ms, target)?);
            } else if let Some(frame) = queued.pop_front() {
                done.push(Frame::finish(frame).await?);
            } else {
                break;
            }
        }
        let frame_ms = (clock() - start_ms) / done.len() as f64;
        Ok(run.summarise(time_s, frame_ms, done))
    }

    /// Draws the frame with this index, `elapsed_ms` into the sample that begins at `time_s`.
    fn draw(
        &mut self,
        time_s: f64,
        index: usize,
        elapsed_ms: f64,
        target: &OffscreenTarget,
    ) -> Result<Frame, EngineError> {
        let flown_s = match self.protocol.frames {
            // A still camera would flatter whatever reuses the last frame's work.
            Some(_) => (index % 2) as f64 * STEP_S,
            None => elapsed_ms / 1e3,
        };
        self.engine.set_time(time_s + elapsed_ms / 1e3);
        self.engine.draw(&self.camera(time_s + flown_s), target.view())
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
            gauge.add_errors(&capture, &run.settings, &mut run.errors, host).await?;
        }
        Ok(())
    }
}

/// Returns how many frames to keep in flight, if each takes this long.
fn frames_in_flight_for(frame_ms: f64) -> usize {
    (FlightTimer::QUEUE_MS / frame_ms).clamp(1.0, FlightTimer::MAX_FRAMES_IN_FLIGHT) as usize
}
