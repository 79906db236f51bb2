//! Terrains of map tiles, compared with the formula that the tiles were made from.

use crate::server::{Answer, Server, serve};
use crate::support::*;
use pollster::block_on;
use ridgeline::session::WindowMove;
use ridgeline::settings::Pose;
use ridgeline::source::native::ReadyTerrain;
use ridgeline::source::stream::map::{MapTileId, MapTileSource, earth};
use std::collections::HashSet;
use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Returns the height of the test's web map at a position given as fractions of its width and
/// height. It goes round the world without a step, and slopes by up to 2 m a pixel at zoom 10.
fn map_height_m(x: f64, y: f64) -> f64 {
    1500.0 + 600.0 * (120.0 * TAU * x).sin() + 300.0 * (1500.0 * y).sin()
}

/// How the test's tiles are written.
#[derive(Clone, Copy)]
pub struct TileStyle {
    pub side: u32,
    pub border: u32,
    pub is_terrarium: bool,
}

pub const PLAIN: TileStyle = TileStyle { side: 256, border: 0, is_terrarium: true };

impl TileStyle {
    fn pixels(self, MapTileId { zoom, x, y }: MapTileId) -> Vec<u8> {
        let full = self.side + 2 * self.border;
        let pixel = |at: u32| {
            let [x, y] = [self.side * x + at % full, self.side * y + at / full].map(|at| {
                (f64::from(at) - f64::from(self.border) + 0.5) / f64::from(self.side << zoom)
            });
            let height_m = map_height_m(x, y);
            let code = if self.is_terrarium {
                256.0 * (height_m + 32768.0)
            } else {
                10.0 * (height_m + 1e4)
            };
            <[u8; 3]>::try_from(&(code.round() as u32).to_be_bytes()[1..]).unwrap()
        };
        (0..full * full).flat_map(pixel).collect()
    }

    pub fn png(self, id: MapTileId) -> Vec<u8> {
        let full = self.side + 2 * self.border;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, full, full);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fastest);
        encoder.write_header().unwrap().write_image_data(&self.pixels(id)).unwrap();
        bytes
    }

    fn webp(self, id: MapTileId) -> Vec<u8> {
        let mut bytes = Vec::new();
        let encoder = image_webp::WebPEncoder::new(&mut bytes);
        encoder
            .encode(&self.pixels(id), self.side, self.side, image_webp::ColorType::Rgb8)
            .unwrap();
        bytes
    }
}

/// Returns the tile whose zoom, column and row are the last three numbers of a path.
fn tile_at(path: &str) -> MapTileId {
    let numbers: Vec<u32> = path.split(['/', '.']).filter_map(|part| part.parse().ok()).collect();
    let [zoom, x, y] = *numbers.last_chunk().unwrap();
    assert!(x.max(y) >> zoom == 0, "{path}");
    MapTileId { zoom, x, y }
}

fn whole(bytes: Vec<u8>) -> Answer {
    Answer::Whole(Arc::new(bytes))
}

/// Serves the tiles for which `exists` holds, and answers `status` for the others.
fn serve_where(status: u16, exists: impl Fn(MapTileId) -> bool + Send + Sync + 'static) -> Server {
    serve(move |path, _| match tile_at(path) {
        id if exists(id) => whole(PLAIN.png(id)),
        _ => Answer::Status(status),
    })
}

fn open_tiles(server: &Server, pairs: &str) -> ReadyTerrain {
    open(&format!("terrain={}/{{z}}/{{x}}/{{y}}.png {pairs}", server.origin)).unwrap()
}

/// Checks every sample of every level against the formula, at the place that the terrain's
/// georeference gives it. Returns the fraction of the finest samples that are missing.
pub fn check_heights(ready: &ReadyTerrain, tolerance_m: f64) -> f64 {
    let transform = ready.terrain.georeference().unwrap().transform;
    let mut finest = 0;
    let mut missing = 0;
    for tile in all_tiles(&ready.terrain, 0) {
        for ([column, row], height_m) in samples(&ready.terrain, &tile) {
            let [east, north] =
                transform.at(column.into(), row.into()).map(|metres| metres / (TAU * 6_378_137.0));
            let error_m = height_m.map_or(0.0, |height_m| {
                f64::from(height_m) - map_height_m(0.5 + east, 0.5 - north)
            });
            let level = tile.level();
            assert!(
                error_m.abs() < tolerance_m * f64::from(1 << level),
                "{error_m} m at {column},{row}, level {level}"
            );
            finest += u32::from(level == 0);
            missing += u32::from(level == 0 && height_m.is_none());
        }
    }
    f64::from(missing) / f64::from(finest)
}

