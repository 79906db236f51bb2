//! Refines one node's right triangles, a rung at a time.
//!
//! Each sample that bisects a hypotenuse stands for a *diamond*: the one or two triangles on that
//! hypotenuse. A triangle is measured once, when it appears, and its diamond is then due at the
//! first rung that its error exceeds. Splitting a diamond first splits the two that its triangles
//! come from, so there is never a T-junction. One byte for each sample records the rung that split
//! it, and so holds the meshes of all rungs so far.

use super::ladder::{ErrorLadder, Rung};
use super::samples::{BlockErrors, NodeSamples, RightTriangle};
use crate::lod::rtin_mesh::{RtinMesher, RtinSquare, RtinSurface};
use crate::lod::{PatchMesh, Sides, wedgies};
use crate::terrain::{HeightMip, Node, Terrain};
use glam::{IVec2, UVec2};

/// A node is cut from the mip that has `2^SPAN_LEVEL` cells across it, or else from the finest.
pub const SPAN_LEVEL: u32 = 7;
/// A node stops before its mip's own error takes more than this fraction of a rung's.
const MAX_MIP_SHARE: f32 = 0.5;
/// A node whose children wait for their height tile goes on to this many times its triangle budget.
const STAND_IN_BUDGETS: u32 = 8;
/// Culling does not cut a mesh with fewer triangles. Its parts share their draw calls.
const MIN_TRIANGLES_TO_CUT: usize = 64;
/// This is added to the rung at which a diamond will be split, until it is.
const DUE: u8 = 128;
/// The entry of a diamond that no rung is known to split.
const NEVER: u8 = u8::MAX;

/// What refinement needs besides the node.
#[derive(Clone, Copy)]
pub struct RefinementContext<'a> {
    pub terrain: &'a Terrain,
    pub ladder: &'a ErrorLadder,
    /// A node stops at the first rung with more triangles than this.
    pub triangle_budget: u32,
}

/// Returns the mip level that a node is cut from.
pub fn mip_level(node: Node) -> u32 {
    node.level.saturating_sub(SPAN_LEVEL)
}

/// The meshes of one node, for the rungs that views have asked for so far.
pub struct NodeRefinement {
    node: Node,
    /// The number of cells of its mip along a side.
    side: i32,
    /// For each sample, row by row: the rung that split its diamond, or [`DUE`] plus the rung that
    /// will, or [`NEVER`].
    diamonds: Vec<u8>,
    /// The samples whose diamonds are due at a later rung.
    waiting: Vec<[u8; 2]>,
    /// The parent's last rung, at which this node has the parent's shape.
    first_rung: Rung,
    /// The heights of the parent's last mesh at the corners, clockwise from the north-west.
    corners_m: [f32; 4],
    /// Whether the parent has no rung of its own, so that these corners may be none of its vertices.
    has_loose_corners: bool,
    /// The finest rung that is finished.
    reached: Rung,
    /// The rung from which its children go on, as far as that is known.
    last_rung: Rung,
    /// The finest rung that it can reach in their place, as far as that is known. It is no coarser
    /// than `last_rung`.
    limit_rung: Rung,
    triangle_count: u32,
    /// `None` on the finest mip, and until the first triangle is measured.
    mip_errors: Option<BlockErrors>,
}

impl NodeRefinement {
    /// Creates the root, which starts from its four corners.
    pub fn root(terrain: &Terrain, node: Node) -> Self {
        let mut root = Self::bare(node);
        let samples = root.samples(terrain);
        root.corners_m = root.corners().map(|corner| samples.height_m(corner));
        root
    }

    /// Creates a node with only its corners, at no height.
    fn bare(node: Node) -> Self {
        let side = 1 << (node.level - mip_level(node));
        let mut bare = Self {
            node,
            side,
            diamonds: vec![NEVER; ((side + 1) * (side + 1)) as usize],
            waiting: Vec::new(),
            first_rung: 0,
            corners_m: [0.0; 4],
            has_loose_corners: false,
            reached: 0,
            last_rung: Rung::MAX,
            limit_rung: Rung::MAX,
            triangle_count: 0,
            mip_errors: None,
        };
        for corner in bare.corners() {
            *bare.diamond_mut(corner) = 0;
        }
        bare
    }

