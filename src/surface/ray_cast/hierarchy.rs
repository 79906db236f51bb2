//! A bounding volume hierarchy, after Steven Rubin and Turner Whitted (1980), with the slab test of
//! Timothy Kay and James Kajiya (1986). A node has four children, which a ray tests at once.

use glam::{DVec3, Vec3, Vec4};
use std::ops::Range;

/// Boxes grow by this share of their distance, which covers the rounding of a ray to f32.
const SLACK: f32 = 1e-5;
const LEAF: usize = 2;

struct Item {
    min: Vec3,
    max: Vec3,
    index: u32,
}

#[derive(Default)]
struct Node {
    /// Along each axis, for each child.
    min: [Vec4; 3],
    max: [Vec4; 3],
    /// Each child's items, and its node if it is not a leaf. The root is no one's child.
    items: [Range<u32>; 4],
    nodes: [u32; 4],
    /// A bit for each child that has items.
    used: u32,
}

pub struct Hierarchy {
    nodes: Vec<Node>,
    /// Those of each node are together.
    indices: Vec<u32>,
}

impl Hierarchy {
    /// From each item's box, in metres from the eye.
    pub fn new(boxes: impl Iterator<Item = [DVec3; 2]>) -> Self {
        let items = boxes.zip(0..).map(|([min, max], index)| {
            let min = min.as_vec3();
            let max = max.as_vec3();
            let slack_m = SLACK * min.abs().max(max.abs()).max_element();
            Item { min: min - slack_m, max: max + slack_m, index }
        });
        let (mut items, mut nodes): (Vec<Item>, _) = (items.collect(), Vec::new());
        build(&mut nodes, &mut items, 0);
        Self { nodes, indices: items.iter().map(|item| item.index).collect() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.indices[..])
    }

    /// Offers `test` the items whose boxes a ray from the eye enters, near ones first. It may answer
    /// with a multiple of the ray beyond which nothing matters. Gives the count of tests.
    #[inline]
    pub fn cast(
        &self,
        ray: DVec3,
        stack: &mut Vec<(f32, u32)>,
        mut test: impl FnMut(u32) -> Option<f64>,
    ) -> usize {
        let inverse = ray.as_vec3().recip().clamp(Vec3::splat(-1e30), Vec3::splat(1e30));
        let inverse = inverse.to_array().map(Vec4::splat);
        let mut end = f32::INFINITY;
        let mut tests = 0;
        stack.push((0.0, 0));
        while let Some((entry, node)) = stack.pop() {
            if entry > end {
                continue;
            }
            let node = &self.nodes[node as usize];
            let mut enter = Vec4::ZERO;
            let mut leave = Vec4::splat(end);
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
                        let reach = test(self.indices[item as usize]);
                        end = reach.map_or(end, |reach| end.min(reach as f32));
                        tests = tests + 1;
                    }
                    continue;
                }
                let mut place = stack.len();
                stack.push((enter[child], node.nodes[child]));
                while place > bottom && stack[place - 1].0 < stack[place].0 {
                    stack.swap(place - 1, place);
                    place -= 1;
                }
            }
        }
        tests
    }

    /// The boxes that hold an item, the largest first.
    pub fn boxes_around(&self, index: u32) -> Vec<[DVec3; 2]> {
        let place = self.indices.iter().position(|&other| other == index).unwrap_or(0) as u32;
        let mut boxes = Vec::new();
        let mut node = &self.nodes[0];
        while let Some(child) = node.items.iter().position(|items| items.contains(&place)) {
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

/// Adds the node for some items, the first of which is at `start` among all, and those below it.
fn build(nodes: &mut Vec<Node>, items: &mut [Item], mut start: u32) -> u32 {
    let index = nodes.len();
    let mut node = Node::default();
    nodes.push(Node::default());
    for (child, items) in halve(items).into_iter().flat_map(halve).enumerate() {
        let (min, max) = bounds(items.iter().flat_map(|item| [item.min, item.max]));
        for axis in 0..3 {
            (node.min[axis][child], node.max[axis][child]) = (min[axis], max[axis]);
        }
        node.used |= u32::from(!items.is_empty()) << child;
        node.items[child] = start..start + items.len() as u32;
        if items.len() > LEAF {
            node.nodes[child] = build(nodes, items, start);
        }
        start = node.items[child].end;
    }
    nodes[index] = node;
    index as u32
}

/// At the median along the axis on which they are most spread, so the depth is logarithmic.
fn halve(items: &mut [Item]) -> [&mut [Item]; 2] {
    let middle = |item: &Item| item.min + item.max;
    let (min, max) = bounds(items.iter().map(middle));
    let axis = (max - min).max_position();
    let half = items.len() / 2;
    if half > 0 {
        items.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
    }
    items.split_at_mut(half).into()
}

fn bounds(points: impl Iterator<Item = Vec3>) -> (Vec3, Vec3) {
    points.fold((Vec3::MAX, Vec3::MIN), |(min, max), at| (min.min(at), max.max(at)))
}
