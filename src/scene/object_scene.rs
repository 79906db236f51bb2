//! All the objects of a frame: those scattered on a terrain, or those of a scene shown in its
//! place.

use super::generated::GeneratedScene;
use super::{ModelOccluder, Mover, Object, World, built_in, scatter};
use crate::settings::Settings;
use crate::terrain::Terrain;
use crate::view::Aabb;
use glam::{DVec3, Vec3, Vec3A};
use std::sync::Arc;

/// The still and moving objects of a scene, with their bounding boxes in the world. Object ids
/// count the still objects first, and then the movers.
pub struct ObjectScene {
    pub world: Arc<World>,
    pub movers: Vec<Mover>,
    /// The terrain that the objects stand on, if any, and its vertical exaggeration.
    pub ground: Option<(Arc<Terrain>, f64)>,
    /// The bounding box of each still object.
    pub boxes: Vec<Aabb>,
    /// A box around everything that any object ever reaches.
    pub bounds: Aabb,
    /// An upper bound on the error of rounding a position to `f32`. Each box has it as a margin.
    pub rounding_m: f32,
    /// The minimum and maximum corner of each model, in its own units.
    model_boxes: Vec<[Vec3; 2]>,
}

/// An object as one frame draws it, with its id in the scene.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ObjectInstance {
    pub id: u32,
    pub object: Object,
}

impl ObjectScene {
    /// Builds the scene that the settings call for, or returns `None` if they call for no objects.
    /// `file` is the loaded scene, if they name a file.
    pub fn from_settings(
        terrain: &Arc<Terrain>,
        settings: &Settings,
        file: Option<&Arc<World>>,
    ) -> Option<Self> {
        if settings.scene_file().is_some() {
            return Some(Self::new(file?.clone(), Vec::new(), None));
        }
        let GeneratedScene { world, movers } = match built_in::generate(settings) {
            Some(scene) => scene,
            None if settings.objects + settings.movers > 0 => scatter::scatter(terrain, settings),
            None => return None,
        };
        let ground = settings.draws_terrain().then(|| (terrain.clone(), settings.exaggeration));
        Some(Self::new(Arc::new(world), movers, ground))
    }

    /// Returns whether two sets of settings call for the same scene.
    pub fn same_for_settings(one: &Settings, other: &Settings) -> bool {
        let key = |s: &Settings| (s.objects, s.movers, s.scene_seed, s.exaggeration, s.water);
        one.scene == other.scene && key(one) == key(other)
    }

    /// Creates a scene and computes its bounding boxes.
    pub fn new(world: Arc<World>, movers: Vec<Mover>, ground: Option<(Arc<Terrain>, f64)>) -> Self {
        let model_boxes = world.models.iter().map(|model| model.bounds()).collect();
        let bounds = Aabb { min: Vec3A::MAX, max: Vec3A::MIN };
        let mut scene =
            Self { world, movers, ground, boxes: Vec::new(), bounds, rounding_m: 0.0, model_boxes };
        let stands = scene.ground.is_some();
        scene.boxes =
            scene.world.objects.iter().map(|object| scene.object_bounds(object, stands)).collect();

        let mover_ranges = scene.movers.iter().map(|mover| {
            scene.mover_bounds(mover, mover.object.position).grown(mover.range_m().as_vec3a())
        });
        let terrain_bounds = scene.ground.iter().map(|(terrain, exaggeration)| {
            let [east_m, south_m] = terrain.extent().sides_m();
            let [low_m, high_m] = terrain.range_m();
            let corner = |x, y: f32, z| DVec3::new(x, f64::from(y) * exaggeration, z).as_vec3a();
            // Vehicles reach past the ground that they drive on.
            Aabb { min: corner(0.0, low_m, 0.0), max: corner(east_m, high_m, south_m) }
                .grown(Vec3A::Y * 4.0)
        });
        let all = scene
            .boxes
            .iter()
            .copied()
            .chain(mover_ranges)
            .chain(terrain_bounds)
            .fold(bounds, Aabb::union);

        scene.rounding_m = 1e-6 * all.min.abs().max(all.max.abs()).max_element();
        let margin = Vec3A::splat(scene.rounding_m);
        scene.boxes.iter_mut().for_each(|bounds| *bounds = bounds.grown(margin));
        scene.bounds = all.grown(2.0 * margin);
        scene
    }

