//! Scatters objects over a terrain where they would stand: woods on gentle slopes below the
//! summits, rocks on steep ones, and villages on the flat. Vehicles circle on gentle ground, and
//! aircraft above it.

use super::generated::GeneratedScene;
use super::{MotionPath, Mover, Object, World, shapes};
use crate::settings::Settings;
use crate::terrain::{CellRect, Flight, Terrain};
use fastrand::Rng;
use glam::{DVec2, DVec3, Vec2, Vec3};

/// The number of positions that are tried before an unsuitable one is accepted.
const TRIES: u32 = 24;

/// A candidate position for an object, with the properties of the terrain there.
struct ScatterSite {
    /// Its x and z in metres.
    at: DVec2,
    height_m: f64,
    /// The terrain's rise divided by its run.
    slope: f64,
    /// Its height, from 0 at the terrain's lowest to 1 at its highest.
    altitude: f64,
    /// Whether it is neither a void nor under water.
    dry: bool,
}

/// The surroundings of a point, within which a site is looked for first.
#[derive(Clone, Copy)]
struct Vicinity {
    centre: DVec2,
    reach_m: f64,
}

/// The parameters of one kind of cluster, such as a wood or a village.
struct ClusterKind {
    model: u32,
    max_count: usize,
    /// How far its objects are from its centre at most, along each axis.
    reach_m: f64,
    /// The minimum and maximum size of an object.
    size_m: [f64; 2],
    /// Returns whether an object of this kind would stand at a site.
    suits: fn(&ScatterSite) -> bool,
}

const CONIFER_WOOD: ClusterKind = ClusterKind {
    model: shapes::CONIFER,
    max_count: 160,
    reach_m: 170.0,
    size_m: [13.0, 27.0],
    suits: |site| site.slope < 0.7 && site.altitude < 0.75,
};
const BROADLEAF_WOOD: ClusterKind = ClusterKind {
    model: shapes::BROADLEAF,
    max_count: 70,
    reach_m: 120.0,
    size_m: [8.0, 16.0],
    suits: |site| site.slope < 0.45 && site.altitude < 0.5,
};
const ROCK_FIELD: ClusterKind = ClusterKind {
    model: shapes::ROCK,
    max_count: 30,
    reach_m: 90.0,
    size_m: [1.0, 5.0],
    suits: |site| site.slope > 0.45 || site.altitude > 0.75,
};
const VILLAGE: ClusterKind = ClusterKind {
    model: shapes::HOUSE,
    max_count: 24,
    reach_m: 160.0,
    size_m: [6.0, 10.0],
    suits: |site| site.slope < 0.16 && site.altitude < 0.7,
};

/// Chooses sites and objects on a terrain from a seeded random sequence.
struct Scatterer<'a> {
    terrain: &'a Terrain,
    settings: &'a Settings,
    rng: Rng,
}

