//! Which sheets are ordered, cancelled and dropped.

use crate::support::*;
use pollster::block_on;
use ridgeline::engine::StreamingBudget;
use ridgeline::settings::Pose;
use ridgeline::terrain::tiles::{Delivery, Order, TileLoader};
use ridgeline::terrain::{Flight, Node, Terrain};
use ridgeline::view::Camera;
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};

/// Passes orders on unless told to stall, and knows which are still wanted.
struct Watched {
    inner: Arc<dyn TileLoader>,
    orders: Mutex<Vec<(Node, Arc<()>)>>,
    stalls: bool,
}

impl TileLoader for Watched {
    fn order(&self, order: Order) -> Delivery {
        let wanted = Arc::new(());
        self.orders.lock().unwrap().push((order.sheet, wanted.clone()));
        let delivery =
            if self.stalls { Box::pin(std::future::pending()) } else { self.inner.order(order) };
        Box::pin(async move {
            let _wanted = wanted;
            delivery.await
        })
    }
}

fn watched(pairs: &str, stalls: bool) -> (Arc<Terrain>, Arc<Watched>) {
    let terrain = streamed(pairs);
    let sheets = terrain.sheets().unwrap();
    let watched =
        Arc::new(Watched { inner: sheets.supplier().clone(), orders: Mutex::default(), stalls });
    (Arc::new(Terrain::streamed(sheets.opening().clone(), watched.clone())), watched)
}

fn looking(position: [f64; 3], yaw: f64) -> Camera {
    Camera { pose: Pose { position, yaw, pitch: -10.0, roll: 0.0 }, fov: 60.0, size: [320, 240] }
}

#[test]
fn orders_that_the_view_no_longer_needs_are_cancelled() {
    let (terrain, supplier) = watched("terrain=synth:fbm samples=16385", true);
    let mut visibility = visibility(&terrain, "");
    let context = &mut Context::from_waker(Waker::noop());
    let wanted = || {
        supplier
            .orders
            .lock()
            .unwrap()
            .iter()
            .filter(|order| Arc::strong_count(&order.1) > 1)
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
    let (terrain, supplier) = watched("terrain=synth:fbm samples=16385 memory=32 octaves=5", false);
    let mut engine = engine(&terrain, "error=8");
    let mut held = 0;
    let ordered = || supplier.orders.lock().unwrap().len();
    for step in 0..8 {
        let camera = looking([20e3 + 55e3 * f64::from(step), 2200.0, 200e3], 90.0);
        block_on(engine.complete(&camera)).unwrap();
        assert!(engine.terrain_bytes() <= 32 << 20, "{} bytes", engine.terrain_bytes());
        let sheets = engine.terrain().sheets().unwrap();
        held = held.max(sheets.iter().len());
        assert!(sheets.iter().all(|sheet| sheet.node.level >= sheets.top().level
            || sheets.get(sheet.node.parent()).is_some()));
        let before = ordered();
        assert!(!engine.stream(&camera).changed && ordered() == before);
    }
    assert!(ordered() > 2 * held, "nothing had to be dropped");
}

#[test]
fn looking_around_keeps_sheets_and_flying_on_leaves_them_behind() {
    let (terrain, supplier) = watched("terrain=synth:fbm samples=16385 octaves=5", false);
    let mut visibility = visibility(&terrain, "error=8");
    let mut look = |east_m: f64, yaw: f64| {
        block_on(visibility.complete(&looking([east_m, 2200.0, 200e3], yaw))).unwrap();
        (visibility.stats().sheets.unwrap(), supplier.orders.lock().unwrap().len())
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
