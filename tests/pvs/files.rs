//! The file format: what it keeps, and what it refuses.

use crate::terrain::{low, ridges, subject};
use crate::worlds::{coarse, jumble};
use fastrand::Rng;
use glam::DVec3;
use ridgeline::pvs::{Baked, Baker, PvsError, Subject, digest};
use ridgeline::terrain::{Heights, Terrain};

/// From version 1 of the format: `ridges(1, [41, 23])` with `low(8)`, and `jumble(1)` with `coarse()`.
const SAMPLES: [&[u8]; 2] = [include_bytes!("ridges-1.pvs"), include_bytes!("jumble-1.pvs")];

#[test]
fn samples_of_version_1_open_and_say_what_a_fresh_bake_does() {
    let terrain = ridges(1, [41, 23]);
    let world = jumble(1);
    let subjects = [(subject(&terrain, 1.0), low(8)), (Subject::World(&world), coarse())];
    for (bytes, (subject, options)) in SAMPLES.into_iter().zip(subjects) {
        let fresh = Baker::new(subject, &options).unwrap().all();
        assert_eq!(Baked::read(&fresh.to_bytes()).as_ref(), Ok(&fresh));
        let stored = Baked::read(bytes).unwrap();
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
            assert!(Baked::read(&bytes[..at]).is_err() && Baked::read(&changed).is_err(), "{at}");
        }
        let later = [&bytes[..8], &[2], &bytes[9..]].concat();
        assert_eq!(Baked::read(&later), Err(PvsError::Version(2)));
        assert!(matches!(Baked::read(&[bytes, &[0]].concat()), Err(PvsError::Damaged(_))));
    }
    assert_eq!(Baked::read(b"<!doctype html>"), Err(PvsError::Foreign));
}

#[test]
fn damage_under_a_good_checksum_is_refused_or_harmless() {
    let rng = &mut Rng::with_seed(1);
    let mut counts = [0; 2];
    for turn in 0..20_000 {
        let bytes = SAMPLES[turn % 2];
        let mut body = bytes[12..bytes.len() - 8].to_vec();
        for _ in 0..rng.u32(1..4) {
            let reach = if rng.bool() { 90 } else { body.len() };
            body[rng.usize(..reach)] = [0, 1, 255, rng.u8(..)][rng.usize(..4)];
        }
        let read =
            Baked::read(&[&bytes[..12], &body, &digest(body.clone()).to_le_bytes()].concat());
        counts[usize::from(read.is_ok())] += 1;
        let Ok(baked) = read else { continue };
        for cell in 0..baked.cell_count() {
            let [min, max] = baked.cell_bounds(cell);
            for eye in [min, max, min.midpoint(max), DVec3::NAN, DVec3::MAX] {
                let found = baked.cell_at(eye).unwrap_or(cell);
                baked.target_count().checked_sub(1).map(|last| baked.sees(found, last));
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn another_scene_is_refused_with_what_differs() {
    let [ground, polygons] = SAMPLES.map(|bytes| Baked::read(bytes).unwrap());
    let terrain = ridges(1, [41, 23]);
    let world = jumble(1);
    let remade = |cell_m, lift_m| {
        let mut samples = terrain.heights().samples().to_vec();
        samples[500] += lift_m;
        Terrain::new(Heights::new([41, 23], cell_m, samples).unwrap())
    };
    let [mut fewer, mut moved, mut glazed, mut tinted] = [(); 4].map(|()| world.clone());
    fewer.objects.pop();
    moved.objects[7].place.x += 0.001;
    glazed.models[0].triangles[0].colour[3] = 254;
    tinted.objects[7].tint = [1, 2, 3];
    assert_eq!(polygons.check(&Subject::World(&tinted)), Ok(()));
    for (baked, subject, words) in [
        (&ground, subject(&terrain, 2.0), "exaggeration=1, not exaggeration=2"),
        (&ground, subject(&ridges(1, [42, 23]), 1.0), "41x23 samples, not 42x23"),
        (&ground, subject(&remade([30.0, 30.0], 0.0), 1.0), "cell=25.5,30.8, not cell=30,30"),
        (&ground, subject(&remade([25.5, 30.8], 0.01), 1.0), "other heights"),
        (&ground, Subject::World(&world), "a terrain, not a scene of polygons"),
        (&polygons, subject(&terrain, 1.0), "polygons, not a terrain"),
        (&polygons, Subject::World(&fewer), "40 objects, not 39"),
        (&polygons, Subject::World(&moved), "other shapes"),
        (&polygons, Subject::World(&glazed), "other shapes"),
    ] {
        let reason = baked.check(&subject).unwrap_err().to_string();
        assert!(reason.contains(words), "{reason}");
    }
}
