//! The binary space partitioning tree, by Henry Fuchs, Zvi Kedem and Bruce Naylor (1980).
//!
//! One polygon's plane divides the rest into two sides, cutting any that lie across it, and each
//! side is divided likewise. Nothing on the far side of a plane can hide what is on the eye's, so
//! painting the far side, then the plane's own polygons, then the near side is always right.
//!
//! A tree would serve any eye. This one is built for each picture, from what is in view.

use super::flat;
use super::meter::Meter;
use super::overlay::{Overlay, Pen};
use super::piece::{Piece, Side};
use super::stage::{Stage, plane_of};
use super::{Desk, Limits, SurfaceError, priority};
use glam::DVec3;

pub const LIMITS: Limits =
    Limits { polygons: 400_000, operations: 1_000_000_000, counted: "tests against planes" };

/// A few planes are tried against a sample of the pieces, and the best is taken.
const CANDIDATES: usize = 8;
const SAMPLE: usize = 48;
/// One cut is as bad as this many more pieces on one side than on the other.
const CUT_COST: usize = 6;
/// For the planes nearest the root.
const PLANE_COLOURS: [[u8; 3]; 3] = [[255, 64, 160], [0, 224, 255], [150, 255, 90]];

const FAR: usize = 0;
const NEAR: usize = 1;

struct Node {
    /// Whose plane it is.
    face: u32,
    on_plane: Vec<Piece>,
    children: [Option<u32>; 2],
    /// With the side of it that this is on.
    parent: Option<(u32, usize)>,
}

pub fn draw(stage: &Stage, desk: &mut Desk) -> Result<String, SurfaceError> {
    let mut tree = build(Piece::all(stage), &mut desk.meter)?;
    let mut order = Vec::new();
    let mut homes = Vec::new();
    let mut above = Vec::new();
    let mut next = (!tree.is_empty()).then_some(0);
    loop {
        while let Some(node) = next {
            above.push(node);
            next = tree[node as usize].children[FAR];
        }
        let Some(node) = above.pop() else { break };
        order.extend(std::mem::take(&mut tree[node as usize].on_plane));
        homes.resize(order.len(), node);
        next = tree[node as usize].children[NEAR];
    }
    let taken = priority::paint(stage, desk, &order);
    let total = order.len();
    let splits = desk.meter.splits;
    if !stage.stepping() {
        return Ok(format!(
            "{} planes ordered {total} polygons, after {splits} splits",
            tree.len()
        ));
    }
    let mut path = Vec::new();
    let mut link = homes.get(taken.saturating_sub(1)).map(|&node| (node, NEAR));
    while let Some((node, side)) = link {
        path.push((tree[node as usize].face, side));
        link = tree[node as usize].parent;
    }
    path.reverse();
    desk.overlay.waiting(stage, 0, &|pixel| desk.canvas.owners[pixel] == super::SKY);
    draw_planes(stage, &mut desk.overlay, &path);
    priority::explain(stage, desk, &order[..taken]);
    Ok(format!(
        "Polygon {taken} of {total}, at level {} of the tree. The first planes on the way to it are \
         pink, blue and green; yellow outlines are the pieces of {splits} splits",
        path.len()
    ))
}

fn build(pieces: Vec<Piece>, meter: &mut Meter) -> Result<Vec<Node>, SurfaceError> {
    let mut tree = Vec::<Node>::new();
    let mut placed = 0;
    let whole = pieces.len();
    let mut waiting = vec![(pieces, None)];
    while let Some((mut pieces, parent)) = waiting.pop() {
        if pieces.is_empty() {
            continue;
        }
        let divider = pieces.swap_remove(choose(&pieces, meter)?);
        let plane = divider.plane;
        let face = divider.face;
        let index = tree.len() as u32;
        let mut on_plane = vec![divider];
        let mut sides = [Vec::new(), Vec::new()];
        meter.spend(pieces.len())?;
        for piece in pieces {
            let knife = piece.knife(plane);
            match piece.side(knife) {
                Side::On => on_plane.push(piece),
                Side::Below => sides[FAR].push(piece),
                Side::Above => sides[NEAR].push(piece),
                Side::Across => {
                    let parts = piece.split(knife, &mut meter.splits);
                    sides.iter_mut().zip(parts).for_each(|(side, part)| side.extend(part));
                }
            }
        }
        placed += on_plane.len();
        tree.push(Node { face, on_plane, children: [None; 2], parent });
        if let Some((parent, side)) = parent {
            tree[parent as usize].children[side] = Some(index);
        }
        waiting.extend(sides.into_iter().zip([FAR, NEAR].map(|side| Some((index, side)))));
        let count = whole + meter.splits as usize;
        meter.hold(count * Piece::BYTES + size_of_val(&tree[..]))?;
        meter.reach(placed as f64 / count as f64);
    }
    Ok(tree)
}

fn choose(pieces: &[Piece], meter: &mut Meter) -> Result<usize, SurfaceError> {
    let spread = |most: usize| (0..pieces.len()).step_by(pieces.len().div_ceil(most));
    let cost = |&candidate: &usize| {
        let mut counts = [0usize; 4];
        for piece in spread(SAMPLE) {
            counts[pieces[piece].side_of(&pieces[candidate]) as usize] += 1;
        }
        let lean = counts[Side::Below as usize].abs_diff(counts[Side::Above as usize]);
        CUT_COST * counts[Side::Across as usize] + lean
    };
    meter.spend(spread(CANDIDATES).len() * spread(SAMPLE).len())?;
    Ok(spread(CANDIDATES).min_by_key(cost).unwrap_or(0))
}

/// Each plane is drawn within the scene's box, and within the part of space that it divides.
fn draw_planes(stage: &Stage, overlay: &mut Overlay, path: &[(u32, usize)]) {
    let boxes = stage.faces.iter().map(|face| stage.bounds_m(face));
    let [min, max] = boxes.fold([DVec3::MAX, DVec3::MIN], |[a, b], [c, d]| [a.min(c), b.max(d)]);
    let middle = min.midpoint(max);
    let reach_m = min.distance(max);
    let min = min - 0.02 * reach_m;
    let max = max + 0.02 * reach_m;
    let plane = |face: u32| plane_of(stage.corners(&stage.faces[face as usize]));
    for (level, (&(face, _), [red, green, blue])) in path.iter().zip(PLANE_COLOURS).enumerate() {
        let (normal, distance) = plane(face);
        let foot = middle + normal * (distance - normal.dot(middle)) / normal.length_squared();
        let (u, v) = normal.normalize().any_orthonormal_pair();
        let mut sheet = [u, v, -u, -v].map(|way| foot + 2.0 * reach_m * way).to_vec();
        for axis in 0..3 {
            sheet = flat::clip(&sheet, |point| point[axis] - min[axis]);
            sheet = flat::clip(&sheet, |point| max[axis] - point[axis]);
        }
        for &(face, side) in &path[..level] {
            let (normal, distance) = plane(face);
            let sign = if side == NEAR { 1.0 } else { -1.0 };
            sheet = flat::clip(&sheet, |point| sign * (1.0 - normal.dot(point) / distance));
        }
        let outline = stage.lens.outline(&sheet);
        overlay.fill(&outline, [red, green, blue, 22]);
        overlay.outline(&outline, Pen([red, green, blue, 255], 1.8));
    }
}
