//! Studies of exact visibility, with the measurements that Šaltenis's thesis lacks: of his search
//! volumes, and of Nirenstein's savings.

use super::study::{CaseResult, Study, StudyCase, StudyQuantity};
use crate::engine::Clock;
use crate::pvs::{
    BakeOptions, BakeSubject, ConvexPolygon, OccluderOctree, PvsBaker, Savings, Shaft, ShaftVolume,
    VisibilityQuery,
};
use crate::scene;
use glam::DVec3;
use std::hint::black_box;

pub const VOLUMES: Study = Study {
    name: "pvs-volumes",
    title: "Finding occluders",
    question: "Which volume around a shaft finds its occluders soonest, and what does the tree save?",
    varies: StudyQuantity { key: "occluders", label: "Occluders in the scene" },
    figures: &[
        StudyQuantity { key: "search_us", label: "Search (µs)" },
        StudyQuantity { key: "speed_up", label: "Times faster than a scan with the same volume" },
        StudyQuantity { key: "found", label: "Occluders found" },
        StudyQuantity { key: "query_us", label: "Search and exact query (µs)" },
    ],
    cases: volumes,
};

pub const SAVINGS: Study = Study {
    name: "pvs-savings",
    title: "Savings in exact visibility",
    question: "What does each of Nirenstein's savings do to the cost of a bake?",
    varies: StudyQuantity { key: "rooms", label: "Rooms" },
    figures: &[
        StudyQuantity { key: "cell_ms", label: "Time for a cell (ms)" },
        StudyQuantity { key: "pairs", label: "Exact queries" },
        StudyQuantity { key: "pieces", label: "Polytopes" },
        StudyQuantity { key: "visible", label: "Objects in the set" },
        StudyQuantity { key: "undecided", label: "Undecided objects" },
    ],
    cases: savings,
};

/// The number of shafts that each case searches.
const SHAFTS: usize = 100;

/// Times `work`, and returns the minimum of several means, each taken over long enough for a page's
/// coarse clock.
fn best_time_ms(clock: Clock, mut work: impl FnMut()) -> f64 {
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
    (0..(300.0 / first_ms).min(4.0) as u32).fold(first_ms, |best, _| best.min(mean_ms()))
}

/// How the occluders in a shaft are found.
#[derive(Clone, Copy)]
enum OccluderLookup {
    /// The bounding volume hierarchy is descended.
    Hierarchy,
    /// Every occluder is tested.
    Scan,
}

/// Returns the cases of [`VOLUMES`]: each volume with the tree, and the default one with a scan.
fn volumes() -> Vec<StudyCase> {
    let series = |name: &str, volume, lookup| {
        [100, 300, 1000, 3000, 10_000].map(|count| StudyCase {
            series: name.into(),
            at: count as f64,
            measure: Box::new(move |clock| search(clock, count, volume, lookup)),
        })
    };
    let mut cases = Vec::new();
    for volume in ShaftVolume::ALL {
        cases.extend(series(volume.name(), volume, OccluderLookup::Hierarchy));
    }
    cases.extend(series("scan", BakeOptions::default().volume, OccluderLookup::Scan));
    cases
}

