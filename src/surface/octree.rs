//! Ordered traversal of an octree, by Donald Meagher and by Louis Doctor and John Torborg (1981).
//!
//! A cube around the scene is divided into eight, and those likewise, cutting the polygons with
//! them. Which octant the eye is in gives an order in which no child hides an earlier one. Cubes are
//! visited from near to far, a pixel keeps the first opaque thing that reaches it, and a cube whose
//! pixels are all taken is not even divided.
//!
//! Their leaves are voxels of one colour. These hold a few polygons, which the painter's tests order.

use super::flat::{COPLANAR, Rect};
use super::meter::Meter;
use super::overlay::{NOW, Pen};
use super::piece::{Knife, Piece};
use super::raster::Raster;
use super::stage::Stage;
use super::{Desk, Limits, SKY, SurfaceError, painter};
use glam::DVec3;
use std::ops::Range;

pub const LIMITS: Limits = Limits {
    polygons: 1_000_000,
    operations: 3_000_000_000,
    counted: "tests against planes, of pairs and of pixels",
};

/// A cube is divided if it holds more than this many polygons that are not much larger than it.
const LEAF: usize = 8;
/// Down to the first of these levels two polygons are enough, and below the second nothing is.
const LEVELS: [u32; 2] = [3, 40];
/// The cubes of this many leaves before the current one are drawn.
const TRAIL: usize = 12;

#[derive(Clone, Copy)]
struct Cube {
    min: DVec3,
    side_m: f64,
    level: u32,
}

impl Cube {
    fn child(&self, octant: usize) -> Self {
        let upper = DVec3::from([0, 1, 2].map(|axis| (octant >> axis & 1) as f64));
        let side_m = self.side_m / 2.0;
        Self { min: self.min + upper * side_m, side_m, level: self.level + 1 }
    }

    fn octant_of(&self, point: DVec3) -> usize {
        point.cmpgt(self.min + self.side_m / 2.0).bitmask() as usize
    }

    fn corners(&self) -> [DVec3; 2] {
        [self.min, self.min + self.side_m]
    }
}

struct Span {
    face: u32,
    row: u16,
    columns: Range<u16>,
}

struct Walk<'a> {
    stage: &'a Stage<'a>,
    raster: Raster,
    /// The longest side of each face's box.
    sizes_m: Vec<f64>,
    /// The pixels that something opaque has reached.
    taken: Vec<bool>,
    /// From near to far.
    spans: Vec<Span>,
    /// The leaves that showed anything, each with the count of spans by its end.
    leaves: Vec<(Cube, usize)>,
    skipped: usize,
    /// Pieces in cubes that are still to be visited.
    waiting: usize,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let mut min = DVec3::MAX;
    let mut max = DVec3::MIN;
    let mut sizes_m = Vec::new();
    for [low, high] in stage.faces.iter().map(|face| stage.bounds_m(face)) {
        min = min.min(low);
        max = max.max(high);
        sizes_m.push((high - low).max_element());
    }
    let root = Cube { min, side_m: (max - min).max_element(), level: 0 };
    let raster = Raster::new(stage.size, 1);
    let taken = vec![false; desk.canvas.owners.len()];
    let spans = Vec::new();
    let leaves = Vec::new();
    let waiting = stage.faces.len();
    let mut walk = Walk { stage, raster, sizes_m, taken, spans, leaves, skipped: 0, waiting };
    walk.visit(root, Piece::all(stage), 0.0..1.0, &mut desk.meter)?;

    // Only glass lies over anything, and it is blended from the back.
    let total = walk.leaves.len();
    let done = &walk.leaves[..stage.taken(walk.leaves.len())];
    for Span { face, row, columns } in
        walk.spans[..done.last().map_or(0, |leaf| leaf.1)].iter().rev()
    {
        desk.canvas.paint(stage, *face, (*row).into(), columns.start.into()..columns.end.into());
    }
    if !stage.stepping() {
        let skipped = walk.skipped;
        return Ok(format!(
            "{total} cubes drawn from near to far, and {skipped} skipped as unseen"
        ));
    }
    desk.overlay.waiting(stage, 0, &|pixel| desk.canvas.owners[pixel] == SKY);
    if let Some(((leaf, _), before)) = done.split_last() {
        for (age, (cube, _)) in before.iter().rev().take(TRAIL).enumerate() {
            let [red, green, blue] = [90, 220, 255];
            let opacity = 200 - 180 * age / TRAIL;
            desk.overlay.cage(
                &stage.lens,
                cube.corners(),
                Pen([red, green, blue, opacity as u8], 1.0),
            );
        }
        let mut cube = root;
        while cube.level < leaf.level {
            desk.overlay.cage(&stage.lens, cube.corners(), Pen([255, 236, 110, 220], 1.3));
            cube = cube.child(cube.octant_of(leaf.min + leaf.side_m / 2.0));
        }
        desk.overlay.cage(&stage.lens, leaf.corners(), NOW);
    }
    Ok(format!(
        "Cube {} of {total} from near to far (orange), inside its ancestors (yellow). Those just \
         before it are blue",
        done.len()
    ))
}

