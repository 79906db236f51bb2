//! The exact visibility query of Nirenstein, Blake and Gain: whether any segment joins two convex
//! polygons without hitting one of a set of occluders.
//!
//! The lines between the two polygons are a polytope in Plücker space. Subtracting the lines that
//! an occluder blocks leaves several smaller polytopes, called pieces, which are then treated
//! alike. The target is hidden if no piece that contains a real line survives all occluders. Rays
//! only find witnesses and choose what to subtract next: no number of them ever makes an answer
//! "hidden".

use super::polygon::{ConvexPolygon, bounds_of, intersects};
use super::polytope::{Hyperplane, Polytope};
use super::quadric::RealLines;
use super::residue_float::SignTester;
use super::wedge::QueryWedge;
use glam::DVec3;

/// The number of rays that are cast through a piece at a time.
const RAYS_PER_BATCH: usize = 3;
/// How many batches of rays may find neither a witness nor an occluder before a piece is undecided.
const MAX_BATCHES: u32 = 8;
/// How many of the occluders that block the most rays are compared more closely.
const MAX_CANDIDATES: usize = 4;
/// The maximum number of pieces that one query may examine.
const MAX_PIECES: u64 = 50_000;
/// How many more pieces a group's query may examine after its first witness, when it only narrows
/// down later queries.
const MAX_GROUP_PIECES: u64 = 24;

/// Switches for Nirenstein's optimisations. They save time, and none of them changes an answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Savings {
    /// Drops a piece as soon as it has no real line.
    pub real_lines: bool,
    /// Answers "visible" as soon as a ray gets through.
    pub rays: bool,
    /// Subtracts first the occluder that blocks the most rays.
    pub order: bool,
    /// Queries the bounding box of a group of objects before any of its members.
    pub groups: bool,
    /// Tests a group's members against the lines that were left by the group's query.
    pub reuse: bool,
    /// Lets a hidden group's box occlude in place of its members.
    pub virtual_occluders: bool,
}

impl Savings {
    pub const ALL: Self = Self::every(true);
    pub const NONE: Self = Self::every(false);
    /// The default. It leaves out `reuse`, which runs fewer queries but takes longer over them.
    pub const DEFAULT: Self = Self { reuse: false, ..Self::ALL };
    /// The names of the switches on the command line, in the order of the fields.
    pub const NAMES: [&str; 6] =
        ["real-lines", "rays", "order", "groups", "reuse", "virtual-occluders"];

    const fn every(on: bool) -> Self {
        Self { real_lines: on, rays: on, order: on, groups: on, reuse: on, virtual_occluders: on }
    }

    /// Returns a copy with one switch set, or `None` if `name` is not one of [`Self::NAMES`].
    pub fn with(mut self, name: &str, on: bool) -> Option<Self> {
        let Self { real_lines, rays, order, groups, reuse, virtual_occluders } = &mut self;
        let switches = [real_lines, rays, order, groups, reuse, virtual_occluders];
        let (switch, _) =
            switches.into_iter().zip(Self::NAMES).find(|&(_, known)| known == name)?;
        *switch = on;
        Some(self)
    }
}

/// The result of a visibility query.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum QueryAnswer {
    /// The occluders block every segment from the source to the target.
    Hidden,
    /// Holds a witness: a segment from the source to the target that nothing blocks.
    Visible([DVec3; 2]),
    /// A sign was too close to zero to trust, or there were too many pieces.
    Undecided,
}

/// The reason that a target is put in a visible set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Inclusion {
    Visible,
    /// Its query was undecided, so it is not safe to leave it out.
    Undecided,
}

impl QueryAnswer {
    /// Returns why the target belongs in the visible set, or `None` if it does not.
    pub(super) fn inclusion(self) -> Option<Inclusion> {
        match self {
            Self::Hidden => None,
            Self::Visible(_) => Some(Inclusion::Visible),
            Self::Undecided => Some(Inclusion::Undecided),
        }
    }

