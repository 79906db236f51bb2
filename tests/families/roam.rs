//! ROAM's queues, its deferred priorities and its budgets.

use crate::scenes::{SAN_GABRIEL, flight, load, scenes, settings};
use crate::surface;
use fastrand::Rng;
use ridgeline::lod::{DrawList, Lod, Roam, RoamWork, ViewContext};
use ridgeline::settings::Settings;
use ridgeline::terrain::Terrain;
use ridgeline::view::Camera;
use std::cell::Cell;

/// A ROAM instance that is driven frame by frame, without culling.
struct RoamRun<'a> {
    terrain: &'a Terrain,
    settings: Settings,
    roam: Roam,
    list: DrawList,
}

/// A clock on which a millisecond passes each time that it is read.
fn ticking() -> f64 {
    thread_local!(static NOW: Cell<f64> = const { Cell::new(0.0) });
    NOW.replace(NOW.get() + 1.0)
}

impl<'a> RoamRun<'a> {
    fn new(terrain: &'a Terrain, pairs: &str) -> Self {
        let settings = settings(&format!("lod=roam culling=none {pairs}"));
        let mut roam = Roam::new(terrain, &settings);
        while roam.prepare(terrain) < 1.0 {}
        Self { terrain, settings, roam, list: DrawList::default() }
    }

    fn frame(&mut self, camera: &Camera) -> ViewContext {
        let view = ViewContext::new(self.terrain, &self.settings, camera, ticking);
        self.list.clear();
        self.roam.select(self.terrain, &view, &mut self.list);
        view
    }

    fn mesh(&mut self, camera: &Camera) -> Vec<[[u64; 3]; 3]> {
        let view = self.frame(camera);
        surface::sorted(&self.list, self.terrain, &view)
    }

    /// Runs frames until the mesh has settled, and returns how many that took.
    fn settle(&mut self, camera: &Camera) -> usize {
        let settled = |_: &usize| {
            self.frame(camera);
            self.roam.is_settled()
        };
        (1..2000).find(settled).expect("it settles")
    }

    /// Runs a frame, and returns the largest error in the picture.
    fn error_px(&mut self, camera: &Camera) -> f64 {
        let view = self.frame(camera);
        let heights = self.terrain.heights();
        let projector = surface::Projector::new(camera, heights);
        let width = heights.size()[0];
        let both =
            surface::drawn(&self.list, self.terrain, &view).into_iter().zip(heights.samples());
        let apart = (0..).zip(both).map(|(at, (drawn_m, &true_m))| {
            projector.apart_px([at % width, at / width], [drawn_m, true_m.into()])
        });
        apart.fold(0.0, f64::max)
    }
}

fn total(RoamWork { frustum_tests, priorities, splits, merges }: RoamWork) -> u32 {
    frustum_tests + priorities + splits + merges
}

#[test]
fn the_carried_mesh_is_the_one_split_afresh() {
    for (seed, terrain, cameras, pairs) in scenes(0..18) {
        let mut carried = RoamRun::new(&terrain, &pairs);
        let mut afresh = RoamRun::new(&terrain, &format!("{pairs} roam_queues=split-only"));
        let random = &mut Rng::with_seed(seed);
        for mut camera in cameras {
            // Creeping and darting, turning and zooming.
            let pace = [0.02, 0.3, 3.0][random.usize(..3)];
            let drift = [(); 7].map(|()| pace * (random.f64() - 0.5));
            for frame in 0..40 {
                (0..3).for_each(|axis| camera.pose.position[axis] += 20.0 * drift[axis]);
                camera.pose.yaw += drift[3];
                camera.pose.pitch += drift[4];
                camera.pose.roll += drift[5];
                camera.fov += if frame == 20 { drift[6] } else { 0.0 };
                carried.frame(&camera);
                if frame % 13 == 0 {
                    assert!(carried.mesh(&camera) == afresh.mesh(&camera), "{seed} {frame}");
                }
            }
        }
    }
}

