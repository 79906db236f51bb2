//! Which of a world's objects one cell sees.
//!
//! The cell is grown by the near plane's reach, and whatever reaches into it counts as seen. Any
//! other object is seen from within the cell only if it is seen from one of its sides. No eye is
//! inside a solid block, so where a side passes through one it is plugged.
//!
//! Groups are taken from near to far. A hidden group hides its members, and whatever a line would
//! meet after its box, since that line has been stopped already.

use super::Options;
use super::cells::REACH_M;
use super::polygon::{Bounds, Polygon, meet};
use super::query::{Answer, Doubt, Query, Remains, between};
use super::scenery::{Group, Scenery};
use super::shaft::Shaft;
use glam::DVec3;

/// Rays between each side of the cell and a target, before any polytope is made.
const RAYS: u32 = 8;

/// For each side of the cell, the lines that may reach a group.
type Reaching<'a> = [Vec<Remains<'a>>];

pub struct Survey<'a> {
    scenery: &'a Scenery,
    options: &'a Options,
    bounds: Bounds,
    sides: Vec<Polygon>,
    plugs: Vec<Polygon>,
    /// The sides of hidden groups' boxes, and which objects those stand for.
    stand_ins: Vec<Polygon>,
    replaced: Vec<bool>,
}

fn corners([min, max]: &Bounds) -> [DVec3; 8] {
    let ends = |bits: usize| glam::BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0);
    std::array::from_fn(|bits| DVec3::select(ends(bits), *max, *min))
}

impl<'a> Survey<'a> {
    pub fn new(scenery: &'a Scenery, options: &'a Options, [min, max]: Bounds) -> Self {
        // On a lattice, like the corners, so that what nearly lines up does so exactly or clearly not.
        let bounds = [((min - REACH_M) * 1024.0).floor(), ((max + REACH_M) * 1024.0).ceil()];
        let bounds = bounds.map(|corner| corner / 1024.0);
        let blocks = scenery.blocks.iter().filter(|block| meet(block, &bounds));
        let plugs = blocks.flat_map(|block| {
            (0..6).filter_map(move |side| {
                let axis = side / 2;
                let at = bounds[side % 2][side / 2];
                let crossed = block[0][axis] <= at && at <= block[1][axis];
                crossed.then(|| Polygon::section(block, axis, at, [1.0, -1.0][side % 2]))?
            })
        });
        let sides = Polygon::sides(&bounds);
        let replaced = vec![false; scenery.objects.len()];
        let plugs = plugs.collect();
        Self { scenery, options, bounds, sides, plugs, stand_ins: Vec::new(), replaced }
    }

    pub fn is_near(&self, object: usize) -> bool {
        self.scenery.polygons_of(object).iter().any(|it| it.reaches_into(&self.bounds))
    }

    /// What may stand between the cell and a box.
    fn occluders(&self, target: &Bounds) -> Vec<&Polygon> {
        let shaft = Shaft::around(self.options.volume, &corners(&self.bounds), &corners(target));
        let mut found = Vec::new();
        self.scenery.tree.search(&shaft, &mut found);
        let found = found.into_iter().map(|index| self.scenery.occluders[index as usize]);
        let real = found.filter(|it| !self.replaced[it[1]]).map(|it| &self.scenery.polygons[it[0]]);
        let stand_ins = self.stand_ins.iter().filter(|it| shaft.meets(it.bounds()));
        self.plugs.iter().chain(stand_ins).chain(real).collect()
    }

