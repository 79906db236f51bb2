//! The crate's interface with `key=value` settings, as it was first released.

use crate::support::plane;
use ridgeline::{Camera, Selector, Terrain};

#[test]
fn a_selector_returns_meshes_on_the_terrain() {
    let terrain = plane();
    let camera = Camera::new([320.0, 900.0, 320.0], 0.0, -90.0, [200, 200]);
    assert_eq!(
        (terrain.size(), terrain.cell_m(), terrain.height_m(105.0, 7.0)),
        ([65, 33], [10.0, 20.0], 21.0)
    );
    let mut selector = Selector::new(&terrain, &["lod=brute-force", "tile=17"]).unwrap();
    let mut cells = 0;
    for patch in selector.select(&camera).unwrap() {
        let (positions, triangles) = patch.mesh();
        let [min, max] = patch.samples();
        assert_eq!(triangles.len(), patch.triangle_count() as usize);
        assert!(
            positions.iter().all(|[x, y, _]| (y - x / 5.0).abs() < 1e-3),
            "patch {}",
            patch.id()
        );
        cells += (max[0] - min[0]) * (max[1] - min[1]);
    }
    assert_eq!(cells, 64 * 32);
}

#[test]
fn a_file_opens_and_bad_input_is_named() {
    let grid = b"ncols 2\nnrows 2\nxllcorner 5e5\nyllcorner 4e6\ncellsize 5\n1 2\n3 4\n";
    assert_eq!(
        Terrain::from_file("grid.asc", grid.into(), &["z_scale=2"]).unwrap().height_m(5.0, 5.0),
        8.0
    );
    let mut camera = plane().flight(1.0, [9, 9]);
    camera.fov = f64::NAN;
    let refusals = [
        (Terrain::from_heights([3, 3], [1.0; 2], vec![0.0; 8]).err(), "3x3 samples were promised"),
        (Terrain::from_heights([2, 2], [0.0; 2], vec![0.0; 4]).err(), "cell cannot be"),
        (Terrain::from_heights([2, 2], [1.0; 2], vec![f32::INFINITY; 4]).err(), "from the datum"),
        (Selector::new(&plane(), &["lod=magic"]).err(), "lod cannot be"),
        (Selector::new(&plane(), &["culling=hzb"]).err(), "frustum, horizon or hom"),
        (Selector::new(&plane(), &[]).unwrap().select(&camera).err(), "a fov from 1 to 170"),
    ];
    for (refusal, words) in refusals {
        assert!(
            refusal.as_ref().is_some_and(|error| error.to_string().contains(words)),
            "{refusal:?}"
        );
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_renderer_draws_with_the_callers_device() {
    use pollster::block_on;
    let ridgeline::render::Gpu { adapter, device, queue, .. } = crate::support::gpu();
    let new = |format| {
        ridgeline::Renderer::new(&adapter, &device, &queue, format, &plane(), &["culling=hzb"])
    };
    assert!(new(wgpu::TextureFormat::Rgba8UnormSrgb).is_err());
    let mut renderer = new(wgpu::TextureFormat::Rgba8Unorm).unwrap();
    renderer.set(&["look=hillshade"]).unwrap();

    let gpu = ridgeline::render::Gpu::from_device(adapter.clone(), device.clone(), queue.clone());
    let target = ridgeline::engine::OffscreenTarget::new(&gpu, [9, 9]);
    let above = |size| Camera::new([320.0, 200.0, 320.0], 0.0, -90.0, size);
    assert!(renderer.draw(&above([8, 9]), target.view()).is_err());
    renderer.draw(&above([9, 9]), target.view()).unwrap();
    let light = (0.1 + 0.5f32.sqrt()) / 1.04f32.sqrt();
    assert!((f32::from(block_on(target.read()).unwrap()[4 * 40]) - 255.0 * light).abs() < 3.0);
}
