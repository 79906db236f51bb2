//! Streamed terrain through the public interface, against the same terrain resident in memory.

use crate::support::{gpu, picture, plane, renderer};
use ridgeline::{
    Camera, ErrorKind, LodAlgorithm, Look, Options, Selector, StreamMode, StreamStatus, Terrain,
};
use std::time::{Duration, Instant};

fn noise(stream: StreamMode) -> Options {
    Options::new().with_terrain("synth:fbm").with_look(Look::Plain).with_stream(stream)
}

fn open(options: &Options) -> Terrain {
    Terrain::open_with_options(options).unwrap()
}

/// Returns a camera 100 m above a position, looking north.
fn camera_over(terrain: &Terrain, x: f64, z: f64) -> Camera {
    Camera::new([x, terrain.height_m(x, z) + 100.0, z], 0.0, -20.0, [160, 120])
}

/// Takes steps until one reports that the view is complete.
fn step_until_complete(mut step: impl FnMut() -> StreamStatus) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !step().is_complete() {
        assert!(Instant::now() < deadline, "the view never became complete");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn triangle_count(selector: &mut Selector, camera: &Camera) -> u32 {
    selector.select(camera).unwrap().map(|patch| patch.triangle_count()).sum()
}

#[test]
fn only_open_with_options_streams() {
    assert!(open(&noise(StreamMode::On)).is_streamed());
    assert!(!open(&noise(StreamMode::Auto)).is_streamed());
    assert!(!Terrain::open(&["terrain=synth:fbm", "stream=on"]).unwrap().is_streamed());
}

#[test]
fn a_resident_terrain_is_always_complete() {
    let camera = camera_over(&plane(), 300.0, 300.0);
    let mut selector = Selector::new(&plane(), &[]).unwrap();
    assert!(selector.stream(&camera).unwrap().is_complete());
    selector.wait_for_tiles(&camera).unwrap();
}

#[test]
fn a_selector_reaches_the_same_view_by_steps_as_by_waiting() {
    let resident = open(&noise(StreamMode::Off));
    let streamed = open(&noise(StreamMode::On));
    // This is an odd sample, which only the finest tiles have.
    let position_m = 511.0 * 30.0;
    let camera = camera_over(&resident, position_m, position_m);

    for settings in [&["lod=gpu-terrain"][..], &[]] {
        let mut stepping = Selector::new(&streamed, settings).unwrap();
        let coarse = triangle_count(&mut stepping, &camera);
        assert!(!stepping.stream(&camera).unwrap().is_complete());
        step_until_complete(|| stepping.stream(&camera).unwrap());

        let mut waiting = Selector::new(&streamed, settings).unwrap();
        waiting.wait_for_tiles(&camera).unwrap();
        let complete = triangle_count(&mut waiting, &camera);
        // The RTIN ladder shows a coarse tile in full while it awaits finer ones, so it may end with fewer.
        assert!(if settings.is_empty() { complete != coarse } else { complete > coarse });
        assert_eq!(triangle_count(&mut stepping, &camera), complete);

        let true_m = resident.height_m(position_m, position_m);
        assert!((waiting.height_m(position_m, position_m) - true_m).abs() < 0.01);
        assert!((streamed.height_m(position_m, position_m) - true_m).abs() > 0.01);
    }
}

#[test]
fn a_renderer_draws_the_same_picture_by_steps_as_by_waiting() {
    let gpu = gpu();
    let options = noise(StreamMode::On);
    let terrain = open(&options);
    let camera = camera_over(&terrain, 15_330.0, 15_330.0);

    let mut stepping = renderer(&gpu, &terrain, &options).unwrap();
    let coarse = picture(&gpu, &mut stepping, &camera);
    step_until_complete(|| stepping.stream(&camera).unwrap());

    let mut waiting = renderer(&gpu, &terrain, &options).unwrap();
    waiting.wait_for_tiles(&camera).unwrap();
    let fine = picture(&gpu, &mut waiting, &camera);
    let max_difference = |other: &[u8]| fine.iter().zip(other).map(|(a, b)| a.abs_diff(*b)).max();
    assert!(max_difference(&coarse) > Some(20));
    // A tile's slot in the atlas follows the order of arrival, and changes how its normals round.
    assert!(max_difference(&picture(&gpu, &mut stepping, &camera)) <= Some(2));
    assert_ne!(waiting.height_m(15_330.0, 15_330.0), terrain.height_m(15_330.0, 15_330.0));
}

#[test]
fn an_algorithm_that_cannot_stream_is_a_conflict() {
    let terrain = open(&noise(StreamMode::On));
    let roam = Options::new().with_lod(LodAlgorithm::Roam);
    assert_eq!(Selector::with_options(&terrain, &roam).err().unwrap().kind(), ErrorKind::Conflict);
    assert_eq!(renderer(&gpu(), &terrain, &roam).err().unwrap().kind(), ErrorKind::Conflict);
}

#[test]
fn a_cog_streams_and_a_tile_that_cannot_be_read_is_reported() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/interface-streamed.tif");
    let mut pack = std::process::Command::new(env!("CARGO_BIN_EXE_ridgeline"));
    let output = pack.args(["pack", "assets/san-gabriel.tif", "--out", path]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let terrain = open(&Options::new().with_terrain(path).with_stream(StreamMode::On));
    let mut selector = Selector::new(&terrain, &[]).unwrap();
    selector.wait_for_tiles(&camera_over(&terrain, 500.0, 500.0)).unwrap();

    std::fs::remove_file(path).unwrap();
    let elsewhere = camera_over(&terrain, 20_000.0, 25_000.0);
    assert_eq!(selector.wait_for_tiles(&elsewhere).unwrap_err().kind(), ErrorKind::Io);
    let status = selector.stream(&elsewhere).unwrap();
    assert!(!status.is_complete());
    assert_eq!(status.error.unwrap().kind(), ErrorKind::Io);
    assert!(triangle_count(&mut selector, &elsewhere) > 0);
}
