//! Meshes, and the solids that are made of them.

use crate::support::{Grid, resident_and_streamed};
use glam::DVec3;
use ridgeline::{Analyser, ErrorKind, MeshLimits, SolidOptions, TerrainMesh};
use std::collections::HashSet;
use std::ops::ControlFlow;

fn mesh_of(grid: &Grid, limits: MeshLimits) -> TerrainMesh {
    Analyser::new(&grid.terrain()).mesh(&limits).unwrap()
}

/// Returns the largest distance from a sample to a triangle over it. It also checks that the
/// triangles face up, cover every sample, and have just the terrain's area.
fn measure_error_m(grid: &Grid, mesh: &TerrainMesh) -> f64 {
    let mut is_covered = vec![false; grid.samples.len()];
    let mut area = 0.0;
    let mut worst_m = 0.0_f64;
    for corners in mesh.triangles() {
        let [a, b, c] = corners.map(|corner| {
            let [x, y, z] = mesh.positions()[corner as usize].map(f64::from);
            DVec3::new(x / grid.cell_m[0], y, z / grid.cell_m[1])
        });
        let doubled_area = |a: DVec3, b: DVec3, c: DVec3| (b - a).cross(c - a).y;
        let whole = doubled_area(a, b, c);
        assert!(whole > 0.5);
        area += whole / 2.0;
        let low = a.min(b).min(c).round().as_uvec3();
        let high = a.max(b).max(c).round().as_uvec3();
        for (row, column) in (low.z..=high.z).flat_map(|z| (low.x..=high.x).map(move |x| (z, x))) {
            let at = DVec3::new(column.into(), 0.0, row.into());
            let weights =
                DVec3::new(doubled_area(at, b, c), doubled_area(a, at, c), doubled_area(a, b, at));
            if weights.min_element() > -1e-6 {
                let height_m = weights.dot(DVec3::new(a.y, b.y, c.y)) / whole;
                worst_m = worst_m.max((height_m - grid.at([column, row])).abs());
                is_covered[(row * grid.size[0] + column) as usize] = true;
            }
        }
    }
    assert!(is_covered.iter().all(|&covered| covered));
    assert!((area - f64::from((grid.size[0] - 1) * (grid.size[1] - 1))).abs() < 1e-6);
    worst_m
}

/// Returns the volume and the bounds of a binary STL file. It also checks that each edge is used once
/// in each direction, and that each stored normal agrees with its facet's winding.
pub fn measure_solid(bytes: &[u8]) -> (f64, [DVec3; 2]) {
    assert!(!bytes.starts_with(b"solid"));
    let count = u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize;
    assert_eq!(bytes.len(), 84 + 50 * count);
    let mut edges = HashSet::new();
    let mut volume = 0.0;
    let mut bounds = [DVec3::MAX, DVec3::MIN];
    for facet in bytes[84..].chunks(50) {
        let vectors: [[f32; 3]; 4] = bytemuck::pod_read_unaligned(&facet[..48]);
        let [normal, a, b, c] = vectors.map(|vector| DVec3::from(vector.map(f64::from)));
        assert!((b - a).cross(c - a).normalize().dot(normal) > 0.999);
        volume += a.dot(b.cross(c)) / 6.0;
        bounds = [bounds[0].min(a).min(b).min(c), bounds[1].max(a).max(b).max(c)];
        for edge in [[a, b], [b, c], [c, a]] {
            assert!(edges.insert(edge.map(|end| end.to_array().map(f64::to_bits))));
        }
    }
    assert!(edges.iter().all(|&[start, end]| edges.contains(&[end, start])));
    (volume, bounds)
}

#[test]
fn a_mesh_is_within_its_error_of_every_sample() {
    for (seed, size) in [[90, 70], [2, 2], [2, 57], [130, 3]].into_iter().enumerate() {
        let grid = Grid::hills(size, seed as u64);
        for error_m in [0.0, 1.0, 7.0, 1000.0] {
            let mesh = mesh_of(&grid, MeshLimits::within(error_m));
            let measured_m = measure_error_m(&grid, &mesh);
            assert!(measured_m <= error_m + 1e-6, "{size:?}: {measured_m} over {error_m}");
            assert!((measured_m - mesh.max_error_m()).abs() < 1e-6);
            let mut stl = Vec::new();
            mesh.write_stl(&SolidOptions::default(), &mut stl).unwrap();
            assert!(measure_solid(&stl).0 > 0.0);
        }
    }
}

#[test]
fn a_plane_takes_two_triangles_and_makes_a_wedge() {
    let grid = Grid::new([41, 21], [10.0, 20.0], |_, row| 100.0 - 2.0 * row);
    let mesh = mesh_of(&grid, MeshLimits::within(0.0));
    assert_eq!(mesh.triangles().len(), 2);

    let mut options = SolidOptions::default();
    options.base = Some(5.0);
    let mut stl = Vec::new();
    mesh.write_stl(&options, &mut stl).unwrap();
    let (volume, bounds) = measure_solid(&stl);
    assert!((volume - 400.0 * 400.0 * 25.0).abs() < 1.0, "{volume}");
    assert_eq!(bounds, [DVec3::new(0.0, 0.0, 55.0), DVec3::new(400.0, 400.0, 100.0)]);
    // The ground rises to the north, which is y.
    let normal: [f32; 3] = bytemuck::pod_read_unaligned(&stl[84..96]);
    assert!(normal[1] < 0.0 && normal[2] > 0.9);

    options.width_mm = Some(100.0);
    stl.clear();
    mesh.write_stl(&options, &mut stl).unwrap();
    assert_eq!(measure_solid(&stl).1, [DVec3::ZERO, DVec3::new(100.0, 100.0, 15.0)]);
}

#[test]
fn a_budget_is_kept_and_used() {
    let grid = Grid::hills([90, 70], 5);
    for budget in [14, 101, 2000] {
        let limits = MeshLimits::within(0.0).with_max_triangles(budget as u32);
        let mesh = mesh_of(&grid, limits);
        assert!((budget - 1..=budget).contains(&mesh.triangles().len()));
        assert!((measure_error_m(&grid, &mesh) - mesh.max_error_m()).abs() < 1e-6);
        let solid = mesh_of(&grid, limits.for_solid());
        assert!((budget - 3..=budget).contains(&solid.solid_triangle_count()));
    }
}

#[test]
fn streamed_terrain_gives_the_same_mesh_and_can_be_cancelled() {
    let terrains = resident_and_streamed();
    let limits = MeshLimits::within(30.0);
    let resident = Analyser::new(&terrains[0]).mesh(&limits).unwrap();
    for terrain in &terrains {
        assert!(Analyser::new(terrain).mesh(&limits).unwrap() == resident);
        let mut impatient = Analyser::new(terrain).with_progress(|_, _| ControlFlow::Break(()));
        assert_eq!(impatient.mesh(&limits).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
