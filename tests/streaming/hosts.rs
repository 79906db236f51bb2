//! Servers that are slow, busy, mirrored or merely unusual.

use crate::server::{Answer, Server, serve};
use crate::support::*;
use pollster::block_on;
use ridgeline::source::LoadError;
use ridgeline::source::fetch::{FetchError, FetchRequest, RetryingClient, resolve_reference};
use std::sync::Arc;
use std::time::Duration;

fn cog() -> Arc<Vec<u8>> {
    Arc::new(std::fs::read(GDAL).unwrap())
}

/// A client of one server, with the fetcher whose clock it uses.
struct Downloader {
    client: RetryingClient,
    fetch: Arc<TestFetch>,
    server: Server,
}

impl Downloader {
    fn new(server: Server, speed_up: u32) -> Self {
        let fetch = Arc::new(TestFetch { speed_up: Some(speed_up), ..TestFetch::default() });
        Self { client: RetryingClient::new(fetch.clone()), fetch, server }
    }

    fn download(&self, max_bytes: u64) -> Result<Vec<u8>, FetchError> {
        let address = format!("{}/file", self.server.origin);
        block_on(self.client.download(FetchRequest::whole(&address, max_bytes)))
    }
}

#[test]
fn only_silence_times_out() {
    // The body takes twice as long as the first timeout, and is never silent for a tenth of it.
    let body = Arc::new(vec![7; 3000]);
    let sent = body.clone();
    let steady = Downloader::new(
        serve(move |_, _| Answer::Paced(sent.clone(), Duration::from_millis(40))),
        5,
    );
    assert_eq!(steady.download(3000).unwrap(), *body);
    assert_eq!(steady.server.paths().len(), 1);

    // How large a file may be has no bearing on how long a stall is borne.
    let stalled = Downloader::new(
        serve(move |_, _| Answer::Paced(body.clone(), Duration::from_secs(9))),
        200,
    );
    let message = stalled.download(4 << 30).unwrap_err().to_string();
    assert_eq!(message, "the server is too slow to answer (tried 6 times)");
}

#[test]
fn a_slow_first_byte_is_waited_for_and_expected_from_then_on() {
    let server = serve(|_, _| {
        std::thread::sleep(Duration::from_millis(8000 / 20));
        Answer::Whole(Arc::new(vec![1]))
    });
    let slow = Downloader::new(server, 20);
    assert_eq!(slow.download(9).unwrap(), [1]);
    let tries = slow.server.paths().len();
    assert!(tries > 2);
    assert_eq!(slow.download(9).unwrap(), [1]);
    assert!(slow.server.paths().len() - tries < tries);
}

#[test]
fn retry_after_is_obeyed_in_seconds_or_as_a_date() {
    let server = serve(|_, count| match count {
        0 => Answer::Status(429).with("retry-after: 7"),
        1 => Answer::Status(503)
            .with("date: Wed, 21 Oct 2015 07:28:00 GMT")
            .with("retry-after: Wed, 21 Oct 2015 07:28:12 GMT"),
        2 => Answer::Status(503).with("retry-after: soon"),
        3 => Answer::Whole(Arc::new(vec![1, 2])),
        4 => Answer::Status(429).with("retry-after: 3600"),
        _ => Answer::Whole(Arc::new(vec![1, 2])),
    });
    let busy = Downloader::new(server, 1);
    assert_eq!(busy.download(9).unwrap(), [1, 2]);
    assert!(
        busy.download(9).unwrap_err().to_string().contains("429, and asks for a pause of 3600 s")
    );
    assert_eq!(*busy.fetch.pauses_ms.lock().unwrap(), [7000, 12_000, 1000]);
    assert_eq!(busy.download(1), Err(FetchError::TooLarge(1)));
}

