//! Flies a terrain's flight ten times, each lap further on, and prints the peak memory and number
//! of height tiles by the end of each. It needs Linux. `streaming.js` runs it.

use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget};
use ridgeline::render::Gpu;
use ridgeline::settings::Settings;
use ridgeline::source::native;
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;
use std::error::Error;
use std::sync::Arc;

/// Every frame is complete, so a few a lap touch all the height tiles that more would.
const FRAMES: u32 = 20;

/// Returns the peak resident memory of this process, in megabytes.
fn peak_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kilobytes.trim_end_matches("kB").trim().parse::<f64>().ok()? / 1024.0)
}

fn main() -> Result<(), Box<dyn Error>> {
    let settings = Settings::parse(std::env::args().skip(1))?;
    let terrain = Arc::new(native::open_terrain(&settings, &mut |_| ())?.ready()?.terrain);
    let flight = Flight::over(&terrain, settings.exaggeration);
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let gpu = block_on(Gpu::request(&instance, None))?;
    let mut engine = Engine::new(gpu, OffscreenTarget::FORMAT, || 0.0, terrain, &settings)?;
    let target = OffscreenTarget::new(engine.gpu(), Camera::DEFAULT_SIZE);
    let span_m = flight.pose(flight.seconds()).position[0] - flight.pose(0.0).position[0];

    let mut peaks = Vec::new();
    let mut max_tiles = 0;
    for lap in 0..10 {
        for frame in 0..=FRAMES {
            let mut pose = flight.pose(flight.seconds() * f64::from(frame) / f64::from(FRAMES));
            let [x, y, z] = pose.position;
            let terrain = engine.terrain();
            let lap_x = x + span_m * f64::from(lap);
            pose.position = [lap_x, y.max(terrain.ground_m(lap_x, z) + 150.0), z];
            let camera = Camera { pose, fov: settings.fov, size: Camera::DEFAULT_SIZE };
            block_on(engine.settle(&camera, target.view()))?;
            max_tiles =
                max_tiles.max(engine.terrain().tile_cache().map_or(0, |cache| cache.iter().len()));
        }
        peaks.push([peak_mb().ok_or("this needs Linux's /proc")?, max_tiles as f64]);
    }
    println!("{peaks:?}");
    Ok(())
}
