//! Measures pops: how far the surface jumps from one frame to the next, with the camera's motion
//! taken out. A jump is the two surfaces' heights at one x and z, seen through one camera.
//!
//! Drawing every step of a flight would take too long on a slow adapter. So every step is estimated
//! on the CPU, too high if anything, and the steps with the largest estimates are then drawn.

use super::faults::depth_m;
use super::projection::AuditProjection;
use super::surface::{DrawnMesh, DrawnSurface};
use super::terrain_truth::TerrainTruth;
use super::truth::{RayProbe, SurfaceSide};
use crate::cull::OcclusionCuller;
use crate::engine::{Engine, EngineError, Techniques, Visibility};
use crate::lod::{Patch, PatchShape};
use crate::settings::{Culling, Settings};
use crate::view::Camera;
use glam::{DVec3, Vec3Swizzles};
use std::collections::{BTreeMap, BTreeSet};

/// One frame's surface within the frustum, and the ids of its patches that may be visible.
pub struct SelectedFrame {
    pub surface: DrawnSurface,
    visible_ids: BTreeSet<u64>,
}

/// Selects the patches of frame after frame, without drawing them.
pub struct FlightSelector {
    pub visibility: Visibility,
    /// The horizon culler, which finds the patches that may be visible.
    horizon: Option<Box<dyn OcclusionCuller>>,
}

impl FlightSelector {
    pub fn new(engine: &Engine) -> Self {
        let with = |culling| Settings { culling, ..engine.settings().clone() };
        let terrain = engine.terrain().clone();
        Self {
            visibility: Visibility::new(terrain, &with(Culling::Frustum), engine.clock()),
            horizon: Techniques::ALL.culler(&with(Culling::Horizon)),
        }
    }

    /// Selects the next frame. On streamed terrain it waits for the height tiles that the frame
    /// needs, as if they had all arrived in time.
    pub async fn next(&mut self, camera: &Camera) -> Result<SelectedFrame, EngineError> {
        let pose = self.visibility.settings().freeze.unwrap_or(camera.pose);
        self.visibility.complete(&Camera { pose, ..*camera }).await?;
        let view = self.visibility.run(&Camera { pose, ..*camera });
        let list = self.visibility.list();
        let mut culled = list.clone();
        if list.eye_above_surface
            && let Some(horizon) = &mut self.horizon
        {
            horizon.cull(self.visibility.terrain(), &view, &mut culled);
        }
        let visible_ids = culled.patches.iter().map(|patch| patch.id).collect();
        Ok(SelectedFrame {
            surface: DrawnSurface::new(self.visibility.terrain().clone(), list.clone(), view),
            visible_ids,
        })
    }
}

impl SelectedFrame {
    /// Returns a copy of the surface, without the meshes that have been expanded so far.
    pub fn copy_surface(&self) -> DrawnSurface {
        DrawnSurface::new(
            self.surface.terrain.clone(),
            self.surface.list.clone(),
            self.surface.view,
        )
    }
}

/// A cache, by patch id, of how far each patch's vertices move vertically over its whole morph.
/// Where a patch alone determines its surface and only its morph factor has changed, this bounds
/// its jump without expanding it.
#[derive(Default)]
pub struct MorphTravelCache(BTreeMap<u64, MorphTravel>);

/// How far a patch's vertices move, and the shape that it had when that was measured.
struct MorphTravel {
    shape: PatchShape,
    travel_m: f64,
}

impl MorphTravelCache {
    /// Returns the furthest that a vertex of the patch moves between morph factors 0 and 1.
    fn full_travel_m(&mut self, surface: &DrawnSurface, patch: &Patch) -> f64 {
        if let Some(known) = self.0.get(&patch.id)
            && known.shape == patch.shape
        {
            return known.travel_m;
        }

        let expand = |morph| {
            surface.list.expand(&Patch { morph, ..*patch }, &surface.terrain, &surface.view)
        };
        let ends = expand(0.0).0.into_iter().zip(expand(1.0).0);
        let travels_m = ends
            .filter(|ends| !ends.0.skirt_bottom)
            .map(|(a, b)| (a.position.y - b.position.y).abs());
        let travel_m = travels_m.fold(0.0, f64::max);
        self.0.insert(patch.id, MorphTravel { shape: patch.shape, travel_m });
        travel_m
    }
}

