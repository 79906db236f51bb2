//! A world as the polygons that a bake works on, with a tree of occluders and groups of objects.
//!
//! An opaque triangle occludes with its front alone, which holds whether or not backs are drawn.
//! It is seen from behind too, unless its model is closed and opaque.

use super::polygon::{Bounds, Polygon, bounds_of};
use super::subject::Weld;
use super::tree::Tree;
use crate::scene::{Model, Triangle, World};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Scenery {
    /// Every side that can be seen, object after object.
    pub polygons: Vec<Polygon>,
    /// Each object's polygons.
    pub objects: Vec<Range<usize>>,
    /// For each of the tree's boxes, its polygon and that polygon's object.
    pub occluders: Vec<[usize; 2]>,
    pub tree: Tree,
    /// The solid blocks that lie along the axes.
    pub blocks: Vec<Bounds>,
}

pub struct Group {
    pub bounds: Bounds,
    pub objects: Vec<usize>,
    /// Two, or none for a single object.
    pub halves: Vec<Group>,
}

fn is_opaque(triangle: &Triangle) -> bool {
    triangle.colour[3] == u8::MAX
}

/// Whether it is opaque, and each of its edges is run along as often one way as the other.
fn is_closed(model: &Model) -> bool {
    let mut balance = FxHashMap::<_, i32>::default();
    for triangle in &model.triangles {
        let [a, b, c] = triangle.corners.map(|at| (at + 0.0).to_array().map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    model.triangles.iter().all(is_opaque) && balance.values().all(|&sum| sum == 0)
}

impl Scenery {
    pub fn new(world: &World) -> Self {
        let weld = Weld::of(world);
        let closed = Vec::from_iter(world.models.iter().map(is_closed));
        let mut polygons = Vec::new();
        let mut objects = Vec::new();
        let mut occluders = Vec::new();
        for (index, object) in world.objects.iter().enumerate() {
            let first = polygons.len();
            let model = object.model as usize;
            let placed =
                |it: &Triangle| (it.corners.map(|at| weld.place(object, at)), is_opaque(it));
            let mut triangles = world.models[model].triangles.iter().map(placed).peekable();
            while let Some(([a, b, c], opaque)) = triangles.next() {
                // Two triangles of a fan are joined again if they make a flat, convex whole.
                let next = triangles.peek().filter(|it| it.0[..2] == [a, c] && it.1 == opaque);
                let joined = next.and_then(|it| Polygon::new(&[a, b, c, it.0[2]]));
                triangles.next_if(|_| joined.is_some());
                let Some(polygon) = joined.or_else(|| Polygon::new(&[a, b, c])) else { continue };
                polygons.extend((!closed[model]).then(|| polygon.reversed()));
                occluders.extend(opaque.then_some([polygons.len(), index]));
                polygons.push(polygon);
            }
            objects.push(first..polygons.len());
        }
        let tree = Tree::new(occluders.iter().map(|it| *polygons[it[0]].bounds()).collect());
        let blocks = world.objects.iter().filter_map(|object| weld.block(world, object)).collect();
        Self { polygons, objects, occluders, tree, blocks }
    }

    pub fn polygons_of(&self, object: usize) -> &[Polygon] {
        &self.polygons[self.objects[object].clone()]
    }

    /// All objects that have any area, halved along their longest side down to single ones.
    pub fn groups(&self) -> Group {
        let bounds =
            |object| bounds_of(self.polygons_of(object).iter().flat_map(|it| *it.bounds()));
        let drawn = (0..self.objects.len()).filter(|&object| !self.objects[object].is_empty());
        Group::of(&mut drawn.map(|object| (object, bounds(object))).collect::<Vec<_>>())
    }
}

impl Group {
    fn of(members: &mut [(usize, Bounds)]) -> Self {
        let bounds = bounds_of(members.iter().flat_map(|member| member.1));
        let middle = |member: &(usize, Bounds)| member.1[0].midpoint(member.1[1]);
        let [min, max] = bounds_of(members.iter().map(middle));
        let axis = (max - min).max_position();
        members.sort_by(|a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
        let objects = members.iter().map(|member| member.0).collect();
        let (lower, upper) = members.split_at_mut(members.len() / 2);
        let halves = if lower.is_empty() { vec![] } else { vec![Self::of(lower), Self::of(upper)] };
        Self { bounds, objects, halves }
    }
}
