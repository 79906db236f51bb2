//! The occluder matrix: the cells that are wholly inside the ground or a solid object.

use super::super::cells::{CellGrid, low_bits};
use super::super::context::ObjectCullContext;
use super::identifier_matrix::LayerRange;
use crate::scene::{ModelOccluder, Object, ObjectScene};
use crate::view::{Aabb, Camera};
use glam::{Vec2, Vec3Swizzles};

/// The opaque cells of the grid, from both the terrain and solid objects.
pub struct OccluderMatrix {
    cells: CellGrid,
    /// The minimum and maximum height of the terrain in each column.
    pub ground_m: Vec<[f32; 2]>,
    /// Whether each column lies wholly over the terrain.
    over_terrain: Vec<bool>,
    /// For each column, a mask of the layers that are inside solid objects.
    objects: Vec<u128>,
    /// An undo log: the index and the former mask of each column that this frame has changed.
    undo_log: Vec<(usize, u128)>,
    /// For each slice across x and across z, a range that includes all of its opaque layers.
    slices: [Vec<LayerRange>; 2],
    /// Whether any object is opaque from the grid's bottom. Such an object occludes only for an eye
    /// above that bottom.
    has_floor_occluder: bool,
    /// Whether the terrain is an occluder in this frame.
    terrain_occludes: bool,
    /// In this frame, cells nearer to the eye than this are not occluders.
    pub clearance_m: f32,
    /// A box that holds the eye and the near plane in this frame.
    around_eye: Aabb,
}

/// Returns the distance from the eye within which the near plane may cut a solid open.
pub fn clearance_m(scene: &ObjectScene, context: &ObjectCullContext) -> f32 {
    2.0 * Camera::NEAR_M / context.view.metric.corner_cosine + scene.rounding_m
}

impl OccluderMatrix {
    /// Finds the cells that are inside the terrain or a static object.
    pub fn new(scene: &ObjectScene, cells: CellGrid) -> Self {
        let mut occluders = Self {
            cells,
            ground_m: Vec::new(),
            over_terrain: Vec::new(),
            objects: vec![0; cells.column_count()],
            undo_log: Vec::new(),
            slices: [cells.count.x, cells.count.z]
                .map(|count| vec![LayerRange::NONE; count as usize]),
            has_floor_occluder: false,
            terrain_occludes: scene.ground.is_some(),
            clearance_m: 0.0,
            around_eye: scene.bounds,
        };
        occluders.measure_terrain(scene);
        for object in &scene.world.objects {
            occluders.add(scene, object);
        }
        occluders.undo_log = Vec::new();
        occluders.has_floor_occluder = occluders.objects.iter().any(|layers| layers & 1 == 1);
        for (x, z) in cells.cells_touching(&scene.bounds).columns() {
            occluders.widen_slices(x, z, occluders.opaque(cells.column(x, z), 0.0));
        }
        occluders
    }

    /// Finds the terrain's range of heights in each column, and whether the column is wholly over
    /// it.
    fn measure_terrain(&mut self, scene: &ObjectScene) {
        let Some((terrain, exaggeration)) = &scene.ground else { return };
        let heights = terrain.heights();
        let CellGrid { origin, size_m, .. } = self.cells;
        let cell_m = Vec2::from(heights.cell_m().map(|side| side as f32));
        let last = glam::UVec2::from(heights.last());
        for (x, z) in self.cells.cells_touching(&scene.bounds).columns() {
            let corner = origin.xz() + Vec2::new(x as f32, z as f32) * size_m.xz();
            let from = (corner - scene.rounding_m) / cell_m;
            let to = (corner + size_m.xz() + scene.rounding_m) / cell_m;
            let first = from.as_uvec2().min(last);
            let end = to.ceil().as_uvec2().min(last);
            let samples = (first.y..=end.y)
                .flat_map(|row| &heights.row(row)[first.x as usize..=end.x as usize]);
            let range =
                samples.fold([f32::MAX, f32::MIN], |[low, high], &at| [low.min(at), high.max(at)]);
            self.ground_m.push(range.map(|height_m| height_m * *exaggeration as f32));
            self.over_terrain.push(from.min_element() >= 0.0 && to.cmple(last.as_vec2()).all());
        }
    }

    /// Widens the ranges of the two slices through a column to include its opaque layers.
    fn widen_slices(&mut self, x: u32, z: u32, opaque: u128) {
        for (slices, at) in self.slices.iter_mut().zip([x, z]) {
            slices[at as usize] = slices[at as usize].union(LayerRange::of_bits(opaque));
        }
    }

