//! Studies of object culling, after the experiments in chapter 4 of Batagelo's thesis.

use super::study::{CaseResult, Study, StudyCase, StudyQuantity};
use crate::engine::{Clock, ObjectVisibility, Visibility};
use crate::scene::ObjectScene;
use crate::settings::{Pose, Settings, SurfaceMethod};
use crate::surface::{self, SKY, SurfaceRequest};
use crate::terrain::{Heights, Terrain};
use crate::view::Camera;
use std::sync::Arc;

const TIME: StudyQuantity = StudyQuantity { key: "cull_ms", label: "Culling (ms a frame)" };
/// The figures that compare the potentially visible set with the exact one.
const SET_FIGURES: &[StudyQuantity] = &[
    TIME,
    StudyQuantity { key: "potentially_visible", label: "Potentially visible objects" },
    StudyQuantity { key: "exact", label: "Objects that own a pixel" },
    StudyQuantity { key: "ratio", label: "Potentially visible over exact" },
];

pub const HIDDEN: Study = Study {
    name: "hidden-movers",
    title: "Hidden movers",
    question: "What does it cost to keep up with movers that a ridge hides?",
    varies: StudyQuantity { key: "movers", label: "Movers" },
    figures: &[TIME, StudyQuantity { key: "placed", label: "Movers placed a frame" }],
    cases: || {
        let case = |mode: &'static str, movers: u32| StudyCase {
            series: mode.into(),
            at: movers.into(),
            measure: Box::new(move |clock| behind_a_ridge(mode, movers, clock)),
        };
        let modes = ["frustum", "horizon", "grid", "grid-2d"];
        modes
            .into_iter()
            .flat_map(|mode| [1000, 10_000, 30_000, 100_000].map(|movers| case(mode, movers)))
            .collect()
    },
};

pub const WALK: Study = Study {
    name: "spheres-walk",
    title: "A walk among spheres",
    question: "How near is the grid's set to the exact one, along a walk among 5,000 spheres?",
    varies: StudyQuantity { key: "time_s", label: "Time (s)" },
    figures: SET_FIGURES,
    cases: || {
        let case = |cells: u32, at: u32| StudyCase {
            series: format!("grid_cells={cells}"),
            at: at.into(),
            measure: Box::new(move |clock| among_spheres(cells, &[at.into()], clock)),
        };
        [70, 100, 192]
            .into_iter()
            .flat_map(|cells| (0..60).step_by(6).map(move |at| case(cells, at)))
            .collect()
    },
};

pub const RESOLUTION: Study = Study {
    name: "grid-cells",
    title: "The grid's resolution",
    question: "What does a finer grid cost and save among 5,000 spheres?",
    varies: StudyQuantity { key: "grid_cells", label: "Cells a side" },
    figures: SET_FIGURES,
    cases: || {
        let case = |cells: u32| StudyCase {
            series: "grid".into(),
            at: cells.into(),
            measure: Box::new(move |clock| among_spheres(cells, &[5.0, 20.0, 35.0, 50.0], clock)),
        };
        [50, 70, 100, 140, 192, 256, 384].map(case).into()
    },
};

/// The size of the picture in every case.
const SIZE: [u32; 2] = [1024, 768];

/// The terrain and object culling of an engine, without its renderer.
struct CullingRig {
    visibility: Visibility,
    objects: ObjectVisibility,
}

impl CullingRig {
    /// Sets up a terrain with these heights, and the objects that the `key=value` pairs call for.
    fn new(pairs: &str, heights: Heights, clock: Clock) -> Result<Self, String> {
        let settings = Settings::parse(pairs.split(' ')).map_err(|error| error.to_string())?;
        let terrain = Arc::new(Terrain::new(heights));
        let scene =
            ObjectScene::from_settings(&terrain, &settings, None).ok_or("there are no objects")?;
        Ok(Self {
            objects: ObjectVisibility::new(Arc::new(scene), &settings),
            visibility: Visibility::new(terrain, &settings, clock),
        })
    }

