//! Puts objects on a terrain where they would stand: woods on gentle slopes below the summits,
//! rocks on steep ones, and villages on the flat. Vehicles circle on easy ground, and aircraft above it.

use super::{Mover, Object, Path, World, shapes};
use crate::settings::Settings;
use crate::terrain::{Area, Flight, Terrain};
use fastrand::Rng;
use glam::{DVec2, DVec3, Vec2, Vec3};

/// How many places are tried before one is taken as it is.
const TRIES: u32 = 24;

struct Site {
    at: DVec2,
    height_m: f64,
    slope: f64,
    /// From 0 at the terrain's lowest to 1 at its highest.
    altitude: f64,
    /// Neither missing nor under water.
    dry: bool,
}

struct Survey<'a> {
    terrain: &'a Terrain,
    settings: &'a Settings,
    rng: Rng,
}

impl Survey<'_> {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    fn site(&self, at: DVec2) -> Site {
        let heights = self.terrain.heights();
        let [low_m, high_m] = self.terrain.range_m();
        let cell_m = heights.cell_m();
        let height_m = heights.ground_m(at.x, at.y);
        let [x, y] =
            heights.extent().nearest_cell([(at.x / cell_m[0]) as u32, (at.y / cell_m[1]) as u32]);
        let rise = Vec2::new(heights.at(x + 1, y), heights.at(x, y + 1)) - heights.at(x, y);
        Site {
            at,
            height_m,
            slope: (rise.as_dvec2() / DVec2::from(cell_m)).length(),
            altitude: (height_m - f64::from(low_m)) / f64::from(high_m - low_m).max(1.0),
            dry: !heights.is_void(x, y)
                && self.settings.water.is_none_or(|level_m| height_m > level_m),
        }
    }

    /// A place within some metres of another, or anywhere, that suits if any that is tried does.
    fn find(&mut self, near: Option<(DVec2, f64)>, suits: impl Fn(&Site) -> bool) -> Site {
        let sides_m = DVec2::from(self.terrain.extent().sides_m());
        for tried in 1.. {
            let [one, other] = [(); 2].map(|()| DVec2::new(self.rng.f64(), self.rng.f64()));
            let around = near
                .filter(|_| tried < TRIES / 2)
                .map(|(at, reach_m)| at + (one - other) * reach_m);
            let at =
                around.filter(|&at| at == at.clamp(DVec2::ZERO, sides_m)).unwrap_or(one * sides_m);
            let site = self.site(at);
            if (site.dry && (suits(&site) || tried >= TRIES)) || tried >= 8 * TRIES {
                return site;
            }
        }
        unreachable!("the last try is taken")
    }

    fn object(&mut self, model: u32, site: &Site, size_m: f64, tint: [u8; 3]) -> Object {
        let (sin, cos) = libm::sincosf(self.rng.f32() * std::f32::consts::TAU);
        let place = DVec3::new(site.at.x, site.height_m * self.settings.exaggeration, site.at.y);
        Object { model, place, scale_m: Vec3::splat(size_m as f32), heading: [cos, sin], tint }
    }

    /// A wood, a field of rocks or a village.
    fn cluster(&mut self, objects: &mut Vec<Object>, most: usize) {
        type Suits = fn(&Site) -> bool;
        let (model, count, reach_m, [least_m, most_m], suits): (_, _, _, _, Suits) = match self
            .rng
            .u32(..10)
        {
            0..4 => (shapes::CONIFER, 160, 170.0, [13.0, 27.0], |at| {
                at.slope < 0.7 && at.altitude < 0.75
            }),
            4..6 => (shapes::BROADLEAF, 70, 120.0, [8.0, 16.0], |at| {
                at.slope < 0.45 && at.altitude < 0.5
            }),
            6..9 => {
                (shapes::ROCK, 30, 90.0, [1.0, 5.0], |at| at.slope > 0.45 || at.altitude > 0.75)
            }
            _ => (shapes::HOUSE, 24, 160.0, [6.0, 10.0], |at| at.slope < 0.16 && at.altitude < 0.7),
        };
        let middle = self.find(None, suits).at;
        for _ in 0..self.rng.usize(count / 4..=count).min(most) {
            let site = self.find(Some((middle, reach_m)), suits);
            let size_m = self.between(least_m, most_m);
            let tint = [self.rng.u8(205..), self.rng.u8(215..=245), self.rng.u8(190..=230)];
            objects.push(self.object(model, &site, size_m, tint));
        }
    }

    fn mover(&mut self) -> Mover {
        let extent = self.terrain.extent();
        let drives = self.rng.u32(..8) > 0;
        let site = self.find(None, |at| !drives || at.slope < 0.25);
        let room_m = site.at.min(DVec2::from(extent.sides_m()) - site.at).max(DVec2::splat(1e-3));
        let (model, size_m, reach_m, speed_m_s) = match drives {
            true => (shapes::VEHICLE, 2.4, 110.0, self.between(4.0, 14.0)),
            false => (shapes::AIRCRAFT, 16.0, 600.0, self.between(30.0, 60.0)),
        };
        let half_m =
            (DVec2::new(self.between(0.4, 1.0), self.between(0.4, 1.0)) * reach_m).min(room_m);
        let paint = shapes::PAINTS[self.rng.u32(..5) as usize];
        let mut object = self.object(model, &site, size_m, paint);
        if !drives {
            let [min, max] = [site.at - half_m, site.at + half_m]
                .map(|at| (at / DVec2::from(extent.cell_m)).as_uvec2());
            let area = Area {
                min: extent.nearest_cell(min.into()),
                max: (max + 1).min(extent.last.into()).into(),
            };
            object.place.y = f64::from(self.terrain.range_over_m(area)[1])
                * self.settings.exaggeration
                + self.between(40.0, 200.0);
        }
        let turn = if self.rng.bool() { 1.0 } else { -1.0 };
        let path = Path::Ellipse(half_m * DVec2::new(1.0, turn));
        let start_s = self.between(0.0, 1e3);
        Mover { object, path, speed_m_s, start_s, drives }
    }
}

/// For a terrain held whole. Objects that are near each other are so in the list too.
pub fn scatter(terrain: &Terrain, settings: &Settings) -> (World, Vec<Mover>) {
    let seed = u64::from(settings.scene_seed);
    let mut survey = Survey { terrain, settings, rng: Rng::with_seed(seed) };
    let mut objects = Vec::new();
    let count = settings.objects as usize;
    while objects.len() < count {
        let most = count - objects.len();
        survey.cluster(&mut objects, most);
    }
    survey.rng = Rng::with_seed(!seed);
    let mut movers: Vec<Mover> = (0..settings.movers).map(|_| survey.mover()).collect();
    let sides_m = terrain.extent().sides_m();
    objects.sort_by_cached_key(|object| z_order(object.place, sides_m));
    movers.sort_by_cached_key(|mover| z_order(mover.object.place, sides_m));
    let flight = Flight::over(terrain, settings.exaggeration);
    (World { models: shapes::outdoor(), objects, flight }, movers)
}

fn z_order(place: DVec3, sides_m: [f64; 2]) -> u32 {
    let [x, z] = [place.x / sides_m[0], place.z / sides_m[1]].map(|share| (share * 4095.0) as u32);
    (0..12).map(|bit| (x >> bit & 1 | (z >> bit & 1) << 1) << (2 * bit)).sum()
}
