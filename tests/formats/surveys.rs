//! Ground from contours, scattered points and faces.

use crate::support::*;
use ridgeline::source::{File, LoadedTerrain};

/// Returns a LAS 1.2 file of points, each with its class, and compresses it if it is named `.laz`.
pub fn las(name: &str, points: &[([f64; 3], u8)]) -> File {
    let mut records = Vec::new();
    for (position, class) in points {
        records.extend(position.iter().flat_map(|it| ((it * 1e3).round() as i32).to_le_bytes()));
        records.extend([0, 0, 9, *class, 0, 0, 0, 0]);
    }
    let mut bytes = vec![0; 227];
    let items = laz::LazItemRecordBuilder::default_for_point_format_id(0, 0).unwrap();
    let laszip = name.ends_with(".laz").then(|| laz::LazVlr::from_laz_items(items));
    if let Some(laszip) = &laszip {
        let mut body = Vec::new();
        laszip.write_to(&mut body).unwrap();
        bytes.extend(b"\0\0laszip encoded\0\0\xbc\x56");
        bytes.extend((body.len() as u16).to_le_bytes().into_iter().chain([0; 32]).chain(body));
        bytes[100] = 1;
    }
    let start = bytes.len() as u32;
    let mut put = |at: usize, field: &[u8]| bytes[at..at + field.len()].copy_from_slice(field);
    put(0, b"LASF");
    put(24, &[1, 2]);
    put(94, &[227, 0]);
    put(96, &start.to_le_bytes());
    put(105, &[20, 0]);
    put(107, &(points.len() as u32).to_le_bytes());
    put(131, &0.001f64.to_le_bytes().repeat(3));
    put(179, &[1000.0, -1000.0].map(f64::to_le_bytes).concat().repeat(3));
    match laszip {
        Some(laszip) => {
            let mut out = std::io::Cursor::new(&mut bytes);
            out.set_position(start.into());
            laz::compress_buffer(&mut out, &records, laszip).unwrap();
        }
        None => bytes.extend(records),
    }
    file(name, bytes)
}

fn plane(x: f64, y: f64) -> f64 {
    50.0 + 0.3 * x - 0.2 * y
}

/// Returns ground points on [`plane`], in a square of 1 km that lacks its north-east quarter.
pub fn cloud(count: usize) -> Vec<([f64; 3], u8)> {
    let mut random = fastrand::Rng::with_seed(3);
    let places = std::iter::repeat_with(|| [random.f64() * 1e3, random.f64() * 1e3]);
    let inside = places.filter(|&[x, y]| x < 500.0 || y < 500.0).take(count);
    inside.map(|[x, y]| ([x, y, plane(x, y)], 2)).collect()
}

/// Returns the coordinates and the height of every sample that is not void.
pub fn known_samples(loaded: &LoadedTerrain) -> Vec<[f64; 3]> {
    let transform = loaded.info.georeference.as_ref().unwrap().transform;
    let [width, height] = loaded.heights.size();
    let known = positions(width, height).filter(|&(x, y)| !loaded.heights.is_void(x, y));
    let sample = |(column, row): (u32, u32)| {
        let [x, y] = transform.at(column.into(), row.into());
        [x, y, loaded.heights.at(column, row).into()]
    };
    known.map(sample).collect()
}

pub fn rms(samples: &[[f64; 3]], truth: impl Fn(f64, f64) -> f64) -> f64 {
    let squares = samples.iter().map(|&[x, y, z]| (z - truth(x, y)).powi(2));
    (squares.sum::<f64>() / samples.len() as f64).sqrt()
}

#[test]
fn scattered_points_give_their_plane_and_leave_the_outside_void() {
    let table: String = cloud(9000).iter().map(|([x, y, z], _)| format!("{x} {y} {z}\n")).collect();
    // The last is large enough to be binned, on cells over which the plane rises by a metre.
    let files = [file("a.xyz", table), las("a.laz", &cloud(9000)), las("a.las", &cloud(260_000))];
    for (file, tolerance) in files.into_iter().zip([0.01, 0.01, 0.1]) {
        let loaded = open(vec![file], "");
        let samples = known_samples(&loaded);
        assert!(rms(&samples, plane) < tolerance, "{}", rms(&samples, plane));
        let covered = samples.len() as f64 / loaded.heights.samples().len() as f64;
        assert!((0.71..0.78).contains(&covered), "{covered}");
        assert!(assumed(&loaded, "cell").is_some());
    }
}

