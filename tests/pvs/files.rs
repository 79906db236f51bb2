//! The file format: what it keeps, and what it refuses.

use crate::terrain::{low_cells, ridges, subject};
use crate::worlds::{coarse, jumble};
use glam::DVec3;
use proptest::collection::vec;
use proptest::prelude::{Just, any, prop_oneof};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use ridgeline::pvs::{BakeSubject, BakedPvs, PvsBaker, PvsError, fnv1a};
use ridgeline::terrain::{Heights, Terrain};
use std::cell::Cell;

/// Files in version 1 of the format: bakes of `ridges(1, [41, 23])` with `low_cells(8)`, and of
/// `jumble(1)` with `coarse()`.
const SAMPLES: [&[u8]; 2] = [include_bytes!("ridges-1.pvs"), include_bytes!("jumble-1.pvs")];

#[test]
fn samples_of_version_1_open_and_say_what_a_fresh_bake_does() {
    let terrain = ridges(1, [41, 23]);
    let world = jumble(1);
    let subjects = [(subject(&terrain, 1.0), low_cells(8)), (BakeSubject::World(&world), coarse())];
    for (bytes, (subject, options)) in SAMPLES.into_iter().zip(subjects) {
        let fresh = PvsBaker::new(subject, &options).unwrap().bake_all();
        assert_eq!(BakedPvs::read(&fresh.to_bytes()).as_ref(), Ok(&fresh));
        let stored = BakedPvs::read(bytes).unwrap();
        assert_eq!(stored.check(&subject), Ok(()));
        assert!(stored == fresh);
    }
}

#[test]
fn any_cut_or_changed_byte_is_refused() {
    for bytes in SAMPLES {
        for at in 0..bytes.len() {
            let mut changed = bytes.to_vec();
            changed[at] ^= 1 << (at % 8);
            assert!(
                BakedPvs::read(&bytes[..at]).is_err() && BakedPvs::read(&changed).is_err(),
                "{at}"
            );
        }
        let later = [&bytes[..8], &[2], &bytes[9..]].concat();
        assert_eq!(BakedPvs::read(&later), Err(PvsError::Version(2)));
        assert!(matches!(BakedPvs::read(&[bytes, &[0]].concat()), Err(PvsError::Damaged(_))));
    }
    assert_eq!(BakedPvs::read(b"<!doctype html>"), Err(PvsError::Foreign));
}

/// Looks up every cell of a bake from ordinary and extreme positions, which must not panic.
fn look_up_every_cell(baked: &BakedPvs) {
    for cell in 0..baked.cell_count() {
        let [min, max] = baked.cell_bounds(cell);
        for eye in [min, max, min.midpoint(max), DVec3::NAN, DVec3::MAX] {
            let found = baked.cell_at(eye).unwrap_or(cell);
            if let Some(last) = baked.target_count().checked_sub(1) {
                baked.is_visible(found, last);
            }
        }
    }
}

#[test]
fn damage_under_a_good_checksum_is_refused_or_harmless() {
    let accepted = Cell::new(0);
    let refused = Cell::new(0);
    for bytes in SAMPLES {
        let header = &bytes[..12];
        let intact = &bytes[12..bytes.len() - 8];
        // Half of the edits land near the start, among the counts and sizes.
        let offset = prop_oneof![0..90usize, 0..intact.len()];
        let value = prop_oneof![Just(0u8), Just(1u8), Just(255u8), any::<u8>()];
        let config = Config {
            cases: 10_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        };

        let outcome = TestRunner::new(config).run(&vec((offset, value), 1..4), |edits| {
            let mut body = intact.to_vec();
            for (offset, value) in edits {
                body[offset] = value;
            }
            match BakedPvs::read(&[header, &body, &fnv1a(body.clone()).to_le_bytes()].concat()) {
                Ok(baked) => {
                    look_up_every_cell(&baked);
                    accepted.set(accepted.get() + 1);
                }
                Err(_) => refused.set(refused.get() + 1),
            }
            Ok(())
        });
        outcome.unwrap();
    }
    assert!(accepted.get() > 1000 && refused.get() > 1000, "{accepted:?}, {refused:?}");
}

#[test]
fn another_scene_is_refused_with_what_differs() {
    let [ground, polygons] = SAMPLES.map(|bytes| BakedPvs::read(bytes).unwrap());
    let terrain = ridges(1, [41, 23]);
    let world = jumble(1);
    let remade = |cell_m, lift_m| {
        let mut samples = terrain.heights().samples().to_vec();
        samples[500] += lift_m;
        Terrain::new(Heights::new([41, 23], cell_m, samples).unwrap())
    };
    let [mut fewer, mut moved, mut glazed, mut tinted] = [(); 4].map(|()| world.clone());
    fewer.objects.pop();
    moved.objects[7].position.x += 0.001;
    glazed.models[0].triangles[0].colour[3] = 254;
    tinted.objects[7].tint = [1, 2, 3];
    assert_eq!(polygons.check(&BakeSubject::World(&tinted)), Ok(()));
    for (baked, subject, words) in [
        (&ground, subject(&terrain, 2.0), "exaggeration=1, not exaggeration=2"),
        (&ground, subject(&ridges(1, [42, 23]), 1.0), "41x23 samples, not 42x23"),
        (&ground, subject(&remade([30.0, 30.0], 0.0), 1.0), "cell=25.5,30.8, not cell=30,30"),
        (&ground, subject(&remade([25.5, 30.8], 0.01), 1.0), "other heights"),
        (&ground, BakeSubject::World(&world), "a terrain, not a scene of polygons"),
        (&polygons, subject(&terrain, 1.0), "polygons, not a terrain"),
        (&polygons, BakeSubject::World(&fewer), "40 objects, not 39"),
        (&polygons, BakeSubject::World(&moved), "other shapes"),
        (&polygons, BakeSubject::World(&glazed), "other shapes"),
    ] {
        let reason = baked.check(&subject).unwrap_err().to_string();
        assert!(reason.contains(words), "{reason}");
    }
}
