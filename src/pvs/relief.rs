//! Whether a terrain's cell may see one of its nodes, however the terrain is drawn.
//!
//! Let the drawn surface be within `t·d` of the true one at distance `d`. Lifting the far end of a
//! ray by `2t·d` lifts each of its points by twice what the ground under it may sink or its end may
//! rise. So if the lifted ray passes under the true ground, the ray passes under the drawn one.
//!
//! Lifting a ray never hides it. So a plane is laid over the cell's ceilings and the lifted node,
//! and the query is asked between two strips just under that lid, which the track of every ray
//! crosses. Where a line gets through, the larger of the two is quartered, down to single blocks.

use super::cells::{BLOCK_DEPTH, Ground};
use super::curtains::{Curtains, Lid, on_map, place, upright};
use super::query::{Answer, Query};
use crate::terrain::{Area, Node, Terrain};
use glam::{DVec2, DVec3};

/// Rays between blocks, before any polytope is made.
const RAYS: u32 = 48;

/// A node's descendants of one level, in rows.
pub fn within(node: Node, level: u32) -> impl Iterator<Item = Node> {
    let depth = node.level - level;
    let [west, north] = node.at.map(|at| at << depth);
    let at = move |index: u32| [west + index % (1 << depth), north + (index >> depth)];
    (0..1 << (2 * depth)).map(move |index| Node { level, at: at(index) })
}

/// A rectangle in columns and rows, and a height that nothing in it is above.
#[derive(Clone, Copy)]
struct Block {
    corners: [DVec2; 2],
    top_m: f64,
}

impl Block {
    fn middle(&self) -> DVec2 {
        self.corners[0].midpoint(self.corners[1])
    }

    fn around(blocks: &[Option<Self>]) -> Option<Self> {
        blocks.iter().flatten().copied().reduce(|Self { corners: [min, max], top_m }, it| Self {
            corners: [min.min(it.corners[0]), max.max(it.corners[1])],
            top_m: top_m.max(it.top_m),
        })
    }
}

/// A node's blocks, such that those of each quarter are a quarter of the list. Some may be absent.
type Blocks = [Option<Block>];

pub struct Relief<'a> {
    terrain: &'a Terrain,
    ground: &'a Ground,
    /// If it is there, it gathers the sections of the ground that were subtracted.
    pub sections: Option<Vec<Vec<DVec3>>>,
}

impl<'a> Relief<'a> {
    pub fn new(terrain: &'a Terrain, ground: &'a Ground) -> Self {
        Self { terrain, ground, sections: None }
    }

    fn blocks(&self, index: usize, top_m: impl Fn(Node) -> Option<f64>) -> Vec<Option<Block>> {
        let mut nodes = vec![self.ground.node(index)];
        for _ in 0..BLOCK_DEPTH {
            nodes = nodes.iter().flat_map(|it| [0, 1, 2, 3].map(|at| it.child(at))).collect();
        }
        let block = |node: Node| {
            let Area { min, max } = node.area().meet(self.ground.extent.area())?;
            Some(Block {
                corners: [min, max].map(|at| at.map(f64::from).into()),
                top_m: top_m(node)?,
            })
        };
        nodes.into_iter().map(block).collect()
    }

    /// Whether a node is the cell's own or next to it. No ground need lie between those.
    pub fn is_near(&self, cell: usize, target: usize) -> bool {
        let [a, b] = [self.ground.under(cell), target].map(|index| self.ground.node(index).at);
        a[0].abs_diff(b[0]).max(a[1].abs_diff(b[1])) < 2
    }