    /// Returns the number of objects, still and moving.
    pub fn count(&self) -> usize {
        self.world.objects.len() + self.movers.len()
    }

    /// Returns the number of triangles in some instances.
    pub fn triangle_count(&self, instances: &[ObjectInstance]) -> u64 {
        instances
            .iter()
            .map(|instance| {
                self.world.models[instance.object.model as usize].triangles.len() as u64
            })
            .sum()
    }

    /// Returns the mover with an id, or `None` for a still object.
    pub fn mover(&self, id: u32) -> Option<&Mover> {
        self.movers.get((id as usize).checked_sub(self.world.objects.len())?)
    }

    /// Returns whether an object stands on the terrain.
    pub fn stands_on_terrain(&self, id: u32) -> bool {
        self.ground.is_some() && self.mover(id).is_none_or(|mover| mover.follows_terrain)
    }

    /// Returns an object at a time. If it stands on the terrain, it is at the true surface's
    /// height.
    pub fn object(&self, id: u32, time_s: f64) -> Object {
        let Some(mover) = self.mover(id) else { return self.world.objects[id as usize] };
        let mut object = mover.at(time_s);
        if mover.follows_terrain
            && let Some((terrain, exaggeration)) = &self.ground
        {
            object.position.y =
                terrain.heights().ground_m(object.position.x, object.position.z) * exaggeration;
        }
        object
    }

    /// Returns how far the two triangulations of the cell under a position can be from its bilinear
    /// height.
    pub fn triangulation_slack_m(&self, position: DVec3) -> f32 {
        let Some((terrain, exaggeration)) = &self.ground else { return 0.0 };
        let heights = terrain.heights();
        let cell_m = terrain.extent().cell_m;
        let [x, y] = [(position.x / cell_m[0]) as u32, (position.z / cell_m[1]) as u32];
        let twist = (heights.at(x, y) - heights.at(x + 1, y))
            - (heights.at(x, y + 1) - heights.at(x + 1, y + 1));
        0.25 * twist.abs() * *exaggeration as f32
    }

    /// Returns an object's bounding box. If it `stands`, there is room for either triangulation of
    /// the cell under it.
    pub fn object_bounds(&self, object: &Object, stands: bool) -> Aabb {
        let [min, max] = self.model_boxes[object.model as usize];
        let middle = object.position.as_vec3a() + object.offset(min.midpoint(max));
        let half = 0.5 * (max - min) * object.scale_m;
        let [cos, sin] = object.heading.map(f32::abs);
        let slack_m = if stands { self.triangulation_slack_m(object.position) } else { 0.0 };
        let half =
            Vec3A::new(half.x * cos + half.z * sin, half.y + slack_m, half.x * sin + half.z * cos);
        Aabb { min: middle, max: middle }.grown(half + self.rounding_m)
    }

    /// Returns the centre and radius of a still object's bounding sphere, if the object is round
    /// and there is no terrain.
    pub fn bounding_sphere(&self, id: u32) -> Option<(Vec3A, f32)> {
        let object = &self.world.objects[id as usize];
        let model = &self.world.models[object.model as usize];
        if self.ground.is_some() || !matches!(model.solid, Some(ModelOccluder::Sphere { .. })) {
            return None;
        }
        Some((object.position.as_vec3a(), object.scale_m.max_element() + 2.0 * self.rounding_m))
    }

    /// Returns a box that contains a mover at a position, whichever way it faces.
    pub fn mover_bounds(&self, mover: &Mover, position: DVec3) -> Aabb {
        let [min, max] =
            self.model_boxes[mover.object.model as usize].map(|at| at * mover.object.scale_m);
        let far = min.abs().max(max.abs());
        let reach_m = far.x.hypot(far.z);
        let position = position.as_vec3a();
        let min = Vec3A::new(-reach_m, min.y, -reach_m);
        let max = Vec3A::new(reach_m, max.y, reach_m);
        Aabb { min: position + min, max: position + max }.grown(Vec3A::splat(self.rounding_m))
    }
}