#[test]
fn a_failed_probe_is_reported_and_nothing_is_downloaded() {
    let file = cog();
    let server = serve(
        move |_, count| if count == 0 { Answer::Status(403) } else { Answer::Whole(file.clone()) },
    );
    let error = open(&format!("terrain={}/large.tif", server.origin)).err().unwrap();
    assert_eq!(error.to_string(), "large.tif: the server answered 403");
    assert_eq!(server.paths().len(), 1);

    let server = serve(|_, _| Answer::Status(503));
    let opened =
        open_through(TestFetch::default(), &format!("terrain={}/large.tif", server.origin));
    assert!(opened.err().unwrap().to_string().contains("503 (tried 6 times)"));
}

#[test]
fn weak_etags_and_mirrors_are_one_file() {
    let truth = heights(&format!("terrain={GDAL}"));
    let mut requests = Vec::new();
    for tags in [["\"a\""; 3], ["\"a\"", "W/\"a\"", "\"a\""], ["\"a\"", "\"b\"", "\"c\""]] {
        let file = cog();
        let server = serve(move |_, count| Answer::File(file.clone(), tags[count % 3]));
        let terrain = streamed(&format!("terrain={}/dem.tif stream=on", server.origin));
        for tile in all_tiles(&terrain, 0).iter().filter(|tile| tile.level() == 0) {
            for ([x, y], height_m) in samples(&terrain, tile) {
                assert!(height_m.is_none_or(|height_m| height_m == truth.at(x, y)));
            }
        }
        requests.push(server.paths().len());
    }
    assert_eq!(requests[0], requests[1], "a weak ETag needs no second look");
}

#[test]
fn spaces_redirects_and_the_geotiff_extension_work() {
    let file = cog();
    let server = serve(move |path, _| match path {
        "/old/Monte%20Ros%C3%A0.geotiff" => {
            Answer::Status(302).with("location: ../new 1/dem?key=1")
        }
        "/new%201/dem?key=1" => Answer::File(file.clone(), "1"),
        "/loop.tif" => Answer::Status(302).with("location: /loop.tif"),
        _ => Answer::Status(404),
    });
    let mut settings = settings("stream=on");
    settings.terrain = format!("{}/old/Monte Rosà.geotiff#part", server.origin);
    let opened = ridgeline::source::native::open_terrain(&settings, &mut |_| ()).unwrap();
    assert!(opened.ready().unwrap().info.streamed);
    assert!(server.log.lock().unwrap().iter().all(|&(_, sent)| sent < cog().len()));
    let message = open(&format!("terrain={}/loop.tif", server.origin)).err().unwrap().to_string();
    assert!(message.contains("redirects in a circle"), "{message}");
}

#[test]
fn references_resolve_as_in_rfc_3986() {
    for [reference, expected] in [
        ["g", "http://a/b/c/g"],
        ["./g", "http://a/b/c/g"],
        ["/g", "http://a/g"],
        ["//g", "http://g"],
        ["?y", "http://a/b/c/d;p?y"],
        ["../../../g", "http://a/g"],
        ["g?y/../x", "http://a/b/c/g?y/../x"],
    ] {
        assert_eq!(resolve_reference("http://a/b/c/d;p?q", reference), expected);
    }
}

#[test]
fn a_file_that_is_stored_gzipped_is_read_whole() {
    let stored = Arc::new(gzip(&cog()));
    let server = serve(move |path, _| match path {
        "/dem.tif" => Answer::File(stored.clone(), "1").with("content-encoding: gzip"),
        _ => Answer::Status(404),
    });
    let ready = open(&format!("terrain={}/dem.tif", server.origin)).unwrap();
    assert!(*ready.terrain.heights() == heights(&format!("terrain={GDAL}")));
}

#[test]
fn a_bad_crop_or_a_damaged_cog_is_a_format_error() {
    let cropped = open(&format!("terrain={GDAL} crop=9000,0,50,50 stream=on"));
    assert!(matches!(cropped.err().unwrap(), LoadError::Format { .. }));

    let mut bytes = cog().to_vec();
    bytes[4096..].fill(0x55);
    let path = scratch("overwritten.tif");
    std::fs::write(&path, bytes).unwrap();
    let error = open(&format!("terrain={path} stream=on")).err().unwrap();
    assert!(matches!(error, LoadError::Format { .. }), "{error}");
}
