//! The query between two polygons, and the search for its occluders.

use crate::rays::{count_clear_rays, is_witness, random_in_box, random_offset};
use fastrand::Rng;
use glam::{DQuat, DVec3, dvec3};
use ridgeline::pvs::{
    ConvexPolygon, OccluderOctree, QueryAnswer, Savings, Shaft, ShaftVolume, VisibilityQuery,
};

/// Returns a rectangle that is perpendicular to the z axis and faces toward negative z.
fn pane([west, east]: [f64; 2], [low, high]: [f64; 2], z: f64) -> ConvexPolygon {
    ConvexPolygon::section(&[dvec3(west, low, z), dvec3(east, high, z)], 2, z, -1.0).unwrap()
}

/// Returns a source and a target: unit squares, ten apart, that face each other.
fn ends() -> [ConvexPolygon; 2] {
    [pane([0.0, 1.0], [0.0, 1.0], 0.0).reversed(), pane([0.0, 1.0], [0.0, 1.0], 10.0)]
}

/// Returns whether the target is visible. Checks that the savings do not change the answer and that
/// the witness is real.
fn visible([source, target]: &[ConvexPolygon; 2], occluders: &[ConvexPolygon]) -> bool {
    let occluders: Vec<_> = occluders.iter().collect();
    let only_real_lines = Savings { real_lines: true, ..Savings::NONE };
    let [all, few] = [Savings::ALL, only_real_lines].map(|savings| {
        match VisibilityQuery::new(savings).ask(source, target, &occluders) {
            QueryAnswer::Hidden => return false,
            QueryAnswer::Visible(witness) => {
                assert!(is_witness(source, target, &occluders, witness))
            }
            QueryAnswer::Undecided => panic!("undecided with {savings:?}"),
        }
        true
    });
    assert_eq!(all, few);
    all
}

/// Returns a wall with a square hole whose lower corner is at `[x, y]`.
fn holed_wall([x, y]: [f64; 2], width: f64, z: f64) -> [ConvexPolygon; 4] {
    let all = [-5.0, 5.0];
    let hole_x = [x, x + width];
    let hole_y = [y, y + width];
    [
        pane([-5.0, x], all, z),
        pane([hole_x[1], 5.0], all, z),
        pane(all, [-5.0, y], z),
        pane(all, [hole_y[1], 5.0], z),
    ]
}

#[test]
fn a_pinhole_that_100_000_rays_miss_is_found() {
    let ends = ends();
    let wall = holed_wall([0.37, 0.61], 1e-5, 4.0);
    assert_eq!(count_clear_rays(&ends[0], &ends[1], &Vec::from_iter(&wall), 100_000), 0);
    assert!(visible(&ends, &wall));
    assert!(!visible(&ends, &holed_wall([0.37, 0.61], 0.0, 4.0)));
}

#[test]
fn three_pinholes_show_the_target_only_when_in_line() {
    let walls = |shift: f64| {
        let holes = [(0.3, 2.0), (0.45 + shift, 5.0), (0.6, 8.0)];
        holes.map(|(x, z)| holed_wall([x, 0.5], 1e-3, z)).concat()
    };
    assert!(visible(&ends(), &walls(0.9e-3)));
    assert!(!visible(&ends(), &walls(1.1e-3)));
}

#[test]
fn two_occluders_hide_only_together() {
    let all = [-5.0, 5.0];
    // A line over the first at z = 4 and under the second at z = 6 must start above the source.
    let pair = [pane(all, [-5.0, 0.8], 4.0), pane(all, [0.6, 5.0], 6.0)];
    assert!(visible(&ends(), &pair[..1]) && visible(&ends(), &pair[1..]));
    assert!(!visible(&ends(), &pair));
    assert!(visible(&ends(), &[pair[0].clone(), pane(all, [0.71, 5.0], 6.0)]));
}

#[test]
fn an_occluder_counts_only_between_the_two_and_from_its_front() {
    let wall = |z| pane([-5.0, 5.0], [-5.0, 5.0], z);
    let seen = [-1.0, 0.0, 5.0, 10.0, 11.0].map(|z| visible(&ends(), &[wall(z)]));
    assert_eq!(seen, [true, false, false, true, true]);
    assert!(visible(&ends(), &[wall(5.0).reversed()]));
}