/// Checks that the terrain's middle is within a pixel of zoom 10 of a longitude and latitude.
fn assert_centred(ready: &ReadyTerrain, [longitude, latitude]: [f64; 2]) {
    let middle = ready.terrain.extent().sides_m().map(|side_m| side_m / 2.0);
    let found = ready.terrain.georeference().unwrap().lonlat(middle).unwrap();
    let east = (found.longitude - longitude + 180.0).rem_euclid(360.0) - 180.0;
    assert!(east.hypot(found.latitude - latitude) < 0.0014, "{found:?}");
}

#[test]
fn map_tiles_lie_around_their_centre_and_each_is_fetched_once() {
    for is_terrarium in [true, false] {
        let server =
            serve(move |path, _| whole(TileStyle { is_terrarium, ..PLAIN }.png(tile_at(path))));
        let ready = open_tiles(&server, "center=0,0 zoom=10 samples=600 attribution=<b>Us");
        assert_eq!(ready.info.credit.as_deref(), Some("<b>Us"));
        assert!((ready.info.cell_m[0] - 40_075_017.0 / f64::from(256 << 10)).abs() < 0.01);
        assert_eq!(ready.terrain.georeference().unwrap().crs.as_ref().unwrap().epsg, Some(3857));
        assert_centred(&ready, [0.0; 2]);
        assert_eq!(check_heights(&ready, 0.15), 0.0);
        let paths = server.paths();
        assert_eq!(paths.iter().collect::<HashSet<_>>().len(), paths.len(), "{paths:?}");
    }
}

#[test]
fn a_window_crosses_180_degrees() {
    let server = serve_where(404, |_| true);
    for longitude in [179.9, -179.95, 180.0] {
        let ready = open_tiles(&server, &format!("center={longitude},-16.8 zoom=10 samples=400"));
        assert_centred(&ready, [longitude, -16.8]);
        assert_eq!(check_heights(&ready, 0.15), 0.0);
    }
}

#[test]
fn borders_subdomains_gzip_and_rows_before_columns_work() {
    for (side, border) in [(256, 2), (512, 1)] {
        let server = serve(move |path, _| {
            let MapTileId { zoom, x: y, y: x } = tile_at(path);
            let packed =
                whole(gzip(&TileStyle { side, border, ..PLAIN }.png(MapTileId { zoom, x, y })));
            if border == 2 { packed.with("content-encoding: gzip") } else { packed }
        });
        let address = format!("{}/{{s}}/{{z}}/{{y}}/{{x}}.png", server.origin);
        let ready = open(&format!("terrain={address} center=0,45.09 zoom=10 samples=400")).unwrap();
        assert_eq!(check_heights(&ready, 0.15), 0.0);
        let subdomains: HashSet<String> =
            server.paths().iter().map(|path| path[..3].into()).collect();
        assert_eq!(subdomains, ["/a/", "/b/", "/c/"].map(String::from).into());
    }
}

#[test]
fn a_missing_tile_is_enlarged_from_an_ancestor_without_a_seam() {
    // Clamping at an ancestor's edge, in place of reading its neighbour, would be off by over a metre.
    let coarse = serve_where(404, |id| id.zoom <= 8);
    let ready = open_tiles(&coarse, "center=0,0 zoom=10 samples=600");
    assert_eq!(check_heights(&ready, 0.15), 0.0);
    assert!(ready.info.assumptions.iter().any(|assumed| assumed.text.contains("of zoom 8")));

    let holed = serve_where(403, |id| id.zoom < 10 || id.x % 2 == 0);
    assert_eq!(check_heights(&open_tiles(&holed, "center=0,0 zoom=10 samples=600"), 0.15), 0.0);
}

