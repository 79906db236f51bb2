//! The experiments of chapter 4 of Batagelo's thesis.

use super::{Case, Figures, Quantity, Study};
use crate::engine::{Clock, ObjectVisibility, Visibility};
use crate::scene::Stage;
use crate::settings::{Pose, Settings, Surface};
use crate::surface::{self, Request, SKY};
use crate::terrain::{Heights, Terrain};
use crate::view::Camera;
use std::sync::Arc;

const TIME: Quantity = Quantity { key: "cull_ms", label: "Culling (ms a frame)" };
const SETS: &[Quantity] = &[
    TIME,
    Quantity { key: "potentially_visible", label: "Potentially visible objects" },
    Quantity { key: "exact", label: "Objects that own a pixel" },
    Quantity { key: "ratio", label: "Potentially visible over exact" },
];

pub const HIDDEN: Study = Study {
    name: "hidden-movers",
    title: "Hidden movers",
    question: "What does it cost to keep up with movers that a ridge hides?",
    varies: Quantity { key: "movers", label: "Movers" },
    figures: &[TIME, Quantity { key: "placed", label: "Movers placed a frame" }],
    cases: || {
        let case = |mode: &'static str, movers: u32| Case {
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
    varies: Quantity { key: "time_s", label: "Time (s)" },
    figures: SETS,
    cases: || {
        let case = |cells: u32, at: u32| Case {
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
    varies: Quantity { key: "grid_cells", label: "Cells a side" },
    figures: SETS,
    cases: || {
        let case = |cells: u32| Case {
            series: "grid".into(),
            at: cells.into(),
            measure: Box::new(move |clock| among_spheres(cells, &[5.0, 20.0, 35.0, 50.0], clock)),
        };
        [50, 70, 100, 140, 192, 256, 384].map(case).into()
    },
};

const SIZE: [u32; 2] = [1024, 768];

struct Rig {
    visibility: Visibility,
    staging: ObjectVisibility,
}

impl Rig {
    fn new(pairs: &str, heights: Heights, clock: Clock) -> Result<Self, String> {
        let settings = Settings::parse(pairs.split(' ')).map_err(|error| error.to_string())?;
        let terrain = Arc::new(Terrain::new(heights));
        let stage = Stage::of(&terrain, &settings, None).ok_or("there are no objects")?;
        Ok(Self {
            staging: ObjectVisibility::new(Arc::new(stage), &settings),
            visibility: Visibility::new(terrain, &settings, clock),
        })
    }

    /// Gives the milliseconds that the objects took.
    fn frame(&mut self, pose: Pose, time_s: f64) -> f64 {
        let sight = self.visibility.run(&Camera { pose, fov: 60.0, size: SIZE });
        self.staging.run(&self.visibility, &sight, time_s);
        self.staging.milliseconds
    }
}

/// A plain of 25 km, seen from its corner across a ridge that even the aircraft are under.
fn behind_a_ridge(mode: &str, movers: u32, clock: Clock) -> Figures {
    let ridge = |at: u32| {
        900.0 - 0.9 * (((at % 257) as f32).hypot((at / 257) as f32) * 100.0 - 1800.0).abs()
    };
    let heights =
        Heights::new([257; 2], [100.0; 2], (0..257 * 257).map(|at| ridge(at).max(0.0)).collect());
    let pairs = format!("movers={movers} object_culling={mode}");
    let mut rig = Rig::new(&pairs, heights.map_err(|error| error.to_string())?, clock)?;
    let pose = Pose { position: [60.0, 30.0, 60.0], yaw: 135.0, pitch: 8.0, roll: 0.0 };
    // Volumes find their validity in the first minute, which is taken in long strides.
    let frames = if mode.starts_with("grid") { 300 } else { 20 };
    (0..frames / 15).for_each(|stride| _ = rig.frame(pose, f64::from(3 * stride)));
    let mut total_ms = 0.0;
    let mut placed = 0.0;
    for frame in 1..=frames {
        total_ms += rig.frame(pose, f64::from(frames / 15 * 3 - 3) + f64::from(frame) / 60.0);
        placed += f64::from(rig.staging.culler.simulated);
    }
    Ok(vec![total_ms / f64::from(frames), placed / f64::from(frames)])
}

/// The exact set is what a z-buffer finds in the grid's, which the audit shows to hold it.
fn among_spheres(cells: u32, moments: &[f64], clock: Clock) -> Figures {
    const LEAD: u32 = 20;
    let heights =
        Heights::new([2; 2], [1.0; 2], vec![0.0; 4]).map_err(|error| error.to_string())?;
    let mut rig = Rig::new(&format!("scene=spheres grid_cells={cells}"), heights, clock)?;
    let stage = rig.staging.stage.clone();
    let mut sums = [0.0; 3];
    for &moment in moments {
        let times = (0..=LEAD).map(|frame| moment + f64::from(frame) / 60.0);
        let each_ms: Vec<f64> =
            times.map(|time_s| rig.frame(stage.world.flight.pose(time_s), time_s)).collect();
        let camera = Camera {
            pose: stage.world.flight.pose(moment + f64::from(LEAD) / 60.0),
            fov: 60.0,
            size: SIZE,
        };
        let shown = &rig.staging.culler.shown;
        let triangles: Vec<_> = shown
            .iter()
            .flat_map(|shown| stage.world.triangles(&shown.object, camera.eye()))
            .collect();
        let settings = Settings { surface: Surface::ZBuffer, ..Settings::default() };
        let picture =
            surface::resolve(&Request::new(&triangles, &camera, &settings, true), &mut |_| {});
        let mut owns = vec![false; shown.len()];
        for owner in picture
            .map_err(|error| error.to_string())?
            .owners
            .into_iter()
            .filter(|&owner| owner != SKY)
        {
            owns[owner as usize / stage.world.models[0].triangles.len()] = true;
        }
        sums[0] += each_ms[1..].iter().sum::<f64>() / f64::from(LEAD);
        sums[1] += shown.len() as f64;
        sums[2] += owns.iter().filter(|&&owns| owns).count() as f64;
    }
    let [time_ms, drawn, exact] = sums.map(|sum| sum / moments.len() as f64);
    Ok(vec![time_ms, drawn, exact, drawn / exact.max(1.0)])
}
