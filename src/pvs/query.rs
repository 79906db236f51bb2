//! Whether any segment joins two convex polygons past a set of occluders (Nirenstein, Blake and Gain).
//!
//! The lines between the two are a polytope in Plücker space. Subtracting the lines that an
//! occluder stops leaves several smaller ones, each then treated alike. The target is hidden if no
//! piece with a real line outlasts the occluders. Rays only find witnesses and choose what to
//! subtract next: no number of them ever makes an answer "hidden".

use super::polygon::{Polygon, bounds_of, meet};
use super::polytope::{Hyperplane, Polytope};
use super::quadric::Lines;
use super::real::Signs;
use super::wedge::Wedge;
use glam::DVec3;

/// Rays through a piece at a time, and how many times they may fail to lead anywhere.
const RAYS: usize = 3;
const TRIES: u32 = 8;
/// How many of the occluders that stop most rays are compared more closely.
const RIVALS: usize = 4;
/// Pieces that one query may look at, and that a group's may when it only narrows down later ones.
const PIECES: u64 = 50_000;
const GROUP_PIECES: u64 = 24;

/// Nirenstein's savings. None of them changes an answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Savings {
    /// Drops a piece as soon as it has no real line.
    pub real_lines: bool,
    /// Accepts as soon as a ray gets through.
    pub rays: bool,
    /// Subtracts first the occluder that stops most rays.
    pub order: bool,
    /// Asks about the box around some objects before any of them.
    pub groups: bool,
    /// Tests a group's members against the lines that were left of its query.
    pub reuse: bool,
    /// Lets a hidden group's box occlude in place of its members.
    pub virtual_occluders: bool,
}

impl Savings {
    pub const ALL: Self = Self::every(true);
    pub const NONE: Self = Self::every(false);
    /// Reuse asks fewer queries, but takes longer over them.
    pub const USUAL: Self = Self { reuse: false, ..Self::ALL };
    pub const NAMES: [&str; 6] =
        ["real-lines", "rays", "order", "groups", "reuse", "virtual-occluders"];

    const fn every(on: bool) -> Self {
        Self { real_lines: on, rays: on, order: on, groups: on, reuse: on, virtual_occluders: on }
    }

    /// With one of [`Self::NAMES`] switched.
    pub fn with(mut self, name: &str, on: bool) -> Option<Self> {
        let Self { real_lines, rays, order, groups, reuse, virtual_occluders } = &mut self;
        let switches = [real_lines, rays, order, groups, reuse, virtual_occluders];
        *switches.into_iter().zip(Self::NAMES).find(|it| it.1 == name)?.0 = on;
        Some(self)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Answer {
    Hidden,
    /// With a witness: a segment from the source to the target that nothing stops.
    Visible([DVec3; 2]),
    /// A sign was too close to call, or the pieces too many.
    Undecided,
}

impl Answer {
    /// For the union of several queries, which are asked only until one is visible.
    pub fn any(answers: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::Hidden;
        for answer in answers {
            match answer {
                Self::Hidden => {}
                Self::Visible(_) => return answer,
                Self::Undecided => all = answer,
            }
        }
        all
    }
}

/// A list of occluders, which may grow as rays find more.
pub(super) trait Occluders {
    fn get(&self, index: usize) -> Option<&Polygon>;

    /// Adds the indices of some that stop a segment, if any does.
    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>);
}

impl Occluders for Vec<&Polygon> {
    fn get(&self, index: usize) -> Option<&Polygon> {
        self[..].get(index).copied()
    }

    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>) {
        hits.extend((0..self.len()).filter(|&index| self[index].stops(segment)));
    }
}

/// Those that are not plainly out of the way.
pub(super) fn between<'a>(ends: [&Polygon; 2], occluders: &[&'a Polygon]) -> Vec<&'a Polygon> {
    let [source, target] = ends;
    let bounds = bounds_of(ends.iter().flat_map(|end| *end.bounds()));
    let matters = |it: &&Polygon| {
        meet(it.bounds(), &bounds) && it.faces(source) && source.faces(it) && target.faces(it)
    };
    occluders.iter().copied().filter(matters).collect()
}