#[test]
fn damage_to_compressed_points_is_refused() {
    let mut damaged = las("a.laz", &cloud(3000));
    assert_refused(vec![file("a.laz", &damaged.bytes[..5000])], "", "truncated");
    damaged.bytes[5000] ^= 0xff;
    assert_refused(vec![damaged], "", "corrupt");
}

#[test]
fn a_cloud_gives_its_ground_or_its_top() {
    let mut points = cloud(3000);
    let crowns: Vec<_> = points.iter().map(|&([x, y, z], _)| ([x, y, z + 30.0], 5)).collect();
    points.splice(0..0, crowns);
    points.push(([200.0, 200.0, 900.0], 18));
    let error = |settings, lift: f64| {
        let loaded = open(vec![las("a.las", &points)], settings);
        rms(&known_samples(&loaded), |x, y| plane(x, y) + lift)
    };
    assert!(error("", 0.0) < 0.01);
    assert!(error("columns=5", 30.0) < 0.01);
    assert!(error("columns=top", 30.0) < 4.0);
}

#[test]
fn contours_from_gdal_give_back_their_grid() {
    let truth =
        |x: f64, y: f64| 102.0 + 7.0 * (x - 400_015.0) / 30.0 - 9.0 * (3_799_990.0 - y) / 20.0;
    for name in fixture_names("contours") {
        let error = rms(&known_samples(&open(fixture(&name), "")), truth);
        assert!(error < 4.0, "{name}: {error}");
    }
    assert_refused(fixture("contours.shp"), "columns=Z", "ID, ELEV");
    assert_refused(vec![fixture("contours.shp").remove(0)], "", ".dbf");
}

#[test]
fn contours_leave_no_terrace_and_no_flat_top() {
    // A hill with five spurs, whose top lies half an interval above its last contour, and its mould.
    for sign in [1.0, -1.0] {
        let ring = |level: u32| {
            let vertex = |step: u32| {
                let angle = f64::from(step % 200) * std::f64::consts::TAU / 200.0;
                let radius = f64::from(55 - level) * 10.0 * (1.0 + 0.3 * (5.0 * angle).sin());
                [5e3 + radius * angle.cos(), 5e3 + radius * angle.sin(), sign * f64::from(level)]
            };
            let vertices: Vec<_> = (0..=200).map(vertex).collect();
            serde_json::json!({ "type": "LineString", "coordinates": vertices })
        };
        let rings = [10, 20, 30, 40, 50].map(ring);
        let json = serde_json::json!({ "type": "GeometryCollection", "geometries": rings });
        let samples = known_samples(&open(vec![file("a.json", json.to_string())], ""));
        let level = samples.iter().filter(|it| it[2].abs() > 10.0 && it[2] % 10.0 == 0.0).count();
        assert!(level < samples.len() / 500, "{level} of {}", samples.len());
        let top = samples.iter().map(|it| sign * it[2]).fold(0.0, f64::max);
        assert!((51.0..60.0).contains(&top), "{top}");
    }
}

#[test]
fn faces_are_kept_as_they_are() {
    let corners = [[0.0, 0.0], [900.0, 0.0], [0.0, 900.0]];
    let corner = |(index, [x, y]): (u32, [f64; 2])| {
        format!("1{index}\n{x}\n2{index}\n{y}\n3{index}\n{}\n", plane(x, y))
    };
    let face: String = (0..).zip(corners).map(corner).collect();
    let dxf = format!("0\nSECTION\n2\nENTITIES\n0\n3DFACE\n8\nTIN\n{face}0\nENDSEC\n0\nEOF\n");
    let samples = known_samples(&open(vec![file("a.dxf", dxf)], ""));
    assert!(rms(&samples, plane) < 1e-3 && samples.iter().all(|it| it[0] + it[1] < 900.1));
}
