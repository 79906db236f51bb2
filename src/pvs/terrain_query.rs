//! Decides whether a terrain node may be visible from a view cell, however the terrain is drawn.
//!
//! Let the drawn surface be within `t·d` of the true one at distance `d`. Lifting the far end of a
//! ray by `2t·d` lifts each of its points by twice what the ground under it may sink or its end may
//! rise. So if the lifted ray passes under the true ground, the ray passes under the drawn one.
//!
//! Lifting a ray never hides it. So a plane, the top plane, is laid over the cell's ceilings and
//! the lifted node. The exact query runs between two thin strips just under that plane, which every
//! ray crosses when seen from above. Where a line gets through, the larger of the two ends is
//! divided into quarters, down to single blocks.

use super::cells::{BLOCK_DEPTH, TerrainViewCells};
use super::curtains::{CurtainOccluders, TopPlane, horizontal, point_on_axis, vertical_rectangle};
use super::query::{QueryAnswer, VisibilityQuery};
use crate::terrain::{CellRect, Node, Terrain};
use glam::{DVec2, DVec3};

/// The number of random rays that are tried between blocks before any polytope is built.
const SAMPLE_RAYS: u32 = 48;

/// A rectangle of the terrain, in columns and rows, with an upper bound on the heights in it.
#[derive(Clone, Copy)]
struct HeightBlock {
    /// The minimum and maximum corners.
    corners: [DVec2; 2],
    top_m: f64,
}

impl HeightBlock {
    fn middle(&self) -> DVec2 {
        self.corners[0].midpoint(self.corners[1])
    }

    /// Returns the block that bounds all blocks of a list, or `None` if it has none.
    fn around(blocks: &[Option<Self>]) -> Option<Self> {
        blocks.iter().flatten().copied().reduce(|union, block| Self {
            corners: [
                union.corners[0].min(block.corners[0]),
                union.corners[1].max(block.corners[1]),
            ],
            top_m: union.top_m.max(block.top_m),
        })
    }
}

/// A node's blocks in Morton order, so that each quadrant is a quarter of the list. A block is
/// `None` if it is outside the terrain or the view cell.
type BlockList = [Option<HeightBlock>];

/// Runs the visibility queries between a terrain's view cells and its nodes.
pub struct TerrainCellQuery<'a> {
    terrain: &'a Terrain,
    cells: &'a TerrainViewCells,
    /// If set, this collects the outlines of the sections of ground that hid the target.
    pub sections: Option<Vec<Vec<DVec3>>>,
}

impl<'a> TerrainCellQuery<'a> {
    pub fn new(terrain: &'a Terrain, cells: &'a TerrainViewCells) -> Self {
        Self { terrain, cells, sections: None }
    }

    /// Returns the blocks of a node. `top_m` returns a block's top, or `None` to leave it out.
    fn blocks(
        &self,
        index: usize,
        top_m: impl Fn(Node) -> Option<f64>,
    ) -> Vec<Option<HeightBlock>> {
        let mut nodes = vec![self.cells.node(index)];
        for _ in 0..BLOCK_DEPTH {
            nodes = nodes
                .iter()
                .flat_map(|node| [0, 1, 2, 3].map(|quadrant| node.child(quadrant)))
                .collect();
        }
        let block = |node: Node| {
            let CellRect { min, max } = node.area().intersect(self.cells.extent.area())?;
            Some(HeightBlock {
                corners: [min, max].map(|sample| sample.map(f64::from).into()),
                top_m: top_m(node)?,
            })
        };
        nodes.into_iter().map(block).collect()
    }

    /// Returns whether a node is the one under the cell or next to it. There may be no ground
    /// between such a pair, so the node always counts as visible.
    pub fn is_near(&self, cell: usize, target: usize) -> bool {
        let [a, b] =
            [self.cells.node_under(cell), target].map(|index| self.cells.node(index).coords);
        a[0].abs_diff(b[0]).max(a[1].abs_diff(b[1])) < 2
    }

