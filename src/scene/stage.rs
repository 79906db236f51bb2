//! All the objects of a frame: those on a terrain, or those of a scene in its place.

use super::{Mover, Object, Solid, World, scatter, spheres, town};
use crate::settings::Settings;
use crate::terrain::Terrain;
use crate::view::Aabb;
use glam::{DVec3, Vec3, Vec3A};
use std::sync::Arc;

/// An id counts the still objects first, and then the movers. Boxes here are in the world.
pub struct Stage {
    pub world: Arc<World>,
    pub movers: Vec<Mover>,
    /// What the objects stand on, with its exaggeration.
    pub ground: Option<(Arc<Terrain>, f64)>,
    /// Around each still object, and around all that any object ever reaches.
    pub boxes: Vec<Aabb>,
    pub bounds: Aabb,
    /// More than a place is rounded by in f32. Each box has it as a margin.
    pub rounding_m: f32,
    model_boxes: Vec<[Vec3; 2]>,
}

/// An object as a frame draws it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ObjectInstance {
    pub id: u32,
    pub object: Object,
}

/// The built-in scene that the settings put in the terrain's place, if they do.
pub fn built_in(settings: &Settings) -> Option<(World, Vec<Mover>)> {
    let &Settings { scene_seed: seed, objects, movers, .. } = settings;
    let or = |given: u32, usual| if given > 0 { given } else { usual };
    Some(match settings.scene.as_str() {
        "spheres" => {
            spheres::spheres(seed, or(objects, spheres::STILL), or(movers, spheres::MOVING))
        }
        "town" => (town(seed), town::traffic(seed, movers)),
        "rooms" => (super::rooms(), Vec::new()),
        "cycle" => (super::cycle(), Vec::new()),
        "pierce" => (super::pierce(), Vec::new()),
        "glass" => (super::glass(), Vec::new()),
        _ => return None,
    })
}

impl Stage {
    /// What the settings call for, if anything. `file` is the scene that they name, if it is a file.
    pub fn of(
        terrain: &Arc<Terrain>,
        settings: &Settings,
        file: Option<&Arc<World>>,
    ) -> Option<Self> {
        if settings.scene_file().is_some() {
            return Some(Self::new(file?.clone(), Vec::new(), None));
        }
        let scattered = || {
            (settings.objects + settings.movers > 0).then(|| scatter::scatter(terrain, settings))
        };
        let (world, movers) = built_in(settings).or_else(scattered)?;
        let ground = settings.draws_terrain().then(|| (terrain.clone(), settings.exaggeration));
        Some(Self::new(Arc::new(world), movers, ground))
    }

    /// Whether both settings call for the same stage.
    pub fn is_same(one: &Settings, other: &Settings) -> bool {
        let key = |s: &Settings| (s.objects, s.movers, s.scene_seed, s.exaggeration, s.water);
        one.scene == other.scene && key(one) == key(other)
    }

    pub fn new(world: Arc<World>, movers: Vec<Mover>, ground: Option<(Arc<Terrain>, f64)>) -> Self {
        let model_boxes = world.models.iter().map(|model| model.bounds()).collect();
        let bounds = Aabb { min: Vec3A::MAX, max: Vec3A::MIN };
        let mut stage =
            Self { world, movers, ground, boxes: Vec::new(), bounds, rounding_m: 0.0, model_boxes };
        let stands = stage.ground.is_some();
        stage.boxes =
            stage.world.objects.iter().map(|object| stage.around(object, stands)).collect();
        let roams = stage.movers.iter().map(|mover| {
            stage.around_mover(mover, mover.object.place).grown(mover.range_m().as_vec3a())
        });
        let land = stage.ground.iter().map(|(terrain, gain)| {
            let [east_m, south_m] = terrain.extent().sides_m();
            let [low_m, high_m] = terrain.range_m();
            let corner = |x, y: f32, z| DVec3::new(x, f64::from(y) * gain, z).as_vec3a();
            // Vehicles reach past the ground that they drive on.
            Aabb { min: corner(0.0, low_m, 0.0), max: corner(east_m, high_m, south_m) }
                .grown(Vec3A::Y * 4.0)
        });
        let all = stage.boxes.iter().copied().chain(roams).chain(land).fold(bounds, Aabb::join);
        stage.rounding_m = 1e-6 * all.min.abs().max(all.max.abs()).max_element();
        let margin = Vec3A::splat(stage.rounding_m);
        stage.boxes.iter_mut().for_each(|bounds| *bounds = bounds.grown(margin));
        stage.bounds = all.grown(2.0 * margin);
        stage
    }