impl Scatterer<'_> {
    fn random_between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// Examines the terrain at a position.
    fn site(&self, at: DVec2) -> ScatterSite {
        let heights = self.terrain.heights();
        let [low_m, high_m] = self.terrain.range_m();
        let cell_m = heights.cell_m();
        let height_m = heights.ground_m(at.x, at.y);
        let [x, y] =
            heights.extent().nearest_cell([(at.x / cell_m[0]) as u32, (at.y / cell_m[1]) as u32]);
        let rise = Vec2::new(heights.at(x + 1, y), heights.at(x, y + 1)) - heights.at(x, y);
        ScatterSite {
            at,
            height_m,
            slope: (rise.as_dvec2() / DVec2::from(cell_m)).length(),
            altitude: (height_m - f64::from(low_m)) / f64::from(high_m - low_m).max(1.0),
            dry: !heights.is_void(x, y)
                && self.settings.water.is_none_or(|level_m| height_m > level_m),
        }
    }

    /// Returns a random site that suits, or else the last one tried. The first tries are within
    /// `near`, if that is given.
    fn find(
        &mut self,
        near: Option<Vicinity>,
        suits: impl Fn(&ScatterSite) -> bool,
    ) -> ScatterSite {
        let sides_m = DVec2::from(self.terrain.extent().sides_m());
        for tried in 1.. {
            let [one, other] = [(); 2].map(|()| DVec2::new(self.rng.f64(), self.rng.f64()));
            let mut at = one * sides_m;
            if let Some(Vicinity { centre, reach_m }) = near
                && tried < TRIES / 2
            {
                let nearby = centre + (one - other) * reach_m;
                if nearby == nearby.clamp(DVec2::ZERO, sides_m) {
                    at = nearby;
                }
            }

            let site = self.site(at);
            if (site.dry && (suits(&site) || tried >= TRIES)) || tried >= 8 * TRIES {
                return site;
            }
        }
        unreachable!("the last try is taken")
    }

    /// Returns an object at a site, with a random heading.
    fn object(&mut self, model: u32, site: &ScatterSite, size_m: f64, tint: [u8; 3]) -> Object {
        let (sin, cos) = libm::sincosf(self.rng.f32() * std::f32::consts::TAU);
        let position = DVec3::new(site.at.x, site.height_m * self.settings.exaggeration, site.at.y);
        Object { model, position, scale_m: Vec3::splat(size_m as f32), heading: [cos, sin], tint }
    }

    /// Adds a wood, a field of rocks or a village, of at most `max_count` objects.
    fn add_cluster(&mut self, objects: &mut Vec<Object>, max_count: usize) {
        let kind = match self.rng.u32(..10) {
            0..4 => CONIFER_WOOD,
            4..6 => BROADLEAF_WOOD,
            6..9 => ROCK_FIELD,
            _ => VILLAGE,
        };
        let vicinity = Vicinity { centre: self.find(None, kind.suits).at, reach_m: kind.reach_m };
        for _ in 0..self.rng.usize(kind.max_count / 4..=kind.max_count).min(max_count) {
            let site = self.find(Some(vicinity), kind.suits);
            let size_m = self.random_between(kind.size_m[0], kind.size_m[1]);
            let tint = [self.rng.u8(205..), self.rng.u8(215..=245), self.rng.u8(190..=230)];
            objects.push(self.object(kind.model, &site, size_m, tint));
        }
    }

    /// Returns a vehicle that circles on gentle ground or, one time in eight, an aircraft.
    fn mover(&mut self) -> Mover {
        let extent = self.terrain.extent();
        let follows_terrain = self.rng.u32(..8) > 0;
        let site = self.find(None, |at| !follows_terrain || at.slope < 0.25);
        let room_m = site.at.min(DVec2::from(extent.sides_m()) - site.at).max(DVec2::splat(1e-3));

        let model = if follows_terrain { shapes::VEHICLE } else { shapes::AIRCRAFT };
        let size_m = if follows_terrain { 2.4 } else { 16.0 };
        let reach_m = if follows_terrain { 110.0 } else { 600.0 };
        let speed_m_s = if follows_terrain {
            self.random_between(4.0, 14.0)
        } else {
            self.random_between(30.0, 60.0)
        };
        let half_m = (DVec2::new(self.random_between(0.4, 1.0), self.random_between(0.4, 1.0))
            * reach_m)
            .min(room_m);
        let paint = shapes::PAINTS[self.rng.u32(..5) as usize];
        let mut object = self.object(model, &site, size_m, paint);

        // An aircraft flies above the highest terrain under its path.
        if !follows_terrain {
            let [min, max] = [site.at - half_m, site.at + half_m]
                .map(|at| (at / DVec2::from(extent.cell_m)).as_uvec2());
            let area = CellRect {
                min: extent.nearest_cell(min.into()),
                max: (max + 1).min(extent.last.into()).into(),
            };
            object.position.y = f64::from(self.terrain.range_over_m(area)[1])
                * self.settings.exaggeration
                + self.random_between(40.0, 200.0);
        }

        let turn = if self.rng.bool() { 1.0 } else { -1.0 };
        let path = MotionPath::Ellipse(half_m * DVec2::new(1.0, turn));
        let start_s = self.random_between(0.0, 1e3);
        Mover { object, path, speed_m_s, start_s, follows_terrain }
    }
}

/// Scatters the settings' objects and movers over a resident terrain. Objects that are near each
/// other are near in the list too.
pub fn scatter(terrain: &Terrain, settings: &Settings) -> GeneratedScene {
    let seed = u64::from(settings.scene_seed);
    let mut scatterer = Scatterer { terrain, settings, rng: Rng::with_seed(seed) };
    let mut objects = Vec::new();
    let count = settings.objects as usize;
    while objects.len() < count {
        let max_count = count - objects.len();
        scatterer.add_cluster(&mut objects, max_count);
    }

    scatterer.rng = Rng::with_seed(!seed);
    let mut movers: Vec<Mover> = (0..settings.movers).map(|_| scatterer.mover()).collect();

    let sides_m = terrain.extent().sides_m();
    objects.sort_by_cached_key(|object| z_order(object.position, sides_m));
    movers.sort_by_cached_key(|mover| z_order(mover.object.position, sides_m));
    let flight = Flight::over(terrain, settings.exaggeration);
    GeneratedScene { world: World { models: shapes::outdoor(), objects, flight }, movers }
}

/// Returns the Morton code of a position on the terrain.
fn z_order(position: DVec3, sides_m: [f64; 2]) -> u32 {
    let [x, z] = [position.x / sides_m[0], position.z / sides_m[1]]
        .map(|fraction| (fraction * 4095.0) as u32);
    (0..12).map(|bit| (x >> bit & 1 | (z >> bit & 1) << 1) << (2 * bit)).sum()
}
