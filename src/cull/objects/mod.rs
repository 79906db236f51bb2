//! Which objects a frame draws. No mode changes the picture.

mod cells;
mod clusters;
mod grid;

pub use cells::Marked;

use super::Cull;
use crate::lod::{DrawList, Patch, ViewContext};
use crate::pvs::Baked;
use crate::scene::{ObjectInstance, Stage};
use crate::settings::{ObjectCulling, ObjectView};
use crate::view::{Aabb, Planes};
use cells::Slack;
use clusters::Clusters;
use glam::{DVec2, Vec3A, Vec3Swizzles};
use grid::Grid;

/// What a frame knows when it comes to its objects.
pub struct ObjectCullContext<'a> {
    pub sight: &'a ViewContext,
    pub time_s: f64,
    /// The terrain's list, and its patches as they were before occlusion culling.
    pub list: &'a DrawList,
    pub selected: &'a [Patch],
    /// Whether a ray under the terrain's surface has surely met it.
    pub ground_hides: bool,
    /// The terrain's own technique, if it has run.
    pub cull: Option<&'a dyn Cull>,
    /// A bake of the still objects, and the eye's cell in it.
    pub baked: Option<(&'a Baked, usize)>,
}

impl ObjectCullContext<'_> {
    /// From the world to the eye.
    #[inline]
    fn relative(&self, bounds: &Aabb) -> Aabb {
        bounds.from(self.sight.camera.eye())
    }
}

/// A bit for each object.
struct Chosen(Vec<u64>);

impl Chosen {
    #[inline]
    fn has(&self, id: u32) -> bool {
        self.0[id as usize / 64] >> (id % 64) & 1 == 1
    }

    #[inline]
    fn add(&mut self, id: u32) {
        self.0[id as usize / 64] |= 1 << (id % 64);
    }

    fn ids(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.0).flat_map(|(word, &bits)| {
            let rest = |bits: u64| (bits != 0).then_some(bits);
            let each = std::iter::successors(rest(bits), move |bits| rest(bits & (bits - 1)));
            each.map(move |bits| 64 * word + bits.trailing_zeros())
        })
    }
}

enum Technique {
    None,
    Clusters(Clusters),
    Grid(Box<Grid>),
}

pub struct ObjectCuller {
    technique: Technique,
    chosen: Chosen,
    /// In the order of their ids, so that equal depths fall the same way under every mode.
    pub shown: Vec<ObjectInstance>,
    /// How many movers had their places worked out.
    pub simulated: u32,
    /// What `object_view` draws.
    pub marked: Vec<Marked>,
}

impl ObjectCuller {
    pub fn new(stage: &Stage, mode: ObjectCulling, grid_cells: u32) -> Self {
        let technique =
            match mode {
                ObjectCulling::None => Technique::None,
                ObjectCulling::Grid | ObjectCulling::Grid2d => Technique::Grid(Box::new(
                    Grid::new(stage, grid_cells, mode == ObjectCulling::Grid2d),
                )),
                _ => Technique::Clusters(Clusters::new(stage, mode == ObjectCulling::Horizon)),
            };
        let chosen = Chosen(vec![0; stage.count().div_ceil(64)]);
        Self { technique, chosen, shown: Vec::new(), simulated: 0, marked: Vec::new() }
    }

    pub fn run(&mut self, stage: &Stage, outlook: &ObjectCullContext, view: ObjectView) {
        self.chosen.0.fill(0);
        self.marked.clear();
        self.simulated = stage.movers.len() as u32;
        match &mut self.technique {
            Technique::None => (0..stage.count() as u32).for_each(|id| self.chosen.add(id)),
            Technique::Clusters(clusters) => clusters.choose(stage, outlook, &mut self.chosen),
            Technique::Grid(grid) => {
                let cells = (view == ObjectView::Cells).then_some(&mut self.marked);
                self.simulated = grid.choose(stage, outlook, &mut self.chosen, cells);
                if view == ObjectView::Volumes {
                    grid.mark_volumes(outlook, &mut self.marked);
                }
            }
        }
        if let Some((baked, cell)) = outlook.baked {
            for id in (0..stage.boxes.len()).filter(|&id| !baked.sees(cell, id)) {
                self.chosen.0[id / 64] &= !(1 << (id % 64));
            }
        }
        self.shown.clear();
        let mut under = 0;
        self.shown.extend(self.chosen.ids().map(|id| {
            let mut object = stage.object(id, outlook.time_s);
            if stage.stands(id) {
                object.place.y += f64::from(
                    to_drawn_ground_m(stage, outlook, object.place, &mut under).unwrap_or(0.0),
                );
            }
            ObjectInstance { id, object }
        }));
    }

    /// Those that the last run left out.
    pub fn culled(&self, stage: &Stage, time_s: f64) -> impl Iterator<Item = ObjectInstance> {
        let ids = (0..stage.count() as u32).filter(|&id| !self.chosen.has(id));
        ids.map(move |id| ObjectInstance { id, object: stage.object(id, time_s) })
    }
}

/// From the true ground to the drawn one. `under` is the patch to try first.
///
/// A foot outside the frustum stays where it is, since its patch is not in every mode's list.
fn to_drawn_ground_m(
    stage: &Stage,
    outlook: &ObjectCullContext,
    foot: glam::DVec3,
    under: &mut usize,
) -> Option<f32> {
    let ObjectCullContext { sight, selected, .. } = outlook;
    let (terrain, gain) = stage.ground.as_ref()?;
    let from_eye: Vec3A = (foot - sight.camera.eye()).as_vec3a();
    sight.frustum.test(&Aabb { min: from_eye, max: from_eye }, Planes::ALL)?;
    let at = foot.xz() / DVec2::from(terrain.extent().cell_m);
    let cell = terrain.extent().nearest_cell(at.as_uvec2().into());
    if !selected.get(*under).is_some_and(|patch| patch.area.has_cell(cell)) {
        *under = selected.iter().position(|patch| patch.area.has_cell(cell))?;
    }
    let patch = &selected[*under];
    // This is all that culling allows for, and no less than it can be.
    let most_m = patch.deviation_m * *gain as f32 + stage.give_m(foot);
    Some((outlook.list.height_in(patch, terrain, sight, at)? - from_eye.y).clamp(-most_m, most_m))
}
