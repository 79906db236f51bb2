//! Camera paths, and the default path over a terrain: along its deepest valley, then up.

use super::{Heights, ResidentHeightfield, Terrain};
use crate::settings::Pose;
use glam::{DVec2, DVec3, UVec2};

/// A camera path, stored as poses at even steps of time over a duration.
#[derive(Debug, Clone, PartialEq)]
pub struct Flight {
    poses: Vec<Pose>,
    seconds: f64,
}

/// The fraction of the terrain's longer side that the default flight crosses.
const SPAN_FRACTION: f64 = 0.62;
/// The maximum distance that it crosses.
const MAX_SPAN_M: f64 = 16_000.0;
/// The route is searched on a square grid with this many steps along the span.
const STEPS: usize = 60;
const POSES_PER_STEP: usize = 4;
/// The height above the ground, as the seconds that it takes to fly as far. Lower than this, near
/// ground would have to morph by more than a pixel a frame.
const CLEARANCE_S: f64 = 0.4;
/// The fraction of the flight that is spent near the ground, before the climb.
const LOW_FRACTION: f64 = 0.72;

impl Flight {
    /// The duration of the default flight.
    pub const SECONDS: f64 = 60.0;

    /// Returns a flight through `poses`, or `None` if there are fewer than two or the duration is
    /// not positive and finite. Yaw must not wrap around between neighbours.
    pub fn through(poses: Vec<Pose>, seconds: f64) -> Option<Self> {
        (poses.len() >= 2 && seconds > 0.0 && seconds.is_finite())
            .then_some(Self { poses, seconds })
    }

    /// The minimum length of terrain over which the default flight has its full span.
    pub const FULL_SPAN_SIDE_M: f64 = MAX_SPAN_M / SPAN_FRACTION;

    /// Returns the default flight over a terrain. Over a streamed terrain it stays within the
    /// finest of the initial tiles, and is raised by that tile's error.
    pub fn over(terrain: &Terrain, exaggeration: f64) -> Self {
        let Some(tile) =
            terrain.tile_cache().and_then(|cache| cache.tileset().initial_tiles.last())
        else {
            return Self::over_resident(terrain.resident(), exaggeration);
        };
        let mut flight = Self::over_resident(&tile.heightfield, exaggeration);
        let corner =
            UVec2::from(tile.node.origin()).as_dvec2() * DVec2::from(terrain.extent().cell_m);
        let shift =
            DVec3::new(corner.x, f64::from(tile.error_m(tile.node)) * exaggeration, corner.y);
        for pose in &mut flight.poses {
            pose.position = (DVec3::from(pose.position) + shift).into();
        }
        flight
    }

    fn over_resident(resident: &ResidentHeightfield, exaggeration: f64) -> Self {
        let heights = &resident.heights;
        let track = ground_track(heights);
        let length_m: f64 = track.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let clearance_m = CLEARANCE_S * length_m / Self::SECONDS;

        // Find the highest ground around each position, and smooth it into a path above it all.
        let highest_around = |position: &DVec2| {
            let offsets = (0..49).map(|n| DVec2::new((n % 7 - 3).into(), (n / 7 - 3).into()) / 3.0);
            let probes = offsets.map(|offset| position + offset * clearance_m * 0.5);
            probes.map(|at| heights.ground_m(at.x, at.y) * exaggeration).fold(f64::MIN, f64::max)
        };
        let ground: Vec<f64> = track.iter().map(highest_around).collect();
        let ground = blur(&sliding_extreme(&ground, 6, f64::max), 6);

        let summit_m = ground.iter().copied().fold(f64::MIN, f64::max);
        let top_m = f64::from(resident.slab(heights.extent().root(0)).range_m[1]) * exaggeration;
        let overview_m = summit_m.midpoint(top_m).max(summit_m) + 0.13 * length_m;

        let heading = track.windows(2).map(|pair| pair[1] - pair[0]);
        let mut yaw: Vec<f64> =
            heading.map(|to| to.x.atan2(-to.y).to_degrees().rem_euclid(360.0)).collect();
        yaw.push(yaw[yaw.len() - 1]);
        let yaw = blur(&yaw, 12);

        // While it climbs, the camera turns toward the middle of the terrain.
        let to_middle = DVec2::from(heights.extent().sides_m()) * 0.5 - track[track.len() - 1];
        let last_yaw = to_middle.x.atan2(-to_middle.y).to_degrees();
        let turn = (last_yaw - yaw[yaw.len() - 1] + 180.0).rem_euclid(360.0) - 180.0;
        let pose = |index: usize| {
            let fraction = index as f64 / (track.len() - 1) as f64;
            let t = ((fraction - LOW_FRACTION) / (1.0 - LOW_FRACTION)).max(0.0);
            let climb = t * t * (3.0 - 2.0 * t);
            let low_m = ground[index] + clearance_m;
            Pose {
                position: [track[index].x, low_m + (overview_m - low_m) * climb, track[index].y],
                yaw: yaw[index] + turn * climb,
                pitch: -6.0 - 16.0 * climb,
                roll: 0.0,
            }
        };
        Self { poses: (0..track.len()).map(pose).collect(), seconds: Self::SECONDS }
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    pub fn poses(&self) -> &[Pose] {
        &self.poses
    }

    /// Returns the camera's pose at a time. After its end the flight starts again.
    pub fn pose(&self, seconds: f64) -> Pose {
        let seconds =
            if seconds > self.seconds { seconds % self.seconds } else { seconds.max(0.0) };
        let last = self.poses.len() - 1;
        let at = seconds / self.seconds * last as f64;
        let index = (at as usize).min(last - 1);
        let t = at - index as f64;

        // A Catmull-Rom spline, so that neither speed nor turning jumps at a pose.
        let spline = |part: fn(&Pose) -> DVec3| {
            let [b, c] = [index, index + 1].map(|index| part(&self.poses[index]));
            let a = index.checked_sub(1).map_or(2.0 * b - c, |index| part(&self.poses[index]));
            let d = self.poses.get(index + 2).map_or(2.0 * c - b, part);
            let cubic = 3.0 * (b - c) + d - a;
            b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * cubic))
        };
        let angles = spline(|pose| DVec3::new(pose.yaw, pose.pitch, pose.roll));
        let position = spline(|pose| pose.position.into()).into();
        Pose { position, yaw: angles.x, pitch: angles.y, roll: angles.z }
    }
}