    /// Creates a child that starts from its quadrant of this node's last mesh.
    pub fn child(&self, terrain: &Terrain, node: Node) -> Self {
        let rung = self.last_rung;
        let mut child = Self { first_rung: rung, reached: rung, ..Self::bare(node) };
        let half = self.side / 2;
        let origin = (UVec2::from(node.coords) % 2).as_ivec2() * half;
        let scale = child.side / half;
        for y in 0..=half {
            let row = &self.diamonds[self.index(origin + IVec2::new(0, y))..][..=half as usize];
            for (x, &split) in (0..).zip(row) {
                if split <= rung {
                    *child.diamond_mut(IVec2::new(x, y) * scale) = rung;
                }
            }
        }

        let surface = self.surface(terrain, rung, rung);
        child.corners_m = self.corners().map(|corner| surface.coarser_m(origin + corner / 2));
        child.has_loose_corners = rung == self.first_rung;
        child
    }

    /// Returns the heights of the corners that a rung's mesh morphs to, if they may lie outside the
    /// bounds of the node's samples.
    #[inline]
    pub fn loose_corners_m(&self, rung: Rung) -> Option<[f32; 4]> {
        (self.has_loose_corners && rung <= self.first_rung + 1).then_some(self.corners_m)
    }

    pub fn first_rung(&self) -> Rung {
        self.first_rung
    }

    /// Returns the rung at which the node has stopped, if it has.
    pub fn last_rung(&self) -> Option<Rung> {
        (self.reached >= self.last_rung).then_some(self.last_rung)
    }

    /// Returns whether [`Self::refine`] has work to do for a rung.
    #[inline]
    pub fn is_behind(&self, rung: Rung) -> bool {
        self.reached < rung.min(self.last_rung)
    }

    /// Refines toward a rung, and returns the nearest to it that this node has a mesh for.
    #[inline]
    pub fn refine(&mut self, context: RefinementContext, wanted: Rung) -> Rung {
        while self.is_behind(wanted) {
            self.descend(context);
        }
        wanted.clamp(self.first_rung, self.last_rung)
    }

    /// Like [`Self::refine`], but goes past the last rung, for a node whose children have no data.
    pub fn refine_as_stand_in(&mut self, context: RefinementContext, wanted: Rung) -> Rung {
        while self.reached < wanted.min(self.limit_rung) {
            self.descend(context);
        }
        wanted.clamp(self.first_rung, self.limit_rung)
    }

    /// Records that the node can have no mesh finer than a rung's.
    fn limit_to(&mut self, rung: Rung) {
        self.limit_rung = self.limit_rung.min(rung);
        self.last_rung = self.last_rung.min(rung);
    }

    /// Makes the next rung's mesh, or finds that the mip is too coarse for it.
    fn descend(&mut self, context: RefinementContext) {
        let RefinementContext { terrain, ladder, triangle_budget } = context;
        let level = mip_level(self.node);
        let is_first = self.reached == self.first_rung;
        if is_first && level > 0 {
            let mip_errors = BlockErrors::new(terrain, self.node, level);
            if let Some(rung) = ladder.rung_below(mip_errors.max_m() / MAX_MIP_SHARE) {
                self.limit_to(rung.saturating_sub(1).max(self.first_rung));
            }
            self.mip_errors = Some(mip_errors);
        }

        if self.reached < self.limit_rung {
            let samples = self.samples(terrain);
            self.reached += 1;
            let mut step = RungStep { rung: self.reached, node: self, samples, ladder };
            if is_first {
                step.measure_inherited();
            }
            step.split_due();
            if self.triangle_count > triangle_budget {
                self.last_rung = self.last_rung.min(self.reached);
            }
            let may_stand_in = level > 0 && terrain.tile_cache().is_some();
            let budgets = if may_stand_in { STAND_IN_BUDGETS } else { 1 };
            if self.triangle_count > budgets * triangle_budget {
                self.limit_to(self.reached);
            }
        }
        if self.reached >= self.limit_rung {
            self.waiting = Vec::new();
            self.mip_errors = None;
        }
    }

