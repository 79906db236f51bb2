//! Typed settings.

use crate::support::plane;
use ridgeline::{
    Cracks, Culling, LodAlgorithm, Look, Options, Palette, Selection, Selector, StreamMode,
    Transport,
};

#[test]
fn each_typed_method_sets_and_gets_its_key() {
    let typed = Options::new()
        .with_lod(LodAlgorithm::Cdlod)
        .with_cracks(Cracks::Skirts)
        .with_morph(false)
        .with_culling(Culling::Hom)
        .with_selection(Selection::Gpu)
        .with_transport(Transport::MultiStream)
        .with_look(Look::Slope)
        .with_palette(Palette::Desert)
        .with_terrain("a=b.tif")
        .with_stream(StreamMode::Off);
    let typed = typed.with_error_px(0.1).unwrap().with_exaggeration(3.0).unwrap();
    let typed = typed.with_hour(7.5).unwrap().with_memory_mb(64).unwrap();

    let text = "lod=cdlod cracks=skirts morph=off culling=hom selection=gpu transport=multi-stream \
        look=slope palette=desert terrain=a=b.tif stream=off error=0.1 exaggeration=3 hour=7.5 memory=64";
    assert_eq!(typed, Options::new().with_pairs(text.split(' ')).unwrap());
    for (key, value) in text.split(' ').map(|pair| pair.split_once('=').unwrap()) {
        assert_eq!(typed.get(key).as_deref(), Some(value));
    }
    assert_eq!(typed.get("lood"), None);

    assert_eq!(typed.lod(), Some(LodAlgorithm::Cdlod));
    assert_eq!(typed.cracks(), Cracks::Skirts);
    assert!(!typed.morph());
    assert_eq!(typed.culling(), Culling::Hom);
    assert_eq!(typed.selection(), Selection::Gpu);
    assert_eq!(typed.transport(), Transport::MultiStream);
    assert_eq!(typed.look(), Look::Slope);
    assert_eq!(typed.palette(), Palette::Desert);
    assert_eq!(typed.terrain(), "a=b.tif");
    assert_eq!(typed.stream(), StreamMode::Off);
    assert_eq!(typed.error_px(), 0.1);
    assert_eq!(typed.exaggeration(), 3.0);
    assert_eq!(typed.hour(), 7.5);
    assert_eq!(typed.memory_mb(), 64);
}

#[test]
fn lod_is_unset_until_it_is_chosen() {
    assert_eq!(Options::new().lod(), None);
    assert_eq!(Options::new().get("lod").as_deref(), Some(""));

    let chosen = Options::new().with_pairs(["lod=gpu-terrain"]).unwrap();
    assert_eq!(chosen.lod(), Some(LodAlgorithm::GpuTerrain));

    let roam = chosen.with_lod(LodAlgorithm::Roam);
    assert_eq!(roam.clone().with_lod(None), Options::new());
    assert_eq!(roam.with_pairs([" lod = "]).unwrap(), Options::new());

    let on_gpu = Options::new().with_selection(Selection::Gpu);
    assert_eq!(on_gpu.lod(), None);
    assert_eq!(on_gpu, Options::new().with_pairs(["selection=gpu"]).unwrap());
    assert_eq!(on_gpu.with_selection(Selection::Cpu), Options::new());
}

#[test]
fn a_combination_is_checked_when_it_is_used() {
    let options = Options::new().with_pairs(["cracks=index-update"]).unwrap();
    assert!(Selector::with_options(&plane(), &options).is_err());
    assert!(Selector::with_options(&plane(), &options.with_lod(LodAlgorithm::Geomipmap)).is_ok());
}

#[cfg(feature = "cli")]
#[test]
fn a_renderer_takes_options_all_or_none_and_ignores_those_that_its_docs_list() {
    use crate::support::{gpu, picture, renderer};
    let gpu = gpu();
    let camera = ridgeline::Camera::new([320.0, 300.0, 620.0], 0.0, -20.0, [32, 24]);
    let plain = Options::new().with_look(Look::Plain);
    let mut renderer = renderer(&gpu, &plane(), &plain).unwrap();
    let before = picture(&gpu, &mut renderer, &camera);

    let conflicting = plain.clone().with_look(Look::Slope).with_cracks(Cracks::IndexUpdate);
    assert!(renderer.set_options(&conflicting).is_err());
    assert!(renderer.set(&["look=slope", "culling=pvs", "pvs=any.pvs"]).is_err());
    assert_eq!(renderer.options(), &plain);
    assert!(picture(&gpu, &mut renderer, &camera) == before);

    let ignored = "fov=20 size=9x9 cam=1,2,3,4,5 time=9 camera=walk resolution=full animate=on map=on \
        compare=look=slope divider=0.2 drape=any.png pvs=any.pvs terrain=any.tif crop=0,0,2,2 samples=9 \
        detail=on stream=on memory=32 compress=1 cell=1 zoom=3 seed=5";
    renderer.set(&ignored.split(' ').collect::<Vec<_>>()).unwrap();
    assert_eq!(renderer.options().get("fov").as_deref(), Some("20"));
    assert!(picture(&gpu, &mut renderer, &camera) == before);

    renderer.set_options(&plain.with_look(Look::Slope)).unwrap();
    assert_eq!(renderer.options().look(), Look::Slope);
    assert!(picture(&gpu, &mut renderer, &camera) != before);
}
