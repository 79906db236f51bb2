//! The occluder matrix: the cells that are wholly inside the ground or a solid object.

use super::super::ObjectCullContext;
use super::super::cells::{Cells, below};
use super::tenants::Layers;
use crate::scene::{Object, Solid, Stage};
use crate::view::{Aabb, Camera};
use glam::{Vec2, Vec3Swizzles};

pub struct Solids {
    cells: Cells,
    /// The lowest and the highest ground in each column, and whether it is all on the terrain.
    pub ground_m: Vec<[f32; 2]>,
    inland: Vec<bool>,
    objects: Vec<u128>,
    /// Columns that this frame has changed, as they were.
    changed: Vec<(usize, u128)>,
    /// The opaque layers in each slice across x and across z, or more.
    slices: [Vec<Layers>; 2],
    /// Whether something is opaque from the bottom, which hides only from an eye above that.
    founded: bool,
    /// For this frame: whether the ground occludes, what is too near to, and where the eye is.
    ground_hides: bool,
    pub clearance_m: f32,
    around_eye: Aabb,
}

/// Nearer than this, the near plane may cut a solid open.
pub fn clearance_m(stage: &Stage, outlook: &ObjectCullContext) -> f32 {
    2.0 * Camera::NEAR_M / outlook.sight.metric.corner_cosine + stage.rounding_m
}

impl Solids {
    pub fn new(stage: &Stage, cells: Cells) -> Self {
        let mut solids = Self {
            cells,
            ground_m: Vec::new(),
            inland: Vec::new(),
            objects: vec![0; cells.columns()],
            changed: Vec::new(),
            slices: [cells.count.x, cells.count.z].map(|count| vec![Layers::NONE; count as usize]),
            founded: false,
            ground_hides: stage.ground.is_some(),
            clearance_m: 0.0,
            around_eye: stage.bounds,
        };
        solids.survey(stage);
        for object in &stage.world.objects {
            solids.add(stage, object);
        }
        solids.changed = Vec::new();
        solids.founded = solids.objects.iter().any(|layers| layers & 1 == 1);
        for (x, z) in cells.block(&stage.bounds).columns() {
            solids.note(x, z, solids.opaque(cells.column(x, z), 0.0));
        }
        solids
    }

    fn survey(&mut self, stage: &Stage) {
        let Some((terrain, gain)) = &stage.ground else { return };
        let heights = terrain.heights();
        let Cells { origin, size_m, .. } = self.cells;
        let cell_m = Vec2::from(heights.cell_m().map(|side| side as f32));
        let last = glam::UVec2::from(heights.last());
        for (x, z) in self.cells.block(&stage.bounds).columns() {
            let corner = origin.xz() + Vec2::new(x as f32, z as f32) * size_m.xz();
            let from = (corner - stage.rounding_m) / cell_m;
            let to = (corner + size_m.xz() + stage.rounding_m) / cell_m;
            let first = from.as_uvec2().min(last);
            let end = to.ceil().as_uvec2().min(last);
            let samples = (first.y..=end.y)
                .flat_map(|row| &heights.row(row)[first.x as usize..=end.x as usize]);
            let range =
                samples.fold([f32::MAX, f32::MIN], |[low, high], &at| [low.min(at), high.max(at)]);
            self.ground_m.push(range.map(|height_m| height_m * *gain as f32));
            self.inland.push(from.min_element() >= 0.0 && to.cmple(last.as_vec2()).all());
        }
    }

    fn note(&mut self, x: u32, z: u32, opaque: u128) {
        for (slices, at) in self.slices.iter_mut().zip([x, z]) {
            slices[at as usize] = slices[at as usize].join(Layers::of_bits(opaque));
        }
    }

