//! A frame's triangles in one flat list, for the hidden-surface methods on the CPU.

use super::{EngineError, ObjectVisibility, Visibility};
use crate::lod::ViewContext;
use crate::render::Hit;
use crate::scene::Triangle;
use crate::surface::{SKY, SurfaceImage};
use glam::{Vec3, Vec3Swizzles};

/// No method takes more triangles than this, so a larger frame is refused before any is made.
const MAX_TRIANGLES: u64 = 4_000_000;
/// The plain look's colours of the ground, from the lowest to the highest.
const HEIGHT_COLOURS: [[f32; 3]; 4] =
    [[92.0, 120.0, 79.0], [138.0, 143.0, 94.0], [171.0, 148.0, 115.0], [214.0, 212.0, 207.0]];
/// The plain look's colour of steep ground.
const ROCK_COLOUR: Vec3 = Vec3::new(133.0, 128.0, 115.0);

/// Every triangle of a frame's patches and objects, and which of those each came from.
pub struct TriangleSoup {
    /// The triangles, in metres from the eye.
    pub triangles: Vec<Triangle>,
    owners: Vec<TriangleRun>,
    /// For each of the terrain's triangles, which come first, whether it is part of a skirt.
    is_skirt: Vec<bool>,
    /// Whether the triangles that face away are known to be hidden.
    pub cull_back_faces: bool,
}

/// The consecutive triangles of one patch or object.
struct TriangleRun {
    /// The index after its last triangle.
    end: usize,
    /// A hit that names the patch or the object.
    owner: Hit,
}

impl TriangleSoup {
    /// Expands the last draw list and the objects that culling let through.
    pub fn new(
        visibility: &Visibility,
        objects: Option<&ObjectVisibility>,
        view: &ViewContext,
    ) -> Result<Self, EngineError> {
        let list = visibility.list();
        let settings = visibility.settings();
        let object_triangles = objects.map_or(0, |objects| objects.stats().object_triangles);
        let count = list.triangle_count() + object_triangles;
        if count > MAX_TRIANGLES {
            return Err(EngineError::TooManyTriangles { count, limit: MAX_TRIANGLES });
        }

        let may_see_underside =
            !list.patches.is_empty() && (!list.eye_above_surface || settings.freeze.is_some());
        let mut soup = Self {
            triangles: Vec::new(),
            owners: Vec::new(),
            is_skirt: Vec::new(),
            cull_back_faces: !settings.back_faces && !may_see_underside,
        };
        soup.add_terrain(visibility, view);
        if let Some(objects) = objects {
            for instance in &objects.culler.visible {
                let triangles = objects.scene.world.triangles(&instance.object, view.camera.eye());
                soup.triangles.extend(triangles);
                soup.end_run(Hit::of_object(instance.id));
            }
        }
        Ok(soup)
    }

    fn add_terrain(&mut self, visibility: &Visibility, view: &ViewContext) {
        let terrain = visibility.terrain();
        let list = visibility.list();
        let eye = view.camera.eye();
        let south_east = view.position(terrain.extent().last, 0.0).xz();
        let [low, high] =
            terrain.display_range_m().map(|height_m| view.position([0, 0], height_m).y);

        for (index, patch) in list.patches.iter().enumerate() {
            let (vertices, triangles) = list.expand(patch, terrain, view);
            for indices in triangles {
                let triangle = indices.map(|index| vertices[index as usize]);
                let mut polygon = triangle.map(|vertex| (vertex.position - eye).as_vec3()).to_vec();
                let colour = ground_colour(&polygon, (polygon[0].y - low) / (high - low).max(1e-3));
                if patch.overhangs_terrain() {
                    polygon = clip_polygon(&polygon, 0, south_east.x);
                    polygon = clip_polygon(&polygon, 2, south_east.y);
                }
                let fan = polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]]);
                self.triangles.extend(fan.map(|corners| Triangle { corners, colour }));
                let is_skirt = triangle.iter().any(|vertex| vertex.skirt_bottom);
                self.is_skirt.resize(self.triangles.len(), is_skirt);
            }
            self.end_run(Hit::of_patch(index));
        }
    }

    /// Gives the triangles that were added since the last run to `owner`.
    fn end_run(&mut self, owner: Hit) {
        self.owners.push(TriangleRun { end: self.triangles.len(), owner });
    }

    /// Returns what one pixel of a picture of these triangles shows, counted in rows from the top.
    pub fn hit(&self, picture: &SurfaceImage, pixel: usize) -> Hit {
        let triangle = match picture.triangle_ids.get(pixel) {
            None | Some(&SKY) => return Hit::SKY,
            Some(&triangle) => triangle as usize,
        };
        let Some(run) = self.owners.get(self.owners.partition_point(|run| run.end <= triangle))
        else {
            return Hit::SKY;
        };
        let face = &self.triangles[triangle];
        let is_skirt = self.is_skirt.get(triangle) == Some(&true);
        let is_back = face.normal().dot(face.corners[0]) > 0.0 && run.owner.patch().is_some();
        run.owner.with_depth(picture.depths_m[pixel], is_skirt, is_back)
    }

    /// Returns what every pixel of a picture of these triangles shows.
    pub fn hits(&self, picture: &SurfaceImage) -> Vec<Hit> {
        (0..picture.triangle_ids.len()).map(|pixel| self.hit(picture, pixel)).collect()
    }
}

/// Returns the colour of a triangle of ground that is at a fraction of the terrain's height range.
fn ground_colour(corners: &[Vec3], height_fraction: f32) -> [u8; 4] {
    let along = (3.0 * height_fraction).clamp(0.0, 2.999);
    let lower = Vec3::from(HEIGHT_COLOURS[along as usize]);
    let colour = lower.lerp(HEIGHT_COLOURS[along as usize + 1].into(), along.fract());
    let normal = (corners[2] - corners[0]).cross(corners[1] - corners[0]).normalize_or(Vec3::Y);
    let steepness = (3.1 - 3.6 * normal.y).clamp(0.0, 1.0);
    let [red, green, blue] = colour.lerp(ROCK_COLOUR, steepness).to_array();
    [red as u8, green as u8, blue as u8, 255]
}

/// Returns the part of a convex polygon whose coordinate along `axis` is at most `limit`.
fn clip_polygon(polygon: &[Vec3], axis: usize, limit: f32) -> Vec<Vec3> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if from[axis] <= limit {
            kept.push(from);
        }
        // Neighbours get the same crossing on a shared edge, since it is found from the inner end.
        let [inner, outer] = if from[axis] < to[axis] { [from, to] } else { [to, from] };
        if inner[axis] < limit && outer[axis] > limit {
            kept.push(inner.lerp(outer, (limit - inner[axis]) / (outer[axis] - inner[axis])));
        }
    }
    kept
}