/// The search for the largest jump in one step of a flight.
pub struct PopEstimator<'a> {
    truth: &'a TerrainTruth<'a>,
    projection: AuditProjection,
    /// The `error` setting, which bounds how far the drawn surface is from the true one.
    error_px: f64,
    /// The maximum number of pixels that a metre of height covers at a distance of one metre.
    gain_px: f64,
    /// The largest jump found so far.
    largest_px: f64,
}

impl<'a> PopEstimator<'a> {
    /// Starts a search that ignores jumps of `floor_px` or less.
    pub fn new(truth: &'a TerrainTruth<'a>, camera: &Camera, error_px: f64, floor_px: f64) -> Self {
        let gain_px = camera.focal_px() * (1.0 + camera.half_extent().length_squared());
        Self {
            truth,
            projection: AuditProjection::new(camera),
            error_px,
            gain_px,
            largest_px: floor_px,
        }
    }

    /// Returns the largest jump that is not surely out of sight, or the floor if none exceeds it.
    pub fn largest_px(
        mut self,
        before: &SelectedFrame,
        after: &SelectedFrame,
        mut travels: Option<&mut MorphTravelCache>,
    ) -> f64 {
        let old = &before.surface;
        let new = &after.surface;
        for (index, patch) in new.list.patches.iter().enumerate() {
            for other_index in old.overlapping(new, index) {
                let other = &old.list.patches[other_index];
                if !after.visible_ids.contains(&patch.id) && !before.visible_ids.contains(&other.id)
                {
                    continue;
                }

                let negligible_m = self.largest_px / self.gain_px * nearest_m(new, patch);
                let deviations_m = (patch.deviation_m + other.deviation_m) * new.view.scale_m.y;
                if f64::from(deviations_m) <= negligible_m {
                    continue;
                }

                let morph_change = f64::from((patch.morph - other.morph).abs());
                let is_negligible = patch.id == other.id
                    && patch.shape == other.shape
                    && travels.as_mut().is_some_and(|travels| {
                        morph_change == 0.0
                            || morph_change * travels.full_travel_m(new, patch) <= negligible_m
                    });
                if !is_negligible {
                    self.compare(new.mesh(index), old.mesh(other_index), negligible_m);
                }
            }
        }
        self.largest_px
    }

    /// Looks for jumps between two overlapping meshes, ignoring those of `negligible_m` or less.
    fn compare(&mut self, new: &DrawnMesh, old: &DrawnMesh, negligible_m: f64) {
        if let Some(jumps_m) = vertical_jumps_m(new, old) {
            return self.scan(new, &jumps_m, negligible_m);
        }
        for (mesh, other) in [(new, old), (old, new)] {
            let jump_m = |position: &DVec3| other.height_m(position.xz()).map(|y| y - position.y);
            let jumps_m: Vec<_> =
                mesh.positions.iter().map(|at| jump_m(at).unwrap_or(0.0)).collect();
            self.scan(mesh, &jumps_m, negligible_m);
            // Where a diagonal is flipped, the surfaces differ most between their vertices.
            for [a, b, c] in mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)) {
                let length = |&(from, to): &(DVec3, DVec3)| (to - from).xz().length_squared();
                let longer = |one, two| if length(&one) > length(&two) { one } else { two };
                let (from, to) = longer(longer((a, b), (b, c)), (c, a));
                let middle = from.midpoint(to);
                if let Some(jump_m) = jump_m(&middle).filter(|jump_m| jump_m.abs() > negligible_m) {
                    self.consider(middle, jump_m);
                }
            }
        }
    }

    /// Considers the jump at each vertex, and at each point where an edge leaves the picture.
    fn scan(&mut self, mesh: &DrawnMesh, jumps_m: &[f64], negligible_m: f64) {
        if jumps_m.iter().all(|jump_m| jump_m.abs() <= negligible_m) {
            return;
        }
        let mut visited = vec![None; jumps_m.len()];
        for &triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|corner| corner as usize);
            if jumps_m[a].abs().max(jumps_m[b].abs()).max(jumps_m[c].abs()) <= negligible_m {
                continue;
            }
            let side_distances = [a, b, c].map(|corner| {
                *visited[corner].get_or_insert_with(|| {
                    self.consider(mesh.positions[corner], jumps_m[corner]);
                    self.projection.side_distances(mesh.positions[corner])
                })
            });
            for (from, to, ends) in [(a, b, [0, 1]), (b, c, [1, 2]), (c, a, [2, 0])] {
                for (one, other) in side_distances[ends[0]].into_iter().zip(side_distances[ends[1]])
                {
                    if one * other < 0.0 {
                        let fraction = one / (one - other);
                        let jump_m = jumps_m[from] + fraction * (jumps_m[to] - jumps_m[from]);
                        self.consider(
                            mesh.positions[from].lerp(mesh.positions[to], fraction),
                            jump_m,
                        );
                    }
                }
            }
        }
    }

    /// Records a jump at a position, if it is the largest so far and either end of it may be
    /// visible.
    fn consider(&mut self, position: DVec3, jump_m: f64) {
        /// A point on a side of the view is inside it, however it is rounded.
        const SIDE_M: f64 = -1e-6;
        let projection = &self.projection;
        let ends = [position, position + DVec3::Y * jump_m];
        let jump_px = projection.screen_distance_px(ends[0], ends[1]);
        let may_be_visible = |end: DVec3| {
            let depth_m = projection.depth_m(end);
            let in_frustum = depth_m > AuditProjection::NEAR_M
                && projection.side_distances(end).iter().all(|&inside| inside > SIDE_M);
            if !in_frustum {
                return false;
            }
            // A ray that is both under and above the terrain on its way has been stopped by it.
            let probe =
                RayProbe::new(projection, (end - projection.eye) / depth_m, depth_m, self.error_px);
            let reaches = |side| self.truth.reaches(projection, &probe, side);
            !(reaches(SurfaceSide::Below) && reaches(SurfaceSide::Above))
        };
        if jump_px > self.largest_px && ends.into_iter().any(may_be_visible) {
            self.largest_px = jump_px;
        }
    }
}