    /// The sides and targets that face each other, and that a group's lines do not rule out.
    fn pairs<'b>(
        &self,
        targets: &'b [Polygon],
        reaching: Option<&Reaching>,
    ) -> impl Iterator<Item = (usize, &'b Polygon)> {
        let pairs =
            (0..self.sides.len()).flat_map(move |side| targets.iter().map(move |it| (side, it)));
        pairs.filter(move |&(side, target)| {
            let source = &self.sides[side];
            source.faces(target)
                && target.faces(source)
                && reaching.is_none_or(|lines| lines[side].iter().any(|it| it.may_reach(target)))
        })
    }

    /// Whether any of some polygons is seen. `subtracted` is told of each occluder that is used.
    pub fn ask(
        &self,
        query: &mut Query,
        targets: &[Polygon],
        reaching: Option<&Reaching>,
        subtracted: &mut dyn FnMut(&Polygon),
    ) -> Answer {
        let pairs: Vec<_> = self.pairs(targets, reaching).collect();
        if pairs.is_empty() {
            return Answer::Hidden;
        }
        let bounds = super::polygon::bounds_of(pairs.iter().flat_map(|pair| *pair.1.bounds()));
        let occluders = self.occluders(&bounds);
        let rng = &mut fastrand::Rng::with_seed(1);
        for same_side in pairs.chunk_by(|a, b| a.0 == b.0).filter(|_| query.savings.rays) {
            for _ in 0..RAYS {
                let (side, target) = same_side[rng.u32(..same_side.len() as u32) as usize];
                let source = &self.sides[side];
                let ray @ [start, end] = [source, target].map(|it| it.random_point(rng));
                let facing =
                    source.height(end).min(target.height(start)) > 1e-6 * start.distance(end);
                if facing && !occluders.iter().any(|it| it.stops(ray)) {
                    return Answer::Visible(ray);
                }
            }
        }
        Answer::any(pairs.into_iter().map(|(side, target)| {
            let mut occluders = between([&self.sides[side], target], &occluders);
            let answer = query.ask_among(&self.sides[side], target, &mut occluders);
            query.subtracted.iter().for_each(|&index| subtracted(occluders[index]));
            answer
        }))
    }

    /// For each of `sources`, which are the cell's sides, the lines that may reach a group's box.
    fn remains<'b>(
        &self,
        query: &mut Query,
        sources: &'b [Polygon],
        (bounds, targets): (&Bounds, &'b [Polygon]),
        reaching: Option<&Reaching>,
    ) -> Result<Vec<Vec<Remains<'b>>>, Doubt> {
        let mut remains: Vec<_> = sources.iter().map(|_| Vec::new()).collect();
        let occluders = self.occluders(bounds);
        for (side, target) in self.pairs(targets, reaching) {
            remains[side].extend(query.remains([&sources[side], target], &occluders)?);
        }
        Ok(remains)
    }

    /// Tells `found` of each object in the group that is not hidden, and whether it is undecided.
    pub fn visit(
        &mut self,
        query: &mut Query,
        group: &Group,
        reaching: Option<&Reaching>,
        found: &mut dyn FnMut(usize, bool),
    ) {
        let savings = query.savings;
        let scenery = self.scenery;
        let sources = self.sides.clone();
        let targets = Polygon::sides(&group.bounds);
        let single = group.halves.is_empty().then(|| group.objects[0]);
        let simple = single.is_some_and(|object| scenery.objects[object].len() <= targets.len());
        let mut remains = None;
        if savings.groups && !simple && !meet(&group.bounds, &self.bounds) {
            if savings.reuse {
                remains = self.remains(query, &sources, (&group.bounds, &targets), reaching).ok();
            }
            let hidden = match &remains {
                Some(remains) => remains.iter().all(Vec::is_empty),
                None => self.ask(query, &targets, reaching, &mut |_| {}) == Answer::Hidden,
            };
            if hidden && savings.virtual_occluders {
                self.stand_ins.extend_from_slice(&targets);
                group.objects.iter().for_each(|&object| self.replaced[object] = true);
            }
            if hidden {
                return;
            }
        }
        let reaching = remains.as_deref().or(reaching);
        match single {
            Some(object) if self.is_near(object) => found(object, false),
            Some(object) => {
                match self.ask(query, scenery.polygons_of(object), reaching, &mut |_| {}) {
                    Answer::Hidden => {}
                    answer => found(object, answer == Answer::Undecided),
                }
            }
            None => {
                let eye = self.bounds[0].midpoint(self.bounds[1]);
                let away = |half: &Group| eye.clamp(half.bounds[0], half.bounds[1]).distance(eye);
                let nearer = usize::from(away(&group.halves[1]) < away(&group.halves[0]));
                for half in [nearer, 1 - nearer] {
                    self.visit(query, &group.halves[half], reaching, found);
                }
            }
        }
    }
}