    /// Combines the answers for the parts of one target. The iterator is consumed only until a part
    /// is visible.
    pub fn any(answers: impl IntoIterator<Item = Self>) -> Self {
        let mut combined = Self::Hidden;
        for answer in answers {
            match answer {
                Self::Hidden => {}
                Self::Visible(_) => return answer,
                Self::Undecided => combined = answer,
            }
        }
        combined
    }
}

/// A list of occluders, which may grow as rays find more.
pub(super) trait OccluderSet {
    /// Returns an occluder, or `None` past the end of the list.
    fn get(&self, index: usize) -> Option<&ConvexPolygon>;

    /// Appends to `hits` the indices of occluders that block a segment: at least one, if any does.
    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>);
}

impl OccluderSet for Vec<&ConvexPolygon> {
    fn get(&self, index: usize) -> Option<&ConvexPolygon> {
        self[..].get(index).copied()
    }

    fn cast(&mut self, segment: [DVec3; 2], hits: &mut Vec<usize>) {
        hits.extend((0..self.len()).filter(|&index| self[index].blocks_segment(segment)));
    }
}

/// Returns the occluders that may lie between a source and a target, by cheap conservative tests.
pub(super) fn cull_occluders<'a>(
    ends: [&ConvexPolygon; 2],
    occluders: &[&'a ConvexPolygon],
) -> Vec<&'a ConvexPolygon> {
    let [source, target] = ends;
    let bounds = bounds_of(ends.iter().flat_map(|end| *end.bounds()));
    let may_block = |occluder: &&ConvexPolygon| {
        intersects(occluder.bounds(), &bounds)
            && occluder.faces(source)
            && source.faces(occluder)
            && target.faces(occluder)
    };
    occluders.iter().copied().filter(may_block).collect()
}

/// Runs visibility queries between pairs of polygons, and counts their work.
pub struct VisibilityQuery {
    pub savings: Savings,
    /// The number of pairs of polygons that have been queried.
    pub pairs: u64,
    /// The number of polytopes that have been examined.
    pub pieces: u64,
    /// The indices of the occluders that the last query subtracted.
    pub(super) subtracted: Vec<usize>,
}

/// A superset of the lines that get from a source to a target past the occluders: Teller's
/// antipenumbra.
pub(super) struct Antipenumbra<'a> {
    wedge: QueryWedge<'a>,
    pieces: Vec<Polytope>,
}

impl Antipenumbra<'_> {
    /// Returns whether any of the lines, extended, may hit a polygon.
    pub fn may_reach(&self, polygon: &ConvexPolygon) -> bool {
        let planes = self.wedge.through(polygon);
        let signs = &SignTester::default();
        let mut parts =
            self.pieces.iter().filter_map(|piece| piece.intersect(&planes, signs, &mut Vec::new()));
        parts.any(|part| RealLines::within(&part, signs).is_some()) || signs.uncertain.get()
    }
}

/// A polytope of lines that is still to be examined.
struct PendingPiece {
    polytope: Polytope,
    /// The occluders before this index have been subtracted from it already.
    next_occluder: usize,
}

/// The result of casting a batch of rays through a piece.
struct RayBatch {
    /// The first ray that nothing blocked.
    witness: Option<[DVec3; 2]>,
    /// The index of an occluder for each time that it blocked a ray.
    hits: Vec<usize>,
}

/// The state of one query, while occluders are subtracted from the lines between its two polygons.
struct OccluderSubtraction<'a, 'b, O> {
    wedge: QueryWedge<'a>,
    occluders: &'b mut O,
    signs: SignTester,
    rng: fastrand::Rng,
    /// Each occluder's hyperplanes, computed when they are first needed.
    occluder_planes: Vec<Option<Vec<Hyperplane>>>,
    pending: Vec<PendingPiece>,
    /// The indices of the occluders that have removed any lines.
    subtracted: Vec<usize>,
}

