//! Gives shape to the flat triangles that contours leave in a triangulation.
//!
//! Where a contour bends round a spur, a gully or a summit, triangles have all their corners on it,
//! and would show as terraces and flat hilltops. The remedy follows Thibault and Gold's "Terrain
//! reconstruction from contours by skeleton construction": add the contour's skeleton to the
//! triangulation, at heights between the contours.
//!
//! Here the skeleton joins the midpoints of the *chords*, the edges that span from a contour to its
//! own level. A branch that leads out to another height falls evenly from there to its tip. One that
//! leads nowhere is a summit or a pit, and continues the slope outside its contour, levelling off
//! before the next contour would have been drawn.

use super::SurveyPoint;
use super::spacing::distance;
use super::tin::{Tin, TinVertex, between};
use rustc_hash::FxHashMap;
use spade::Triangulation;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Adding a skeleton can leave a few new flat triangles, so it is done up to this many times.
const MAX_PASSES: usize = 4;
/// A summit rises at most this fraction of the contour interval above its last contour.
const MAX_SUMMIT_RISE: f64 = 0.95;

/// The midpoint of a chord.
struct SkeletonNode {
    /// The midpoint, at the contour's level.
    point: SurveyPoint,
    /// Half the chord's length, which is about the distance to the contour.
    radius: f64,
    /// The other chords of the flat triangles on both sides.
    neighbours: Vec<usize>,
    /// The corner of an adjoining triangle that lies at another height, if there is one.
    outlet: Option<SurveyPoint>,
    /// The sum of the slopes up to the contour from its far side, and their number.
    slope_sum: f64,
    slope_count: f64,
}

/// Adds skeletons to a triangulation until it has no flat triangle that can be given a slope.
pub fn shape_flats(tin: &mut Tin) {
    let interval = contour_interval(tin);
    for _ in 0..MAX_PASSES {
        let nodes = skeleton(tin);
        let mut heights = slope_branches(&nodes);
        if let Some(interval) = interval {
            round_summits(&nodes, interval, &mut heights);
        }
        let mut added: Vec<_> = nodes
            .iter()
            .zip(heights)
            .filter_map(|(node, height)| Some([node.point[0], node.point[1], height?]))
            .collect();
        if added.is_empty() {
            break;
        }
        // Each search for a triangle starts at the last vertex, so the next should be near it.
        let strip = 16.0 * nodes.iter().map(|node| node.radius).sum::<f64>() / nodes.len() as f64;
        added.sort_by(|a, b| {
            let [row_a, row_b] = [a, b].map(|point| (point[1] / strip) as u64);
            row_a.cmp(&row_b).then(a[0].total_cmp(&b[0]))
        });
        for point in added {
            // A midpoint lies within the range of coordinates that were accepted before.
            let _ = tin.mesh.insert(TinVertex { point, is_on_contour: false });
        }
    }
}

/// Returns the median difference between successive contour levels, if there are two.
fn contour_interval(tin: &Tin) -> Option<f64> {
    let on_contours = tin.mesh.vertices().map(|it| *it.data()).filter(|it| it.is_on_contour);
    let mut levels: Vec<_> = on_contours.map(|vertex| vertex.point[2]).collect();
    levels.dedup();
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup();
    let mut gaps: Vec<_> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    gaps.get(gaps.len().saturating_sub(1) / 2).copied()
}

/// Returns a node for each chord.
fn skeleton(tin: &Tin) -> Vec<SkeletonNode> {
    let mut nodes = Vec::new();
    let mut node_of_edge = FxHashMap::default();
    for edge in tin.mesh.undirected_edges().filter(|edge| !edge.is_constraint_edge()) {
        let [from, to] = edge.vertices().map(|vertex| *vertex.data());
        if from.is_on_contour && to.is_on_contour && from.point[2] == to.point[2] {
            node_of_edge.insert(edge.index(), nodes.len());
            nodes.push(SkeletonNode {
                point: between(from.point, to.point, 0.5),
                radius: distance(from.point, to.point) / 2.0,
                neighbours: Vec::new(),
                outlet: None,
                slope_sum: 0.0,
                slope_count: 0.0,
            });
        }
    }

    for edge in tin.mesh.directed_edges() {
        let Some(&index) = node_of_edge.get(&edge.as_undirected().index()) else { continue };
        let Some(corner) = edge.opposite_vertex().map(|it| it.data().point) else { continue };
        let node = &mut nodes[index];
        let level = node.point[2];
        if corner[2] != level {
            let is_nearer = |other| distance(node.point, corner) < distance(node.point, other);
            if node.outlet.is_none_or(is_nearer) {
                node.outlet = Some(corner);
            }
            continue;
        }
        for side in [edge.next(), edge.prev()] {
            if let Some(&other) = node_of_edge.get(&side.as_undirected().index()) {
                node.neighbours.push(other);
            } else if let Some(beyond) = side.rev().opposite_vertex().map(|it| it.data().point)
                && beyond[2] != level
            {
                let on_contour = between(side.from().data().point, side.to().data().point, 0.5);
                node.slope_sum += (level - beyond[2]) / distance(on_contour, beyond);
                node.slope_count += 1.0;
            }
        }
    }
    nodes
}

