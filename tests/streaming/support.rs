//! Terrains, files and cameras.

use fastrand::Rng;
use futures_util::future::LocalBoxFuture;
use pollster::block_on;
use ridgeline::engine::{Engine, OffscreenTarget, Visibility};
use ridgeline::jobs::pack;
use ridgeline::render::Gpu;
use ridgeline::settings::{Pose, Settings};
use ridgeline::source::fetch::{Fetch, FetchError, FetchRequest, FetchResponse};
use ridgeline::source::{self, LoadError, native};
use ridgeline::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile};
use ridgeline::terrain::{Heights, Node, Terrain};
use ridgeline::view::Camera;
use std::sync::{Arc, LazyLock, Mutex};

pub const STREAMING: [&str; 5] = ["gpu-terrain", "cdlod", "chunked", "clipmap", "rtin-ladder"];
pub const GDAL: &str = "tests/streaming/fixtures/gdal.tif";
/// Mountains of a size that is no multiple of anything.
pub const MOUNTAINS: &str = "terrain=san-gabriel crop=3,100,1001,777";

pub static PACKED: LazyLock<String> = LazyLock::new(|| pack_to("mountains.tif", &[MOUNTAINS]));

pub fn settings(pairs: &str) -> Settings {
    Settings::parse(pairs.split_whitespace()).unwrap()
}

pub fn scratch(name: &str) -> String {
    format!("{}/streaming-{name}", env!("CARGO_TARGET_TMPDIR"))
}

pub fn pack_to(name: &str, inputs: &[&str]) -> String {
    let path = scratch(name);
    let inputs = inputs.iter().map(|pairs| settings(pairs)).collect::<Vec<_>>();
    pack::pack(&inputs, None, path.as_ref(), &|_, _| ()).unwrap();
    path
}

pub fn heights(pairs: &str) -> Heights {
    source::native::load_resident(&settings(pairs), &mut |_| ()).unwrap().heights
}

pub fn open(pairs: &str) -> Result<native::ReadyTerrain, LoadError> {
    native::open_terrain(&settings(pairs), &mut |_| ())?.ready()
}

/// A host's fetching with a clock that the test controls. It reaches nothing but loopback.
#[derive(Default)]
pub struct TestFetch {
    /// How many times shorter each timeout is made, if any.
    pub speed_up: Option<u32>,
    /// The start of some addresses, and the loopback origin that stands in for it.
    pub stand_in: Option<[String; 2]>,
    /// Each pause that was asked for. None is waited out.
    pub pauses_ms: Mutex<Vec<u32>>,
}

impl Fetch for TestFetch {
    fn get<'a>(
        &'a self,
        request: FetchRequest<'a>,
    ) -> LocalBoxFuture<'a, Result<FetchResponse, FetchError>> {
        Box::pin(async move {
            let address = match &self.stand_in {
                Some([real, loopback]) => request.address.replacen(real, loopback, 1),
                None => request.address.into(),
            };
            assert!(address.starts_with("http://127.0.0.1:"), "{address} is not on loopback");
            let timeout_ms = request.timeout_ms / self.speed_up.unwrap_or(1);
            let request = FetchRequest {
                address: &address,
                timeout_ms,
                on_progress: None,
                range: request.range.clone(),
                max_bytes: request.max_bytes,
            };
            native::NativeFetch.get(request).await
        })
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        self.pauses_ms.lock().unwrap().push(milliseconds);
        Box::pin(async {})
    }
}

/// Opens a terrain in place through `fetch`. Returns `None` if it would be downloaded whole.
pub fn open_through(
    fetch: TestFetch,
    pairs: &str,
) -> Result<Option<native::ReadyTerrain>, LoadError> {
    let settings = settings(pairs);
    let address = Some(&*settings.terrain);
    let opened = block_on(source::stream::open_in_place(
        address,
        source::stream::Companions { drape: &[], sidecars: &[] },
        &settings,
        Arc::new(fetch),
        &mut |_| (),
    ))?;
    opened.map(|opened| opened.ready()).transpose()
}