/// Measures searches in the thesis's flat forest, which has `count` trees, one to 25 m². The shafts
/// join random positions in it.
fn search(clock: Clock, count: usize, volume: ShaftVolume, lookup: OccluderLookup) -> CaseResult {
    let rng = &mut fastrand::Rng::with_seed(1);
    let side_m = 5.0 * (count as f64).sqrt();
    let mut random_triangle = |half_m: f64, tall_m: f64| {
        let foot = DVec3::new(rng.f64(), 0.0, rng.f64()) * side_m;
        let out = DVec3::new(rng.f64() - 0.5, 0.0, rng.f64() - 0.5).normalize_or(DVec3::X) * half_m;
        [foot - out, foot + out, foot + DVec3::Y * tall_m]
    };
    let forest: Vec<_> =
        (0..count).filter_map(|_| ConvexPolygon::new(&random_triangle(2.0, 10.0))).collect();
    let pair = |_| {
        let [a, b] = [random_triangle(1.0, 2.0), random_triangle(1.0, 2.0)];
        Some([ConvexPolygon::facing(&a, b[2] - a[2])?, ConvexPolygon::facing(&b, a[2] - b[2])?])
    };
    let pairs: Vec<_> = (0..SHAFTS).filter_map(pair).collect();

    let tree = OccluderOctree::new(forest.iter().map(|item| *item.bounds()).collect());
    let mut found = Vec::new();
    let mut for_each_shaft =
        |lookup: OccluderLookup, then: &mut dyn FnMut(&[ConvexPolygon; 2], &[u32])| {
            for pair @ [source, target] in &pairs {
                let shaft = Shaft::around(volume, source.corners(), target.corners());
                let find = match lookup {
                    OccluderLookup::Hierarchy => OccluderOctree::search,
                    OccluderLookup::Scan => OccluderOctree::scan,
                };
                find(&tree, &shaft, &mut found);
                then(pair, black_box(&found));
            }
        };

    let per_shaft_us = 1e3 / pairs.len() as f64;
    let search_us = best_time_ms(clock, || for_each_shaft(lookup, &mut |_, _| {})) * per_shaft_us;
    let scan_us = match lookup {
        OccluderLookup::Hierarchy => {
            best_time_ms(clock, || for_each_shaft(OccluderLookup::Scan, &mut |_, _| {}))
                * per_shaft_us
        }
        OccluderLookup::Scan => search_us,
    };

    let mut total = 0;
    for_each_shaft(lookup, &mut |_, found| total += found.len());
    let ask = &mut |[source, target]: &[ConvexPolygon; 2], found: &[u32]| {
        let occluders: Vec<_> = found.iter().map(|&index| &forest[index as usize]).collect();
        black_box(VisibilityQuery::new(Savings::ALL).ask(source, target, &occluders));
    };
    let query_us = best_time_ms(clock, || for_each_shaft(lookup, ask)) * per_shaft_us;
    Ok(vec![search_us, scan_us / search_us, total as f64 / pairs.len() as f64, query_us])
}

/// Returns the cases of [`SAVINGS`]: the usual savings, and those with each one toggled in turn.
fn savings() -> Vec<StudyCase> {
    let series = |name: String, savings| {
        [2, 3, 4, 6].map(|side: u32| StudyCase {
            series: name.clone(),
            at: (side * side).into(),
            measure: Box::new(move |clock| bake(clock, side, savings)),
        })
    };
    let mut cases = Vec::from(series("usual".into(), Savings::DEFAULT));
    for name in Savings::NAMES {
        let Some(without) = Savings::DEFAULT.with(name, false) else { continue };
        if without != Savings::DEFAULT {
            cases.extend(series(format!("without {name}"), without));
        } else if let Some(with) = Savings::DEFAULT.with(name, true) {
            cases.extend(series(format!("with {name}"), with));
        }
    }
    cases
}

/// Bakes two view cells in the north-west `side` by `side` rooms of `scene=rooms`, and returns the
/// means of their figures.
fn bake(clock: Clock, side: u32, savings: Savings) -> CaseResult {
    let mut world = scene::rooms();
    let side_m = f64::from(side) * 8.0;
    world
        .objects
        .retain(|item| (item.position + item.scale_m.as_dvec3()).max_element() < side_m + 0.5);
    let options = BakeOptions { cells: Some(2 * side), savings, ..BakeOptions::default() };
    let baker =
        PvsBaker::new(BakeSubject::World(&world), &options).map_err(|error| error.to_string())?;

    let mut figures = vec![0.0; 5];
    for [x_m, z_m] in [[6.0, 6.0], [10.0, 14.0]] {
        let cell = baker.blank().cell_at(DVec3::new(x_m, 2.5, z_m)).ok_or("there is no cell")?;
        let mut counts = [0; 4];
        let cell_ms = best_time_ms(clock, || {
            let (set, query) = baker.bake_cell(cell);
            let visible = set.bits.iter().map(|byte| u64::from(byte.count_ones())).sum();
            counts = [query.pairs, query.pieces, visible, set.undecided.into()];
        });
        let values = [cell_ms].into_iter().chain(counts.map(|count| count as f64));
        figures.iter_mut().zip(values).for_each(|(mean, value)| *mean += value / 2.0);
    }
    Ok(figures)
}