    /// Culls one frame, and returns the milliseconds that the objects took.
    fn frame(&mut self, pose: Pose, time_s: f64) -> f64 {
        let view = self.visibility.run(&Camera { pose, fov: 60.0, size: SIZE });
        self.objects.run(&self.visibility, &view, time_s);
        self.objects.cull_ms
    }
}

/// Measures culling on a plain of 25 km, seen from its corner across a ridge that hides even the
/// aircraft.
fn behind_a_ridge(mode: &str, movers: u32, clock: Clock) -> CaseResult {
    let ridge = |at: u32| {
        900.0 - 0.9 * (((at % 257) as f32).hypot((at / 257) as f32) * 100.0 - 1800.0).abs()
    };
    let heights =
        Heights::new([257; 2], [100.0; 2], (0..257 * 257).map(|at| ridge(at).max(0.0)).collect());
    let pairs = format!("movers={movers} object_culling={mode}");
    let mut rig = CullingRig::new(&pairs, heights.map_err(|error| error.to_string())?, clock)?;
    let pose = Pose { position: [60.0, 30.0, 60.0], yaw: 135.0, pitch: 8.0, roll: 0.0 };

    // Temporal volumes adapt their validity during the first minute, which is run in long strides.
    let frames = if mode.starts_with("grid") { 300 } else { 20 };
    for stride in 0..frames / 15 {
        rig.frame(pose, f64::from(3 * stride));
    }

    let mut total_ms = 0.0;
    let mut placed = 0.0;
    for frame in 1..=frames {
        total_ms += rig.frame(pose, f64::from(frames / 15 * 3 - 3) + f64::from(frame) / 60.0);
        placed += f64::from(rig.objects.culler.movers_positioned);
    }
    Ok(vec![total_ms / f64::from(frames), placed / f64::from(frames)])
}

/// Measures the grid in `scene=spheres`, as means over some moments of its flight. The exact set is
/// what a z-buffer finds among the grid's set, which the audit shows to contain it.
fn among_spheres(cells: u32, moments: &[f64], clock: Clock) -> CaseResult {
    /// The number of timed frames that lead up to each moment's picture.
    const LEAD_FRAMES: u32 = 20;
    let heights =
        Heights::new([2; 2], [1.0; 2], vec![0.0; 4]).map_err(|error| error.to_string())?;
    let mut rig = CullingRig::new(&format!("scene=spheres grid_cells={cells}"), heights, clock)?;
    let scene = rig.objects.scene.clone();

    let mut total_ms = 0.0;
    let mut total_drawn = 0.0;
    let mut total_exact = 0.0;
    for &moment in moments {
        let times = (0..=LEAD_FRAMES).map(|frame| moment + f64::from(frame) / 60.0);
        let each_ms: Vec<f64> =
            times.map(|time_s| rig.frame(scene.world.flight.pose(time_s), time_s)).collect();

        let camera = Camera {
            pose: scene.world.flight.pose(moment + f64::from(LEAD_FRAMES) / 60.0),
            fov: 60.0,
            size: SIZE,
        };
        let instances = &rig.objects.culler.visible;
        let triangles: Vec<_> = instances
            .iter()
            .flat_map(|instance| scene.world.triangles(&instance.object, camera.eye()))
            .collect();
        let settings = Settings { surface: SurfaceMethod::ZBuffer, ..Settings::default() };
        let picture = surface::resolve(
            &SurfaceRequest::new(&triangles, &camera, &settings, true),
            &mut |_| {},
        );

        let mut owns_pixel = vec![false; instances.len()];
        let owners = picture.map_err(|error| error.to_string())?.triangle_ids;
        for owner in owners.into_iter().filter(|&owner| owner != SKY) {
            owns_pixel[owner as usize / scene.world.models[0].triangles.len()] = true;
        }
        total_ms += each_ms[1..].iter().sum::<f64>() / f64::from(LEAD_FRAMES);
        total_drawn += instances.len() as f64;
        total_exact += owns_pixel.iter().filter(|&&owns_pixel| owns_pixel).count() as f64;
    }

    let count = moments.len() as f64;
    let time_ms = total_ms / count;
    let drawn = total_drawn / count;
    let exact = total_exact / count;
    Ok(vec![time_ms, drawn, exact, drawn / exact.max(1.0)])
}
