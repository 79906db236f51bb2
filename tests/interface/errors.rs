//! The kind of each failure, and the traits that callers rely on.

use crate::support::plane;
use ridgeline::{Camera, Culling, Error, ErrorKind, Options, Selector, Terrain};

#[track_caller]
fn assert_kind<T>(result: Result<T, Error>, kind: ErrorKind) {
    let error = result.err().expect("it should fail");
    assert_eq!(error.kind(), kind, "{error}");
}

#[test]
fn plain_data_can_be_cloned_and_shared_between_threads() {
    fn is_plain_data<T: Clone + Send + Sync + 'static>() {}
    fn is_error<T: std::error::Error>() {}
    is_plain_data::<Terrain>();
    is_plain_data::<Camera>();
    is_plain_data::<Options>();
    is_plain_data::<ridgeline::StreamStatus>();
    is_plain_data::<Error>();
    is_error::<Error>();
}

#[test]
fn settings_heights_files_and_cameras_have_their_kinds() {
    for pair in ["lood=1", "lod=magic", "fov"] {
        assert_kind(Selector::new(&plane(), &[pair]), ErrorKind::InvalidSetting);
    }
    assert_kind(Options::new().with_error_px(f64::NAN), ErrorKind::InvalidSetting);
    assert_kind(Options::new().with_memory_mb(1), ErrorKind::InvalidSetting);
    assert_kind(Terrain::from_heights([2, 2], [0.0; 2], vec![0.0; 4]), ErrorKind::InvalidSetting);

    assert_kind(Selector::new(&plane(), &["cracks=index-update"]), ErrorKind::Conflict);
    let on_gpu = Options::new().with_culling(Culling::Hzb);
    assert_kind(Selector::with_options(&plane(), &on_gpu), ErrorKind::Conflict);

    for heights in [vec![0.0; 3], vec![f32::NAN; 4], vec![1e8; 4]] {
        assert_kind(Terrain::from_heights([2, 2], [1.0; 2], heights), ErrorKind::InvalidHeights);
    }
    for (name, bytes) in [("a.tif", &b"II*\0"[..]), ("a.png", b""), ("a.prj", b"PROJCS[]")] {
        assert_kind(Terrain::from_file(name, bytes.into(), &[]), ErrorKind::Format);
    }

    let mut selector = Selector::new(&plane(), &[]).unwrap();
    let empty = Camera::new([0.0; 3], 0.0, 0.0, [0, 9]);
    assert_kind(selector.select(&empty), ErrorKind::InvalidCamera);
    assert_kind(selector.stream(&empty), ErrorKind::InvalidCamera);
}

#[cfg(feature = "cli")]
#[test]
fn opening_a_terrain_has_its_kinds() {
    for (terrain, kind) in [
        ("nowhere.tif", ErrorKind::Io),
        ("synth:magic", ErrorKind::InvalidSetting),
        ("Cargo.toml", ErrorKind::Format),
    ] {
        assert_kind(Terrain::open(&[&format!("terrain={terrain}")]), kind);
        assert_kind(Terrain::open_with_options(&Options::new().with_terrain(terrain)), kind);
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_renderers_failures_have_their_kinds() {
    let gpu = crate::support::gpu();
    let mut renderer = crate::support::renderer(&gpu, &plane(), &Options::new()).unwrap();
    assert_kind(renderer.set(&["look=magic"]), ErrorKind::InvalidSetting);
    assert_kind(renderer.set(&["scene=house.obj"]), ErrorKind::Conflict);
    // The default limit on a texture's side is 8192.
    assert_kind(renderer.set(&["size=16384x9"]), ErrorKind::Gpu);

    let camera = |size| Camera::new([320.0, 200.0, 320.0], 0.0, -90.0, size);
    let target = ridgeline::engine::OffscreenTarget::new(&gpu, [9, 9]);
    assert_kind(renderer.draw(&camera([8, 9]), target.view()), ErrorKind::InvalidTarget);

    let large = Terrain::from_heights([2049, 2049], [1.0; 2], vec![0.0; 2049 * 2049]).unwrap();
    let on_cpu = Options::new().with_pairs(["surface=z-buffer", "lod=brute-force", "culling=none"]);
    let mut renderer = crate::support::renderer(&gpu, &large, &on_cpu.unwrap()).unwrap();
    assert_kind(renderer.draw(&camera([9, 9]), target.view()), ErrorKind::TooComplex);
}
