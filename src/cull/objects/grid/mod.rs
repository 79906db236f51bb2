//! Occlusion culling of moving objects on a regular grid (Harlen Batagelo, 2002).
//!
//! The scene is cut into cells that are opaque, that hold objects, or that hold the temporal
//! bounding volumes of movers. The cells in view are traversed outward from the eye by chessboard
//! distance. At each distance the opaque cells are merged into occluders, and the occlusion volumes
//! behind them are rasterised. Whatever is in a cell outside every occlusion volume may be visible.
//!
//! Why it never culls what is visible: a ray crosses slices in the order of the traversal, an
//! opaque cell is inside something closed that is drawn, and so a ray that reaches one has been
//! stopped already. An object is culled only if its box is occluded when one of its cells is
//! reached. Its parts in earlier slices were in occluded cells, and all the rest is behind what
//! occludes the box.
//!
//! The thesis's shells are cubes. Ours are square tubes, a whole column high, so that a column is
//! one number and the same traversal serves the 2D case.

mod face;
mod identifier_matrix;
mod occluder_matrix;
mod occlusion_buffer;
mod volumes;

use super::cells::{CellGrid, CellRange, DebugBox, DeviationMap};
use super::context::ObjectCullContext;
use super::object_set::ObjectSet;
use crate::scene::ObjectScene;
use crate::view::{Aabb, PlaneMask};
use face::{ShellFace, ShellSlice};
use glam::{UVec3, Vec3A};
use identifier_matrix::{IdentifierMatrix, LayerRange};
use occluder_matrix::OccluderMatrix;
use occlusion_buffer::{OcclusionBuffer, OcclusionBuffer2d, OcclusionBuffer3d};
use volumes::TemporalVolumes;

const OPAQUE_COLOUR: [u8; 4] = [235, 235, 235, 255];
const UNOCCLUDED_COLOUR: [u8; 4] = [255, 193, 94, 255];
const OCCLUDED_COLOUR: [u8; 4] = [77, 159, 232, 255];
/// The most temporal volumes that are displayed. More would only fill the picture.
const MAX_DEBUG_VOLUMES: usize = 4000;

/// The most entries in all the columns' object lists together.
const MAX_ENTRIES: u64 = 24 << 20;

/// Whether occlusion volumes are rasterised in 3D, or as one height in each direction.
#[derive(Clone, Copy)]
pub enum GridDimensions {
    Two,
    Three,
}

/// The object culler of `object_culling=grid` and `object_culling=grid-2d`: a grid, with the
/// occluders, static objects and movers in each of its cells.
pub struct GridCuller {
    cells: CellGrid,
    occluders: OccluderMatrix,
    identifiers: IdentifierMatrix,
    volumes: TemporalVolumes,
    deviation: DeviationMap,
    dimensions: GridDimensions,
}

/// The inputs and the output of the traversal of one face.
struct FaceTraversal<'a> {
    face: &'a ShellFace,
    scene: &'a ObjectScene,
    context: &'a ObjectCullContext<'a>,
    visible_set: &'a mut ObjectSet,
}

/// Returns how many entries the columns' lists may need: one for each column that an object or
/// its temporal volume touches.
fn entry_count(scene: &ObjectScene, cells: &CellGrid) -> u64 {
    let reach_m = cells.size_m * volumes::MAX_REACH_CELLS;
    let movers = scene
        .movers
        .iter()
        .map(|mover| scene.mover_bounds(mover, mover.object.position).grown(reach_m));
    let columns_touched = |bounds: Aabb| {
        let CellRange { first, last } = cells.cells_touching(&bounds);
        u64::from((last - first + 1).with_y(1).element_product())
    };
    scene.boxes.iter().copied().chain(movers).map(columns_touched).sum()
}