/// Returns the minimum distance from the eye to a patch, allowing for its deviation.
fn nearest_m(surface: &DrawnSurface, patch: &Patch) -> f64 {
    let [low_m, high_m] = patch.range_m;
    let range_m = [low_m - patch.deviation_m, high_m + patch.deviation_m];
    surface.view.bounds(patch.area, range_m).nearest_m().into()
}

/// Returns the height from each vertex to its counterpart in `other`, if the two meshes differ only
/// by vertical moves.
fn vertical_jumps_m(mesh: &DrawnMesh, other: &DrawnMesh) -> Option<Vec<f64>> {
    let &[a, b, _] = mesh.triangles.first()?;
    let same_m = 1e-3 * (mesh.positions[a as usize] - mesh.positions[b as usize]).xz().length();
    let is_straight_above = |&corner: &u32| {
        let apart = other.positions[corner as usize] - mesh.positions[corner as usize];
        apart.x.abs() + apart.z.abs() <= same_m
    };
    let only_vertical = mesh.triangles == other.triangles
        && mesh.triangles.as_flattened().iter().all(is_straight_above);
    only_vertical.then(|| {
        mesh.positions.iter().zip(&other.positions).map(|(from, to)| to.y - from.y).collect()
    })
}

/// Draws the frames before and after a step, and returns the largest jump at any pixel of either.
pub async fn measure_on_gpu(
    engine: &mut Engine,
    step: &[DrawnSurface; 2],
) -> Result<f64, EngineError> {
    let mut largest_px = 0.0;
    for (drawn, other) in [(&step[0], &step[1]), (&step[1], &step[0])] {
        let capture = engine.capture_list(&drawn.view.camera, &drawn.terrain, &drawn.list).await?;
        let projection = AuditProjection::new(&drawn.view.camera);
        let patches = 0..drawn.list.patches.len();
        let overlapping: Vec<Vec<usize>> =
            patches.map(|at| other.overlapping(drawn, at).collect()).collect();
        for (pixel, &hit) in capture.hits.iter().enumerate() {
            let Some(patch) = hit.patch() else { continue };
            if hit.is_skirt() {
                continue;
            }

            let position = projection.eye + projection.ray(pixel) * depth_m(hit);
            let height_m = |surface: &DrawnSurface, at| surface.mesh(at).height_m(position.xz());
            let Some(other_m) = overlapping[patch].iter().find_map(|&at| height_m(other, at))
            else {
                continue;
            };
            let jump_px = |from_m| {
                projection.screen_distance_px(position.with_y(from_m), position.with_y(other_m))
            };
            // Snapping moves a drawn point off its own surface too, and that is no jump.
            if jump_px(position.y) > largest_px {
                let own_px = height_m(drawn, patch).map_or(0.0, jump_px);
                largest_px = own_px.min(jump_px(position.y)).max(largest_px);
            }
        }
    }
    Ok(largest_px)
}
