//! Ordered traversal of an octree, by Donald Meagher and by Louis Doctor and John Torborg (1981).
//!
//! A cube around the scene is divided into eight, and those likewise, splitting the polygons with
//! them. The octant that the eye is in determines an order in which no child hides an earlier one.
//! Cubes are visited from near to far, a pixel keeps the first opaque polygon that reaches it, and
//! a cube whose pixels are all covered is not even divided.
//!
//! Their leaves are voxels of one colour. The leaves here hold a few polygons, which are ordered by
//! the painter's depth sort.

use super::context::MethodContext;
use super::geometry::{COPLANAR_TOLERANCE, ImageRect};
use super::meter::{MethodLimits, SurfaceError, WorkMeter};
use super::overlay::{CURRENT, OverlayPen};
use super::painter;
use super::piece::{FacePiece, SplitPlane};
use super::projected_scene::ProjectedScene;
use super::raster::SpanRasteriser;
use super::request::SKY;
use glam::DVec3;
use std::ops::Range;

pub const LIMITS: MethodLimits = MethodLimits {
    polygons: 1_000_000,
    operations: 3_000_000_000,
    counted: "tests against planes, of pairs and of pixels",
};

/// A cube is divided if it holds more than this many polygons that are not much larger than it.
const MAX_LEAF_SIZE: usize = 8;
/// A cube nearer the root than this level is divided if it holds even two polygons.
const MIN_LEAF_LEVEL: u32 = 3;
/// A cube of this level is never divided.
const MAX_LEVEL: u32 = 40;
/// The overlay outlines this many of the leaves before the current one.
const TRAIL_LENGTH: usize = 12;

/// The region of one octree node, in metres relative to the eye.
#[derive(Clone, Copy)]
struct OctreeCube {
    min: DVec3,
    side_m: f64,
    /// The depth in the tree, which is 0 for the root.
    level: u32,
}

impl OctreeCube {
    /// Returns an octant. Bits 0, 1 and 2 of its index choose the upper half in x, y and z.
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

/// A run of pixels in one row, in which a face is visible.
struct VisibleSpan {
    face: u32,
    row: u16,
    columns: Range<u16>,
}

/// A leaf that contributed to the image.
struct VisibleLeaf {
    cube: OctreeCube,
    /// The number of spans that had been found when the leaf was finished.
    spans_end: usize,
}

/// The state of a front-to-back traversal. The octree is built as it goes and is never stored.
struct OctreeTraversal<'a> {
    scene: &'a ProjectedScene<'a>,
    rasteriser: SpanRasteriser,
    /// The longest side of each face's bounding box.
    sizes_m: Vec<f64>,
    /// For each pixel, whether an opaque polygon has covered it.
    covered: Vec<bool>,
    /// The visible spans, from near to far.
    spans: Vec<VisibleSpan>,
    leaves: Vec<VisibleLeaf>,
    /// The number of cubes that were skipped as hidden.
    skipped: usize,
    /// The number of pieces in cubes that are still to be visited.
    pending_pieces: usize,
}

/// Draws the scene by traversing an octree from front to back, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let mut min = DVec3::MAX;
    let mut max = DVec3::MIN;
    let mut sizes_m = Vec::new();
    for [low, high] in scene.faces.iter().map(|face| scene.bounds_m(face)) {
        min = min.min(low);
        max = max.max(high);
        sizes_m.push((high - low).max_element());
    }

    let root = OctreeCube { min, side_m: (max - min).max_element(), level: 0 };
    let rasteriser = SpanRasteriser::new(scene.size, 1);
    let covered = vec![false; context.frame.face_ids.len()];
    let spans = Vec::new();
    let leaves = Vec::new();
    let pending_pieces = scene.faces.len();
    let mut traversal = OctreeTraversal {
        scene,
        rasteriser,
        sizes_m,
        covered,
        spans,
        leaves,
        skipped: 0,
        pending_pieces,
    };
    traversal.visit(root, FacePiece::all(scene), 0.0..1.0, &mut context.meter)?;

    // Spans overlap only where the nearer is transparent, so paint them from back to front.
    let total = traversal.leaves.len();
    let done = &traversal.leaves[..scene.steps_done(traversal.leaves.len())];
    let span_count = done.last().map_or(0, |leaf| leaf.spans_end);
    for VisibleSpan { face, row, columns } in traversal.spans[..span_count].iter().rev() {
        context.frame.paint(scene, *face, (*row).into(), columns.start.into()..columns.end.into());
    }
    if !scene.is_partial() {
        let skipped = traversal.skipped;
        return Ok(format!(
            "{total} cubes drawn from near to far, and {skipped} skipped as unseen"
        ));
    }

    context.overlay.veil_pending(scene, 0, &|pixel| context.frame.face_ids[pixel] == SKY);
    if let Some((VisibleLeaf { cube: leaf, .. }, before)) = done.split_last() {
        for (age, VisibleLeaf { cube, .. }) in before.iter().rev().take(TRAIL_LENGTH).enumerate() {
            let opacity = 200 - 180 * age / TRAIL_LENGTH;
            context.overlay.wire_box(
                &scene.projection,
                cube.corners(),
                OverlayPen::new([90, 220, 255, opacity as u8], 1.0),
            );
        }
        let mut cube = root;
        while cube.level < leaf.level {
            context.overlay.wire_box(
                &scene.projection,
                cube.corners(),
                OverlayPen::new([255, 236, 110, 220], 1.3),
            );
            cube = cube.child(cube.octant_of(leaf.min + leaf.side_m / 2.0));
        }
        context.overlay.wire_box(&scene.projection, leaf.corners(), CURRENT);
    }
    Ok(format!(
        "Cube {} of {total} from near to far (orange), inside its ancestors (yellow). Those just \
         before it are blue",
        done.len()
    ))
}