/// Asks queries, and counts their work.
pub struct Query {
    pub savings: Savings,
    /// Pairs of polygons asked about, and polytopes looked at.
    pub pairs: u64,
    pub pieces: u64,
    /// The indices of the occluders that the last pair subtracted.
    pub(super) subtracted: Vec<usize>,
}

/// No fewer than the lines that get through: Teller's antipenumbra.
pub(super) struct Remains<'a> {
    wedge: Wedge<'a>,
    pieces: Vec<Polytope>,
}

impl Remains<'_> {
    /// Whether any of them may go on to meet a polygon.
    pub fn may_reach(&self, polygon: &Polygon) -> bool {
        let planes = self.wedge.through(polygon);
        let signs = &Signs::default();
        let mut parts =
            self.pieces.iter().filter_map(|it| it.take(&planes, signs, &mut Vec::new()));
        parts.any(|part| Lines::within(&part, signs).is_some()) || signs.doubted.get()
    }
}

/// One pair's subtractions.
struct Search<'a, 'b, O> {
    wedge: Wedge<'a>,
    occluders: &'b mut O,
    signs: Signs,
    rng: fastrand::Rng,
    /// Each occluder's hyperplanes, once they have been needed.
    stopped: Vec<Option<Vec<Hyperplane>>>,
    /// Pieces to do, each with how many occluders at the head of the list it has been through.
    pending: Vec<(Polytope, usize)>,
    subtracted: Vec<usize>,
}

impl<'a, 'b, O: Occluders> Search<'a, 'b, O> {
    fn new(wedge: Wedge<'a>, occluders: &'b mut O, signs: Signs) -> Self {
        let pending = wedge.lines(&signs).into_iter().map(|piece| (piece, 0)).collect();
        let rng = fastrand::Rng::with_seed(1);
        let stopped = Vec::new();
        let subtracted = Vec::new();
        Self { wedge, occluders, signs, rng, stopped, pending, subtracted }
    }

    fn prepare(&mut self, index: usize) {
        self.stopped.resize(self.stopped.len().max(index + 1), None);
        if let (None, Some(occluder)) = (&self.stopped[index], self.occluders.get(index)) {
            self.stopped[index] = Some(self.wedge.stopped_by(occluder, &self.signs));
        }
    }

    fn planes(&self, index: usize) -> &[Hyperplane] {
        self.stopped[index].as_deref().unwrap_or_default()
    }

    /// Whether it took anything away. If so, what it left is pending.
    fn subtract(&mut self, piece: &Polytope, index: usize, done: usize) -> bool {
        self.prepare(index);
        let mut rest = Vec::new();
        let took = piece.take(self.planes(index), &self.signs, &mut rest).is_some();
        self.pending.extend(rest.into_iter().map(|piece| (piece, done)));
        self.subtracted.extend(took.then_some(index));
        took
    }

    /// Casts rays through a piece. Gives one that got through, and what stopped the others.
    fn cast(&mut self, lines: &Lines) -> (Option<[DVec3; 2]>, Vec<usize>) {
        let mut witness = None;
        let mut hits = Vec::new();
        for _ in 0..RAYS {
            let segment = self.wedge.segment(&lines.random(&mut self.rng));
            let before = hits.len();
            if segment.iter().all(|end| end.is_finite()) {
                self.occluders.cast(segment, &mut hits);
                witness = witness.or((hits.len() == before).then_some(segment));
            }
        }
        (witness, hits)
    }

    /// Subtracts the occluder that was hit most often; of equals, the one over most of the piece.
    fn subtract_best(&mut self, piece: &Polytope, mut hits: Vec<usize>, done: usize) -> bool {
        hits.sort_unstable();
        let mut runs: Vec<_> = hits.chunk_by(|a, b| a == b).collect();
        runs.sort_by_key(|run| RAYS.saturating_sub(run.len()));
        let scored = runs.iter().take(RIVALS).map(|run| {
            self.prepare(run[0]);
            (run.len() as f64 + piece.share_inside(self.planes(run[0])), run[0])
        });
        let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
        best.is_some_and(|(_, index)| self.subtract(piece, index, done))
    }

