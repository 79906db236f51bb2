//! Bakes of polygon scenes, against rays cast as the GPU draws.

use crate::rays::{intersect_triangle, random_in_box, random_offset};
use fastrand::Rng;
use glam::{DVec3, Vec3, dvec3};
use ridgeline::pvs::{
    BakeOptions, BakeSubject, BakedPvs, PvsBaker, Savings, ShaftVolume, VisibilityExplanation,
    explain,
};
use ridgeline::scene::{self, Model, Object, World};
use ridgeline::view::Camera;

/// A brute-force ray caster. It holds each triangle's corners, its object's index and whether it is
/// opaque.
struct RayCaster(Vec<([DVec3; 3], usize, bool)>);

impl RayCaster {
    fn new(world: &World) -> Self {
        let triangles = world.objects.iter().enumerate().flat_map(|(index, object)| {
            let placed = world.triangles(object, DVec3::ZERO);
            placed.map(move |it| (it.corners.map(Vec3::as_dvec3), index, it.colour[3] == 255))
        });
        Self(triangles.collect())
    }

    /// Returns the distance and object of each front face that a ray hits beyond `near`, up to the
    /// first opaque one.
    fn visible_objects(&self, start: DVec3, direction: DVec3, near: f64) -> Vec<(f64, usize)> {
        let hits = self.0.iter().filter_map(|&(corners, object, opaque)| {
            let (along, _) = intersect_triangle(start, direction, corners, 0.0)
                .filter(|it| it.1 && it.0 > near)?;
            Some((along, object, opaque))
        });
        let hits: Vec<_> = hits.collect();
        let end = hits.iter().filter(|it| it.2).map(|it| it.0).fold(f64::MAX, f64::min);
        // Faces that overlap in one plane are both seen, however their distances were rounded.
        hits.into_iter().filter(|it| it.0 - end <= 1e-12 * end).map(|it| (it.0, it.1)).collect()
    }
}

/// Casts rays from anywhere in the cells, half of them aimed at objects that the set leaves out,
/// and checks that they hit only objects in the set.
fn no_ray_leaves_the_set(baked: &BakedPvs, world: &World, cells: &[usize], rays: usize) {
    let caster = RayCaster::new(world);
    let rng = &mut Rng::with_seed(1);
    let mut cast = 0;
    for &cell in cells {
        let unseen: Vec<_> = caster.0.iter().filter(|it| !baked.is_visible(cell, it.1)).collect();
        for _ in 0..rays {
            let eye = random_in_box(rng, baked.cell_bounds(cell));
            let Some(found) = baked.cell_at(eye) else { continue };
            let aim = rng.choice(&unseen).filter(|_| rng.bool());
            let aim = aim.map(|&&([a, b, c], ..)| a.lerp(b.lerp(c, rng.f64()), rng.f64()) - eye);
            let direction = aim.unwrap_or_else(|| random_offset(rng, 1.0)).normalize();
            for (_, object) in
                caster.visible_objects(eye, direction, 4.0 * f64::from(Camera::NEAR_M))
            {
                assert!(
                    found == cell && baked.is_visible(cell, object),
                    "{object} from {eye} in {cell}"
                );
            }
            cast += 1;
        }
    }
    assert!(cast > cells.len() * rays / 4, "{cast}");
}

fn hidden_fraction(baked: &BakedPvs, cells: &[usize]) -> f64 {
    let hidden =
        |&cell: &usize| (0..baked.target_count()).filter(|&it| !baked.is_visible(cell, it)).count();
    cells.iter().map(hidden).sum::<usize>() as f64 / (cells.len() * baked.target_count()) as f64
}

/// Returns a scene of aligned and rotated blocks, some of glass, that intersect each other and the
/// cells.
pub fn jumble(seed: u64) -> World {
    let rng = &mut Rng::with_seed(seed);
    let mut glass = Model::default();
    let mut one_sided = Model::default();
    glass.block(Vec3::ZERO, Vec3::ONE, [255, 255, 255, 128]);
    one_sided.polygon(&[Vec3::ZERO, Vec3::X, Vec3::ONE], [255; 4]);
    let models = vec![Model::solid_block(Vec3::ZERO, Vec3::ONE, [255; 4]), glass, one_sided];
    let object = |at: u32| {
        let place = random_in_box(rng, [DVec3::ZERO, dvec3(24.0, 0.0, 24.0)]);
        let scale_m = match at % 4 {
            0 => Vec3::new(6.0 + 8.0 * rng.f32(), 4.0, 0.5),
            1 => Vec3::new(0.5, 4.0, 6.0 + 8.0 * rng.f32()),
            _ => Vec3::splat(0.3 + rng.f32()),
        };
        let heading = if at.is_multiple_of(3) { [0.8, 0.6] } else { [1.0, 0.0] };
        Object {
            position: place,
            scale_m,
            heading,
            ..Object::untransformed([0, 0, 0, 0, 1, 0, 2][at as usize % 7])
        }
    };
    World { objects: (0..40).map(object).collect(), models, flight: scene::town(1).flight }
}

pub fn coarse() -> BakeOptions {
    BakeOptions { cells: Some(4), height_m: Some(2.0), ..BakeOptions::default() }
}