/// The occluder is a crumpled triangle mesh, rotated so that no coordinate is round.
#[test]
fn shared_edges_and_corners_do_not_leak() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let rotation = DQuat::from_scaled_axis(random_offset(rng, 2.0));
        let shift = random_offset(rng, 1000.0);
        let placed = |corners: [DVec3; 3]| {
            ConvexPolygon::new(&corners.map(|at| rotation * at + shift)).unwrap()
        };
        let ends = ends().map(|end| placed([0, 1, 2].map(|at| end.corners()[at])));
        let corner = |at: i32| dvec3(f64::from(at % 7), f64::from(at / 7), 0.0) / 4.0 - 0.25;
        let corners: Vec<_> = (0..49)
            .map(|at| corner(at) + random_offset(rng, 0.04) * dvec3(1.0, 1.0, 3.0) + 5.0 * DVec3::Z)
            .collect();
        let squares = (0..42).filter(|at| at % 7 < 6);
        let triangles = squares.flat_map(|at| [[at, at + 1, at + 8], [at, at + 8, at + 7]]);
        let mut mesh: Vec<_> = triangles.map(|it| placed(it.map(|at| corners[at]))).collect();
        assert!(!visible(&ends, &mesh), "seed {seed}");
        // This one is in the middle of the shaft.
        mesh.remove(2 * (2 * 6 + 3));
        assert!(visible(&ends, &mesh), "seed {seed}");
    }
}

#[test]
fn t_junctions_do_not_leak() {
    let brick = |at: i32| {
        let x = f64::from(at % 6) * 0.375 - f64::from(at / 6 % 2) * 0.125;
        let y = f64::from(at / 6) * 0.25;
        pane([x - 0.5, x - 0.125], [y - 0.25, y], 3.3)
    };
    assert!(!visible(&ends(), &Vec::from_iter((0..36).map(brick))));
}

#[test]
fn polygons_that_touch_or_cross_are_decided() {
    let floor = |z| {
        ConvexPolygon::section(&[dvec3(0.0, 0.0, z), dvec3(1.0, 0.0, 2.0)], 1, 0.0, 1.0).unwrap()
    };
    for ends in [0.0, -1.0, 0.5].map(|z| [ends()[0].clone(), floor(z)]) {
        let lid = |y, z| {
            ConvexPolygon::section(&[dvec3(-1.0, y, z), dvec3(2.0, y, 3.0)], 1, y, 1.0).unwrap()
        };
        assert!(visible(&ends, &[]) && visible(&ends, &[lid(0.01, -1.0)]));
        assert!(!visible(&ends, &[lid(0.25, -1.0), pane([-1.0, 2.0], [0.0, 0.25], 0.0)]));
    }
}

/// Returns a randomly tilted source and target, with two-sided triangles scattered between them.
fn scene(seed: u64, count: usize) -> ([ConvexPolygon; 2], Vec<ConvexPolygon>) {
    let rng = &mut Rng::with_seed(seed);
    let length = [1.0, 4.0, 10.0][seed as usize % 3];
    let size = 1.0 + 2.5 * rng.f64();
    let mut triangle = |z: [f64; 2], size: f64, facing: DVec3| {
        let middle = random_in_box(rng, [dvec3(-0.8, -0.8, z[0]), dvec3(0.8, 0.8, z[1])]);
        ConvexPolygon::facing(&[0; 3].map(|_| middle + random_offset(rng, size)), facing).unwrap()
    };
    let ends = [triangle([0.0; 2], 1.0, DVec3::Z), triangle([length; 2], 1.0, -DVec3::Z)];
    let occluders = (0..count).map(|_| triangle([0.0, length], size, DVec3::Z));
    (ends, occluders.flat_map(|front| [front.reversed(), front]).collect())
}

#[test]
fn witnesses_are_real_and_no_ray_gets_through_where_hidden() {
    let mut hidden = 0;
    let mut visible_count = 0;
    let mut missed = 0;
    let mut undecided = 0;
    for seed in 0..crate::cases(600) as u64 {
        let ([source, target], occluders) = scene(seed, 4 + seed as usize % 37);
        let occluders: Vec<_> = occluders.iter().collect();
        let rays = count_clear_rays(&source, &target, &occluders, 1000);
        match VisibilityQuery::new(Savings::ALL).ask(&source, &target, &occluders) {
            QueryAnswer::Visible(witness) => {
                assert!(is_witness(&source, &target, &occluders, witness), "seed {seed}");
                visible_count += 1;
                missed += u32::from(rays == 0);
            }
            QueryAnswer::Hidden => {
                assert_eq!(rays, 0, "seed {seed}");
                hidden += 1;
            }
            QueryAnswer::Undecided => undecided += 1,
        }
    }
    println!(
        "{hidden} hidden, {visible_count} visible ({missed} missed by rays), {undecided} undecided"
    );
    assert!(
        hidden > 100
            && visible_count > 100
            && missed > 0
            && 100 * undecided < hidden + visible_count
    );
}