#[test]
fn coarse_levels_are_averaged_from_the_only_zoom_and_what_it_lacks_is_void() {
    let server = serve_where(404, |id| id.zoom == 10 && [id.x, id.y] != [511, 511]);
    let ready = open_tiles(&server, "center=0,0 zoom=10 samples=512");
    // Beside the void the nearer pixel stands in for an interpolation.
    assert!((check_heights(&ready, 2.5) - 0.25).abs() < 0.01);
    assert!((ready.info.summary.nodata_cells as f64 / (512.0 * 512.0) - 0.25).abs() < 0.01);

    let huge =
        format!("terrain={}/{{z}}/{{x}}/{{y}}.png center=0,0 zoom=10 samples=99999", server.origin);
    let message = open(&huge).err().unwrap().to_string();
    assert!(
        message.contains("no zoom coarser than 10") && message.contains("set samples"),
        "{message}"
    );
}

#[test]
fn an_expired_key_is_reported_and_not_drawn() {
    let expired = Arc::new(AtomicBool::new(false));
    let has_expired = expired.clone();
    let server = serve_where(403, move |_| !has_expired.load(Relaxed));
    let terrain = open_tiles(&server, "center=0,0 zoom=10 samples=2049").terrain;
    expired.store(true, Relaxed);

    let cache = terrain.tile_cache().unwrap();
    let mut tile = load_tile(&terrain, cache.top());
    let message = loop {
        match block_on(cache.loader().load(tile.child_request(tile.node.child(3)))) {
            Ok(child) if child.level() > 0 => tile = Arc::new(child),
            finest => break finest.err().unwrap().0,
        }
    };
    assert!(message.contains("403") && message.contains("key may have expired"), "{message}");
    let afresh = open(&format!("terrain={}/{{z}}/{{x}}/{{y}}.png", server.origin));
    assert!(afresh.err().unwrap().to_string().ends_with("the server answered 403"));
}

#[test]
fn a_tilejson_gives_the_address_zooms_bounds_and_credit() {
    // The bounds are those of tiles 512 and 513 across, and 511 down, at zoom 10.
    let json = br#"{"tilejson": "3.0.0", "tiles": ["../tiles/{z}/{x}/{y}.webp"], "scheme": "tms",
        "minzoom": 9, "maxzoom": 10, "bounds": [0, 0, 0.703125, 0.35156029], "encoding": "mapbox",
        "attribution": "<a href='x'>&copy; Us &amp; them</a>"}"#;
    let server = serve(|path, _| match path {
        "/sets/dem.json?key=1" => whole(json.into()),
        "/style.json" => whole(br#"{"version": 8}"#.into()),
        _ => {
            assert!(path.starts_with("/tiles/"), "{path}");
            let id = tile_at(path);
            whole(
                TileStyle { is_terrarium: false, ..PLAIN }
                    .webp(MapTileId { y: (1 << id.zoom) - 1 - id.y, ..id }),
            )
        }
    });
    let address = format!("{}/sets/dem.json?key=1", server.origin);
    let ready = open(&format!("terrain={address}")).unwrap();
    assert_eq!([ready.info.width, ready.info.height], [512, 256]);
    assert_eq!(ready.info.credit.as_deref(), Some("© Us & them"));
    assert_eq!(check_heights(&ready, 2.5), 0.0);
    let mut tiles: Vec<_> =
        server.paths().into_iter().filter(|path| path.ends_with("webp")).collect();
    tiles.sort();
    assert_eq!(
        tiles,
        ["/tiles/10/512/512.webp", "/tiles/10/513/512.webp", "/tiles/9/256/256.webp"]
    );

    let source = block_on(MapTileSource::open(Arc::new(TestFetch::default()), &address)).unwrap();
    let fine = MapTileId { zoom: 14, x: 513 << 4, y: 511 << 4 };
    assert_eq!(block_on(source.fetch_or_ancestor(fine)).unwrap().unwrap().id, fine.ancestor(10));

    for (pairs, words) in [
        (format!("terrain={address} center=20,20"), "center is outside its tiles"),
        (format!("terrain={}/style.json", server.origin), "not a TileJSON"),
    ] {
        let message = open(&pairs).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// Opens `terrain=earth` from a loopback server that answers in the online source's format.
fn open_earth(pairs: &str) -> ReadyTerrain {
    let origin = earth::HEIGHTS.address.trim_end_matches("/tilejson.json");
    let json = format!(
        r#"{{"tilejson": "3.0.0", "scheme": "xyz", "tiles": ["{origin}/{{z}}/{{x}}/{{y}}.webp"],
        "bounds": [-180, -85.0511287, 180, 85.0511287], "center": [0, 0, 6], "encoding": "terrarium",
        "tileSize": 512}}"#
    );
    let server = serve(move |path, _| match path {
        "/tilejson.json" => whole(json.clone().into()),
        _ => whole(TileStyle { side: 512, ..PLAIN }.webp(tile_at(path))),
    });
    let fetch =
        TestFetch { stand_in: Some([origin.into(), server.origin]), ..TestFetch::default() };
    open_through(fetch, &format!("terrain=earth {pairs}")).unwrap().unwrap()
}

