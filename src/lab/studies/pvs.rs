//! The measurements that Šaltenis's thesis lacks: his search volumes, and Nirenstein's savings.

use super::{Case, Figures, Quantity, Study};
use crate::engine::Clock;
use crate::pvs::{Baker, Options, Polygon, Query, Savings, Shaft, Subject, Tree, Volume};
use crate::scene;
use glam::DVec3;
use std::hint::black_box;

pub const VOLUMES: Study = Study {
    name: "pvs-volumes",
    title: "Finding occluders",
    question: "Which volume around a shaft finds its occluders soonest, and what does the tree save?",
    varies: Quantity { key: "occluders", label: "Occluders in the scene" },
    figures: &[
        Quantity { key: "search_us", label: "Search (µs)" },
        Quantity { key: "speed_up", label: "Times faster than a scan with the same volume" },
        Quantity { key: "found", label: "Occluders found" },
        Quantity { key: "query_us", label: "Search and exact query (µs)" },
    ],
    cases: volumes,
};

pub const SAVINGS: Study = Study {
    name: "pvs-savings",
    title: "Savings in exact visibility",
    question: "What does each of Nirenstein's savings do to the cost of a bake?",
    varies: Quantity { key: "rooms", label: "Rooms" },
    figures: &[
        Quantity { key: "cell_ms", label: "Time for a cell (ms)" },
        Quantity { key: "pairs", label: "Exact queries" },
        Quantity { key: "pieces", label: "Polytopes" },
        Quantity { key: "visible", label: "Objects in the set" },
        Quantity { key: "undecided", label: "Undecided objects" },
    ],
    cases: savings,
};

const SHAFTS: usize = 100;

/// The least of several means, each over long enough for a page's coarse clock.
fn least_ms(clock: Clock, mut work: impl FnMut()) -> f64 {
    let mut mean_ms = || {
        let start = clock();
        let mut runs = 0;
        while runs == 0 || (clock() - start < 10.0 && runs < 1000) {
            work();
            runs += 1;
        }
        (clock() - start) / f64::from(runs)
    };
    let first_ms = mean_ms();
    (0..(300.0 / first_ms).min(4.0) as u32).fold(first_ms, |least, _| least.min(mean_ms()))
}

fn volumes() -> Vec<Case> {
    let trees = Volume::ALL.map(|volume| (volume.name(), volume, true));
    let series = trees.into_iter().chain([("scan", Options::default().volume, false)]);
    let cases = series.flat_map(|(name, volume, by_tree)| {
        [100, 300, 1000, 3000, 10_000].map(|count| Case {
            series: name.into(),
            at: count as f64,
            measure: Box::new(move |clock| search(clock, count, volume, by_tree)),
        })
    });
    cases.collect()
}

/// The thesis's flat forest, with a tree to 25 m², and shafts between any two places in it.
fn search(clock: Clock, count: usize, volume: Volume, by_tree: bool) -> Figures {
    let rng = &mut fastrand::Rng::with_seed(1);
    let side_m = 5.0 * (count as f64).sqrt();
    let mut upright = |half_m: f64, tall_m: f64| {
        let foot = DVec3::new(rng.f64(), 0.0, rng.f64()) * side_m;
        let out = DVec3::new(rng.f64() - 0.5, 0.0, rng.f64() - 0.5).normalize_or(DVec3::X) * half_m;
        [foot - out, foot + out, foot + DVec3::Y * tall_m]
    };
    let forest: Vec<_> = (0..count).filter_map(|_| Polygon::new(&upright(2.0, 10.0))).collect();
    let pair = |_| {
        let [a, b] = [upright(1.0, 2.0), upright(1.0, 2.0)];
        Some([Polygon::facing(&a, b[2] - a[2])?, Polygon::facing(&b, a[2] - b[2])?])
    };
    let pairs: Vec<_> = (0..SHAFTS).filter_map(pair).collect();
    let tree = Tree::new(forest.iter().map(|it| *it.bounds()).collect());
    let mut found = Vec::new();
    let mut each = |by_tree: bool, then: &mut dyn FnMut(&[Polygon; 2], &[u32])| {
        for pair @ [source, target] in &pairs {
            let shaft = Shaft::around(volume, source.corners(), target.corners());
            let find = if by_tree { Tree::search } else { Tree::scan };
            find(&tree, &shaft, &mut found);
            then(pair, black_box(&found));
        }
    };
    let per_shaft_us = 1e3 / pairs.len() as f64;
    let search_us = least_ms(clock, || each(by_tree, &mut |_, _| {})) * per_shaft_us;
    let scan_us = match by_tree {
        true => least_ms(clock, || each(false, &mut |_, _| {})) * per_shaft_us,
        false => search_us,
    };
    let mut total = 0;
    each(by_tree, &mut |_, found| total += found.len());
    let ask = &mut |[source, target]: &[Polygon; 2], found: &[u32]| {
        let occluders: Vec<_> = found.iter().map(|&index| &forest[index as usize]).collect();
        black_box(Query::new(Savings::ALL).ask(source, target, &occluders));
    };
    let query_us = least_ms(clock, || each(by_tree, ask)) * per_shaft_us;
    Ok(vec![search_us, scan_us / search_us, total as f64 / pairs.len() as f64, query_us])
}

fn savings() -> Vec<Case> {
    let switched = |name| match Savings::USUAL.with(name, false)? {
        Savings::USUAL => Some((format!("with {name}"), Savings::USUAL.with(name, true)?)),
        fewer => Some((format!("without {name}"), fewer)),
    };
    let series = [("usual".into(), Savings::USUAL)].into_iter();
    let cases = series.chain(Savings::NAMES.into_iter().filter_map(switched)).flat_map(|it| {
        [2, 3, 4, 6].map(|side: u32| Case {
            series: it.0.clone(),
            at: (side * side).into(),
            measure: Box::new(move |clock| bake(clock, side, it.1)),
        })
    });
    cases.collect()
}

/// The mean of two cells, in the north-west `side` by `side` of `scene=rooms`.
fn bake(clock: Clock, side: u32, savings: Savings) -> Figures {
    let mut world = scene::rooms();
    let side_m = f64::from(side) * 8.0;
    world.objects.retain(|it| (it.place + it.scale_m.as_dvec3()).max_element() < side_m + 0.5);
    let options = Options { cells: Some(2 * side), savings, ..Options::default() };
    let baker = Baker::new(Subject::World(&world), &options).map_err(|error| error.to_string())?;
    let mut figures = vec![0.0; 5];
    for [x_m, z_m] in [[6.0, 6.0], [10.0, 14.0]] {
        let cell = baker.blank().cell_at(DVec3::new(x_m, 2.5, z_m)).ok_or("there is no cell")?;
        let mut counts = [0; 4];
        let cell_ms = least_ms(clock, || {
            let (set, query) = baker.cell(cell);
            let visible = set.bits.iter().map(|byte| u64::from(byte.count_ones())).sum();
            counts = [query.pairs, query.pieces, visible, set.undecided.into()];
        });
        let values = [cell_ms].into_iter().chain(counts.map(|count| count as f64));
        figures.iter_mut().zip(values).for_each(|(mean, value)| *mean += value / 2.0);
    }
    Ok(figures)
}