/// Returns the default flight's x and z at each pose. It heads east, or south if the terrain is
/// much longer in that direction.
fn ground_track(heights: &Heights) -> Vec<DVec2> {
    let [east_m, south_m] = heights.extent().sides_m();
    let heads_south = south_m > 1.5 * east_m && east_m < Flight::FULL_SPAN_SIDE_M;
    let swap = |at: DVec2| if heads_south { DVec2::new(at.y, at.x) } else { at };
    let extent_m = swap(DVec2::new(east_m, south_m));
    let step_m = (SPAN_FRACTION * extent_m.x).min(MAX_SPAN_M) / STEPS as f64;

    // The search keeps away from the edges, and to the middle of a very large terrain.
    let count = (extent_m * DVec2::new(0.9, 0.7) / step_m).min(DVec2::splat(320.0)).floor();
    let corner = 0.5 * (extent_m - count * step_m);
    let position = |along: f64, across: f64| swap(corner + DVec2::new(along, across) * step_m);
    let cross_section = |along: usize| {
        let positions = (0..=count.y as usize).map(|across| position(along as f64, across as f64));
        let ground: Vec<f64> = positions.map(|at| heights.ground_m(at.x, at.y)).collect();
        ground.iter().zip(blur(&ground, 8)).map(|(here, around)| here - around).collect()
    };
    let depths: Vec<Vec<f64>> = (0..=count.x as usize).map(cross_section).collect();

    let starts = (0..depths.len() - STEPS).step_by(8);
    let (start, route) = starts
        .map(|start| (start, deepest_route(&depths[start..=start + STEPS])))
        .min_by(|(_, a), (_, b)| a.cost.total_cmp(&b.cost))
        .expect("the searched part is longer than the span");

    let across =
        (0..=STEPS * POSES_PER_STEP).map(|pose| route.indices[(pose + 2) / POSES_PER_STEP] as f64);
    let across = blur(&across.collect::<Vec<_>>(), 2 * POSES_PER_STEP);
    let along = |pose: usize| start as f64 + pose as f64 / POSES_PER_STEP as f64;
    across.iter().enumerate().map(|(pose, &across)| position(along(pose), across)).collect()
}

/// A path through a series of cross-sections of the terrain.
struct ValleyRoute {
    /// Where it crosses each section. Neighbouring indices differ by at most one.
    indices: Vec<usize>,
    /// The sum of the values that it crosses, which are heights relative to their surroundings.
    cost: f64,
}

/// Returns the route of minimum cost, found by dynamic programming.
fn deepest_route(sections: &[Vec<f64>]) -> ValleyRoute {
    let width = sections[0].len();
    let mut sums = vec![sections[0].clone()];
    for section in &sections[1..] {
        let before = sliding_extreme(&sums[sums.len() - 1], 1, f64::min);
        sums.push(section.iter().zip(before).map(|(depth, before)| depth + before).collect());
    }

    let mut route: Vec<usize> = Vec::new();
    for sums in sums.iter().rev() {
        // On level ground the route goes straight, down the middle.
        let straight = route.last().copied().unwrap_or(width / 2);
        let max_turn = if route.is_empty() { width } else { 1 };
        let choices = straight.saturating_sub(max_turn)..(straight + max_turn + 1).min(width);
        let best = choices.fold(straight, |best, at| if sums[at] < sums[best] { at } else { best });
        route.push(best);
    }
    let cost = sums[sums.len() - 1][route[0]];
    route.reverse();
    ValleyRoute { indices: route, cost }
}

/// Returns each value within `radius` of `centre`, after its distance from there. The first and
/// last values are repeated beyond the ends.
fn window(values: &[f64], centre: usize, radius: usize) -> impl Iterator<Item = (usize, f64)> {
    (0..=2 * radius).map(move |offset| {
        let index = (centre + offset).saturating_sub(radius).min(values.len() - 1);
        (offset.abs_diff(radius), values[index])
    })
}

/// Replaces each value with the minimum or maximum, as `pick` chooses, of those within `radius`.
fn sliding_extreme(values: &[f64], radius: usize, pick: fn(f64, f64) -> f64) -> Vec<f64> {
    let near = |at| window(values, at, radius).map(|(_, value)| value).fold(values[at], pick);
    (0..values.len()).map(near).collect()
}

/// Smooths the values with a triangular filter.
fn blur(values: &[f64], radius: usize) -> Vec<f64> {
    let weigh = |(offset, value): (usize, f64)| (radius + 1 - offset) as f64 * value;
    let mean = |at| window(values, at, radius).map(weigh).sum::<f64>() / (radius + 1).pow(2) as f64;
    (0..values.len()).map(mean).collect()
}
