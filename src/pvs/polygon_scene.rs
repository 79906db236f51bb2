//! A polygon scene prepared for baking: its polygons, an octree of occluders and groups of objects.
//!
//! An opaque triangle occludes with its front only, which is valid whether or not back faces are
//! drawn. As a target it is also visible from behind, unless its model is closed and opaque.

use super::octree::OccluderOctree;
use super::polygon::{Bounds, ConvexPolygon, bounds_of};
use super::snap::GridSnapper;
use crate::scene::{Model, Triangle, World};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The geometry of a [`World`] as one-sided convex polygons in world space.
pub struct PolygonScene {
    /// Every polygon that can be seen, object after object.
    pub polygons: Vec<ConvexPolygon>,
    /// Each object's range of `polygons`.
    pub objects: Vec<Range<usize>>,
    /// The opaque polygons, in the order in which `octree` numbers their boxes.
    pub occluders: Vec<OccluderRef>,
    pub octree: OccluderOctree,
    /// The solid blocks that are axis-aligned.
    pub blocks: Vec<Bounds>,
}

/// The indices of an occluding polygon and of the object that it belongs to.
#[derive(Clone, Copy)]
pub struct OccluderRef {
    pub polygon: usize,
    pub object: usize,
}

/// An object's index and bounding box, while the groups are being built.
struct GroupMember {
    object: usize,
    bounds: Bounds,
}

/// A node of a binary bounding volume hierarchy over a scene's objects.
pub struct ObjectGroup {
    pub bounds: Bounds,
    /// The indices of all objects in the group.
    pub objects: Vec<usize>,
    /// The two child groups, or none if the group is a single object.
    pub halves: Vec<ObjectGroup>,
}

fn is_opaque(triangle: &Triangle) -> bool {
    triangle.colour[3] == u8::MAX
}

/// Returns whether a model is opaque and watertight: each edge is traversed equally often in both
/// directions.
fn is_closed(model: &Model) -> bool {
    let mut balance = FxHashMap::<_, i32>::default();
    for triangle in &model.triangles {
        let [a, b, c] = triangle.corners.map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    model.triangles.iter().all(is_opaque) && balance.values().all(|&sum| sum == 0)
}

impl PolygonScene {
    pub fn new(world: &World) -> Self {
        let snapper = GridSnapper::of(world);
        let closed = Vec::from_iter(world.models.iter().map(is_closed));
        let mut polygons = Vec::new();
        let mut objects = Vec::new();
        let mut occluders = Vec::new();
        for (index, object) in world.objects.iter().enumerate() {
            let first = polygons.len();
            let model = object.model as usize;
            let to_world = |triangle: &Triangle| {
                (
                    triangle.corners.map(|corner| snapper.position(object, corner)),
                    is_opaque(triangle),
                )
            };
            let mut triangles = world.models[model].triangles.iter().map(to_world).peekable();
            while let Some(([a, b, c], opaque)) = triangles.next() {
                // Two triangles of a fan are merged if they make a planar, convex quadrilateral.
                let mut quad = None;
                if let Some(&(next, next_opaque)) = triangles.peek()
                    && next[..2] == [a, c]
                    && next_opaque == opaque
                {
                    quad = ConvexPolygon::new(&[a, b, c, next[2]]);
                }
                if quad.is_some() {
                    triangles.next();
                }
                let Some(polygon) = quad.or_else(|| ConvexPolygon::new(&[a, b, c])) else {
                    continue;
                };

                if !closed[model] {
                    polygons.push(polygon.reversed());
                }
                if opaque {
                    occluders.push(OccluderRef { polygon: polygons.len(), object: index });
                }
                polygons.push(polygon);
            }
            objects.push(first..polygons.len());
        }

        let octree = OccluderOctree::new(
            occluders.iter().map(|occluder| *polygons[occluder.polygon].bounds()).collect(),
        );
        let blocks =
            world.objects.iter().filter_map(|object| snapper.block(world, object)).collect();
        Self { polygons, objects, occluders, octree, blocks }
    }

    pub fn polygons_of(&self, object: usize) -> &[ConvexPolygon] {
        &self.polygons[self.objects[object].clone()]
    }

    /// Builds the hierarchy of groups over all objects that have any area, and returns its root.
    pub fn group_hierarchy(&self) -> ObjectGroup {
        let bounds = |object| {
            bounds_of(self.polygons_of(object).iter().flat_map(|polygon| *polygon.bounds()))
        };
        let drawn = (0..self.objects.len()).filter(|&object| !self.objects[object].is_empty());
        let members = drawn.map(|object| GroupMember { object, bounds: bounds(object) });
        ObjectGroup::of(&mut members.collect::<Vec<_>>())
    }
}

impl ObjectGroup {
    /// Builds a group by splitting its members at the median of their longest axis, down to single
    /// objects.
    fn of(members: &mut [GroupMember]) -> Self {
        let bounds = bounds_of(members.iter().flat_map(|member| member.bounds));
        let middle = |member: &GroupMember| member.bounds[0].midpoint(member.bounds[1]);
        let [min, max] = bounds_of(members.iter().map(middle));
        let axis = (max - min).max_position();
        members.sort_by(|a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));

        let objects = members.iter().map(|member| member.object).collect();
        let (lower, upper) = members.split_at_mut(members.len() / 2);
        let halves = if lower.is_empty() { vec![] } else { vec![Self::of(lower), Self::of(upper)] };
        Self { bounds, objects, halves }
    }
}
