//! One chunk's mesh: the right triangles that keep within its error, with skirts and morph targets.

use crate::lod::mesh::Welder;
use crate::lod::wedgies::{self, Wedgies};
use crate::lod::{Mesh, MeshVertex, Morphing, Sides};
use crate::terrain::{Area, Heights, Node};

/// Culling does not cut a smaller chunk: the calls would cost more than the triangles.
const CUT_TRIANGLES: usize = 256;

pub struct Recipe<'a> {
    pub heights: &'a Heights,
    pub wedgies: &'a Wedgies,
    pub node: Node,
    /// Whether the parent cuts the node from north-west to south-east.
    pub falls: bool,
    /// A diamond is split if its error is more than this, or if the parent has split it.
    pub error_m: f32,
    pub parent: Parent<'a>,
    /// The sides of the node that get a skirt.
    pub skirts: Sides,
}

/// What says which vertices a chunk's parent has.
pub enum Parent<'a> {
    /// It is cut from the same wedgies, to this error.
    Coarser(f32),
    /// For each of the node's samples, row after row: the parent's height there, or NaN.
    Listed(&'a [f32]),
}

/// Memory that one build leaves to the next.
#[derive(Default)]
pub struct Workshop {
    mesh: Mesh,
    welder: Welder,
}

/// A vertex of the mesh, and the height there of the parent's surface.
#[derive(Clone, Copy)]
struct Corner {
    index: u32,
    sample: [u32; 2],
    target_m: f32,
}

struct Builder<'a> {
    recipe: &'a Recipe<'a>,
    mesh: &'a mut Mesh,
    welder: &'a mut Welder,
    /// The column or row of the north, east, south and west side, if that has a skirt.
    rim: [Option<u32>; 4],
    /// The last vertex that was given a hem, and that hem.
    hem: Option<[u32; 2]>,
    /// The edges with a skirt on each side, in the quadrant that is being built.
    skirted: [u16; 4],
}

impl Recipe<'_> {
    pub fn build(&self, Workshop { mesh, welder }: &mut Workshop) -> Mesh {
        let Area { min, max } = self.node.area();
        let lines = [min[1], max[0], max[1], min[0]];
        let hung = self.skirts.each();
        let rim = [0, 1, 2, 3].map(|side| hung[side].then_some(lines[side]));
        mesh.restart(min);
        let mut builder = Builder { recipe: self, mesh, welder, rim, hem: None, skirted: [0; 4] };

        // The centre and the sides are always split, so that culling can cut along the quadrants.
        // The parent has done the same, and so has this chunk's corners.
        let centre = self.node.child(3).origin();
        let corners = wedgies::corners(centre, wedgies::half(centre)).map(|at| {
            builder.corner(at, self.listed_m(at).unwrap_or(self.heights.at(at[0], at[1])))
        });
        let first = usize::from(!self.falls);
        let hub = builder.between(corners[first], corners[first + 2]);
        let sides =
            [0, 1, 2, 3].map(|side| builder.between(corners[side], corners[(side + 1) % 4]));
        let quadrants = [0, 1, 3, 2].map(|turn| {
            let start = builder.mesh.triangles.len() as u32;
            builder.triangle([sides[turn], hub, corners[turn]], false);
            builder.triangle([sides[(turn + 3) % 4], corners[turn], hub], false);
            (start, std::mem::take(&mut builder.skirted))
        });
        let mut made = Mesh::new(min, Morphing::Patch);
        made.vertices = mesh.vertices.clone();
        made.triangles = mesh.triangles.clone();
        let [_, cuts @ ..] = quadrants.map(|(start, _)| start);
        made.cuts = (made.triangles.len() >= CUT_TRIANGLES).then_some(cuts);
        made.skirted = quadrants.map(|(_, skirted)| skirted);
        made
    }

    #[inline]
    fn listed_m(&self, sample: [u32; 2]) -> Option<f32> {
        let Parent::Listed(heights_m) = self.parent else { return None };
        let [west, north] = self.node.origin();
        let side = (1 << self.node.level) + 1;
        let height_m = heights_m[((sample[1] - north) * side + sample[0] - west) as usize];
        (!height_m.is_nan()).then_some(height_m)
    }

    /// The height of the parent's vertex that halves a hypotenuse, if it has one there.
    #[inline]
    fn parent_m(&self, sample: [u32; 2]) -> Option<f32> {
        match self.parent {
            Parent::Coarser(error_m) => (self.wedgies.at(sample).error.get() > error_m)
                .then(|| self.heights.at(sample[0], sample[1])),
            Parent::Listed(_) => self.listed_m(sample),
        }
    }
}

