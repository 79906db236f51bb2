//! Each source's tiles, compared with the samples that they stand for.

use crate::support::*;
use ridgeline::terrain::tiles::BLOCK_LEVEL;
use ridgeline::terrain::{Heights, Node, Terrain};

fn known(heights: &Heights, [x, y]: [u32; 2]) -> Option<f32> {
    (!heights.is_void(x, y)).then(|| heights.at(x, y))
}

/// Returns the finest samples of a streamed terrain, and checks that tiles agree on those that they
/// share.
fn finest(terrain: &Terrain) -> Heights {
    let [width, height] = terrain.extent().size();
    let mut all = vec![None; (width * height) as usize];
    for tile in all_tiles(terrain, 0).iter().filter(|tile| tile.level() == 0) {
        for (at @ [x, y], _) in samples(terrain, tile) {
            let height_m = tile.mip().at(at);
            assert_eq!(
                *all[(y * width + x) as usize].get_or_insert(height_m),
                height_m,
                "at {at:?}"
            );
        }
    }
    Heights::new([width, height], [1.0; 2], all.into_iter().flatten().collect()).unwrap()
}

/// Checks by brute force that each block's range and error cover every sample in it.
fn assert_bounded(source: &str) {
    let terrain = streamed(source);
    let truth = finest(&terrain);
    for tile in all_tiles(&terrain, 1)
        .iter()
        .chain(&terrain.tile_cache().unwrap().tileset().initial_tiles[..4])
    {
        // With only its ancestors beside it, nothing finer has raised what it came with.
        let mut alone = Terrain::clone(&terrain);
        let cache = alone.tile_cache_mut().unwrap();
        let ancestors = std::iter::successors(Some(tile.node), |node| Some(node.parent()));
        let ancestors: Vec<_> =
            ancestors.take_while(|node| node.level < cache.top().level).collect();
        ancestors.into_iter().rev().for_each(|node| cache.insert(load_tile(&terrain, node)));

        let level = tile.level();
        let area = tile.node.area().intersect(terrain.extent().area()).unwrap();
        for (x, y) in
            (area.min[1]..area.max[1]).flat_map(|y| (area.min[0]..area.max[0]).map(move |x| (x, y)))
        {
            let step = 1 << level;
            let [west, north] = [x, y].map(|at| at >> level << level);
            let [a, b, c, d] = [[0, 0], [step, 0], [0, step], [step, step]]
                .map(|[east, south]| tile.mip().at([west + east, north + south]));
            let [u, v] = [x - west, y - north].map(|along| along as f32 / step as f32);
            let flat_m =
                if u > v { a + u * (b - a) + v * (d - b) } else { a + v * (c - a) + u * (d - c) };
            let block = Node {
                level: level + BLOCK_LEVEL,
                coords: [x, y].map(|at| at >> (level + BLOCK_LEVEL)),
            };
            let [low_m, high_m] = cache.range_m(block);
            let true_m = truth.at(x, y);
            assert!(
                (true_m - flat_m).abs() <= cache.error_m(block, level) + 2e-3,
                "{source}: level {level} at {x},{y}"
            );
            assert!(
                (low_m - 2e-3..=high_m + 2e-3).contains(&true_m),
                "{source}: level {level} at {x},{y}"
            );
        }
    }
}

#[test]
fn every_exact_source_bounds_every_sample() {
    assert_bounded(&format!("terrain={} stream=on", *PACKED));
    assert_bounded("terrain=san-gabriel crop=0,0,530,300 compress=2");
    assert_bounded("terrain=synth:multifractal samples=2200x130 stream=on wavelength=40000");
    assert_bounded("terrain=grand-canyon crop=100,100,50,37 detail=on");
}

