//! Measures pops: how far the surface jumps from one frame to the next, with the camera's motion
//! taken out. A jump is the two surfaces' heights at one x and z, seen through one camera.
//!
//! Drawing every step of a flight would take too long on a slow adapter. So every step is estimated
//! on the CPU, too high if anything, and the steps with the largest estimates are then drawn.
//!
//! The estimate takes nothing on trust from what it judges. It culls by its own rays, and it measures
//! the patches' triangles in place of reading their bounds and deviations.

use super::faults::depth_m;
use super::projection::AuditProjection;
use super::reference::UnculledReference;
use super::surface::{DrawnMesh, DrawnSurface};
use super::terrain_truth::{TerrainTruth, TruthCache};
use super::truth::{RayProbe, SurfaceSide};
use crate::engine::{Capture, Engine, EngineError, Visibility};
use crate::lod::{Patch, PatchShape};
use crate::settings::Settings;
use crate::terrain::Terrain;
use crate::view::Camera;
use glam::{DVec3, Vec3Swizzles};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Selects the patches of frame after frame, without culling or drawing them.
pub struct FlightSelector {
    pub reference: UnculledReference,
    terrain: Arc<Terrain>,
    /// On streamed terrain, this fetches the height tiles that the engine would.
    streamer: Option<Visibility>,
}

impl FlightSelector {
    pub fn new(engine: &Engine) -> Self {
        let terrain = engine.terrain().clone();
        let streamer = terrain
            .tile_cache()
            .map(|_| Visibility::new(terrain.clone(), engine.settings(), engine.clock()));
        Self { reference: UnculledReference::new(engine), terrain, streamer }
    }

    /// Selects the next frame. On streamed terrain it waits for the height tiles that the frame
    /// needs, as if they had all arrived in time.
    pub async fn next(&mut self, camera: &Camera) -> Result<DrawnSurface, EngineError> {
        let camera = self.reference.selecting_camera(camera);
        if let Some(streamer) = &mut self.streamer {
            streamer.complete(&camera).await?;
            self.terrain = streamer.terrain().clone();
        }
        let list = self.reference.list(&self.terrain, &camera);
        Ok(DrawnSurface::new(self.terrain.clone(), list, self.reference.view(&camera)))
    }
}

/// Estimates the largest jump of the surface between two captured frames, seen from the second.
pub fn estimate_pop_px(before: &Capture, after: &Capture, settings: &Settings) -> f64 {
    let mut truths = TruthCache::default();
    let truth = truths.truth(&after.terrain, settings.exaggeration);
    let [old, new] = [before, after].map(DrawnSurface::of_capture);
    PopEstimator::new(&truth, &after.view.camera, settings.error, 0.0).largest_px(&old, &new, None)
}

/// The bounding box of some drawn vertices, in world coordinates.
#[derive(Clone, Copy)]
struct VertexBounds {
    low: DVec3,
    high: DVec3,
}

impl VertexBounds {
    fn of(positions: impl Iterator<Item = DVec3>) -> Self {
        positions.fold(Self { low: DVec3::MAX, high: DVec3::MIN }, |bounds, position| Self {
            low: bounds.low.min(position),
            high: bounds.high.max(position),
        })
    }
}

/// A cache, by patch id, of how far each patch's vertices move vertically over its whole morph.
/// Where a patch alone determines its surface and only its morph factor has changed, this bounds
/// its jump without expanding it.
#[derive(Default)]
pub struct MorphTravelCache(BTreeMap<u64, MorphTravel>);

/// How far a patch's vertices move, and the shape that it had when that was measured.
#[derive(Clone, Copy)]
struct MorphTravel {
    shape: PatchShape,
    travel_m: f64,
    bounds: VertexBounds,
}

impl MorphTravelCache {
    /// Returns the furthest that a vertex of the patch moves between morph factors 0 and 1.
    fn full_travel(&mut self, surface: &DrawnSurface, patch: &Patch) -> MorphTravel {
        if let Some(known) = self.0.get(&patch.id)
            && known.shape == patch.shape
        {
            return *known;
        }

        let expand = |morph| {
            surface.list.expand(&Patch { morph, ..*patch }, &surface.terrain, &surface.view)
        };
        let [fine, coarse] = [0.0, 1.0].map(|morph| expand(morph).0);
        let ends = fine.iter().zip(&coarse).filter(|ends| !ends.0.skirt_bottom);
        let travels_m = ends.clone().map(|(a, b)| (a.position.y - b.position.y).abs());
        let travel = MorphTravel {
            shape: patch.shape,
            travel_m: travels_m.fold(0.0, f64::max),
            bounds: VertexBounds::of(ends.flat_map(|(a, b)| [a.position, b.position])),
        };
        self.0.insert(patch.id, travel);
        travel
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
        old: &DrawnSurface,
        new: &DrawnSurface,
        mut travels: Option<&mut MorphTravelCache>,
    ) -> f64 {
        for (index, patch) in new.list.patches.iter().enumerate() {
            for other_index in old.overlapping(new, index) {
                let other = &old.list.patches[other_index];
                let morph_change = f64::from((patch.morph - other.morph).abs());
                let is_negligible = patch.id == other.id
                    && patch.shape == other.shape
                    && travels.as_mut().is_some_and(|travels| {
                        morph_change == 0.0 || {
                            let travel = travels.full_travel(new, patch);
                            morph_change * travel.travel_m <= self.negligible_m(travel.bounds)
                        }
                    });
                if !is_negligible {
                    let meshes = [new.mesh(index), old.mesh(other_index)];
                    let positions = meshes.iter().flat_map(|mesh| &mesh.positions).copied();
                    let negligible_m = self.negligible_m(VertexBounds::of(positions));
                    self.compare(meshes[0], meshes[1], negligible_m);
                }
            }
        }
        self.largest_px
    }

    /// Returns the height of a jump within a box that cannot exceed the largest so far.
    fn negligible_m(&self, VertexBounds { low, high }: VertexBounds) -> f64 {
        let eye = self.projection.eye;
        self.largest_px / self.gain_px * eye.distance(eye.max(low).min(high))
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