    /// Marks the cells that are wholly inside an object as opaque, if its model has a solid
    /// interior.
    fn add(&mut self, scene: &ObjectScene, object: &Object) {
        let Some(solid) = scene.world.models[object.model as usize].solid else { return };
        let CellGrid { origin, size_m, .. } = self.cells;
        let [cos, sin] = object.heading;
        let position = object.position.as_vec3();
        let margin_m = scene.rounding_m;
        let vertical_margin_m = margin_m + scene.triangulation_slack_m(object.position);
        for (x, z) in self.cells.cells_touching(&scene.object_bounds(object, false)).columns() {
            // These are the column's corners in model space. The solid is convex, so it contains
            // whatever lies between corners that it contains.
            let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|corner| {
                let at = origin.xz()
                    + (Vec2::new(x as f32, z as f32) + Vec2::from(corner)) * size_m.xz();
                let at = at + (Vec2::from(corner) * 2.0 - 1.0) * margin_m - position.xz();
                Vec2::new(cos, -sin).rotate(at) / object.scale_m.xz()
            });
            let heights = match solid {
                ModelOccluder::Block { min, max } => corners
                    .iter()
                    .all(|&at| at == at.clamp(min.xz(), max.xz()))
                    .then_some([min.y, max.y]),
                ModelOccluder::Sphere { radius } => {
                    let half_chord_squared = radius * radius
                        - corners.iter().map(|at| at.length_squared()).fold(0.0, f32::max);
                    (half_chord_squared > 0.0)
                        .then(|| [-half_chord_squared.sqrt(), half_chord_squared.sqrt()])
                }
            };
            let Some(heights) = heights else { continue };
            let [low_m, high_m] = heights.map(|y| position.y + y * object.scale_m.y - origin.y);

            // The grid's bottom is a few margins under the lowest thing that there is to see.
            let on_floor = scene.ground.is_none() && low_m <= 4.0 * margin_m;
            let first =
                if on_floor { 0.0 } else { ((low_m + vertical_margin_m) / size_m.y).ceil() };
            let layers = low_bits(((high_m - vertical_margin_m) / size_m.y) as usize)
                & !low_bits(first as usize);
            let column = self.cells.column(x, z);
            self.undo_log.push((column, self.objects[column]));
            self.objects[column] |= layers;
        }
    }

    /// Makes a visible mover an occluder until the next frame. One that drives on the terrain is
    /// too small to matter.
    pub fn add_for_frame(&mut self, scene: &ObjectScene, object: &Object) {
        let before = self.undo_log.len();
        if !scene.object_bounds(object, false).intersects(&self.around_eye) {
            self.add(scene, object);
        }
        for at in before..self.undo_log.len() {
            let (column, previous) = self.undo_log[at];
            // A mover never makes the bottom layer opaque, since that would occlude all below it.
            self.objects[column] &= !1 | previous;
            let x = column as u32 % self.cells.count.x;
            let z = column as u32 / self.cells.count.x;
            self.widen_slices(x, z, self.objects[column]);
        }
    }

    /// Starts a frame, undoing the last one's changes. Of the objects in `near`, any that the eye
    /// may be inside is seen through, and so stops being an occluder.
    pub fn begin(
        &mut self,
        scene: &ObjectScene,
        context: &ObjectCullContext,
        around_eye: &Aabb,
        near: impl Iterator<Item = u32>,
    ) {
        for (column, previous) in self.undo_log.drain(..).rev() {
            self.objects[column] = previous;
        }

        self.terrain_occludes = context.terrain_occludes && scene.ground.is_some();
        self.around_eye = *around_eye;
        let eye_below_floor = self.has_floor_occluder
            && around_eye.min.y < scene.bounds.min.y + 4.0 * scene.rounding_m;
        self.clearance_m = if eye_below_floor { f32::MAX } else { clearance_m(scene, context) };

        for id in near {
            let bounds = &scene.boxes[id as usize];
            let object = &scene.world.objects[id as usize];
            let inside = match scene.bounding_sphere(id) {
                Some((centre, radius_m)) => {
                    around_eye.relative_to(centre.as_dvec3()).nearest_m() < radius_m
                }
                None => {
                    scene.world.models[object.model as usize].solid.is_some()
                        && bounds.intersects(around_eye)
                }
            };
            if !inside {
                continue;
            }
            for (x, z) in self.cells.cells_touching(bounds).columns() {
                let column = self.cells.column(x, z);
                self.undo_log.push((column, std::mem::take(&mut self.objects[column])));
            }
        }
    }

    /// Returns a range that includes the opaque layers of a slice across `axis`, which is 0 or 2.
    pub fn layers_in(&self, axis: usize, slice: u32) -> LayerRange {
        self.slices[axis / 2][slice as usize]
    }

    /// Returns the mask of a column's opaque layers, eroded to allow for the terrain and everything
    /// on it being drawn up to `deviation_m` from its true height.
    #[inline]
    pub fn opaque(&self, column: usize, deviation_m: f32) -> u128 {
        let mut layers = self.objects[column];
        let layer_m = self.cells.size_m.y;
        let mut eroded_m = 0.0;
        while layers != 0 && eroded_m < deviation_m {
            layers = layers & layers << 1 & layers >> 1;
            eroded_m += layer_m;
        }
        if self.terrain_occludes && self.over_terrain[column] {
            layers |= low_bits(
                ((self.ground_m[column][0] - deviation_m - self.cells.origin.y) / layer_m - 0.01)
                    as usize,
            );
        }
        layers
    }
}
