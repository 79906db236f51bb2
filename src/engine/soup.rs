//! A frame's triangles, for the hidden-surface methods on the CPU.

use super::EngineError;
use crate::lod::{DrawList, ViewContext};
use crate::render::Hit;
use crate::scene::{ObjectInstance, Stage, Triangle};
use crate::settings::Settings;
use crate::surface::{Picture, Request, SKY};
use crate::terrain::Terrain;
use crate::view::Camera;
use glam::{Vec3, Vec3Swizzles};

/// No method takes more, and this is found out before any is made.
const MAX_TRIANGLES: u64 = 4_000_000;
/// The plain look's colours from low to high, and for rock.
const LANDS: [[f32; 3]; 4] =
    [[92.0, 120.0, 79.0], [138.0, 143.0, 94.0], [171.0, 148.0, 115.0], [214.0, 212.0, 207.0]];
const ROCK: Vec3 = Vec3::new(133.0, 128.0, 115.0);

pub struct Soup {
    /// In metres from the eye.
    pub triangles: Vec<Triangle>,
    /// Where each patch's or object's triangles end, with a hit that names it.
    owners: Vec<(usize, Hit)>,
    skirts: Vec<bool>,
    pub cull_back_faces: bool,
}

impl Soup {
    pub fn new(
        (terrain, list): (&Terrain, &DrawList),
        objects: Option<(&Stage, &[ObjectInstance])>,
        settings: &Settings,
        sight: &ViewContext,
    ) -> Result<Self, EngineError> {
        let count =
            list.triangle_count() + objects.map_or(0, |(stage, shown)| stage.triangle_count(shown));
        if count > MAX_TRIANGLES {
            return Err(EngineError::TooManyTriangles(count, MAX_TRIANGLES));
        }
        let underside = !list.patches.is_empty() && (!list.from_above || settings.freeze.is_some());
        let cull_back_faces = !settings.back_faces && !underside;
        let mut soup =
            Self { triangles: Vec::new(), owners: Vec::new(), skirts: Vec::new(), cull_back_faces };
        let eye = sight.camera.eye();
        let edge = sight.place(terrain.extent().last, 0.0).xz();
        let [low, high] = terrain.usual_range_m().map(|height_m| sight.place([0, 0], height_m).y);
        for (index, patch) in list.patches.iter().enumerate() {
            let (corners, triangles) = list.expand(patch, terrain, sight);
            for triangle in
                triangles.into_iter().map(|triangle| triangle.map(|at| corners[at as usize]))
            {
                let mut polygon = triangle.map(|corner| (corner.place - eye).as_vec3()).to_vec();
                let colour = land(&polygon, (polygon[0].y - low) / (high - low).max(1e-3));
                if patch.is_ragged() {
                    polygon = up_to(&up_to(&polygon, 0, edge.x), 2, edge.y);
                }
                let fan = polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]]);
                soup.triangles.extend(fan.map(|corners| Triangle { corners, colour }));
                soup.skirts.resize(soup.triangles.len(), triangle.iter().any(|corner| corner.hem));
            }
            soup.owners.push((soup.triangles.len(), Hit::of_patch(index)));
        }
        for (stage, shown) in
            objects.iter().flat_map(|(stage, all)| all.iter().map(move |shown| (stage, shown)))
        {
            soup.triangles.extend(stage.world.triangles(&shown.object, eye));
            soup.owners.push((soup.triangles.len(), Hit::of_object(shown.id)));
        }
        Ok(soup)
    }

    pub fn request(&self, settings: &Settings, camera: &Camera) -> Request<'_> {
        Request::new(&self.triangles, camera, settings, self.cull_back_faces)
    }

    /// What a pixel with this triangle and depth shows.
    pub fn hit(&self, triangle: u32, depth_m: f32) -> Hit {
        let owner =
            self.owners.get(self.owners.partition_point(|&(end, _)| end <= triangle as usize));
        let Some(&(_, owner)) = owner.filter(|_| triangle != SKY) else { return Hit::SKY };
        let face = &self.triangles[triangle as usize];
        let skirt = self.skirts.get(triangle as usize) == Some(&true);
        let back = face.normal().dot(face.corners[0]) > 0.0;
        owner.at(depth_m, skirt, back && owner.patch().is_some())
    }

    pub fn hits(&self, picture: &Picture) -> Vec<Hit> {
        picture
            .owners
            .iter()
            .zip(&picture.depths_m)
            .map(|(&triangle, &depth_m)| self.hit(triangle, depth_m))
            .collect()
    }
}

/// For a triangle of ground at a share of the terrain's height.
fn land(corners: &[Vec3], height: f32) -> [u8; 4] {
    let along = (3.0 * height).clamp(0.0, 2.999);
    let colour =
        Vec3::from(LANDS[along as usize]).lerp(LANDS[along as usize + 1].into(), along.fract());
    let upward = (corners[2] - corners[0]).cross(corners[1] - corners[0]).normalize_or(Vec3::Y).y;
    let [red, green, blue] = colour.lerp(ROCK, (3.1 - 3.6 * upward).clamp(0.0, 1.0)).to_array();
    [red as u8, green as u8, blue as u8, 255]
}

/// What a convex polygon has up to a limit along an axis.
fn up_to(polygon: &[Vec3], axis: usize, limit: f32) -> Vec<Vec3> {
    let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let kept = sides.flat_map(|(&from, &to)| {
        let [inner, outer] = if from[axis] < to[axis] { [from, to] } else { [to, from] };
        let crosses = inner[axis] < limit && outer[axis] > limit;
        let crossing =
            crosses.then(|| inner.lerp(outer, (limit - inner[axis]) / (outer[axis] - inner[axis])));
        (from[axis] <= limit).then_some(from).into_iter().chain(crossing)
    });
    kept.collect()
}
