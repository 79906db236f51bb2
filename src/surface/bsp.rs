//! The binary space partitioning tree, by Henry Fuchs, Zvi Kedem and Bruce Naylor (1980).
//!
//! One polygon's plane divides the other polygons into two sides, splitting any that straddle it,
//! and each side is divided likewise. Nothing on the far side of a plane can hide anything on the
//! eye's side, so it is always correct to paint the far side, then the polygons in the plane, then
//! the near side.
//!
//! A BSP tree is valid for any eye position. This one is still built for each image, from the
//! polygons in view.

use super::context::MethodContext;
use super::geometry;
use super::list_priority;
use super::meter::{MethodLimits, SurfaceError, WorkMeter};
use super::overlay::{OverlayPen, StepOverlay};
use super::piece::{FacePiece, PlaneSide};
use super::projected_scene::{ProjectedScene, TrianglePlane};
use super::request::SKY;
use glam::DVec3;

pub const LIMITS: MethodLimits =
    MethodLimits { polygons: 400_000, operations: 1_000_000_000, counted: "tests against planes" };

/// A splitting plane is the best of this many candidates, each tried against a sample of the
/// pieces.
const CANDIDATES: usize = 8;
const SAMPLE_SIZE: usize = 48;
/// One split costs as much as an imbalance of this many pieces between the two sides.
const SPLIT_COST: usize = 6;
/// The overlay's colours for the planes nearest the root.
const PLANE_COLOURS: [[u8; 3]; 3] = [[255, 64, 160], [0, 224, 255], [150, 255, 90]];

/// The index of the child on the far side of a node's plane from the eye.
const FAR: usize = 0;
/// The index of the child on the eye's side.
const NEAR: usize = 1;

/// A node of the tree: a splitting plane, and the pieces that lie in it.
struct BspNode {
    /// The face whose plane this is.
    face: u32,
    on_plane: Vec<FacePiece>,
    /// The indices of the [`FAR`] and [`NEAR`] children.
    children: [Option<u32>; 2],
    parent: Option<BspBranch>,
}

/// One side of a node's plane.
#[derive(Clone, Copy)]
struct BspBranch {
    node: u32,
    /// Either [`FAR`] or [`NEAR`].
    side: usize,
}

/// Builds a BSP tree, paints it from back to front, and returns the caption.
pub fn draw(scene: &ProjectedScene, context: &mut MethodContext) -> Result<String, SurfaceError> {
    let mut tree = build(FacePiece::all(scene), &mut context.meter)?;

    // An in-order traversal, far side first, puts the pieces in painting order.
    let mut order = Vec::new();
    let mut node_of_piece = Vec::new();
    let mut ancestors = Vec::new();
    let mut next = (!tree.is_empty()).then_some(0);
    loop {
        while let Some(node) = next {
            ancestors.push(node);
            next = tree[node as usize].children[FAR];
        }
        let Some(node) = ancestors.pop() else { break };
        order.extend(std::mem::take(&mut tree[node as usize].on_plane));
        node_of_piece.resize(order.len(), node);
        next = tree[node as usize].children[NEAR];
    }

    let painted = list_priority::paint(scene, context, &order);
    let total = order.len();
    let splits = context.meter.splits;
    if !scene.is_partial() {
        return Ok(format!(
            "{} planes ordered {total} polygons, after {splits} splits",
            tree.len()
        ));
    }

    let mut path = Vec::new();
    let mut link =
        node_of_piece.get(painted.saturating_sub(1)).map(|&node| BspBranch { node, side: NEAR });
    while let Some(branch) = link {
        path.push(branch);
        link = tree[branch.node as usize].parent;
    }
    path.reverse();
    context.overlay.veil_pending(scene, 0, &|pixel| context.frame.face_ids[pixel] == SKY);
    draw_planes(scene, &mut context.overlay, &tree, &path);
    list_priority::explain(scene, context, &order[..painted]);
    Ok(format!(
        "Polygon {painted} of {total}, at level {} of the tree. The first planes on the way to it \
         are pink, blue and green; yellow outlines are the pieces of {splits} splits",
        path.len()
    ))
}