impl OctreeTraversal<'_> {
    /// Visits a cube and its descendants. `progress` is the part of the whole work that it stands
    /// for.
    fn visit(
        &mut self,
        cube: OctreeCube,
        pieces: Vec<FacePiece>,
        progress: Range<f64>,
        meter: &mut WorkMeter,
    ) -> Result<(), SurfaceError> {
        let lists = size_of_val(&self.spans[..]) + size_of_val(&self.leaves[..]);
        meter.note_memory(self.pending_pieces * FacePiece::BYTES + self.covered.len() + lists)?;
        meter.report_progress(progress.start);
        self.pending_pieces -= pieces.len();
        if pieces.is_empty() || self.is_hidden(&pieces, meter)? {
            self.skipped += usize::from(!pieces.is_empty());
            return Ok(());
        }

        let small = |piece: &&FacePiece| self.sizes_m[piece.face as usize] < 2.0 * cube.side_m;
        let crowded = (cube.level < MIN_LEAF_LEVEL && pieces.len() > 1)
            || (cube.level < MAX_LEVEL && pieces.iter().filter(small).nth(MAX_LEAF_SIZE).is_some());
        // Without a depth test, position in space must not affect the order.
        if !crowded || !self.scene.depth_test {
            return self.draw_leaf(cube, pieces, meter);
        }

        // Split the pieces by the cube's three middle planes.
        let mut octants: [Vec<FacePiece>; 8] = Default::default();
        octants[0] = pieces;
        for axis in 0..3 {
            let ray_component = self.scene.projection.dot_with_ray(DVec3::AXES[axis]);
            let middle_m = cube.min[axis] + cube.side_m / 2.0;
            for lower in 0..1 << axis {
                meter.add_operations(octants[lower].len())?;
                for piece in std::mem::take(&mut octants[lower]) {
                    let middle = piece.plane * middle_m;
                    let split_plane =
                        SplitPlane::new(ray_component - middle, middle * COPLANAR_TOLERANCE);
                    let [below, above] = piece.split(split_plane, &mut meter.splits);
                    octants[lower].extend(below);
                    octants[lower | 1 << axis].extend(above);
                }
            }
        }
        let count: usize = octants.iter().map(Vec::len).sum();
        self.pending_pieces += count;

        // Visit the eye's octant first, then those across one plane from it, two planes, and all
        // three.
        let first = cube.octant_of(DVec3::ZERO);
        let mut start = progress.start;
        for octant in [0, 1, 2, 4, 3, 5, 6, 7].map(|crossed| first ^ crossed) {
            let pieces = std::mem::take(&mut octants[octant]);
            let end = start + (progress.end - progress.start) * pieces.len() as f64 / count as f64;
            self.visit(cube.child(octant), pieces, start..end, meter)?;
            start = end;
        }
        Ok(())
    }

    /// Returns whether every pixel of the pieces' bounding rectangle is covered already.
    fn is_hidden(&self, pieces: &[FacePiece], meter: &mut WorkMeter) -> Result<bool, SurfaceError> {
        let bounds =
            ImageRect::around(pieces.iter().flat_map(|piece| [piece.bounds.min, piece.bounds.max]));
        let columns = bounds.pixels(0);
        let mut tested = 0;
        let hidden = bounds.pixels(1).all(|row| {
            let covered = &self.covered[row * self.scene.size[0]..][columns.clone()];
            covered.iter().inspect(|_| tested += 1).all(|&covered| covered)
        });
        meter.add_operations(tested)?;
        Ok(hidden)
    }

    /// Sorts a leaf's pieces, and records their spans over the pixels that are not yet covered.
    fn draw_leaf(
        &mut self,
        cube: OctreeCube,
        pieces: Vec<FacePiece>,
        meter: &mut WorkMeter,
    ) -> Result<(), SurfaceError> {
        let before = self.spans.len();
        for piece in painter::sort(pieces, meter, &mut |_, _| ())?.iter().rev() {
            let face = piece.face;
            let opaque = self.scene.faces[piece.face as usize].is_opaque();
            for (row, columns) in self.rasteriser.spans(&piece.points) {
                meter.add_operations(columns.len())?;
                let mut start = columns.start as u16;
                for run in
                    self.covered[row * self.scene.size[0]..][columns].chunk_by_mut(|a, b| a == b)
                {
                    let columns = start..start + run.len() as u16;
                    start = columns.end;
                    if !run[0] {
                        self.spans.push(VisibleSpan { face, row: row as u16, columns });
                        run.fill(opaque);
                    }
                }
            }
            meter.note_memory(size_of_val(&self.spans[..]))?;
        }
        if self.spans.len() > before {
            self.leaves.push(VisibleLeaf { cube, spans_end: self.spans.len() });
        }
        Ok(())
    }
}