    fn add(&mut self, stage: &Stage, object: &Object) {
        let Some(solid) = stage.world.models[object.model as usize].solid else { return };
        let Cells { origin, size_m, .. } = self.cells;
        let [cos, sin] = object.heading;
        let place = object.place.as_vec3();
        let margin_m = stage.rounding_m;
        let give_m = margin_m + stage.give_m(object.place);
        for (x, z) in self.cells.block(&stage.around(object, false)).columns() {
            // The column's corners in the model. The solid is convex, so they decide.
            let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|corner| {
                let at = origin.xz()
                    + (Vec2::new(x as f32, z as f32) + Vec2::from(corner)) * size_m.xz();
                let at = at + (Vec2::from(corner) * 2.0 - 1.0) * margin_m - place.xz();
                Vec2::new(cos, -sin).rotate(at) / object.scale_m.xz()
            });
            let heights = match solid {
                Solid::Block { min, max } => corners
                    .iter()
                    .all(|&at| at == at.clamp(min.xz(), max.xz()))
                    .then_some([min.y, max.y]),
                Solid::Ball { radius } => {
                    let left = radius * radius
                        - corners.iter().map(|at| at.length_squared()).fold(0.0, f32::max);
                    (left > 0.0).then(|| [-left.sqrt(), left.sqrt()])
                }
            };
            let Some([low_m, high_m]) =
                heights.map(|both| both.map(|y| place.y + y * object.scale_m.y - origin.y))
            else {
                continue;
            };
            // The grid's bottom is a few margins under the lowest thing that there is to see.
            let on_floor = stage.ground.is_none() && low_m <= 4.0 * margin_m;
            let first = if on_floor { 0.0 } else { ((low_m + give_m) / size_m.y).ceil() };
            let layers = below(((high_m - give_m) / size_m.y) as usize) & !below(first as usize);
            let column = self.cells.column(x, z);
            self.changed.push((column, self.objects[column]));
            self.objects[column] |= layers;
        }
    }

    /// A mover that is drawn in this frame. One that drives is too small to matter.
    pub fn add_for_frame(&mut self, stage: &Stage, object: &Object) {
        let before = self.changed.len();
        if !stage.around(object, false).meets(&self.around_eye) {
            self.add(stage, object);
        }
        for at in before..self.changed.len() {
            let (column, was) = self.changed[at];
            self.objects[column] &= !1 | was;
            let x = column as u32 % self.cells.count.x;
            let z = column as u32 / self.cells.count.x;
            self.note(x, z, self.objects[column]);
        }
    }

    /// Starts a frame. An object that the eye may be inside is seen through, and so hides nothing.
    pub fn begin(
        &mut self,
        stage: &Stage,
        outlook: &ObjectCullContext,
        around_eye: &Aabb,
        near: impl Iterator<Item = u32>,
    ) {
        for (column, was) in self.changed.drain(..).rev() {
            self.objects[column] = was;
        }
        self.ground_hides = outlook.ground_hides && stage.ground.is_some();
        self.around_eye = *around_eye;
        let under = self.founded && around_eye.min.y < stage.bounds.min.y + 4.0 * stage.rounding_m;
        self.clearance_m = if under { f32::MAX } else { clearance_m(stage, outlook) };
        for id in near {
            let bounds = &stage.boxes[id as usize];
            let object = &stage.world.objects[id as usize];
            let inside = match stage.ball(id) {
                Some((middle, radius_m)) => {
                    around_eye.from(middle.as_dvec3()).nearest_m() < radius_m
                }
                None => {
                    stage.world.models[object.model as usize].solid.is_some()
                        && bounds.meets(around_eye)
                }
            };
            for (x, z) in self.cells.block(bounds).columns().filter(|_| inside) {
                let column = self.cells.column(x, z);
                self.changed.push((column, std::mem::take(&mut self.objects[column])));
            }
        }
    }

    pub fn layers_in(&self, axis: usize, slice: u32) -> Layers {
        self.slices[axis / 2][slice as usize]
    }

    /// A column's opaque cells, where the ground and all on it may be off by `slack_m`.
    #[inline]
    pub fn opaque(&self, column: usize, slack_m: f32) -> u128 {
        let mut layers = self.objects[column];
        let layer_m = self.cells.size_m.y;
        let mut worn_m = 0.0;
        while layers != 0 && worn_m < slack_m {
            layers = layers & layers << 1 & layers >> 1;
            worn_m = worn_m + layer_m;
        }
        if self.ground_hides && self.inland[column] {
            layers |= below(
                ((self.ground_m[column][0] - slack_m - self.cells.origin.y) / layer_m - 0.01)
                    as usize,
            );
        }
        layers
    }
}