    pub fn count(&self) -> usize {
        self.world.objects.len() + self.movers.len()
    }

    pub fn triangle_count(&self, shown: &[ObjectInstance]) -> u64 {
        shown
            .iter()
            .map(|shown| self.world.models[shown.object.model as usize].triangles.len() as u64)
            .sum()
    }

    pub fn mover(&self, id: u32) -> Option<&Mover> {
        self.movers.get((id as usize).checked_sub(self.world.objects.len())?)
    }

    /// Whether it stands on the terrain.
    pub fn stands(&self, id: u32) -> bool {
        self.ground.is_some() && self.mover(id).is_none_or(|mover| mover.drives)
    }

    /// On the true ground, if it stands.
    pub fn object(&self, id: u32, time_s: f64) -> Object {
        let Some(mover) = self.mover(id) else { return self.world.objects[id as usize] };
        let mut object = mover.at(time_s);
        if let Some((terrain, gain)) = self.ground.as_ref().filter(|_| mover.drives) {
            object.place.y = terrain.heights().ground_m(object.place.x, object.place.z) * gain;
        }
        object
    }

    /// How far the two triangulations of the cell under a place are from its bilinear height.
    pub fn give_m(&self, place: DVec3) -> f32 {
        let Some((terrain, gain)) = &self.ground else { return 0.0 };
        let heights = terrain.heights();
        let cell_m = terrain.extent().cell_m;
        let [x, y] = [(place.x / cell_m[0]) as u32, (place.z / cell_m[1]) as u32];
        let twist = (heights.at(x, y) - heights.at(x + 1, y))
            - (heights.at(x, y + 1) - heights.at(x + 1, y + 1));
        0.25 * twist.abs() * *gain as f32
    }

    /// Its box, with room to stand on either triangulation if it `stands`.
    pub fn around(&self, object: &Object, stands: bool) -> Aabb {
        let [min, max] = self.model_boxes[object.model as usize];
        let middle = object.place.as_vec3a() + object.offset(min.midpoint(max));
        let half = 0.5 * (max - min) * object.scale_m;
        let [cos, sin] = object.heading.map(f32::abs);
        let give_m = if stands { self.give_m(object.place) } else { 0.0 };
        let half =
            Vec3A::new(half.x * cos + half.z * sin, half.y + give_m, half.x * sin + half.z * cos);
        Aabb { min: middle, max: middle }.grown(half + self.rounding_m)
    }

    /// The middle and the radius of a ball around a still object, if it is round.
    pub fn ball(&self, id: u32) -> Option<(Vec3A, f32)> {
        let object = &self.world.objects[id as usize];
        let model = &self.world.models[object.model as usize];
        let Some(Solid::Ball { .. }) = model.solid.filter(|_| self.ground.is_none()) else {
            return None;
        };
        Some((object.place.as_vec3a(), object.scale_m.max_element() + 2.0 * self.rounding_m))
    }

    /// A mover's box at a place, whichever way it faces.
    pub fn around_mover(&self, mover: &Mover, place: DVec3) -> Aabb {
        let [min, max] =
            self.model_boxes[mover.object.model as usize].map(|at| at * mover.object.scale_m);
        let far = min.abs().max(max.abs());
        let reach_m = far.x.hypot(far.z);
        let place = place.as_vec3a();
        let min = Vec3A::new(-reach_m, min.y, -reach_m);
        let max = Vec3A::new(reach_m, max.y, reach_m);
        Aabb { min: place + min, max: place + max }.grown(Vec3A::splat(self.rounding_m))
    }
}