/// Fins that run the length of the shaft, twisted about it. Their edges pass through both ends.
#[test]
fn twisted_fins_leave_open_what_rays_find_open() {
    let [source, target] = ends();
    let mut counts = [0; 2];
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let twist = 2.5 * rng.f64();
        let radius = 0.1 + 0.3 * rng.f64();
        let at = |angle: f64, radius: f64, z| {
            dvec3(0.5 + radius * angle.cos(), 0.5 + radius * angle.sin(), z)
        };
        let fins = [0.0, 2.1, 4.2].map(|angle: f64| {
            let out = at(angle + 6.0 * rng.f64(), 30.0, 5.0);
            ConvexPolygon::new(&[at(angle, radius, -1.0), at(angle + twist, radius, 11.0), out])
                .unwrap()
        });
        let mut occluders: Vec<_> =
            fins.iter().flat_map(|it| [it.clone(), it.reversed()]).collect();
        for z in [1.0, 9.0] {
            occluders.extend(holed_wall([0.2 + 0.5 * rng.f64(), 0.2 + 0.5 * rng.f64()], 0.15, z));
        }
        let seen = visible(&ends(), &occluders);
        assert!(
            seen || count_clear_rays(&source, &target, &Vec::from_iter(&occluders), 20_000) == 0
        );
        counts[usize::from(seen)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 5), "{counts:?}");
}

#[test]
fn every_mixture_of_savings_gives_the_same_answer() {
    let mut hidden = 0;
    for seed in 0..60 {
        let ([source, target], occluders) = scene(seed, 7);
        let occluders: Vec<_> = occluders.iter().collect();
        let answers = [0, 1, 2, 3, 4, 5, 6, 7].map(|bits| {
            let [real_lines, rays, order] = [1, 2, 4].map(|bit| bits & bit > 0);
            let savings = Savings { real_lines, rays, order, ..Savings::NONE };
            let answer = VisibilityQuery::new(savings).ask(&source, &target, &occluders);
            assert_ne!(answer, QueryAnswer::Undecided, "seed {seed}, {savings:?}");
            answer == QueryAnswer::Hidden
        });
        assert_eq!(answers, [answers[0]; 8], "seed {seed}");
        hidden += u32::from(answers[0]);
    }
    assert!((5..55).contains(&hidden), "{hidden}");
}

#[test]
fn the_tree_finds_every_occluder_that_a_ray_meets_in_every_volume() {
    let rng = &mut Rng::with_seed(3);
    for shape in [DVec3::ONE, dvec3(1.0, 0.02, 1.0)] {
        let mut triangle = |size: f64| {
            let middle = random_offset(rng, 50.0) * shape;
            ConvexPolygon::new(&[0; 3].map(|_| middle + random_offset(rng, size))).unwrap()
        };
        let all: Vec<_> =
            (0..2000).map(|at| triangle(if at % 100 == 0 { 40.0 } else { 3.0 })).collect();
        let tree = OccluderOctree::new(all.iter().map(|it| *it.bounds()).collect());
        let mut met = 0;
        for [source, target] in all[..200].as_chunks().0 {
            let rays = source
                .corners()
                .iter()
                .flat_map(|&a| target.corners().iter().map(move |&b| [a, b]));
            let stops = |at: &u32| rays.clone().any(|ray| all[*at as usize].blocks_segment(ray));
            let needed: Vec<_> = (0..2000).filter(stops).collect();
            met += needed.len();
            for volume in ShaftVolume::ALL {
                let shaft = Shaft::around(volume, source.corners(), target.corners());
                let mut found = Vec::new();
                let mut scanned = Vec::new();
                tree.search(&shaft, &mut found);
                tree.scan(&shaft, &mut scanned);
                assert!(needed.iter().all(|at| found.contains(at)), "{volume:?}");
                assert!(found.iter().all(|at| scanned.binary_search(at).is_ok()), "{volume:?}");
            }
        }
        assert!(met > 100, "{met}");
    }
}
