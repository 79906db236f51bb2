//! Which tiles are requested, cancelled and evicted.

use crate::support::*;
use pollster::block_on;
use ridgeline::engine::StreamingBudget;
use ridgeline::settings::Pose;
use ridgeline::terrain::tiles::{TileFuture, TileLoader, TileRequest};
use ridgeline::terrain::{Flight, Node, Terrain};
use ridgeline::view::Camera;
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};

/// A loader that forwards requests unless it is told to stall, and records them.
struct RecordingLoader {
    inner: Arc<dyn TileLoader>,
    /// Each request's node, with a token that its future holds until it finishes or is cancelled.
    requests: Mutex<Vec<(Node, Arc<()>)>>,
    stalls: bool,
}

impl TileLoader for RecordingLoader {
    fn load(&self, request: TileRequest) -> TileFuture {
        let wanted = Arc::new(());
        self.requests.lock().unwrap().push((request.node, wanted.clone()));
        let delivery =
            if self.stalls { Box::pin(std::future::pending()) } else { self.inner.load(request) };
        Box::pin(async move {
            let _wanted = wanted;
            delivery.await
        })
    }
}

fn recorded(pairs: &str, stalls: bool) -> (Arc<Terrain>, Arc<RecordingLoader>) {
    let terrain = streamed(pairs);
    let cache = terrain.tile_cache().unwrap();
    let recorded = Arc::new(RecordingLoader {
        inner: cache.loader().clone(),
        requests: Mutex::default(),
        stalls,
    });
    (Arc::new(Terrain::streamed(cache.tileset().clone(), recorded.clone())), recorded)
}

fn looking(position: [f64; 3], yaw: f64) -> Camera {
    Camera { pose: Pose { position, yaw, pitch: -10.0, roll: 0.0 }, fov: 60.0, size: [320, 240] }
}

#[test]
fn requests_that_the_view_no_longer_needs_are_cancelled() {
    let (terrain, loader) = recorded("terrain=synth:fbm samples=16385", true);
    let mut visibility = visibility(&terrain, "");
    let context = &mut Context::from_waker(Waker::noop());
    let wanted = || {
        loader
            .requests
            .lock()
            .unwrap()
            .iter()
            .filter(|request| Arc::strong_count(&request.1) > 1)
            .count()
    };
    let camera = looking([240e3, 2500.0, 240e3], 0.0);
    assert!(
        visibility.stream(&camera, context, StreamingBudget::BRIEF).pending > 0 && wanted() > 0
    );
    visibility.stream(&looking([-1e7, 2500.0, 0.0], -90.0), context, StreamingBudget::BRIEF);
    assert_eq!(wanted(), 0);
}

#[test]
fn a_long_flight_keeps_within_memory_and_a_still_view_does_not_churn() {
    let (terrain, loader) = recorded("terrain=synth:fbm samples=16385 memory=32 octaves=5", false);
    let mut engine = engine(&terrain, "error=8");
    let mut max_cached = 0;
    let requested = || loader.requests.lock().unwrap().len();
    for step in 0..8 {
        let camera = looking([20e3 + 55e3 * f64::from(step), 2200.0, 200e3], 90.0);
        block_on(engine.complete(&camera)).unwrap();
        assert!(engine.terrain_bytes() <= 32 << 20, "{} bytes", engine.terrain_bytes());
        let cache = engine.terrain().tile_cache().unwrap();
        max_cached = max_cached.max(cache.iter().len());
        assert!(
            cache.iter().all(|tile| tile.node.level >= cache.top().level
                || cache.get(tile.node.parent()).is_some())
        );
        let before = requested();
        assert!(!engine.stream(&camera).changed && requested() == before);
    }
    assert!(requested() > 2 * max_cached, "nothing had to be dropped");
}

#[test]
fn looking_around_keeps_tiles_and_flying_on_leaves_them_behind() {
    let (terrain, loader) = recorded("terrain=synth:fbm samples=16385 octaves=5", false);
    let mut visibility = visibility(&terrain, "error=8");
    let mut look = |east_m: f64, yaw: f64| {
        block_on(visibility.complete(&looking([east_m, 2200.0, 200e3], yaw))).unwrap();
        (visibility.stats().sheets.unwrap(), loader.requests.lock().unwrap().len())
    };
    let ahead = look(20e3, 90.0);
    let around = look(20e3, 200.0);
    assert!(around.0 > ahead.0 && look(20e3, 90.0) == around);
    let later = (1..6).map(|step| look(20e3 + 40e3 * f64::from(step), 90.0)).last().unwrap();
    assert!(later.1 > 2 * around.1 && later.0 < around.0 * 3 / 2, "{around:?} {later:?}");
}

#[test]
fn a_view_that_needs_more_than_memory_says_so() {
    let terrain = streamed("terrain=synth:fbm samples=16385 memory=32");
    let camera =
        Camera { pose: Flight::over(&terrain, 1.0).pose(55.0), fov: 60.0, size: [640, 480] };
    let short = ["error=0.1", "error=32"].map(|error| {
        let mut visibility = visibility(&terrain, error);
        block_on(visibility.complete(&camera)).unwrap();
        visibility.stats().notes.iter().any(|note| note.contains("than memory allows"))
    });
    assert_eq!(short, [true, false]);
}