impl Walk<'_> {
    /// `share` is the part of the whole work that this cube stands for.
    fn visit(
        &mut self,
        cube: Cube,
        pieces: Vec<Piece>,
        share: Range<f64>,
        meter: &mut Meter,
    ) -> Result<(), SurfaceError> {
        let lists = size_of_val(&self.spans[..]) + size_of_val(&self.leaves[..]);
        meter.hold(self.waiting * Piece::BYTES + self.taken.len() + lists)?;
        meter.reach(share.start);
        self.waiting -= pieces.len();
        if pieces.is_empty() || self.hidden(&pieces, meter)? {
            self.skipped += usize::from(!pieces.is_empty());
            return Ok(());
        }
        let small = |piece: &&Piece| self.sizes_m[piece.face as usize] < 2.0 * cube.side_m;
        let crowded = (cube.level < LEVELS[0] && pieces.len() > 1)
            || (cube.level < LEVELS[1] && pieces.iter().filter(small).nth(LEAF).is_some());
        // Without a depth test, places in space must not order anything.
        if !crowded || !self.stage.depth_test {
            return self.draw_leaf(cube, pieces, meter);
        }

        let mut octants: [Vec<Piece>; 8] = Default::default();
        octants[0] = pieces;
        for axis in 0..3 {
            let ray = self.stage.lens.along(DVec3::AXES[axis]);
            let middle_m = cube.min[axis] + cube.side_m / 2.0;
            for lower in 0..1 << axis {
                meter.spend(octants[lower].len())?;
                for piece in std::mem::take(&mut octants[lower]) {
                    let middle = piece.plane * middle_m;
                    let knife = Knife::new(ray - middle, middle * COPLANAR);
                    let [below, above] = piece.split(knife, &mut meter.splits);
                    octants[lower].extend(below);
                    octants[lower | 1 << axis].extend(above);
                }
            }
        }
        let count: usize = octants.iter().map(Vec::len).sum();
        self.waiting += count;
        let first = cube.octant_of(DVec3::ZERO);
        let mut start = share.start;
        for octant in [0, 1, 2, 4, 3, 5, 6, 7].map(|crossed| first ^ crossed) {
            let pieces = std::mem::take(&mut octants[octant]);
            let end = start + (share.end - share.start) * pieces.len() as f64 / count as f64;
            self.visit(cube.child(octant), pieces, start..end, meter)?;
            start = end;
        }
        Ok(())
    }

    fn hidden(&self, pieces: &[Piece], meter: &mut Meter) -> Result<bool, SurfaceError> {
        let bounds =
            Rect::around(pieces.iter().flat_map(|piece| [piece.bounds.min, piece.bounds.max]));
        let columns = bounds.pixels(0);
        let mut tested = 0;
        let hidden = bounds.pixels(1).all(|row| {
            let taken = &self.taken[row * self.stage.size[0]..][columns.clone()];
            taken.iter().inspect(|_| tested += 1).all(|&taken| taken)
        });
        meter.spend(tested).map(|()| hidden)
    }

    fn draw_leaf(
        &mut self,
        cube: Cube,
        pieces: Vec<Piece>,
        meter: &mut Meter,
    ) -> Result<(), SurfaceError> {
        let before = self.spans.len();
        for piece in painter::sort(pieces, meter, &mut |_, _| ())?.iter().rev() {
            let face = piece.face;
            let opaque = self.stage.faces[piece.face as usize].opaque();
            for (row, columns) in self.raster.spans(&piece.points) {
                meter.spend(columns.len())?;
                let mut start = columns.start as u16;
                for run in
                    self.taken[row * self.stage.size[0]..][columns].chunk_by_mut(|a, b| a == b)
                {
                    let columns = start..start + run.len() as u16;
                    start = columns.end;
                    if !run[0] {
                        self.spans.push(Span { face, row: row as u16, columns });
                        run.fill(opaque);
                    }
                }
            }
            meter.hold(size_of_val(&self.spans[..]))?;
        }
        self.leaves.extend((self.spans.len() > before).then_some((cube, self.spans.len())));
        Ok(())
    }
}