    pub fn ask(&mut self, query: &mut Query, cell: usize, target: usize) -> Answer {
        let terrain = self.terrain;
        let ground = self.ground;
        let tolerance = ground.tolerance;
        let cell_m = DVec2::from(ground.extent.cell_m);
        let range_m =
            |node| terrain.slab(node).range_m.map(|it| f64::from(it) * ground.exaggeration);
        let [bottom_m, top_m] = ground.range_m(cell);
        let eyes = self.blocks(ground.under(cell), |node| {
            let ceiling_m = ground.ceiling_m(node.origin());
            (range_m(node)[0] <= top_m && bottom_m <= ceiling_m).then_some(ceiling_m.min(top_m))
        });
        let mut seen = self.blocks(target, |node| Some(range_m(node)[1]));
        let Some(from) = Block::around(&eyes) else { return Answer::Hidden };
        let [low_m, high_m] = range_m(ground.node(target));
        let tall_m = (from.top_m - low_m).max(high_m - bottom_m);
        for Block { corners: [min, max], top_m } in seen.iter_mut().flatten() {
            let apart_m = (*max - from.corners[0]).max(from.corners[1] - *min) * cell_m;
            // What is drawn there may itself be further than the true ground.
            let lift_per_m = 2.0 * tolerance.deviation_per_m + tolerance.margin_per_m;
            let far_m = apart_m.extend(tall_m).length() / (1.0 - lift_per_m);
            let margin = tolerance.margin_per_m * far_m / cell_m;
            *min = *min - margin;
            *max = *max + margin;
            *top_m = *top_m + lift_per_m * far_m;
        }
        let witness = query.savings.rays.then(|| self.lucky_ray([&eyes, &seen])).flatten();
        witness.map_or_else(|| self.refine(query, [&eyes, &seen]), Answer::Visible)
    }