#[test]
fn work_follows_the_change_of_view_and_not_the_size_of_the_mesh() {
    let cameras = flight(&SAN_GABRIEL, 15.0, 241, [1024, 768]);
    let mut run = RoamRun::new(&SAN_GABRIEL, "error=0.5");
    run.frame(&cameras[0]);
    let afresh = total(run.roam.work());
    let size = run.roam.triangle_count();
    assert!(size > 50_000 && afresh > size, "{size} {afresh}");

    let stamps = |list: &DrawList| list.meshes.iter().map(|mesh| mesh.stamp()).collect::<Vec<_>>();
    let before = stamps(&run.list);
    run.frame(&cameras[0]);
    assert_eq!(run.roam.work(), RoamWork::default(), "a still view costs nothing");
    assert_eq!(stamps(&run.list), before, "and sends nothing to the GPU");

    let [slow, fast] = [1, 8].map(|stride| {
        run.frame(&cameras[0]);
        let frames = cameras[stride..].iter().step_by(stride).take(30).map(|camera| {
            run.frame(camera);
            run.roam.work()
        });
        frames.fold([0, 0], |sum, work| {
            [sum[0] + total(work) / 30, sum[1] + (work.splits + work.merges) / 30]
        })
    });
    assert!(slow[0] < afresh / 10 && slow[1] < size / 100, "{slow:?} of {afresh} and {size}");
    assert!(fast[0] > slow[0] * 3 / 2 && fast[1] > 4 * slow[1], "{fast:?} against {slow:?}");
}

#[test]
fn a_triangle_budget_is_kept_and_spent_where_it_matters() {
    let terrain = load("terrain=san-gabriel crop=200,300,400,300");
    let cameras = flight(&terrain, 5.0, 600, [640, 480]);
    let last = &cameras[cameras.len() - 1];
    for queues in ["split-merge", "split-only"] {
        let errors_px = [2_000, 6_000, 18_000].map(|budget| {
            let mut run = RoamRun::new(
                &terrain,
                &format!("error=0.1 triangle_budget={budget} roam_queues={queues}"),
            );
            for camera in cameras.iter().step_by(20) {
                run.frame(camera);
                assert!((budget - 40..=budget).contains(&(run.list.triangle_count() as u32)));
            }
            assert!(run.settle(last) < 10 && run.roam.note().is_some());
            let view = run.frame(last);
            surface::assert_watertight(&run.list, &terrain, &view, queues);

            // Asked for a little less than the error that this reached, ROAM needs more triangles.
            let reached_px = run.error_px(last);
            let mut free = RoamRun::new(&terrain, &format!("error={}", 0.9 * reached_px));
            free.frame(last);
            assert!(free.roam.triangle_count() > budget, "{queues} {budget} {reached_px}");
            reached_px
        });
        assert!(errors_px.is_sorted_by(|a, b| a > b), "{queues} {errors_px:?}");
    }
}

#[test]
fn a_changed_budget_is_followed_without_preparing_again() {
    let terrain = load("terrain=san-gabriel crop=0,0,257,257");
    let camera = flight(&terrain, 5.0, 1, [640, 480])[0];
    let mut run = RoamRun::new(&terrain, "");
    let free = run.mesh(&camera);
    for (pairs, max) in
        [("triangle_budget=900", 900), ("triangle_budget=2", 128), ("triangle_budget=", free.len())]
    {
        let after = run.settings.with([pairs]).unwrap();
        assert!(run.roam.is_compatible(&run.settings, &after));
        run.settle(&camera);
        assert!((max - 40..=max).contains(&run.mesh(&camera).len()), "{pairs}");
    }
    assert!(run.mesh(&camera) == free && run.roam.note().is_none());
}

#[test]
fn a_time_budget_spreads_the_work_over_frames() {
    let terrain = load("terrain=san-gabriel crop=0,0,257,257");
    let mut hurried = RoamRun::new(&terrain, "time_budget=4");
    let mut free = RoamRun::new(&terrain, "");
    for from_s in [5.0, 55.0] {
        let camera = flight(&terrain, from_s, 1, [640, 480])[0];
        let view = hurried.frame(&camera);
        let work = hurried.roam.work();
        assert!(
            !hurried.roam.is_settled()
                && hurried.roam.note().is_some()
                && work.splits + work.merges < 1000
        );
        surface::assert_watertight(&hurried.list, &terrain, &view, "unfinished");
        assert!(hurried.settle(&camera) > 3);
        assert!(hurried.mesh(&camera) == free.mesh(&camera));
    }
}