impl Builder<'_> {
    #[inline]
    fn corner(&mut self, sample: [u32; 2], target_m: f32) -> Corner {
        let height_m = self.recipe.heights.at(sample[0], sample[1]);
        let at = [0, 1].map(|axis| (sample[axis] - self.mesh.origin[axis]) as u16);
        let make = || MeshVertex { to_coarser_m: target_m - height_m, ..Default::default() };
        Corner { index: self.welder.vertex(self.mesh, at, make), sample, target_m }
    }

    /// The vertex that halves a hypotenuse. Where the parent lacks it, its surface is flat there.
    #[inline]
    fn between(&mut self, left: Corner, right: Corner) -> Corner {
        let middle = middle(left, right);
        self.corner(
            middle,
            self.recipe.parent_m(middle).unwrap_or(0.5 * (left.target_m + right.target_m)),
        )
    }

    /// Turning at each level makes the leaves follow a curve, which suits the vertex cache.
    fn triangle(&mut self, corners @ [apex, left, right]: [Corner; 3], turned: bool) {
        let recipe = self.recipe;
        let at = middle(left, right);
        let smallest = left.sample[0].abs_diff(right.sample[0]) == 1;
        if smallest
            || (recipe.wedgies.at(at).error.get() <= recipe.error_m
                && recipe.listed_m(at).is_none())
        {
            return self.leaf(corners);
        }
        let middle = self.between(left, right);
        let halves = [[middle, apex, left], [middle, right, apex]];
        self.triangle(halves[usize::from(turned)], !turned);
        self.triangle(halves[usize::from(!turned)], !turned);
    }

    #[inline]
    fn leaf(&mut self, corners: [Corner; 3]) {
        let last = self.recipe.heights.last();
        if (0..2).any(|axis| corners.iter().all(|corner| corner.sample[axis] >= last[axis])) {
            return;
        }
        self.mesh.triangles.push(corners.map(|corner| corner.index));
        let on = corners.map(|Corner { sample: [x, y], .. }| {
            let [north, east, south, west] = self.rim;
            Sides::new([north == Some(y), east == Some(x), south == Some(y), west == Some(x)])
        });
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let side = on[from].0 & on[to].0;
            if side != 0 {
                self.skirted[side.trailing_zeros() as usize] += 1;
                let [a, b] = [corners[from].index, corners[to].index];
                let [under_a, under_b] = [self.hem(a, on[from]), self.hem(b, on[to])];
                self.mesh.triangles.extend([[a, under_a, b], [b, under_a, under_b]]);
            }
        }
    }

    fn hem(&mut self, top: u32, sides: Sides) -> u32 {
        let [_, hem] = self.hem.filter(|[known, _]| *known == top).unwrap_or_else(|| {
            self.mesh.vertices.push(MeshVertex { hem: sides, ..self.mesh.vertices[top as usize] });
            [top, self.mesh.vertices.len() as u32 - 1]
        });
        self.hem = Some([top, hem]);
        hem
    }
}

#[inline]
fn middle(left: Corner, right: Corner) -> [u32; 2] {
    [0, 1].map(|axis| left.sample[axis].midpoint(right.sample[axis]))
}