    fn curtains(&self, lid: Lid, region: [DVec2; 2]) -> Curtains<'a> {
        let heights = self.terrain.heights();
        let exaggeration = self.ground.exaggeration;
        Curtains { heights, exaggeration, lid, region, made: Vec::new() }
    }

    fn in_world(&self, place: DVec2, height_m: f64) -> DVec3 {
        let place_m = place * DVec2::from(self.ground.extent.cell_m);
        DVec3::new(place_m.x, height_m, place_m.y)
    }

    /// A clear line between the tops of two blocks, each the highest of fewer and fewer at random.
    fn lucky_ray(&self, ends: [&Blocks; 2]) -> Option<[DVec3; 2]> {
        let rng = &mut fastrand::Rng::with_seed(1);
        (1..=RAYS).find_map(|turn| {
            let [from, to] = ends.map(|blocks| {
                let some = (0..RAYS / turn)
                    .filter_map(|_| blocks[rng.u32(..blocks.len() as u32) as usize]);
                some.max_by(|a, b| a.top_m.total_cmp(&b.top_m))
            });
            let from = from?;
            let to = to?;
            let track @ [start, end] = [from.middle(), to.middle()];
            let rise_m = (end - start) * (to.top_m - from.top_m) / start.distance_squared(end);
            let lid = Lid { height_m: from.top_m - rise_m.dot(start), rise_m };
            let clear = !self.curtains(lid, track).stop(track);
            clear.then(|| track.map(|at| self.in_world(at, lid.over(at))))
        })
    }

    fn refine(&mut self, query: &mut Query, ends: [&Blocks; 2]) -> Answer {
        let [Some(from), Some(to)] = ends.map(Block::around) else { return Answer::Hidden };
        let larger = usize::from(ends[1].len() >= ends[0].len());
        let finest = ends.map(<[_]>::len) == [1; 2];
        let answer =
            self.ask_under(query, lid(ends, to.middle() - from.middle()), [from, to], finest);
        if answer == Answer::Hidden || finest {
            return answer;
        }
        let mut quarters: Vec<_> = ends[larger].chunks(ends[larger].len() / 4).collect();
        let top_m = |blocks: &Blocks| Block::around(blocks).map_or(f64::MIN, |it| it.top_m);
        quarters.sort_by(|a, b| top_m(b).total_cmp(&top_m(a)));
        Answer::any(quarters.into_iter().map(|quarter| {
            self.refine(query, if larger == 0 { [quarter, ends[1]] } else { [ends[0], quarter] })
        }))
    }

    /// The exact query, between strips on the two rectangles' facing sides.
    fn ask_under(&mut self, query: &mut Query, lid: Lid, ends: [Block; 2], finest: bool) -> Answer {
        let [from, to] = ends.map(|it| it.corners);
        let gaps = (to[0] - from[1]).max(from[0] - to[1]);
        let axis = gaps.max_position();
        let onward = to[0] - from[0];
        let front = usize::from(onward[axis] > 0.0);
        let portals = [from[front][axis], to[1 - front][axis]].map(|at| {
            let corner = |of: [DVec2; 2], bits: usize| DVec2::new(of[bits & 1].x, of[bits >> 1].y);
            let crossings = (0..16).map(|bits| {
                let a = corner(from, bits % 4);
                let b = corner(to, bits / 4);
                a.lerp(b, (at - a[axis]) / (b - a)[axis])[1 - axis]
            });
            let [min, max] =
                crossings.fold([f64::MAX, f64::MIN], |all, it| [all[0].min(it), all[1].max(it)]);
            [min - 1e-3, max + 1e-3].map(|across| place(axis, at, across))
        });
        let strip = |end: usize, sign: f64| {
            upright(portals[end], [-1.0, 0.0], place(axis, sign * onward[axis], 0.0))
        };
        let (true, Some(source), Some(target)) = (gaps[axis] > 0.0, strip(0, 1.0), strip(1, -1.0))
        else {
            return Answer::Undecided;
        };
        let mut curtains = self.curtains(lid, [from[0].min(to[0]), from[1].max(to[1])]);
        let middles = portals.map(|[a, b]| a.midpoint(b));
        let answer = match query.savings.rays && !finest && !curtains.stop(middles) {
            true => Answer::Visible(middles.map(|at| DVec3::new(at.x, 0.0, at.y))),
            false => query.ask_among(&source, &target, &mut curtains),
        };
        if let Some(mut sections) = self.sections.take_if(|_| answer == Answer::Hidden) {
            let used = query.subtracted.iter().map(|&index| *curtains.made[index].bounds());
            sections.extend(used.map(|ends| self.section(lid, ends.map(on_map))));
            self.sections = Some(sections);
        }
        match answer {
            Answer::Visible(ends) => {
                Answer::Visible(ends.map(on_map).map(|at| self.in_world(at, lid.over(at))))
            }
            other => other,
        }
    }

    /// The outline of the ground above the lid, along a curtain.
    fn section(&self, lid: Lid, [start, end]: [DVec2; 2]) -> Vec<DVec3> {
        let axis = (end - start).max_position();
        let samples = (start[axis].ceil() as u32..=end[axis] as u32).map(|at| {
            let at = place(axis, at.into(), start[1 - axis]);
            let height_m = self.terrain.heights().at(at.x as u32, at.y as u32);
            self.in_world(at, f64::from(height_m) * self.ground.exaggeration)
        });
        let [start, end] = [start, end].map(|at| self.in_world(at, lid.over(at)));
        [start].into_iter().chain(samples).chain([end]).collect()
    }
}

/// The plane that rests on both sets of blocks, and slopes only along `onward`. Any slope would be
/// safe; this is the lowest between the two.
fn lid(ends: [&Blocks; 2], onward: DVec2) -> Lid {
    // The corner that stands highest over a plane of some slope: how far along it is, and its height.
    let summit = |blocks: &Blocks, slope: f64| {
        let corners = blocks.iter().flatten().map(|it| {
            let half = 0.5 * onward.abs().dot(it.corners[1] - it.corners[0]);
            DVec2::new(onward.dot(it.middle()) - half.copysign(slope), it.top_m)
        });
        let higher = |a: DVec2, b: DVec2| if b.y - a.y > slope * (b.x - a.x) { b } else { a };
        corners.reduce(higher).unwrap_or_default()
    };
    let mut slope = 0.0;
    for _ in 0..4 {
        let step = summit(ends[1], slope) - summit(ends[0], slope);
        slope = if step.x > 0.0 { step.y / step.x } else { slope };
    }
    let [a, b] = ends.map(|blocks| summit(blocks, slope).dot(DVec2::new(-slope, 1.0)));
    Lid { height_m: a.max(b), rise_m: onward * slope }
}