#[test]
fn earth_opens_at_a_famous_place_with_its_credit() {
    let center @ [longitude, latitude] = earth::PLACES[1].center;
    let ready = open_earth(&format!("center={longitude},{latitude} samples=300"));
    assert!(ready.info.credit.as_ref().unwrap().contains("Mapterhorn"));
    assert_centred(&ready, center);
    assert_eq!(check_heights(&ready, 0.15), 0.0);
    for place in earth::PLACES {
        assert_eq!(
            settings(&format!("center={},{}", place.center[0], place.center[1])).center,
            place.center
        );
    }
}

#[test]
fn a_camera_near_the_edge_moves_the_window_and_stays_over_its_place() {
    let server = serve_where(404, |_| true);
    for center in ["7.66,45.98", "179.9,-70"] {
        let pairs = format!(
            "terrain={}/{{z}}/{{x}}/{{y}}.png center={center} zoom=10 samples=257",
            server.origin
        );
        let before = open(&pairs).unwrap().terrain;
        let sides_m = before.extent().sides_m();
        let pose = |[east, up, south]: [f64; 3]| Pose {
            position: [east * sides_m[0], up * sides_m[0], south * sides_m[1]],
            yaw: 30.0,
            pitch: -9.0,
            roll: 0.0,
        };
        let decide = |pose| WindowMove::new(&settings(&pairs), sides_m, pose, 0.0);
        for staying in [[0.5, 0.01, 0.5], [0.7, 0.01, 0.3], [0.9, 1.0, 0.5], [3.0, 0.01, 0.5]] {
            assert_eq!(decide(pose(staying)), None, "{staying:?}");
        }

        let near_edge = pose([0.93, 0.01, 0.2]);
        let moved =
            decide(near_edge).unwrap().changes(near_edge).applied_to(&settings(&pairs)).unwrap();
        let after = open(&format!("{pairs} center={},{}", moved.center[0], moved.center[1]))
            .unwrap()
            .terrain;
        let cam = moved.cam.unwrap();
        let was = before
            .georeference()
            .unwrap()
            .lonlat([near_edge.position[0], near_edge.position[2]])
            .unwrap();
        let now = after.georeference().unwrap().lonlat([cam.position[0], cam.position[2]]).unwrap();
        assert!(
            (was.longitude - now.longitude).hypot(was.latitude - now.latitude) < 1e-7,
            "{was:?} {now:?}"
        );
        assert_eq!([cam.position[1], cam.yaw], [near_edge.position[1], 30.0]);
        assert_eq!(WindowMove::new(&moved, after.extent().sides_m(), cam, 0.0), None);
    }
}

#[test]
fn the_sparse_sets_of_the_shared_data_have_the_heights_that_gdal_finds() {
    let Some(folder) = shared_data("field") else { return };
    let expected = std::fs::read(format!("{folder}/expected.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_slice(&expected).unwrap();
    let server = serve(move |path, _| {
        std::fs::read(format!("{folder}{path}")).map_or(Answer::Status(404), whole)
    });
    for (name, longitude) in [("min-zoom-a/", -118.388672), ("overzoom-a/", -118.212891)] {
        let address = format!("{}/{name}{{z}}/{{x}}/{{y}}.png", server.origin);
        let ready =
            open(&format!("terrain={address} center={longitude},34.379713 zoom=12 samples=512"))
                .unwrap();
        let truth = &expected[name];
        let summary = &ready.info.summary;
        assert_eq!(summary.nodata_cells, 0, "{name}");
        assert!(
            (summary.mean_m - truth["mean_m"].as_f64().unwrap()).abs() < 3.0,
            "{name}: {summary:?}"
        );
        assert!((ready.info.cell_m[0] - truth["cell_m"][0].as_f64().unwrap()).abs() < 0.01);
    }
}