/// Returns the path of a file of the shared test data, unless that is absent.
pub fn shared_data(name: &str) -> Option<String> {
    let path = format!("{}/../shared/data/{name}", env!("CARGO_MANIFEST_DIR"));
    std::fs::exists(&path).unwrap_or(false).then_some(path)
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn streamed(pairs: &str) -> Arc<Terrain> {
    let terrain = open(pairs).unwrap().terrain;
    assert!(terrain.tile_cache().is_some(), "{pairs} is resident");
    Arc::new(terrain)
}

pub fn visibility(terrain: &Arc<Terrain>, pairs: &str) -> Visibility {
    Visibility::new(terrain.clone(), &settings(pairs), || 0.0)
}

pub fn engine(terrain: &Arc<Terrain>, pairs: &str) -> Engine {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        block_on(Gpu::request(&instance, None)).unwrap()
    });
    Engine::new(GPU.clone(), OffscreenTarget::FORMAT, || 0.0, terrain.clone(), &settings(pairs))
        .unwrap()
}

/// Loads a tile afresh, through each of its ancestors from the top down.
pub fn load_tile(terrain: &Terrain, node: Node) -> Arc<HeightTile> {
    let cache = terrain.tile_cache().unwrap();
    if node == cache.top() {
        return cache.get(node).unwrap().clone();
    }
    Arc::new(
        block_on(cache.loader().load(load_tile(terrain, node.parent()).child_request(node)))
            .unwrap(),
    )
}

/// Loads every tile from the top down to mip `level`.
pub fn all_tiles(terrain: &Terrain, level: u32) -> Vec<Arc<HeightTile>> {
    let cache = terrain.tile_cache().unwrap();
    let mut all = vec![load_tile(terrain, cache.top())];
    for at in 0.. {
        let Some(parent) =
            all.get(at).filter(|tile| tile.node.level > level + HEIGHT_TILE_LEVEL).cloned()
        else {
            break;
        };
        let make =
            |child| Arc::new(block_on(cache.loader().load(parent.child_request(child))).unwrap());
        all.extend(terrain.extent().children(parent.node).map(make));
    }
    all
}

/// Returns each of a tile's samples on the terrain: its column and row there, and its height unless
/// it is missing.
pub fn samples(terrain: &Terrain, tile: &HeightTile) -> Vec<([u32; 2], Option<f32>)> {
    let own = &tile.heightfield.heights;
    let [west, north] = tile.node.origin();
    let last = terrain.extent().last;
    let positions = (0..own.size()[1]).flat_map(|y| (0..own.size()[0]).map(move |x| [x, y]));
    let all = positions.map(|[x, y]| {
        (
            [west + (x << tile.level()), north + (y << tile.level())],
            (!own.is_void(x, y)).then(|| own.at(x, y)),
        )
    });
    all.filter(|(at, _)| at[0] <= last[0] && at[1] <= last[1]).collect()
}

/// Returns a random camera over the terrain, low or high and looking anywhere. `ground_m` is the
/// true height.
pub fn camera(terrain: &Terrain, ground_m: impl Fn(f64, f64) -> f64, rng: &mut Rng) -> Camera {
    let sides_m = terrain.extent().sides_m();
    let [x, z] = sides_m.map(|side_m| side_m * (0.05 + 0.9 * rng.f64()));
    let inward = (0.5 * sides_m[0] - x).atan2(z - 0.5 * sides_m[1]).to_degrees();
    let (above_m, pitch) =
        rng.choice([(40.0, -3.0), (300.0, -12.0), (900.0, -25.0), (4000.0, -70.0)]).unwrap();
    let roll = if rng.u8(..4) == 0 { 360.0 * rng.f64() } else { 0.0 };
    let pose = Pose {
        position: [x, ground_m(x, z) + above_m, z],
        yaw: inward + 80.0 * (rng.f64() - 0.5),
        pitch,
        roll,
    };
    Camera { pose, fov: rng.choice([40.0, 60.0, 100.0]).unwrap(), size: [256, 160] }
}
