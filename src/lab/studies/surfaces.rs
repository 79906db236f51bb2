//! Studies that compare the hidden-surface methods, on hills whose every triangle is in view.

use super::study::{CaseResult, Study, StudyCase, StudyQuantity};
use crate::engine::Clock;
use crate::scene::{Model, Triangle};
use crate::settings::{Named, Pose, SurfaceMethod};
use crate::surface::{self, SurfaceRequest};
use crate::view::Camera;
use glam::Vec3;

const FIGURES: &[StudyQuantity] = &[
    StudyQuantity { key: "time_ms", label: "Time (ms)" },
    StudyQuantity { key: "memory_kib", label: "Memory (KiB)" },
    StudyQuantity { key: "operations", label: "Operations (each method's own)" },
];

pub const TRIANGLES: Study = Study {
    name: "surface-triangles",
    title: "Hidden surfaces against triangles",
    question: "What does each method cost as the same hills get more triangles, at 640 by 480?",
    varies: StudyQuantity { key: "triangles", label: "Triangles" },
    figures: FIGURES,
    cases: || {
        let workload = |cells| HillsWorkload { at: 2 * cells * cells, cells, size: [640, 480] };
        cases(&[10, 20, 40, 80, 160].map(workload))
    },
};

pub const RESOLUTION: Study = Study {
    name: "surface-resolution",
    title: "Hidden surfaces against resolution",
    question: "What does each method cost as 5,000 triangles are drawn with more pixels?",
    varies: StudyQuantity { key: "pixels", label: "Pixels" },
    figures: FIGURES,
    cases: || {
        let workload = |n: u32| HillsWorkload { at: 12 * n * n, cells: 50, size: [4 * n, 3 * n] };
        cases(&[40, 80, 160, 320, 480].map(workload))
    },
};

/// A quick case is timed again, up to this many times or for `REPEAT_MS`, and its best time is
/// taken.
const REPEATS: usize = 5;
const REPEAT_MS: f64 = 150.0;

/// The scene and the picture at one point of a study.
#[derive(Clone, Copy)]
struct HillsWorkload {
    /// The value of the study's independent variable.
    at: u32,
    /// The number of cells along a side of the hills.
    cells: u32,
    /// The picture's width and height.
    size: [u32; 2],
}

/// Returns a case for each workload under each method that runs on the CPU.
fn cases(workloads: &[HillsWorkload]) -> Vec<StudyCase> {
    let mut cases = Vec::new();
    for &method in SurfaceMethod::ALL.iter().filter(|&&method| method != SurfaceMethod::Gpu) {
        cases.extend(workloads.iter().map(|&workload| StudyCase {
            series: method.name().into(),
            at: workload.at.into(),
            measure: Box::new(move |clock| measure(method, workload, clock)),
        }));
    }
    cases
}

/// Draws the hills with one method, and returns the values of [`FIGURES`].
fn measure(method: SurfaceMethod, workload: HillsWorkload, clock: Clock) -> CaseResult {
    let pose = Pose { position: [0.0; 3], yaw: 0.0, pitch: -22.0, roll: 0.0 };
    let request = SurfaceRequest {
        triangles: &hills(workload.cells),
        camera: Camera { pose, fov: 50.0, size: workload.size },
        method,
        cull_back_faces: false,
        depth_test: true,
        hidden_line: false,
        step: 1.0,
    };

    let first_ms = clock();
    let mut best_ms = f64::MAX;
    let mut work = Default::default();
    for _ in (0..REPEATS).take_while(|&run| run == 0 || clock() - first_ms < REPEAT_MS) {
        let start_ms = clock();
        work = surface::resolve(&request, &mut |_| ()).map_err(|e| e.to_string())?.work;
        best_ms = best_ms.min(clock() - start_ms);
    }
    let surface::SurfaceStats { peak_bytes, operations, .. } = work;
    Ok(vec![best_ms, peak_bytes as f64 / 1024.0, operations as f64])
}

/// Returns ridges that hide one another, on a grid that widens with the view.
fn hills(cells: u32) -> Vec<Triangle> {
    let position = |column: u32, row: u32| {
        let across = column as f32 / cells as f32 - 0.5;
        let away = row as f32 / cells as f32;
        let z = 60.0 + 140.0 * away;
        let x = 1.1 * z * across;
        let y = 11.0 * (z / 6.5 + (x / 17.0).sin()).sin() + 6.0 * (x / 9.0 + z / 23.0).cos();
        Vec3::new(x, y - 42.0, -z)
    };
    let mut model = Model::default();
    for (column, row) in (0..cells * cells).map(|cell| (cell % cells, cell / cells)) {
        let corners = [[0, 0], [0, 1], [1, 1], [1, 0]].map(|[x, z]| position(column + x, row + z));
        model.polygon(&corners, [138, 143, 94, 255]);
    }
    model.triangles
}