    /// Builds the mesh of a rung that refinement has returned. It morphs to the rung before,
    /// and has the first rung's shape only when it is wholly morphed.
    pub fn mesh(
        &self,
        terrain: &Terrain,
        rung: Rung,
        skirts: Sides,
        mesher: &mut RtinMesher,
    ) -> PatchMesh {
        let level = mip_level(self.node);
        let surface = self.surface(terrain, rung, rung.saturating_sub(1).max(self.first_rung));
        let square = RtinSquare {
            node: Node { level: self.node.level - level, coords: [0, 0] },
            last: surface.own.last.as_uvec2().into(),
            has_falling_diagonal: wedgies::has_falling_diagonal(self.node),
            skirts,
            min_triangles_to_cut: MIN_TRIANGLES_TO_CUT,
        };
        let mut mesh = mesher.build(square, &surface);
        mesh.origin = self.node.origin();
        mesh.mip_level = level as u8;
        mesh
    }

    fn samples<'a>(&self, terrain: &'a Terrain) -> NodeSamples<'a> {
        let level = mip_level(self.node);
        NodeSamples::new(terrain, terrain.mips(level, self.node.origin()).own, self.node, level)
    }

    fn surface<'a>(
        &'a self,
        terrain: &'a Terrain,
        rung: Rung,
        coarser_rung: Rung,
    ) -> RungSurface<'a> {
        // Where a terrain's overviews are resampled, the parent's vertices have other heights.
        let parent_mip = (coarser_rung == self.first_rung)
            .then(|| terrain.mips(mip_level(self.node.parent()), self.node.origin()).own);
        RungSurface { node: self, own: self.samples(terrain), rung, coarser_rung, parent_mip }
    }

    /// Returns the corners, clockwise from the north-west.
    fn corners(&self) -> [IVec2; 4] {
        [IVec2::ZERO, IVec2::X, IVec2::ONE, IVec2::Y].map(|corner| corner * self.side)
    }

    #[inline]
    fn index(&self, at: IVec2) -> usize {
        (at.y * (self.side + 1) + at.x) as usize
    }

    #[inline]
    fn diamond(&self, at: IVec2) -> u8 {
        self.diamonds[self.index(at)]
    }

    #[inline]
    fn diamond_mut(&mut self, at: IVec2) -> &mut u8 {
        let index = self.index(at);
        &mut self.diamonds[index]
    }

    /// Returns the offset from a sample to one end of the hypotenuse that it bisects.
    #[inline]
    fn half_hypotenuse(&self, at: IVec2) -> IVec2 {
        let half = wedgies::half(at.as_uvec2().into()) as i32;
        let offset = at & half;
        let rises = match offset.min_element() {
            0 => false,
            _ if 2 * half == self.side => !wedgies::has_falling_diagonal(self.node),
            _ => (at.x ^ at.y) & (2 * half) != 0,
        };
        if rises { IVec2::new(half, -half) } else { offset }
    }
}

/// A node while it is refined to one rung.
struct RungStep<'a> {
    node: &'a mut NodeRefinement,
    samples: NodeSamples<'a>,
    ladder: &'a ErrorLadder,
    rung: Rung,
}

