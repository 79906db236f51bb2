//! The hidden-surface methods side by side, on hills of which every triangle is in view.

use super::{Case, Quantity, Study};
use crate::scene::{Model, Triangle};
use crate::settings::{Named, Pose, Surface};
use crate::surface::{self, Request};
use crate::view::Camera;
use glam::Vec3;

const FIGURES: &[Quantity] = &[
    Quantity { key: "time_ms", label: "Time (ms)" },
    Quantity { key: "memory_kib", label: "Memory (KiB)" },
    Quantity { key: "operations", label: "Operations (each method's own)" },
];

pub const TRIANGLES: Study = Study {
    name: "surface-triangles",
    title: "Hidden surfaces against triangles",
    question: "What does each method cost as the same hills get more triangles, at 640 by 480?",
    varies: Quantity { key: "triangles", label: "Triangles" },
    figures: FIGURES,
    cases: || cases(&[10, 20, 40, 80, 160].map(|cells| (2 * cells * cells, cells, [640, 480]))),
};

pub const RESOLUTION: Study = Study {
    name: "surface-resolution",
    title: "Hidden surfaces against resolution",
    question: "What does each method cost as 5,000 triangles are drawn with more pixels?",
    varies: Quantity { key: "pixels", label: "Pixels" },
    figures: FIGURES,
    cases: || cases(&[40, 80, 160, 320, 480].map(|n| (12 * n * n, 50, [4 * n, 3 * n]))),
};

/// A quick case is timed again, up to this many times or for this long, and its best is taken.
const REPEATS: usize = 5;
const REPEAT_MS: f64 = 150.0;

/// Each point is its value, the cells along a side of the hills, and the picture's size.
fn cases(points: &[(u32, u32, [u32; 2])]) -> Vec<Case> {
    let methods = Surface::ALL.iter().filter(|&&method| method != Surface::Gpu);
    let case = |method: Surface, (at, cells, size): (u32, u32, [u32; 2])| Case {
        series: method.name().into(),
        at: at.into(),
        measure: Box::new(move |clock| {
            let pose = Pose { position: [0.0; 3], yaw: 0.0, pitch: -22.0, roll: 0.0 };
            let request = Request {
                triangles: &hills(cells),
                camera: Camera { pose, fov: 50.0, size },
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
            let surface::Work { peak_bytes, operations, .. } = work;
            Ok(vec![best_ms, peak_bytes as f64 / 1024.0, operations as f64])
        }),
    };
    methods.flat_map(|&method| points.iter().map(move |&point| case(method, point))).collect()
}

/// Ridges that hide one another, on a grid that widens with the view.
fn hills(cells: u32) -> Vec<Triangle> {
    let place = |column: u32, row: u32| {
        let across = column as f32 / cells as f32 - 0.5;
        let away = row as f32 / cells as f32;
        let z = 60.0 + 140.0 * away;
        let x = 1.1 * z * across;
        let y = 11.0 * (z / 6.5 + (x / 17.0).sin()).sin() + 6.0 * (x / 9.0 + z / 23.0).cos();
        Vec3::new(x, y - 42.0, -z)
    };
    let mut model = Model::default();
    for (column, row) in (0..cells * cells).map(|cell| (cell % cells, cell / cells)) {
        let corners = [[0, 0], [0, 1], [1, 1], [1, 0]].map(|[x, z]| place(column + x, row + z));
        model.polygon(&corners, [138, 143, 94, 255]);
    }
    model.triangles
}