#[test]
fn a_packed_file_has_subsets_of_the_samples_at_every_level() {
    let source = format!("terrain={GDAL}");
    let truth = heights(&source);
    let terrain = streamed(&format!("terrain={} stream=on", pack_to("subsets.tif", &[&source])));
    for tile in all_tiles(&terrain, 0) {
        assert!(
            samples(&terrain, &tile)
                .into_iter()
                .all(|(at, height_m)| height_m == known(&truth, at))
        );
    }
    // Its void lies across a tile's border, and is filled without a step.
    let filled = finest(&terrain);
    let step_m = |heights: &Heights| {
        (220..292).map(|x| (heights.at(x, 250) - heights.at(x + 1, 250)).abs()).fold(0.0, f32::max)
    };
    assert!(step_m(&filled) < 2.0 * step_m(&truth), "{} m", step_m(&filled));
}

#[test]
fn a_foreign_cog_has_the_very_samples_and_overviews_that_line_up() {
    for crop in ["", "crop=130,77,600,400"] {
        let source = format!("terrain={GDAL} {crop}");
        let truth = heights(&source);
        let terrain = streamed(&format!("{source} stream=on"));
        for tile in all_tiles(&terrain, 0) {
            let all = samples(&terrain, &tile);
            if tile.level() == 0 {
                assert!(all.into_iter().all(|(at, height_m)| height_m == known(&truth, at)));
                continue;
            }
            let off_m = |east: u32, west: u32| -> f32 {
                let shifted = |x: u32| (x + east).saturating_sub(west);
                all.iter()
                    .filter_map(|&([x, y], height_m)| {
                        Some((height_m? - truth.at(shifted(x), y)).abs())
                    })
                    .sum()
            };
            assert!(off_m(0, 0) < off_m(1, 0).min(off_m(0, 1)), "level {}", tile.level());
        }
    }
}

#[test]
fn streamed_noise_is_the_noise_that_is_resident() {
    for method in ["synth:fbm", "synth:multifractal"] {
        let source = format!("terrain={method} samples=900x700 crop=40,7,777,600 seed=9");
        let resident = heights(&source);
        let found = finest(&streamed(&format!("{source} stream=on")));
        let differing =
            resident.samples().iter().zip(found.samples()).filter(|(a, b)| a != b).count();
        assert!(differing < resident.samples().len() / 5000, "{method}: {differing} were limited");
    }
}

#[test]
fn detail_is_seamless_the_same_each_time_and_passes_through_the_samples() {
    let source = "terrain=grand-canyon crop=100,100,50,37";
    let [found, again] = [(); 2].map(|()| finest(&streamed(&format!("{source} detail=on"))));
    assert!(found == again);
    let data = heights(source);
    let mut invented = 0;
    for (x, y) in (0..37).flat_map(|y| (0..50).map(move |x| (x, y))) {
        assert_eq!(found.at(16 * x, 16 * y), data.at(x, y));
        let straight_m = data.at(x, y).midpoint(data.at(x + 1, y));
        invented += usize::from((found.at(16 * x + 8, 16 * y) - straight_m).abs() > 0.01);
    }
    assert!(invented > 50 * 37 / 2);
    let lake = finest(&streamed("terrain=synth:fbm samples=20 relief=0 detail=on"));
    assert!(lake.samples().iter().all(|&height_m| height_m == 0.0));
}

#[test]
fn compression_keeps_its_error_and_reports_what_it_reaches() {
    let truth = heights(MOUNTAINS);
    let mut ratio = 1.0;
    for error_m in [0.5, 2.0, 8.0] {
        let ready = open(&format!("{MOUNTAINS} compress={error_m}")).unwrap();
        let found = finest(&ready.terrain);
        let stats = ready.info.compression.unwrap();
        let errors_m =
            || truth.samples().iter().zip(found.samples()).map(|(a, b)| f64::from(a - b).abs());
        let rms_m = (errors_m().map(|error_m| error_m * error_m).sum::<f64>()
            / errors_m().count() as f64)
            .sqrt();
        assert!(
            errors_m().all(|found_m| found_m <= error_m + 1e-3)
                && (stats.rms_error_m - rms_m).abs() < 1e-6
        );
        assert!(stats.ratio > 1.3 * std::mem::replace(&mut ratio, stats.ratio), "{stats:?}");
    }
}