impl RungStep<'_> {
    /// Measures the triangles that came from the parent, against this node's finer samples. The
    /// centre and the sides are split first, as they are in every mesh.
    fn measure_inherited(&mut self) {
        let corners = self.node.corners();
        let centre = corners[2] / 2;
        for side in 0..4 {
            let left = corners[side];
            let right = corners[(side + 1) % 4];
            for at in [centre, (left + right) / 2] {
                let diamond = self.node.diamond_mut(at);
                *diamond = self.rung.min(*diamond);
            }
            self.measure_leaves(RightTriangle { apex: centre, left, right });
        }
    }

    fn measure_leaves(&mut self, triangle: RightTriangle) {
        match triangle.middle().filter(|&middle| self.node.diamond(middle) < DUE) {
            Some(apex) => {
                for right in [triangle.left, triangle.right] {
                    self.measure_leaves(RightTriangle { apex, left: triangle.apex, right });
                }
            }
            None => {
                self.node.triangle_count += 1;
                self.measure(triangle);
            }
        }
    }

    /// Splits the diamonds that are due at this rung, and those that become due by that.
    fn split_due(&mut self) {
        let mut kept = 0;
        let mut next = 0;
        while let Some(&sample) = self.node.waiting.get(next) {
            next += 1;
            let at = IVec2::from(sample.map(i32::from));
            let diamond = self.node.diamond(at);
            if diamond > DUE + self.rung {
                self.node.waiting[kept] = sample;
                kept += 1;
            } else if diamond >= DUE {
                self.split(at);
            }
        }
        self.node.waiting.truncate(kept);
    }

    /// Splits a diamond, after those that its triangles come from, and measures the halves.
    fn split(&mut self, at: IVec2) {
        *self.node.diamond_mut(at) = self.rung;
        let along = self.node.half_hypotenuse(at);
        for apex in [at + along.perp(), at - along.perp()] {
            if apex.min_element() < 0 || apex.max_element() > self.node.side {
                continue;
            }
            if self.node.diamond(apex) >= DUE {
                self.split(apex);
            }
            self.node.triangle_count += 1;
            for right in [at + along, at - along] {
                self.measure(RightTriangle { apex: at, left: apex, right });
            }
        }
    }

    /// Makes a new triangle's diamond due at the first rung that the triangle's error exceeds.
    fn measure(&mut self, triangle: RightTriangle) {
        let middle = triangle.middle();
        let is_settled = match middle {
            Some(middle) => self.node.diamond(middle) <= DUE + self.rung,
            // On the finest mip, both of a cell's diagonals count as the true surface.
            None => self.node.mip_errors.is_none(),
        };
        if is_settled || triangle.bounds()[0].cmpge(self.samples.last).any() {
            return;
        }
        let Some(due) = self.ladder.rung_below(self.error_m(triangle)) else { return };
        let due = due.max(self.rung);

        let Some(middle) = middle else {
            // Only a child, with its finer mip, can do better than half of a cell.
            self.node.limit_to(due - 1);
            return;
        };
        let diamond = self.node.diamond_mut(middle);
        // One that is due at once is listed again, since its entry may have been passed already.
        let is_listed = *diamond != NEVER && due > self.rung;
        *diamond = (DUE + due).min(*diamond);
        if !is_listed {
            self.node.waiting.push([middle.x as u8, middle.y as u8]);
        }
    }

    /// Returns an upper bound on a triangle's error, or any figure above this rung's if it is more.
    fn error_m(&self, triangle: RightTriangle) -> f32 {
        let samples = &self.samples;
        let mip_errors = self.node.mip_errors.as_ref();
        let mip_m = mip_errors.map_or(0.0, |errors| errors.under_m(triangle));
        let enough_m = self.ladder.error_m(self.rung) - mip_m;
        let mut error_m = samples.sample_error_m(triangle, enough_m);
        if error_m > enough_m {
            return f32::MAX;
        }
        if mip_errors.is_some() {
            error_m = error_m.max(samples.diagonal_error_m(triangle));
        }
        error_m + mip_m
    }
}

/// One rung's mesh of a node, with the rung that it morphs to.
struct RungSurface<'a> {
    node: &'a NodeRefinement,
    own: NodeSamples<'a>,
    rung: Rung,
    coarser_rung: Rung,
    /// The heights of the coarser rung's vertices, if that rung is the parent's.
    parent_mip: Option<HeightMip<'a>>,
}

impl RungSurface<'_> {
    /// Returns the height of the coarser rung's surface at any sample.
    fn coarser_m(&self, at: IVec2) -> f32 {
        let corner = self.node.corners().iter().position(|&corner| corner == at);
        if let Some(corner) = corner.filter(|_| self.parent_mip.is_some()) {
            return self.node.corners_m[corner];
        }
        self.coarser_vertex_m(at.as_uvec2().into()).unwrap_or_else(|| {
            let along = self.node.half_hypotenuse(at);
            0.5 * (self.coarser_m(at - along) + self.coarser_m(at + along))
        })
    }
}

impl RtinSurface for RungSurface<'_> {
    #[inline]
    fn height_m(&self, sample: [u32; 2]) -> f32 {
        self.own.height_m(UVec2::from(sample).as_ivec2())
    }

    #[inline]
    fn has_vertex(&self, sample: [u32; 2]) -> bool {
        self.node.diamond(UVec2::from(sample).as_ivec2()) <= self.rung
    }

    fn coarser_corner_m(&self, sample: [u32; 2]) -> f32 {
        self.coarser_m(UVec2::from(sample).as_ivec2())
    }

    #[inline]
    fn coarser_vertex_m(&self, sample: [u32; 2]) -> Option<f32> {
        if self.node.diamond(UVec2::from(sample).as_ivec2()) > self.coarser_rung {
            return None;
        }
        let Some(parent_mip) = &self.parent_mip else { return Some(self.height_m(sample)) };
        let node = self.node.node;
        let shift = mip_level(node);
        Some(parent_mip.at([0, 1].map(|axis| node.origin()[axis] + (sample[axis] << shift))))
    }
}