/// Returns the height of each node from which the skeleton leads to an outlet.
fn slope_branches(nodes: &[SkeletonNode]) -> Vec<Option<f64>> {
    // Dijkstra's search from the outlets makes the skeleton a forest. The bits of a positive float
    // sort as the float does.
    let mut queue = BinaryHeap::new();
    for (index, node) in nodes.iter().enumerate() {
        if let Some(outlet) = node.outlet {
            queue.push(Reverse((distance(node.point, outlet).to_bits(), index, None)));
        }
    }
    let mut is_reached = vec![false; nodes.len()];
    let mut parents: Vec<Option<usize>> = vec![None; nodes.len()];
    let mut order = Vec::new();
    while let Some(Reverse((bits, index, parent))) = queue.pop() {
        if std::mem::replace(&mut is_reached[index], true) {
            continue;
        }
        parents[index] = parent;
        order.push(index);
        for &next in nodes[index].neighbours.iter().filter(|&&next| !is_reached[next]) {
            let further = f64::from_bits(bits) + distance(nodes[index].point, nodes[next].point);
            queue.push(Reverse((further.to_bits(), next, Some(index))));
        }
    }

    // The distance from each node to the tip of its longest branch.
    let mut reach: Vec<_> = nodes.iter().map(|node| node.radius).collect();
    for &index in order.iter().rev() {
        if let Some(parent) = parents[index] {
            let through = reach[index] + distance(nodes[index].point, nodes[parent].point);
            reach[parent] = reach[parent].max(through);
        }
    }

    let mut heights: Vec<Option<f64>> = vec![None; nodes.len()];
    for index in order {
        let node = &nodes[index];
        let from_parent = parents[index].and_then(|parent| {
            let [x, y, _] = nodes[parent].point;
            Some([x, y, heights[parent]?])
        });
        let Some(source) = from_parent.or(node.outlet) else { continue };
        let fraction = reach[index] / (reach[index] + distance(node.point, source));
        heights[index] = Some(between(node.point, source, fraction)[2]);
    }
    heights
}

/// Gives heights to the nodes inside closed contours that hold nothing else.
fn round_summits(nodes: &[SkeletonNode], interval: f64, heights: &mut [Option<f64>]) {
    let mut is_seen: Vec<_> = heights.iter().map(Option::is_some).collect();
    for start in 0..nodes.len() {
        let mut members = Vec::new();
        let mut pending = vec![start];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_seen[index], true) {
                members.push(index);
                pending.extend(&nodes[index].neighbours);
            }
        }
        let total = |part: fn(&SkeletonNode) -> f64| -> f64 {
            members.iter().map(|&index| part(&nodes[index])).sum()
        };
        // If the far side is flat too, it gets its shape first, and this waits for the next pass.
        let slope = total(|node| node.slope_sum) / total(|node| node.slope_count);
        if !slope.is_normal() {
            continue;
        }

        // The profile is a parabola that meets the contour at that slope.
        let widest = members.iter().map(|&index| nodes[index].radius).fold(0.0, f64::max);
        let limit = MAX_SUMMIT_RISE * interval;
        let rise = limit * libm::tanh(slope * widest / 2.0 / limit);
        for index in members {
            let from_top = 1.0 - nodes[index].radius / widest;
            heights[index] = Some(nodes[index].point[2] + rise * (1.0 - from_top * from_top));
        }
    }
}