    /// Returns whether a target node may be visible from a view cell.
    pub fn ask(&mut self, query: &mut VisibilityQuery, cell: usize, target: usize) -> QueryAnswer {
        let terrain = self.terrain;
        let cells = self.cells;
        let tolerance = cells.tolerance;
        let cell_m = DVec2::from(cells.extent.cell_m);
        let range_m = |node| {
            terrain.slab(node).range_m.map(|height_m| f64::from(height_m) * cells.exaggeration)
        };

        let [bottom_m, top_m] = cells.range_m(cell);
        let cell_blocks = self.blocks(cells.node_under(cell), |node| {
            let ceiling_m = cells.ceiling_m(node.origin());
            (range_m(node)[0] <= top_m && bottom_m <= ceiling_m).then_some(ceiling_m.min(top_m))
        });
        let mut target_blocks = self.blocks(target, |node| Some(range_m(node)[1]));
        let Some(from) = HeightBlock::around(&cell_blocks) else { return QueryAnswer::Hidden };

        // Grow and lift the target's blocks by what the bake tolerates at their distance.
        let [low_m, high_m] = range_m(cells.node(target));
        let tall_m = (from.top_m - low_m).max(high_m - bottom_m);
        for HeightBlock { corners: [min, max], top_m } in target_blocks.iter_mut().flatten() {
            let apart_m = (*max - from.corners[0]).max(from.corners[1] - *min) * cell_m;
            // The drawn surface there may itself be further away than the true ground.
            let lift_per_m = 2.0 * tolerance.deviation_per_m + tolerance.margin_per_m;
            let far_m = apart_m.extend(tall_m).length() / (1.0 - lift_per_m);
            let margin = tolerance.margin_per_m * far_m / cell_m;
            *min -= margin;
            *max += margin;
            *top_m += lift_per_m * far_m;
        }

        if query.savings.rays
            && let Some(witness) = self.find_clear_ray([&cell_blocks, &target_blocks])
        {
            return QueryAnswer::Visible(witness);
        }
        self.refine(query, [&cell_blocks, &target_blocks])
    }

