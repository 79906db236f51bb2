//! The algorithm in `docs/new-algorithm.md` compiles as it stands there, and does what the page says.

#[rustfmt::skip]
mod foveated;

use ridgeline::lod::{DrawList, Lod, Patch, ViewContext, tile_level};
use ridgeline::settings::Settings;
use ridgeline::terrain::{Flight, Terrain};
use ridgeline::view::Camera;

#[test]
fn the_manuals_algorithm_covers_the_terrain_within_the_bound() {
    assert!(include_str!("../../../docs/new-algorithm.md").contains(include_str!("foveated.rs")));
    let settings =
        Settings::parse(["terrain=synth:fbm", "samples=300x200", "culling=none", "error=8"])
            .unwrap();
    let terrain =
        Terrain::new(ridgeline::source::open(Vec::new(), &settings, &mut |_| {}).unwrap().heights);
    let camera =
        Camera { pose: Flight::over(&terrain, 1.0).pose(9.0), fov: 60.0, size: [640, 480] };
    let view = ViewContext::new(&terrain, &settings, &camera, || 0.0);
    let mut list = DrawList::default();
    foveated::Foveated::new(&settings).select(&terrain, &view, &mut list);

    let cells = |patch: &Patch| {
        (patch.area.max[0] - patch.area.min[0]) * (patch.area.max[1] - patch.area.min[1])
    };
    assert_eq!(list.patches.iter().map(cells).sum::<u32>(), 299 * 199);
    assert!(list.patches.iter().any(|patch| patch.level > 0));
    let keeps = |patch: &Patch| {
        patch.deviation_m <= view.allowed_error_m(&view.bounds(patch.area, patch.range_m))
    };
    assert!(list.patches.iter().all(keeps));
}
