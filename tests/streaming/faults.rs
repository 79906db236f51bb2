//! Servers that fail, and files that are damaged or change.

use crate::server::{Answer, Server, serve};
use crate::support::*;
use fastrand::Rng;
use pollster::block_on;
use ridgeline::engine::{StreamingBudget, Visibility};
use ridgeline::terrain::Flight;
use ridgeline::view::Camera;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Waker};

fn packed() -> Arc<Vec<u8>> {
    Arc::new(std::fs::read(&*PACKED).unwrap())
}

/// A camera over a streamed terrain, with the state that selects its patches.
struct StreamedView {
    visibility: Visibility,
    camera: Camera,
}

fn view_from(server: &Server) -> StreamedView {
    let terrain = streamed(&format!("terrain={}/mountains.tif stream=on", server.origin));
    let camera =
        Camera { pose: Flight::over(&terrain, 1.0).pose(55.0), fov: 60.0, size: [640, 480] };
    StreamedView { visibility: visibility(&terrain, ""), camera }
}

fn triangles(StreamedView { visibility, camera }: &mut StreamedView) -> u64 {
    visibility.run(camera);
    visibility.list().triangle_count()
}

#[test]
fn slow_dropped_and_failed_requests_are_tried_again_while_coarser_ground_stays() {
    let file = packed();
    let same = packed();
    let mut steady = view_from(&serve(move |_, _| Answer::File(same.clone(), "1")));
    block_on(steady.visibility.complete(&steady.camera)).unwrap();

    let mut shaky = view_from(&serve(move |_, count| match count {
        0 | 5 | 8 => Answer::Status(503),
        2 | 6 | 9 => Answer::Broken(file.clone()),
        7 => Answer::Silence,
        10 => Answer::Status(429),
        _ => Answer::File(file.clone(), "1"),
    }));
    let update = shaky.visibility.stream(
        &shaky.camera,
        &mut Context::from_waker(Waker::noop()),
        StreamingBudget::BRIEF,
    );
    assert!(update.pending > 0 && (1..triangles(&mut steady)).contains(&triangles(&mut shaky)));
    block_on(shaky.visibility.complete(&shaky.camera)).unwrap();
    assert_eq!(triangles(&mut shaky), triangles(&mut steady));
}

#[test]
fn a_server_that_turns_bad_is_named_and_the_view_stays() {
    let file = packed();
    let mut edited = file.to_vec();
    edited[40_000..].reverse();
    for (answer, words) in [
        (Answer::File(Arc::new(edited), "2"), "has changed"),
        (Answer::File(Arc::new([&file[..], &[0]].concat()), "1"), "has changed"),
        (Answer::Whole(file.clone()), "ignores Range"),
        (Answer::Status(404), "answered 404"),
    ] {
        let turned = Arc::new(AtomicBool::new(false));
        let file = file.clone();
        let has_turned = turned.clone();
        let mut view = view_from(&serve(move |_, _| {
            if has_turned.load(Relaxed) { answer.clone() } else { Answer::File(file.clone(), "1") }
        }));
        let before = triangles(&mut view);
        turned.store(true, Relaxed);
        let message = block_on(view.visibility.complete(&view.camera)).unwrap_err().to_string();
        assert!(message.starts_with("mountains.tif") && message.contains(words), "{message}");
        assert_eq!(triangles(&mut view), before);
    }
}

#[test]
fn a_server_that_ignores_range_serves_only_what_can_be_resident() {
    let file = packed();
    let server = serve(move |path, _| {
        if path.ends_with(".tif") { Answer::Whole(file.clone()) } else { Answer::Status(404) }
    });
    let address = format!("terrain={}/mountains.tif", server.origin);
    assert!(
        open(&format!("{address} stream=on")).err().unwrap().to_string().contains("ignores Range")
    );
    assert!(*open(&address).unwrap().terrain.heights() == heights(MOUNTAINS));
}

#[test]
fn a_file_on_disk_that_changes_is_named() {
    let path = scratch("changing.tif");
    std::fs::write(&path, &*packed()).unwrap();
    let terrain = streamed(&format!("terrain={path} stream=on"));
    std::fs::write(&path, &packed()[..9000]).unwrap();
    let camera =
        Camera { pose: Flight::over(&terrain, 1.0).pose(9.0), fov: 60.0, size: [640, 480] };
    assert!(
        block_on(visibility(&terrain, "").complete(&camera)).unwrap_err().0.contains("has changed")
    );
}

#[test]
fn opening_reads_little_of_the_file() {
    let file = packed();
    let length = file.len();
    let server = serve(move |_, _| Answer::File(file.clone(), "1"));
    view_from(&server);
    let log = server.log.lock().unwrap();
    assert!(
        log.len() == 2 && log.iter().map(|(_, bytes)| bytes).sum::<usize>() < length / 5,
        "{log:?}"
    );
}

#[test]
fn damaged_files_give_a_message_or_a_picture_and_never_a_panic() {
    let rng = &mut Rng::with_seed(7);
    let mut refused = 0;
    let rounds = std::env::var("RIDGELINE_CASES").map_or(60, |more| more.parse().unwrap());
    for (round, original) in
        [packed().to_vec(), std::fs::read(GDAL).unwrap()].iter().cycle().take(rounds).enumerate()
    {
        let mut bytes = original.clone();
        match round / 2 % 3 {
            0 => bytes.truncate(rng.usize(..original.len()) >> rng.u8(..10)),
            kind => (0..6).for_each(|_| {
                bytes[rng.usize(..if kind == 1 { 2500 } else { original.len() })] = rng.u8(..)
            }),
        }
        let path = scratch("damaged.tif");
        std::fs::write(&path, bytes).unwrap();
        let shown = open(&format!("terrain={path} stream=on")).ok().and_then(|ready| {
            let terrain = Arc::new(ready.terrain);
            let camera = Camera {
                pose: Flight::over(&terrain, 1.0).pose(55.0),
                fov: 60.0,
                size: [320, 240],
            };
            let mut view = StreamedView { visibility: visibility(&terrain, ""), camera };
            block_on(view.visibility.complete(&camera)).ok().map(|_| triangles(&mut view))
        });
        refused += usize::from(shown.is_none());
    }
    assert!(refused > rounds / 3);
}

#[test]
fn what_cannot_stream_says_why() {
    let large = streamed("terrain=synth:fbm samples=1048577");
    for pairs in [
        "lod=brute-force",
        "lod=geomipmap",
        "lod=roam",
        "lod=rottger",
        "selection=gpu culling=hzb",
        "compare=lod=roam",
    ] {
        let refusal = engine(&large, "").configure(&settings(pairs)).unwrap_err().to_string();
        assert!(refusal.contains("cannot stream, since"), "{refusal}");
    }
    let nothing = serve(|_, _| Answer::Status(404));
    for (pairs, words) in [
        ("terrain=synth:fault samples=20000".into(), "too many"),
        ("terrain=synth:fbm samples=20000 stream=off".into(), "too many"),
        ("terrain=synth:fbm samples=20000 compress=1".into(), "need all of a terrain"),
        (format!("terrain={}/{{z}}/{{x}}.png", nothing.origin), "needs {z}, {x} and {y}"),
        (format!("terrain={}/{{z}}/{{x}}/{{y}}.png", nothing.origin), "has no tile at 7.66,45.98"),
        (format!("terrain={}/none.tif", nothing.origin), "answered 404"),
    ] {
        let message = open(&pairs).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}
