//! How far the surface jumps from one frame to the next, with the camera's motion taken out: the
//! two surfaces' heights over one place, seen through one camera.
//!
//! Drawing every step of a flight would take too long on a slow adapter. So every step is
//! estimated on the CPU, too high if anything, and the largest estimates are then drawn.

use super::ground::Ground;
use super::lens::Lens;
use super::picture::depth_m;
use super::surface::{Mesh, Surface};
use super::truth::{Probe, Side};
use crate::cull::{self, Cull};
use crate::engine::{Engine, EngineError, Visibility};
use crate::lod::{Patch, Shape};
use crate::settings::{Culling, Settings};
use crate::view::Camera;
use glam::{DVec3, Vec3Swizzles};
use std::collections::{BTreeMap, BTreeSet};

/// One frame's surface within the frustum, and the ids of the patches that may show in it.
pub struct Moment {
    pub surface: Surface,
    showing: BTreeSet<u64>,
}

/// Selects frame after frame, without drawing.
pub struct Selector {
    pub visibility: Visibility,
    horizon: Option<Box<dyn Cull>>,
}

impl Selector {
    pub fn new(engine: &Engine) -> Self {
        let with = |culling| Settings { culling, ..engine.settings().clone() };
        let terrain = engine.terrain().clone();
        Self {
            visibility: Visibility::new(terrain, &with(Culling::Frustum), engine.clock()),
            horizon: cull::technique(&with(Culling::Horizon)),
        }
    }

    /// On streamed terrain each frame is complete, as it is when sheets come in time.
    pub async fn next(&mut self, camera: &Camera) -> Result<Moment, EngineError> {
        let pose = self.visibility.settings().freeze.unwrap_or(camera.pose);
        self.visibility.complete(&Camera { pose, ..*camera }).await?;
        let sight = self.visibility.run(&Camera { pose, ..*camera });
        let list = self.visibility.list();
        let mut thinned = list.clone();
        if let Some(horizon) = self.horizon.as_mut().filter(|_| list.from_above) {
            horizon.cull(self.visibility.terrain(), &sight, &mut thinned);
        }
        let showing = thinned.patches.iter().map(|patch| patch.id).collect();
        Ok(Moment {
            surface: Surface::new(self.visibility.terrain().clone(), list.clone(), sight),
            showing,
        })
    }
}

impl Moment {
    /// The surface alone, without the meshes made so far.
    pub fn keep(&self) -> Surface {
        Surface::new(self.surface.terrain.clone(), self.surface.list.clone(), self.surface.sight)
    }
}

/// How far each patch's vertices travel over its whole morph, found once. Where a patch alone gives
/// its surface and only its morph has changed, this bounds its jump without expanding it.
#[derive(Default)]
pub struct Travels(BTreeMap<u64, (Shape, f64)>);

impl Travels {
    fn whole_m(&mut self, surface: &Surface, patch: &Patch) -> f64 {
        if let Some((_, travel_m)) = self.0.get(&patch.id).filter(|known| known.0 == patch.shape) {
            return *travel_m;
        }
        let expand = |morph| {
            surface.list.expand(&Patch { morph, ..*patch }, &surface.terrain, &surface.sight)
        };
        let ends = expand(0.0).0.into_iter().zip(expand(1.0).0);
        let travels_m = ends.filter(|ends| !ends.0.hem).map(|(a, b)| (a.place.y - b.place.y).abs());
        let travel_m = travels_m.fold(0.0, f64::max);
        self.0.insert(patch.id, (patch.shape, travel_m));
        travel_m
    }
}

/// The search for one step's largest jump.
pub struct Estimate<'a> {
    truth: &'a Ground<'a>,
    lens: Lens,
    error_px: f64,
    /// The most pixels that a metre of height covers at a distance of one metre.
    gain_px: f64,
    largest_px: f64,
}

impl<'a> Estimate<'a> {
    /// Jumps of `floor_px` or less are of no interest.
    pub fn new(truth: &'a Ground<'a>, camera: &Camera, error_px: f64, floor_px: f64) -> Self {
        let gain_px = camera.focal_px() * (1.0 + camera.half_extent().length_squared());
        Self { truth, lens: Lens::new(camera), error_px, gain_px, largest_px: floor_px }
    }

    /// The largest jump that is not surely out of sight, or the floor.
    pub fn largest_px(
        mut self,
        [before, after]: [&Moment; 2],
        mut travels: Option<&mut Travels>,
    ) -> f64 {
        let old = &before.surface;
        let new = &after.surface;
        for (index, patch) in new.list.patches.iter().enumerate() {
            for other_index in old.under(new, index) {
                let other = &old.list.patches[other_index];
                if !after.showing.contains(&patch.id) && !before.showing.contains(&other.id) {
                    continue;
                }
                let quiet_m = self.largest_px / self.gain_px * nearest_m(new, patch);
                let both_m = (patch.deviation_m + other.deviation_m) * new.sight.scale_m.y;
                if f64::from(both_m) <= quiet_m {
                    continue;
                }
                let slid = f64::from((patch.morph - other.morph).abs());
                let quiet = patch.id == other.id
                    && patch.shape == other.shape
                    && travels.as_mut().is_some_and(|travels| {
                        slid == 0.0 || slid * travels.whole_m(new, patch) <= quiet_m
                    });
                if !quiet {
                    self.compare(new.mesh(index), old.mesh(other_index), quiet_m);
                }
            }
        }
        self.largest_px
    }

