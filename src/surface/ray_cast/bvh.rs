//! A bounding volume hierarchy, after Steven Rubin and Turner Whitted (1980), with the slab test of
//! Timothy Kay and James Kajiya (1986). A node has four children, which a ray tests at once.

use glam::{DVec3, Vec3, Vec4};
use std::ops::Range;

/// Boxes grow by this fraction of their distance, which covers the rounding of a ray to `f32`.
const MARGIN: f32 = 1e-5;
const MAX_LEAF_SIZE: usize = 2;

/// An item's bounding box and its index in the input, while the hierarchy is being built.
struct BvhItem {
    min: Vec3,
    max: Vec3,
    index: u32,
}

/// A node with up to four children, whose boxes are stored for a SIMD test.
#[derive(Default)]
struct BvhNode {
    /// For each axis, the minimum coordinate of each child's box.
    min: [Vec4; 3],
    max: [Vec4; 3],
    /// Each child's range of [`Bvh::indices`].
    items: [Range<u32>; 4],
    /// Each child's node index, or 0 for a leaf, since the root is no node's child.
    nodes: [u32; 4],
    /// A bit for each child that has items.
    used: u32,
}

/// A node on the traversal stack, with the distance at which the ray enters its box.
pub struct PendingBvhNode {
    distance: f32,
    node: u32,
}

/// A four-wide bounding volume hierarchy, for rays that start at the eye.
pub struct Bvh {
    nodes: Vec<BvhNode>,
    /// The items' indices, ordered so that those of each node are adjacent.
    indices: Vec<u32>,
}

impl Bvh {
    /// Builds a hierarchy over the items' boxes, which are in metres relative to the eye.
    pub fn new(boxes: impl Iterator<Item = [DVec3; 2]>) -> Self {
        let items = boxes.zip(0..).map(|([min, max], index)| {
            let min = min.as_vec3();
            let max = max.as_vec3();
            let margin_m = MARGIN * min.abs().max(max.abs()).max_element();
            BvhItem { min: min - margin_m, max: max + margin_m, index }
        });
        let mut items: Vec<BvhItem> = items.collect();
        let mut nodes = Vec::new();
        build(&mut nodes, &mut items, 0);
        Self { nodes, indices: items.iter().map(|item| item.index).collect() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.indices[..])
    }

    /// Calls `test` for the items whose boxes a ray from the eye enters, roughly from near to far.
    /// `test` may return a distance, in multiples of the ray, beyond which nothing matters. Returns
    /// the number of tests against boxes and items.
    #[inline]
    pub fn cast(
        &self,
        ray: DVec3,
        stack: &mut Vec<PendingBvhNode>,
        mut test: impl FnMut(u32) -> Option<f64>,
    ) -> usize {
        let inverse = ray.as_vec3().recip().clamp(Vec3::splat(-1e30), Vec3::splat(1e30));
        let inverse = inverse.to_array().map(Vec4::splat);
        let mut max_distance = f32::INFINITY;
        let mut tests = 0;
        stack.push(PendingBvhNode { distance: 0.0, node: 0 });
        while let Some(PendingBvhNode { distance, node }) = stack.pop() {
            if distance > max_distance {
                continue;
            }

            let node = &self.nodes[node as usize];
            let mut enter = Vec4::ZERO;
            let mut leave = Vec4::splat(max_distance);
            for (axis, &inverse) in inverse.iter().enumerate() {
                let a = node.min[axis] * inverse;
                let b = node.max[axis] * inverse;
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            }

            let mut hit = enter.cmple(leave).bitmask() & node.used;
            let enter = enter.to_array();
            let bottom = stack.len();
            tests += 4;
            while hit != 0 {
                let child = hit.trailing_zeros() as usize & 3;
                hit &= hit - 1;
                if node.nodes[child] == 0 {
                    for item in node.items[child].clone() {
                        let limit = test(self.indices[item as usize]);
                        max_distance =
                            limit.map_or(max_distance, |limit| max_distance.min(limit as f32));
                        tests += 1;
                    }
                    continue;
                }

                // An insertion sort keeps the nearest child on top of the stack.
                let mut position = stack.len();
                stack.push(PendingBvhNode { distance: enter[child], node: node.nodes[child] });
                while position > bottom && stack[position - 1].distance < stack[position].distance {
                    stack.swap(position - 1, position);
                    position -= 1;
                }
            }
        }
        tests
    }

    /// Returns the boxes that contain an item, from the largest to the smallest.
    pub fn boxes_around(&self, index: u32) -> Vec<[DVec3; 2]> {
        let position = self.indices.iter().position(|&other| other == index).unwrap_or(0) as u32;
        let mut boxes = Vec::new();
        let mut node = &self.nodes[0];
        while let Some(child) = node.items.iter().position(|items| items.contains(&position)) {
            let corner = |sides: [Vec4; 3]| Vec3::from(sides.map(|side| side[child])).as_dvec3();
            boxes.push([corner(node.min), corner(node.max)]);
            match node.nodes[child] {
                0 => break,
                next => node = &self.nodes[next as usize],
            }
        }
        boxes
    }
}

/// Builds the subtree over some items, and returns the index of its root. `start` is the position
/// of the first of them among all items.
fn build(nodes: &mut Vec<BvhNode>, items: &mut [BvhItem], mut start: u32) -> u32 {
    let index = nodes.len();
    let mut node = BvhNode::default();
    nodes.push(BvhNode::default());
    for (child, items) in halve(items).into_iter().flat_map(halve).enumerate() {
        let [min, max] = bounds(items.iter().flat_map(|item| [item.min, item.max]));
        for axis in 0..3 {
            node.min[axis][child] = min[axis];
            node.max[axis][child] = max[axis];
        }
        node.used |= u32::from(!items.is_empty()) << child;
        node.items[child] = start..start + items.len() as u32;
        if items.len() > MAX_LEAF_SIZE {
            node.nodes[child] = build(nodes, items, start);
        }
        start = node.items[child].end;
    }
    nodes[index] = node;
    index as u32
}

/// Splits items at the median of the axis along which they are most spread, so that the tree's
/// depth is logarithmic.
fn halve(items: &mut [BvhItem]) -> [&mut [BvhItem]; 2] {
    let middle = |item: &BvhItem| item.min + item.max;
    let [min, max] = bounds(items.iter().map(middle));
    let axis = (max - min).max_position();
    let half = items.len() / 2;
    if half > 0 {
        items.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
    }
    items.split_at_mut(half).into()
}

fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.fold([Vec3::MAX, Vec3::MIN], |[min, max], point| [min.min(point), max.max(point)])
}