impl GridCuller {
    /// Builds a grid with `resolution` cells along the scene's longer side, or fewer if the lists
    /// would exceed [`MAX_ENTRIES`].
    pub fn new(scene: &ObjectScene, resolution: u32, dimensions: GridDimensions) -> Self {
        let cells = (0..)
            .map(|halvings| CellGrid::over(&scene.bounds, resolution >> halvings))
            .find(|cells| entry_count(scene, cells) <= MAX_ENTRIES)
            .expect("one cell has each object once");
        Self {
            cells,
            occluders: OccluderMatrix::new(scene, cells),
            identifiers: IdentifierMatrix::new(scene, cells),
            volumes: TemporalVolumes::new(scene, cells),
            deviation: DeviationMap::new(scene, cells),
            dimensions,
        }
    }

    /// Adds the objects that may be visible to `visible_set`, and returns how many movers it had to
    /// position. The cells that it traverses are added to `debug_boxes`, if that is given.
    pub fn cull(
        &mut self,
        scene: &ObjectScene,
        context: &ObjectCullContext,
        visible_set: &mut ObjectSet,
        mut debug_boxes: Option<&mut Vec<DebugBox>>,
    ) -> u32 {
        self.deviation.update(context);
        self.volumes.advance(scene, &self.occluders, context.time_s);

        let eye = context.view.camera.eye().as_vec3a();
        let around_eye = Aabb { min: eye, max: eye }.grown(
            Vec3A::splat(occluder_matrix::clearance_m(scene, context))
                + Vec3A::Y * self.deviation.max_m,
        );
        let near = self
            .cells
            .cells_touching(&around_eye)
            .columns()
            .flat_map(|(x, z)| self.identifiers.in_column(self.cells.column(x, z)));
        self.occluders.begin(scene, context, &around_eye, near.map(|entry| entry.id));

        for face in ShellFace::all(&context.view.camera, self.cells) {
            let traversal = FaceTraversal { face: &face, scene, context, visible_set };
            let debug_boxes = debug_boxes.as_deref_mut();
            match self.dimensions {
                GridDimensions::Two => {
                    self.traverse(traversal, OcclusionBuffer2d::new(), debug_boxes)
                }
                GridDimensions::Three => {
                    self.traverse(traversal, OcclusionBuffer3d::new(), debug_boxes)
                }
            }
        }
        self.volumes.finish(visible_set)
    }

    /// Traverses one face's slices from near to far. Each slice adds its occluders to `occlusion`,
    /// and then has its objects tested.
    fn traverse(
        &mut self,
        mut traversal: FaceTraversal,
        mut occlusion: impl OcclusionBuffer,
        mut debug_boxes: Option<&mut Vec<DebugBox>>,
    ) {
        let face = traversal.face;
        for slice in face.slices() {
            let layers = self.occluders.layers_in(face.axis, slice.index);
            let opaque_heights_m = face.heights_m(layers, 0.0);
            if slice.near_m > self.occluders.clearance_m
                && !layers.is_empty()
                && occlusion.may_be_visible(face, &slice, None, opaque_heights_m)
            {
                let opaque = |across| {
                    let column = face.column(&slice, across);
                    self.occluders.opaque(column, self.deviation.columns_m[column])
                };
                occlusion.cast(face, &slice, opaque);
            }

            let occupied = self
                .identifiers
                .layers_in(face.axis, slice.index)
                .union(self.volumes.layers_in(face.axis, slice.index));
            let heights_m = face.heights_m(occupied, self.deviation.max_m);
            if debug_boxes.is_none()
                && (occupied.is_empty() || !occlusion.may_be_visible(face, &slice, None, heights_m))
            {
                continue;
            }
            for across in face.columns_in(&slice) {
                let unoccluded = self.cull_column(&mut traversal, &slice, across, &occlusion);
                if let Some(debug_boxes) = &mut debug_boxes {
                    self.add_debug_column(face, &slice, across, unoccluded, debug_boxes);
                }
            }
        }
    }