/// Returns the nodes of a tree over the pieces, with the root first.
fn build(pieces: Vec<FacePiece>, meter: &mut WorkMeter) -> Result<Vec<BspNode>, SurfaceError> {
    let mut tree = Vec::<BspNode>::new();
    let mut placed = 0;
    let face_count = pieces.len();
    let mut pending = vec![(pieces, None)];
    while let Some((mut pieces, parent)) = pending.pop() {
        if pieces.is_empty() {
            continue;
        }

        let splitter = pieces.swap_remove(choose_splitter(&pieces, meter)?);
        let plane = splitter.plane;
        let face = splitter.face;
        let index = tree.len() as u32;
        let mut on_plane = vec![splitter];
        let mut sides = [Vec::new(), Vec::new()];
        meter.add_operations(pieces.len())?;
        for piece in pieces {
            let split_plane = piece.split_plane(plane);
            match piece.side(split_plane) {
                PlaneSide::On => on_plane.push(piece),
                PlaneSide::Below => sides[FAR].push(piece),
                PlaneSide::Above => sides[NEAR].push(piece),
                PlaneSide::Across => {
                    let parts = piece.split(split_plane, &mut meter.splits);
                    sides.iter_mut().zip(parts).for_each(|(side, part)| side.extend(part));
                }
            }
        }

        placed += on_plane.len();
        tree.push(BspNode { face, on_plane, children: [None; 2], parent });
        if let Some(BspBranch { node, side }) = parent {
            tree[node as usize].children[side] = Some(index);
        }
        let branches = [FAR, NEAR].map(|side| Some(BspBranch { node: index, side }));
        pending.extend(sides.into_iter().zip(branches));

        let count = face_count + meter.splits as usize;
        meter.note_memory(count * FacePiece::BYTES + size_of_val(&tree[..]))?;
        meter.report_progress(placed as f64 / count as f64);
    }
    Ok(tree)
}

/// Returns the index of the piece whose plane is the best splitter among a few candidates.
fn choose_splitter(pieces: &[FacePiece], meter: &mut WorkMeter) -> Result<usize, SurfaceError> {
    let spread = |max: usize| (0..pieces.len()).step_by(pieces.len().div_ceil(max));
    let cost = |&candidate: &usize| {
        let mut counts = [0usize; 4];
        for piece in spread(SAMPLE_SIZE) {
            counts[pieces[piece].side_of(&pieces[candidate]) as usize] += 1;
        }
        let imbalance =
            counts[PlaneSide::Below as usize].abs_diff(counts[PlaneSide::Above as usize]);
        SPLIT_COST * counts[PlaneSide::Across as usize] + imbalance
    };
    meter.add_operations(spread(CANDIDATES).len() * spread(SAMPLE_SIZE).len())?;
    Ok(spread(CANDIDATES).min_by_key(cost).unwrap_or(0))
}

/// Draws the first planes on a path from the root. Each is clipped to the scene's bounding box and
/// to the part of space that it divides.
fn draw_planes(
    scene: &ProjectedScene,
    overlay: &mut StepOverlay,
    tree: &[BspNode],
    path: &[BspBranch],
) {
    let boxes = scene.faces.iter().map(|face| scene.bounds_m(face));
    let [min, max] = boxes
        .fold([DVec3::MAX, DVec3::MIN], |[min, max], [low, high]| [min.min(low), max.max(high)]);
    let middle = min.midpoint(max);
    let diagonal_m = min.distance(max);
    let min = min - 0.02 * diagonal_m;
    let max = max + 0.02 * diagonal_m;

    let plane = |branch: BspBranch| {
        let face = &scene.faces[tree[branch.node as usize].face as usize];
        TrianglePlane::of(scene.corners(face))
    };
    for (level, (&branch, [red, green, blue])) in path.iter().zip(PLANE_COLOURS).enumerate() {
        let TrianglePlane { normal, distance } = plane(branch);
        let foot = middle + normal * (distance - normal.dot(middle)) / normal.length_squared();
        let (u, v) = normal.normalize().any_orthonormal_pair();
        let mut polygon =
            [u, v, -u, -v].map(|direction| foot + 2.0 * diagonal_m * direction).to_vec();
        for axis in 0..3 {
            polygon = geometry::clip(&polygon, |point| point[axis] - min[axis]);
            polygon = geometry::clip(&polygon, |point| max[axis] - point[axis]);
        }
        for &ancestor in &path[..level] {
            let TrianglePlane { normal, distance } = plane(ancestor);
            let sign = if ancestor.side == NEAR { 1.0 } else { -1.0 };
            polygon = geometry::clip(&polygon, |point| sign * (1.0 - normal.dot(point) / distance));
        }
        let outline = scene.projection.outline(&polygon);
        overlay.fill(&outline, [red, green, blue, 22]);
        overlay.outline(&outline, OverlayPen::new([red, green, blue, 255], 1.8));
    }
}