    /// No jump of `quiet_m` or less can matter here.
    fn compare(&mut self, new: &Mesh, old: &Mesh, quiet_m: f64) {
        if let Some(jumps_m) = slid_m(new, old) {
            return self.scan(new, &jumps_m, quiet_m);
        }
        for (mesh, other) in [(new, old), (old, new)] {
            let jump_m = |place: &DVec3| other.height_m(place.xz()).map(|y| y - place.y);
            let jumps_m: Vec<_> = mesh.places.iter().map(|at| jump_m(at).unwrap_or(0.0)).collect();
            self.scan(mesh, &jumps_m, quiet_m);
            // Where a diagonal is flipped, the surfaces differ most between their vertices.
            for [a, b, c] in mesh.triangles.iter().map(|&triangle| mesh.corners(triangle)) {
                let length = |&(from, to): &(DVec3, DVec3)| (to - from).xz().length_squared();
                let longer = |one, two| if length(&one) > length(&two) { one } else { two };
                let (from, to) = longer(longer((a, b), (b, c)), (c, a));
                let middle = from.midpoint(to);
                if let Some(jump_m) = jump_m(&middle).filter(|jump_m| jump_m.abs() > quiet_m) {
                    self.consider(middle, jump_m);
                }
            }
        }
    }

    /// Looks at each vertex, and at where each edge leaves the picture.
    fn scan(&mut self, mesh: &Mesh, jumps_m: &[f64], quiet_m: f64) {
        if jumps_m.iter().all(|jump_m| jump_m.abs() <= quiet_m) {
            return;
        }
        let mut visited = vec![None; jumps_m.len()];
        for &triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|corner| corner as usize);
            if jumps_m[a].abs().max(jumps_m[b].abs()).max(jumps_m[c].abs()) <= quiet_m {
                continue;
            }
            let insides = [a, b, c].map(|corner| {
                *visited[corner].get_or_insert_with(|| {
                    self.consider(mesh.places[corner], jumps_m[corner]);
                    self.lens.insides(mesh.places[corner])
                })
            });
            for (from, to, ends) in [(a, b, [0, 1]), (b, c, [1, 2]), (c, a, [2, 0])] {
                for (one, other) in insides[ends[0]].into_iter().zip(insides[ends[1]]) {
                    if one * other < 0.0 {
                        let share = one / (one - other);
                        let jump_m = jumps_m[from] + share * (jumps_m[to] - jumps_m[from]);
                        self.consider(mesh.places[from].lerp(mesh.places[to], share), jump_m);
                    }
                }
            }
        }
    }

    fn consider(&mut self, place: DVec3, jump_m: f64) {
        /// A point on a side of the view is inside it, however it is rounded.
        const SIDE_M: f64 = -1e-6;
        let lens = &self.lens;
        let ends = [place, place + DVec3::Y * jump_m];
        let jump_px = lens.apart_px(ends[0], ends[1]);
        let may_show = |end: DVec3| {
            let depth_m = lens.turn(end - lens.eye).z;
            depth_m > Lens::NEAR_M && lens.insides(end).iter().all(|&inside| inside > SIDE_M) && {
                let probe = Probe::new(lens, (end - lens.eye) / depth_m, depth_m, self.error_px);
                ![Side::Below, Side::Above]
                    .iter()
                    .all(|&side| self.truth.reaches(lens, &probe, side))
            }
        };
        if jump_px > self.largest_px && ends.into_iter().any(may_show) {
            self.largest_px = jump_px;
        }
    }
}

fn nearest_m(surface: &Surface, patch: &Patch) -> f64 {
    let [low_m, high_m] = patch.range_m;
    let range_m = [low_m - patch.deviation_m, high_m + patch.deviation_m];
    surface.sight.bounds(patch.area, range_m).nearest_m().into()
}

/// How far each vertex is from its place in the other mesh, if they have only moved up and down.
fn slid_m(mesh: &Mesh, other: &Mesh) -> Option<Vec<f64>> {
    let &[a, b, _] = mesh.triangles.first()?;
    let same_m = 1e-3 * (mesh.places[a as usize] - mesh.places[b as usize]).xz().length();
    let plumb = |&corner: &u32| {
        let apart = other.places[corner as usize] - mesh.places[corner as usize];
        apart.x.abs() + apart.z.abs() <= same_m
    };
    let slid = mesh.triangles == other.triangles && mesh.triangles.as_flattened().iter().all(plumb);
    slid.then(|| mesh.places.iter().zip(&other.places).map(|(from, to)| to.y - from.y).collect())
}

/// Draws both frames of a step, and gives the largest jump at any pixel of either.
pub async fn on_gpu(engine: &mut Engine, step: &[Surface; 2]) -> Result<f64, EngineError> {
    let mut largest_px = 0.0;
    for (drawn, other) in [(&step[0], &step[1]), (&step[1], &step[0])] {
        let capture = engine.capture_list(&drawn.sight.camera, &drawn.terrain, &drawn.list).await?;
        let lens = Lens::new(&drawn.sight.camera);
        let patches = 0..drawn.list.patches.len();
        let under: Vec<Vec<usize>> = patches.map(|at| other.under(drawn, at).collect()).collect();
        for (pixel, &hit) in capture.hits.iter().enumerate() {
            let Some(patch) = hit.patch().filter(|_| !hit.is_skirt()) else { continue };
            let place = lens.eye + lens.ray(pixel) * depth_m(hit);
            let height_m = |surface: &Surface, at| surface.mesh(at).height_m(place.xz());
            let Some(other_m) = under[patch].iter().find_map(|&at| height_m(other, at)) else {
                continue;
            };
            let jump_px = |from_m| lens.apart_px(place.with_y(from_m), place.with_y(other_m));
            // Snapping moves a drawn point off its own surface too, and that is no jump.
            if jump_px(place.y) > largest_px {
                let own_px = height_m(drawn, patch).map_or(0.0, jump_px);
                largest_px = own_px.min(jump_px(place.y)).max(largest_px);
            }
        }
    }
    Ok(largest_px)
}
