//! Bakes a subject a cell at a time, and asks any one of its queries again to show why.

use super::baked::{Baked, PvsError, Set};
use super::cells::{Cells, MAX_LAYERS, Tolerance};
use super::layout;
use super::query::{Answer, Query, Savings};
use super::relief::Relief;
use super::scenery::{Group, Scenery};
use super::shaft::Volume;
use super::subject::Subject;
use super::survey::Survey;
use glam::DVec3;
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Options {
    /// Cells along the longer side: at most this many for a terrain. 16 there, and 12 for a world.
    pub cells: Option<u32>,
    /// Cells one above another: 4 over a terrain, and 1 in a world.
    pub layers: Option<u32>,
    /// How far up the cells reach: from the ground (100), or from a world's lowest point.
    pub height_m: Option<f64>,
    /// See [`Tolerance`].
    pub deviation_per_m: f64,
    pub savings: Savings,
    pub volume: Volume,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            cells: None,
            layers: None,
            height_m: None,
            // Two pixels at 60°, in a picture 560 high.
            deviation_per_m: 0.0042,
            savings: Savings::USUAL,
            volume: Volume::OrientedBox,
        }
    }
}

impl Options {
    pub fn check(&self) -> Result<(), PvsError> {
        Err(PvsError::Unbakeable(match () {
            () if self.cells.is_some_and(|cells| !(1..=64).contains(&cells)) => {
                "cells must be from 1 to 64"
            }
            () if self.layers.is_some_and(|layers| !(1..=MAX_LAYERS).contains(&layers)) => {
                "layers must be from 1 to 32"
            }
            () if self.height_m.is_some_and(|height_m| !(0.1..=1e5).contains(&height_m)) => {
                "height must be from 0.1 to 100000 metres"
            }
            () if !(0.0..=Tolerance::MOST).contains(&self.deviation_per_m) => {
                "deviation must be from 0 to 0.1"
            }
            () => return Ok(()),
        }))
    }
}

/// Cells do not depend on each other, so any thread may bake any of them.
pub struct Baker<'a> {
    subject: Subject<'a>,
    options: Options,
    blank: Baked,
    world: Option<(Scenery, Group)>,
}

impl<'a> Baker<'a> {
    pub fn new(subject: Subject<'a>, options: &Options) -> Result<Self, PvsError> {
        options.check()?;
        let (cells, targets, world) = match subject {
            Subject::Terrain { terrain, .. } if terrain.sheets().is_some() => {
                return Err(PvsError::Streamed);
            }
            Subject::Terrain { terrain, exaggeration } => {
                let ground = layout::ground(terrain, exaggeration, options);
                let nodes = ground.columns.len();
                (Cells::Ground(ground), nodes, None)
            }
            Subject::World(world) => {
                let scenery = Scenery::new(world);
                let boxes = layout::boxes(world, &scenery, options)?;
                let groups = scenery.groups();
                (Cells::Boxes(boxes), world.objects.len(), Some((scenery, groups)))
            }
        };
        let sets = vec![u8::MAX; cells.count() * targets.div_ceil(8)];
        let fingerprint = subject.fingerprint();
        let targets = targets as u32;
        let blank = Baked { fingerprint, cells, targets, undecided: 0, sets };
        Ok(Self { subject, options: *options, blank, world })
    }

    /// The bake with its cells laid out, and everything seen from each.
    pub fn blank(&self) -> &Baked {
        &self.blank
    }

    /// One cell's set, and the query that counted the work.
    pub fn cell(&self, cell: usize) -> (Set, Query) {
        let mut query = Query::new(self.options.savings);
        let mut set = Set { bits: vec![0; self.blank.set_bytes()], undecided: 0 };
        let mut found = |target: usize, undecided: bool| {
            set.bits[target / 8] |= 1 << (target % 8);
            set.undecided += u32::from(undecided);
        };
        if let Some((scenery, groups)) = &self.world {
            let mut survey = Survey::new(scenery, &self.options, self.blank.cell_bounds(cell));
            survey.visit(&mut query, groups, None, &mut found);
        }
        if let (Subject::Terrain { terrain, .. }, Some(ground)) =
            (self.subject, self.blank.ground())
        {
            let mut relief = Relief::new(terrain, ground);
            for target in 0..self.blank.target_count() {
                match (!relief.is_near(cell, target)).then(|| relief.ask(&mut query, cell, target))
                {
                    Some(Answer::Hidden) => {}
                    answer => found(target, answer == Some(Answer::Undecided)),
                }
            }
        }
        (set, query)
    }

    /// Every cell, on this thread.
    pub fn all(&self) -> Baked {
        let mut baked = self.blank.clone();
        (0..baked.cell_count()).for_each(|cell| baked.store(cell, &self.cell(cell).0));
        baked
    }
}

/// Why a target is in a cell's set, or is not. Places are in the world's metres.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "answer", rename_all = "lowercase")]
pub enum Explanation {
    /// The object reaches into the cell, or the node is the cell's own or next to it.
    Near,
    /// From the cell to the target. On terrain it ends above the target, by what the bake tolerates.
    Visible {
        witness: [[f64; 3]; 2],
    },
    /// Flat outlines that together stop every line. On terrain they are upright sections of the ground.
    Hidden {
        occluders: Vec<Vec<[f64; 3]>>,
    },
    Undecided,
}

/// Asks one query again. The subject must have passed [`Baked::check`].
pub fn explain(baked: &Baked, subject: &Subject, cell: usize, target: usize) -> Explanation {
    let options = Options::default();
    let query = &mut Query::new(options.savings);
    let mut outlines = Vec::new();
    let answer = match (*subject, baked.ground()) {
        _ if cell >= baked.cell_count() || target >= baked.target_count() => Answer::Undecided,
        (Subject::Terrain { terrain, .. }, Some(ground)) => {
            let mut relief = Relief::new(terrain, ground);
            if relief.is_near(cell, target) {
                return Explanation::Near;
            }
            relief.sections = Some(Vec::new());
            let answer = relief.ask(query, cell, target);
            outlines.extend(relief.sections.into_iter().flatten());
            answer
        }
        (Subject::World(world), None) => {
            let scenery = Scenery::new(world);
            let survey = Survey::new(&scenery, &options, baked.cell_bounds(cell));
            if survey.is_near(target) {
                return Explanation::Near;
            }
            let note = &mut |it: &super::Polygon| outlines.push(it.corners().to_vec());
            survey.ask(query, scenery.polygons_of(target), None, note)
        }
        _ => Answer::Undecided,
    };
    match answer {
        Answer::Visible(ends) => Explanation::Visible { witness: ends.map(Into::into) },
        Answer::Hidden if !baked.sees(cell, target) => {
            let arrays = |outline: &Vec<DVec3>| outline.iter().map(DVec3::to_array).collect();
            let mut occluders: Vec<Vec<_>> = outlines.iter().map(arrays).collect();
            occluders.sort_by_cached_key(|it| {
                Vec::from_iter(it.as_flattened().iter().map(|at| at.to_bits()))
            });
            occluders.dedup();
            Explanation::Hidden { occluders }
        }
        Answer::Hidden | Answer::Undecided => Explanation::Undecided,
    }
}