#[test]
fn no_ray_from_a_cell_of_a_jumble_leaves_its_set() {
    for seed in 0..crate::cases(3) as u64 {
        let world = jumble(seed);
        let options = BakeOptions { cells: Some(6), ..coarse() };
        let baked = PvsBaker::new(BakeSubject::World(&world), &options).unwrap().bake_all();
        let cells = Vec::from_iter(0..baked.cell_count());
        no_ray_leaves_the_set(&baked, &world, &cells, 400);
        assert!(hidden_fraction(&baked, &cells) > 0.1, "{}", hidden_fraction(&baked, &cells));
        assert!(baked.undecided() * 100 < (cells.len() * baked.target_count()) as u64);
    }
}

#[test]
fn no_ray_from_a_cell_of_the_town_leaves_its_set() {
    let world = scene::town(1);
    let baker = PvsBaker::new(BakeSubject::World(&world), &BakeOptions::default()).unwrap();
    let mut baked = baker.blank().clone();
    let cells = [0, 64];
    cells.into_iter().for_each(|cell| baked.store(cell, &baker.bake_cell(cell).0));
    no_ray_leaves_the_set(&baked, &world, &cells, 1500);
    assert!(hidden_fraction(&baked, &cells) > 0.5 && baked.undecided() < 10);
}

fn shipped_rooms() -> BakedPvs {
    BakedPvs::read(include_bytes!("../../assets/rooms.pvs")).unwrap()
}

#[test]
fn the_shipped_rooms_match_a_fresh_bake_and_no_ray_leaves_their_sets() {
    let world = scene::rooms();
    let baked = shipped_rooms();
    assert_eq!(baked.check(&BakeSubject::World(&world)), Ok(()));
    let cells = Vec::from_iter(0..baked.cell_count());
    no_ray_leaves_the_set(&baked, &world, &cells, 60);
    assert!(hidden_fraction(&baked, &cells) > 0.6);
    assert!(world.flight.poses().iter().all(|pose| baked.cell_at(pose.position.into()).is_some()));
    let mut again = baked.clone();
    again.store(
        13,
        &PvsBaker::new(BakeSubject::World(&world), &BakeOptions::default())
            .unwrap()
            .bake_cell(13)
            .0,
    );
    assert!(again == baked);
}

/// Together with the test above, this shows that the set has all that is visible and nothing else.
#[test]
fn every_object_of_a_set_has_a_witness_and_every_other_its_occluders() {
    let world = scene::rooms();
    let baked = shipped_rooms();
    let cell = 65;
    let caster = RayCaster::new(&world);
    let [min, max] = baked.cell_bounds(cell);
    let mut witnesses = 0;
    for object in (0..world.objects.len()).filter(|&it| baked.is_visible(cell, it) || it % 16 == 0)
    {
        match explain(&baked, &BakeSubject::World(&world), cell, object) {
            VisibilityExplanation::Visible { witness } => {
                let [start, end] = witness.map(DVec3::from);
                assert!(
                    baked.is_visible(cell, object) && start.clamp(min, max).distance(start) < 0.09
                );
                // Corners are welded by up to 0.04 mm, and a grazing ray goes far in that.
                let first = caster.visible_objects(start, end - start, 0.0);
                assert!(first.iter().any(|it| it.1 == object), "{object}: {first:?}");
                witnesses += 1;
            }
            VisibilityExplanation::Hidden { occluders } => {
                assert!(!baked.is_visible(cell, object) && !occluders.is_empty());
            }
            VisibilityExplanation::Near => assert!(baked.is_visible(cell, object)),
            VisibilityExplanation::Undecided => panic!("{object} is undecided"),
        }
    }
    assert!(witnesses > 20, "{witnesses}");
}

#[test]
fn each_saving_and_each_volume_gives_the_same_sets() {
    let world = jumble(4);
    let bake = |options| PvsBaker::new(BakeSubject::World(&world), &options).unwrap().bake_all();
    let usual = bake(coarse());
    assert!(hidden_fraction(&usual, &Vec::from_iter(0..usual.cell_count())) > 0.05);
    for (name, base) in
        Savings::NAMES.into_iter().flat_map(|name| [(name, Savings::ALL), (name, Savings::DEFAULT)])
    {
        let savings = base.with(name, false).unwrap();
        assert!(bake(BakeOptions { savings, ..coarse() }) == usual, "{savings:?}");
    }
    for volume in ShaftVolume::ALL {
        assert!(bake(BakeOptions { volume, ..coarse() }) == usual, "{volume:?}");
    }
}

#[test]
fn glass_hides_nothing_and_no_cell_is_inside_a_wall() {
    let hides = |opacity: u8| {
        let mut wall = Model::default();
        wall.block(Vec3::new(5.0, -9.0, -9.0), Vec3::new(5.5, 9.0, 9.0), [9, 9, 9, opacity]);
        let cube = |x| Model::solid_block(Vec3::X * x, Vec3::X * x + 1.0, [255; 4]);
        let objects = (0..3).map(Object::untransformed).collect();
        let world = World { models: vec![wall, cube(0.0), cube(9.0)], objects, ..jumble(0) };
        let options =
            BakeOptions { cells: Some(6), layers: Some(6), height_m: Some(18.0), ..coarse() };
        let baked = PvsBaker::new(BakeSubject::World(&world), &options).unwrap().bake_all();
        assert_eq!(baked.cell_at(dvec3(0.5, 0.5, 1.02)), None);
        !baked.is_visible(baked.cell_at(dvec3(0.5, 0.5, 1.5)).unwrap(), 2)
    };
    assert_eq!([255, 254].map(hides), [true, false]);
}