impl<'a, 'b, O: OccluderSet> OccluderSubtraction<'a, 'b, O> {
    fn new(wedge: QueryWedge<'a>, occluders: &'b mut O, signs: SignTester) -> Self {
        let pieces = wedge.lines(&signs).into_iter();
        let pending = pieces.map(|polytope| PendingPiece { polytope, next_occluder: 0 }).collect();
        let rng = fastrand::Rng::with_seed(1);
        let occluder_planes = Vec::new();
        let subtracted = Vec::new();
        Self { wedge, occluders, signs, rng, occluder_planes, pending, subtracted }
    }

    /// Computes an occluder's hyperplanes, unless they are cached.
    fn prepare(&mut self, index: usize) {
        self.occluder_planes.resize(self.occluder_planes.len().max(index + 1), None);
        if let (None, Some(occluder)) = (&self.occluder_planes[index], self.occluders.get(index)) {
            self.occluder_planes[index] = Some(self.wedge.blocked_by(occluder, &self.signs));
        }
    }

    /// Returns the hyperplanes of an occluder that has been prepared.
    fn planes(&self, index: usize) -> &[Hyperplane] {
        self.occluder_planes[index].as_deref().unwrap_or_default()
    }

    /// Subtracts an occluder from a piece, and returns whether that removed anything. If it did,
    /// the rest of the piece is now pending.
    fn subtract(&mut self, piece: &Polytope, index: usize, next_occluder: usize) -> bool {
        self.prepare(index);
        let mut rest = Vec::new();
        if piece.intersect(self.planes(index), &self.signs, &mut rest).is_none() {
            return false;
        }
        self.pending
            .extend(rest.into_iter().map(|polytope| PendingPiece { polytope, next_occluder }));
        self.subtracted.push(index);
        true
    }

    /// Casts a batch of random rays from among a piece's lines.
    fn cast(&mut self, lines: &RealLines) -> RayBatch {
        let mut witness = None;
        let mut hits = Vec::new();
        for _ in 0..RAYS_PER_BATCH {
            let segment = self.wedge.segment(&lines.random(&mut self.rng));
            let before = hits.len();
            if segment.iter().all(|end| end.is_finite()) {
                self.occluders.cast(segment, &mut hits);
                if witness.is_none() && hits.len() == before {
                    witness = Some(segment);
                }
            }
        }
        RayBatch { witness, hits }
    }

    /// Subtracts the occluder that was hit most often, breaking ties by how much of the piece each
    /// covers. Returns whether that removed anything.
    fn subtract_best(
        &mut self,
        piece: &Polytope,
        mut hits: Vec<usize>,
        next_occluder: usize,
    ) -> bool {
        hits.sort_unstable();
        let mut runs: Vec<_> = hits.chunk_by(|a, b| a == b).collect();
        runs.sort_by_key(|run| RAYS_PER_BATCH.saturating_sub(run.len()));
        let scored = runs.iter().take(MAX_CANDIDATES).map(|run| {
            self.prepare(run[0]);
            (run.len() as f64 + piece.fraction_inside(self.planes(run[0])), run[0])
        });
        let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
        best.is_some_and(|(_, index)| self.subtract(piece, index, next_occluder))
    }

    /// Returns the answer for one piece, not counting the parts of it that this call leaves
    /// pending.
    fn step(
        &mut self,
        piece: &Polytope,
        mut next_occluder: usize,
        savings: Savings,
    ) -> QueryAnswer {
        if savings.real_lines || savings.rays || savings.order {
            match RealLines::within(piece, &self.signs) {
                None if savings.real_lines => return QueryAnswer::Hidden,
                Some(lines) if savings.rays || savings.order => {
                    let RayBatch { witness, hits } = self.cast(&lines);
                    if savings.rays
                        && let Some(witness) = witness
                    {
                        return QueryAnswer::Visible(witness);
                    } else if savings.order && self.subtract_best(piece, hits, next_occluder) {
                        return QueryAnswer::Hidden;
                    }
                }
                _ => {}
            }
        }

        while self.occluders.get(next_occluder).is_some() {
            next_occluder += 1;
            if self.subtract(piece, next_occluder - 1, next_occluder) {
                return QueryAnswer::Hidden;
            }
        }

        // The piece has survived every listed occluder, but rays may still find new ones.
        let Some(lines) = RealLines::within(piece, &self.signs) else { return QueryAnswer::Hidden };
        for _ in 0..MAX_BATCHES {
            let RayBatch { witness, hits } = self.cast(&lines);
            if let Some(witness) = witness {
                return QueryAnswer::Visible(witness);
            } else if self.subtract_best(piece, hits, next_occluder) {
                return QueryAnswer::Hidden;
            }
        }
        QueryAnswer::Undecided
    }
}