    /// Adds the objects of one column that may be visible, and returns whether any of its occupied
    /// cells is unoccluded.
    #[inline]
    fn cull_column<S: OcclusionBuffer>(
        &mut self,
        traversal: &mut FaceTraversal,
        slice: &ShellSlice,
        across: u32,
        occlusion: &S,
    ) -> bool {
        let FaceTraversal { face, scene, context, ref mut visible_set } = *traversal;
        let (x, z) = face.column_xz(slice, across);
        let column = face.column(slice, across);
        let static_layers = self.identifiers.layers[column];
        let mover_layers = self.volumes.layers_at(x, z);
        let occupied = static_layers.union(mover_layers);
        if occupied.is_empty() {
            return false;
        }

        let occluded = occlusion.in_strips(face.column_strips(slice, across));
        let deviation_m = self.deviation.columns_m[column];
        let is_unoccluded =
            |layers| S::is_unoccluded(occluded, face, slice, face.heights_m(layers, deviation_m));
        if !is_unoccluded(occupied) {
            return false;
        }

        let may_be_visible = |bounds: &Aabb| {
            let near = context.relative_to_eye(bounds);
            let in_view = context.view.frustum.test(&near, PlaneMask::ALL).is_some();
            in_view
                && occlusion.box_may_be_visible(face, slice, &near.grown(Vec3A::Y * deviation_m))
        };
        let sphere_may_be_visible = |(centre, radius_m): (Vec3A, f32)| {
            let centre = (centre.as_dvec3() - context.view.camera.eye()).as_vec3a();
            occlusion.sphere_may_be_visible(face, centre, radius_m + deviation_m)
        };

        for entry in self.identifiers.in_column(column) {
            if !entry.layers.is_empty()
                && !visible_set.contains(entry.id)
                && is_unoccluded(entry.layers)
                && may_be_visible(&scene.boxes[entry.id as usize])
                && scene.bounding_sphere(entry.id).is_none_or(sphere_may_be_visible)
            {
                visible_set.insert(entry.id);
            }
        }

        // Revealing a mover replaces its temporal volume in this list, and a visible one is skipped
        // on the next pass, so the index advances only past entries that are finished with.
        let mut next = 0;
        while let Some(&entry) = self.volumes.in_column(column).get(next) {
            if visible_set.contains(entry.id)
                || !is_unoccluded(entry.layers)
                || !may_be_visible(self.volumes.bounds(entry.id))
            {
                next += 1;
            } else if let Some(object) = self.volumes.reveal(scene, entry.id) {
                visible_set.insert(entry.id);
                self.occluders.add_for_frame(scene, &object);
            }
        }
        true
    }

    /// Adds a debug box for one column: its occupied cells, coloured by whether any is unoccluded,
    /// or else the highest of its opaque cells.
    fn add_debug_column(
        &self,
        face: &ShellFace,
        slice: &ShellSlice,
        across: u32,
        unoccluded: bool,
        debug_boxes: &mut Vec<DebugBox>,
    ) {
        let (x, z) = face.column_xz(slice, across);
        let column = face.column(slice, across);
        let block = |low: u8, high: u8| {
            self.cells.bounds(CellRange {
                first: UVec3::new(x, low.into(), z),
                last: UVec3::new(x, high.into(), z),
            })
        };
        let opaque =
            LayerRange::of_bits(self.occluders.opaque(column, self.deviation.columns_m[column]));
        let occupied = self.identifiers.layers[column].union(self.volumes.layers_at(x, z));
        if !occupied.is_empty() {
            debug_boxes.push((
                block(occupied.low, occupied.high),
                if unoccluded { UNOCCLUDED_COLOUR } else { OCCLUDED_COLOUR },
            ));
        } else if !opaque.is_empty() {
            debug_boxes.push((block(opaque.high, opaque.high), OPAQUE_COLOUR));
        }
    }

    /// Adds debug boxes for the temporal volumes of hidden movers in the frustum.
    pub fn add_debug_volumes(&self, context: &ObjectCullContext, debug_boxes: &mut Vec<DebugBox>) {
        let in_view = |bounds: &&Aabb| {
            context.view.frustum.test(&context.relative_to_eye(bounds), PlaneMask::ALL).is_some()
        };
        let stride =
            self.volumes.temporal().filter(in_view).count().div_ceil(MAX_DEBUG_VOLUMES).max(1);
        debug_boxes.extend(
            self.volumes
                .temporal()
                .filter(in_view)
                .step_by(stride)
                .map(|&bounds| (bounds, OCCLUDED_COLOUR)),
        );
    }
}