    /// The answer for one piece, apart from those of its parts that this leaves pending.
    fn step(&mut self, piece: &Polytope, mut done: usize, savings: Savings) -> Answer {
        let early = savings.real_lines || savings.rays || savings.order;
        match early.then(|| Lines::within(piece, &self.signs)) {
            Some(None) if savings.real_lines => return Answer::Hidden,
            Some(Some(lines)) if savings.rays || savings.order => {
                let (witness, hits) = self.cast(&lines);
                if let Some(witness) = witness.filter(|_| savings.rays) {
                    return Answer::Visible(witness);
                } else if savings.order && self.subtract_best(piece, hits, done) {
                    return Answer::Hidden;
                }
            }
            _ => {}
        }
        while self.occluders.get(done).is_some() {
            done += 1;
            if self.subtract(piece, done - 1, done) {
                return Answer::Hidden;
            }
        }
        let Some(lines) = Lines::within(piece, &self.signs) else { return Answer::Hidden };
        for _ in 0..TRIES {
            let (witness, hits) = self.cast(&lines);
            if let Some(witness) = witness {
                return Answer::Visible(witness);
            } else if self.subtract_best(piece, hits, done) {
                return Answer::Hidden;
            }
        }
        Answer::Undecided
    }
}

impl Query {
    pub fn new(savings: Savings) -> Self {
        Self { savings, pairs: 0, pieces: 0, subtracted: Vec::new() }
    }

    /// An occluder in the source's plane counts, and one in the target's does not.
    pub fn ask(&mut self, source: &Polygon, target: &Polygon, occluders: &[&Polygon]) -> Answer {
        self.ask_among(source, target, &mut between([source, target], occluders))
    }

    pub(super) fn ask_among(
        &mut self,
        source: &Polygon,
        target: &Polygon,
        occluders: &mut impl Occluders,
    ) -> Answer {
        let signs = Signs::default();
        self.subtracted.clear();
        let Some(wedge) = Wedge::new(source, target, &signs) else {
            return if signs.doubted.get() { Answer::Undecided } else { Answer::Hidden };
        };
        let mut search = Search::new(wedge, occluders, signs);
        let limit = self.pieces + PIECES;
        self.pairs += 1;
        let answer = Answer::any(std::iter::from_fn(|| {
            let (piece, done) = (self.pieces < limit).then(|| search.pending.pop())??;
            self.pieces += 1;
            Some(search.step(&piece, done, self.savings))
        }));
        self.subtracted = search.subtracted;
        let unsure = search.signs.doubted.get() || !search.pending.is_empty();
        if answer == Answer::Hidden && unsure { Answer::Undecided } else { answer }
    }

    /// Goes on past the first witness, while rays find something to subtract, whatever the savings.
    /// Gives `None` if the target is hidden, and an error if a sign was in doubt.
    pub(super) fn remains<'a>(
        &mut self,
        [source, target]: [&'a Polygon; 2],
        occluders: &[&Polygon],
    ) -> Result<Option<Remains<'a>>, Doubt> {
        let signs = Signs::default();
        let Some(wedge) = Wedge::new(source, target, &signs) else {
            return if signs.doubted.get() { Err(Doubt) } else { Ok(None) };
        };
        let mut occluders = between([source, target], occluders);
        let mut search = Search::new(wedge, &mut occluders, signs);
        let mut pieces = Vec::new();
        let mut limit = self.pieces + PIECES;
        self.pairs += 1;
        while let Some((piece, _)) = search.pending.pop() {
            let Some(lines) = Lines::within(&piece, &search.signs) else { continue };
            self.pieces += 1;
            if self.pieces < limit {
                let (witness, hits) = search.cast(&lines);
                limit = witness.map_or(limit, |_| limit.min(self.pieces + GROUP_PIECES));
                if search.subtract_best(&piece, hits, 0) {
                    continue;
                }
            }
            pieces.push(piece);
        }
        if search.signs.doubted.get() {
            return Err(Doubt);
        }
        Ok((!pieces.is_empty()).then_some(Remains { wedge: search.wedge, pieces }))
    }
}

pub(super) struct Doubt;