impl VisibilityQuery {
    pub fn new(savings: Savings) -> Self {
        Self { savings, pairs: 0, pieces: 0, subtracted: Vec::new() }
    }

    /// Returns whether the target is visible from anywhere on the source. An occluder in the
    /// source's plane counts, and one in the target's plane does not.
    pub fn ask(
        &mut self,
        source: &ConvexPolygon,
        target: &ConvexPolygon,
        occluders: &[&ConvexPolygon],
    ) -> QueryAnswer {
        self.ask_with_set(source, target, &mut cull_occluders([source, target], occluders))
    }

    /// Like [`Self::ask`], with occluders that are already culled or are found on demand.
    pub(super) fn ask_with_set(
        &mut self,
        source: &ConvexPolygon,
        target: &ConvexPolygon,
        occluders: &mut impl OccluderSet,
    ) -> QueryAnswer {
        let signs = SignTester::default();
        self.subtracted.clear();
        let Some(wedge) = QueryWedge::new(source, target, &signs) else {
            return if signs.uncertain.get() {
                QueryAnswer::Undecided
            } else {
                QueryAnswer::Hidden
            };
        };

        let mut subtraction = OccluderSubtraction::new(wedge, occluders, signs);
        let limit = self.pieces + MAX_PIECES;
        self.pairs += 1;
        let answer = QueryAnswer::any(std::iter::from_fn(|| {
            if self.pieces >= limit {
                return None;
            }
            let piece = subtraction.pending.pop()?;
            self.pieces += 1;
            Some(subtraction.step(&piece.polytope, piece.next_occluder, self.savings))
        }));

        self.subtracted = subtraction.subtracted;
        let unsure = subtraction.signs.uncertain.get() || !subtraction.pending.is_empty();
        if answer == QueryAnswer::Hidden && unsure { QueryAnswer::Undecided } else { answer }
    }

    /// Returns the lines that may get through, or `None` if the target is hidden. It goes on past
    /// the first witness for as long as rays find something to subtract, whatever the savings.
    pub(super) fn antipenumbra<'a>(
        &mut self,
        [source, target]: [&'a ConvexPolygon; 2],
        occluders: &[&ConvexPolygon],
    ) -> Result<Option<Antipenumbra<'a>>, UncertainSign> {
        let signs = SignTester::default();
        let Some(wedge) = QueryWedge::new(source, target, &signs) else {
            return if signs.uncertain.get() { Err(UncertainSign) } else { Ok(None) };
        };

        let mut occluders = cull_occluders([source, target], occluders);
        let mut subtraction = OccluderSubtraction::new(wedge, &mut occluders, signs);
        let mut pieces = Vec::new();
        let mut limit = self.pieces + MAX_PIECES;
        self.pairs += 1;
        while let Some(PendingPiece { polytope: piece, .. }) = subtraction.pending.pop() {
            let Some(lines) = RealLines::within(&piece, &subtraction.signs) else { continue };
            self.pieces += 1;
            if self.pieces < limit {
                let RayBatch { witness, hits } = subtraction.cast(&lines);
                if witness.is_some() {
                    limit = limit.min(self.pieces + MAX_GROUP_PIECES);
                }
                if subtraction.subtract_best(&piece, hits, 0) {
                    continue;
                }
            }
            pieces.push(piece);
        }

        if subtraction.signs.uncertain.get() {
            return Err(UncertainSign);
        }
        Ok((!pieces.is_empty()).then_some(Antipenumbra { wedge: subtraction.wedge, pieces }))
    }
}

/// The error that a sign was too close to zero to trust.
pub(super) struct UncertainSign;