    fn curtains(&self, top_plane: TopPlane, region: [DVec2; 2]) -> CurtainOccluders<'a> {
        let heights = self.terrain.heights();
        let exaggeration = self.cells.exaggeration;
        CurtainOccluders { heights, exaggeration, top_plane, region, created: Vec::new() }
    }

    /// Converts a position in columns and rows, and a height, to world metres.
    fn to_world(&self, position: DVec2, height_m: f64) -> DVec3 {
        let position_m = position * DVec2::from(self.cells.extent.cell_m);
        DVec3::new(position_m.x, height_m, position_m.y)
    }

    /// Looks for an unblocked ray between the tops of two blocks, one from each end. Each is the
    /// highest of a random sample, which gets smaller with every attempt.
    fn find_clear_ray(&self, ends: [&BlockList; 2]) -> Option<[DVec3; 2]> {
        let rng = &mut fastrand::Rng::with_seed(1);
        (1..=SAMPLE_RAYS).find_map(|attempt| {
            let [from, to] = ends.map(|blocks| {
                let sampled = (0..SAMPLE_RAYS / attempt)
                    .filter_map(|_| blocks[rng.u32(..blocks.len() as u32) as usize]);
                sampled.max_by(|a, b| a.top_m.total_cmp(&b.top_m))
            });
            let from = from?;
            let to = to?;
            let track @ [start, end] = [from.middle(), to.middle()];
            let gradient_m = (end - start) * (to.top_m - from.top_m) / start.distance_squared(end);
            let top_plane = TopPlane { height_m: from.top_m - gradient_m.dot(start), gradient_m };
            let clear = !self.curtains(top_plane, track).blocks_track(track);
            clear.then(|| track.map(|point| self.to_world(point, top_plane.height_at(point))))
        })
    }

    /// Queries two lists of blocks as wholes. Unless that finds the target hidden, it recurses into
    /// the quarters of the longer list, the highest first.
    fn refine(&mut self, query: &mut VisibilityQuery, ends: [&BlockList; 2]) -> QueryAnswer {
        let [Some(from), Some(to)] = ends.map(HeightBlock::around) else {
            return QueryAnswer::Hidden;
        };
        let larger = usize::from(ends[1].len() >= ends[0].len());
        let finest = ends.map(<[_]>::len) == [1; 2];
        let answer = self.ask_under_plane(
            query,
            fit_top_plane(ends, to.middle() - from.middle()),
            [from, to],
            finest,
        );
        if answer == QueryAnswer::Hidden || finest {
            return answer;
        }

        let mut quarters: Vec<_> = ends[larger].chunks(ends[larger].len() / 4).collect();
        let top_m =
            |blocks: &BlockList| HeightBlock::around(blocks).map_or(f64::MIN, |block| block.top_m);
        quarters.sort_by(|a, b| top_m(b).total_cmp(&top_m(a)));
        QueryAnswer::any(quarters.into_iter().map(|quarter| {
            self.refine(query, if larger == 0 { [quarter, ends[1]] } else { [ends[0], quarter] })
        }))
    }

    /// Runs the exact query between strips on the facing sides of two blocks. Unless the blocks are
    /// the `finest`, a clear ray between the strips' middles is answer enough.
    fn ask_under_plane(
        &mut self,
        query: &mut VisibilityQuery,
        top_plane: TopPlane,
        ends: [HeightBlock; 2],
        finest: bool,
    ) -> QueryAnswer {
        let [from, to] = ends.map(|block| block.corners);
        let gaps = (to[0] - from[1]).max(from[0] - to[1]);
        let axis = gaps.max_position();
        let direction = to[0] - from[0];
        let front = usize::from(direction[axis] > 0.0);

        // On each facing side, find the interval through which the lines between the blocks pass.
        let portals = [from[front][axis], to[1 - front][axis]].map(|along| {
            let corner = |of: [DVec2; 2], bits: usize| DVec2::new(of[bits & 1].x, of[bits >> 1].y);
            let crossings = (0..16).map(|bits| {
                let a = corner(from, bits % 4);
                let b = corner(to, bits / 4);
                a.lerp(b, (along - a[axis]) / (b - a)[axis])[1 - axis]
            });
            let [min, max] = crossings.fold([f64::MAX, f64::MIN], |[min, max], across| {
                [min.min(across), max.max(across)]
            });
            [min - 1e-3, max + 1e-3].map(|across| point_on_axis(axis, along, across))
        });
        let strip = |end: usize, sign: f64| {
            vertical_rectangle(
                portals[end],
                [-1.0, 0.0],
                point_on_axis(axis, sign * direction[axis], 0.0),
            )
        };
        let (Some(source), Some(target)) = (strip(0, 1.0), strip(1, -1.0)) else {
            return QueryAnswer::Undecided;
        };
        let separated = gaps[axis] > 0.0;
        if !separated {
            return QueryAnswer::Undecided;
        }

        let mut curtains = self.curtains(top_plane, [from[0].min(to[0]), from[1].max(to[1])]);
        let middles = portals.map(|[a, b]| a.midpoint(b));
        let answer = if query.savings.rays && !finest && !curtains.blocks_track(middles) {
            QueryAnswer::Visible(middles.map(|point| DVec3::new(point.x, 0.0, point.y)))
        } else {
            query.ask_with_set(&source, &target, &mut curtains)
        };

        if answer == QueryAnswer::Hidden
            && let Some(mut sections) = self.sections.take()
        {
            let used = query.subtracted.iter().map(|&index| *curtains.created[index].bounds());
            sections.extend(used.map(|ends| self.section(top_plane, ends.map(horizontal))));
            self.sections = Some(sections);
        }
        match answer {
            QueryAnswer::Visible(ends) => QueryAnswer::Visible(
                ends.map(horizontal).map(|point| self.to_world(point, top_plane.height_at(point))),
            ),
            other => other,
        }
    }

    /// Returns the outline of the ground above the top plane, along a curtain.
    fn section(&self, top_plane: TopPlane, [start, end]: [DVec2; 2]) -> Vec<DVec3> {
        let axis = (end - start).max_position();
        let samples = (start[axis].ceil() as u32..=end[axis] as u32).map(|along| {
            let sample = point_on_axis(axis, along.into(), start[1 - axis]);
            let height_m = self.terrain.heights().at(sample.x as u32, sample.y as u32);
            self.to_world(sample, f64::from(height_m) * self.cells.exaggeration)
        });
        let [start, end] =
            [start, end].map(|point| self.to_world(point, top_plane.height_at(point)));
        [start].into_iter().chain(samples).chain([end]).collect()
    }
}

/// Returns a plane that rests on both lists of blocks and slopes only along `direction`. Any slope
/// would be safe, and this one is the lowest between the two.
fn fit_top_plane(ends: [&BlockList; 2], direction: DVec2) -> TopPlane {
    // Finds the corner that stands highest over a plane of some slope, as a distance along
    // `direction` and a height.
    let highest_corner = |blocks: &BlockList, slope: f64| {
        let corners = blocks.iter().flatten().map(|block| {
            let half = 0.5 * direction.abs().dot(block.corners[1] - block.corners[0]);
            DVec2::new(direction.dot(block.middle()) - half.copysign(slope), block.top_m)
        });
        let higher = |a: DVec2, b: DVec2| if b.y - a.y > slope * (b.x - a.x) { b } else { a };
        corners.reduce(higher).unwrap_or_default()
    };

    let mut slope = 0.0;
    for _ in 0..4 {
        let step = highest_corner(ends[1], slope) - highest_corner(ends[0], slope);
        slope = if step.x > 0.0 { step.y / step.x } else { slope };
    }
    let [a, b] = ends.map(|blocks| highest_corner(blocks, slope).dot(DVec2::new(-slope, 1.0)));
    TopPlane { height_m: a.max(b), gradient_m: direction * slope }
}
