//! Finds the objects of a polygon scene that are visible from one view cell.
//!
//! The cell is grown by the near plane's reach, and whatever intersects it counts as visible. Any
//! other object is visible from within the cell only if it is visible from one of the cell's sides.
//! The eye is never inside a solid block, so where a side passes through one, an extra occluder
//! plugs it.
//!
//! Groups are visited from near to far. A hidden group hides its members, and also whatever a line
//! would hit after the group's box, since that line has been blocked already.

use super::cells::NEAR_PLANE_REACH_M;
use super::options::BakeOptions;
use super::polygon::{Bounds, ConvexPolygon, bounds_of, intersects};
use super::polygon_scene::{ObjectGroup, PolygonScene};
use super::query::{
    Antipenumbra, Inclusion, QueryAnswer, UncertainSign, VisibilityQuery, cull_occluders,
};
use super::shaft::Shaft;
use glam::DVec3;

/// The number of random rays that are tried from each side of the cell before any polytope is
/// built.
const SAMPLE_RAYS: u32 = 8;

/// For each side of the cell, the lines from it that may reach a group's box.
type SideAntipenumbras<'a> = [Vec<Antipenumbra<'a>>];

/// Runs the visibility queries between one view cell and the objects of a polygon scene.
pub struct WorldCellQuery<'a> {
    polygon_scene: &'a PolygonScene,
    options: &'a BakeOptions,
    /// The cell's box, grown by the near plane's reach.
    bounds: Bounds,
    /// The sides of that box, which are the sources of the queries.
    sides: Vec<ConvexPolygon>,
    /// Occluders that cover the parts of the sides that are inside solid blocks.
    plugs: Vec<ConvexPolygon>,
    /// The sides of hidden groups' boxes, which occlude in place of the groups' members.
    virtual_occluders: Vec<ConvexPolygon>,
    /// For each object, whether a virtual occluder has replaced it.
    replaced: Vec<bool>,
}

fn corners([min, max]: &Bounds) -> [DVec3; 8] {
    let ends = |bits: usize| glam::BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0);
    std::array::from_fn(|bits| DVec3::select(ends(bits), *max, *min))
}

impl<'a> WorldCellQuery<'a> {
    pub fn new(
        polygon_scene: &'a PolygonScene,
        options: &'a BakeOptions,
        [min, max]: Bounds,
    ) -> Self {
        // Snap the box to a grid, like the vertices, so that what nearly lines up does so either
        // exactly or clearly not.
        let bounds = [
            ((min - NEAR_PLANE_REACH_M) * 1024.0).floor(),
            ((max + NEAR_PLANE_REACH_M) * 1024.0).ceil(),
        ];
        let bounds = bounds.map(|corner| corner / 1024.0);

        let mut plugs = Vec::new();
        for block in polygon_scene.blocks.iter().filter(|block| intersects(block, &bounds)) {
            for axis in 0..3 {
                for (corner, facing) in bounds.into_iter().zip([1.0, -1.0]) {
                    if block[0][axis] <= corner[axis] && corner[axis] <= block[1][axis] {
                        plugs.extend(ConvexPolygon::section(block, axis, corner[axis], facing));
                    }
                }
            }
        }

        let sides = ConvexPolygon::sides(&bounds);
        let replaced = vec![false; polygon_scene.objects.len()];
        Self {
            polygon_scene,
            options,
            bounds,
            sides,
            plugs,
            virtual_occluders: Vec::new(),
            replaced,
        }
    }

    /// Returns whether an object intersects the cell, and so always counts as visible.
    pub fn is_near(&self, object: usize) -> bool {
        self.polygon_scene
            .polygons_of(object)
            .iter()
            .any(|polygon| polygon.intersects_box(&self.bounds))
    }

    /// Returns the occluders that may stand between the cell and a box.
    fn occluders(&self, target: &Bounds) -> Vec<&ConvexPolygon> {
        let shaft = Shaft::around(self.options.volume, &corners(&self.bounds), &corners(target));
        let mut found = Vec::new();
        self.polygon_scene.octree.search(&shaft, &mut found);
        let found = found.into_iter().map(|index| self.polygon_scene.occluders[index as usize]);
        let real = found
            .filter(|occluder| !self.replaced[occluder.object])
            .map(|occluder| &self.polygon_scene.polygons[occluder.polygon]);
        let virtual_occluders =
            self.virtual_occluders.iter().filter(|occluder| shaft.intersects(occluder.bounds()));
        self.plugs.iter().chain(virtual_occluders).chain(real).collect()
    }

    /// Returns each pair of a side's index and a target that face each other, and that the
    /// enclosing group's lines do not rule out.
    fn pairs<'b>(
        &self,
        targets: &'b [ConvexPolygon],
        group_lines: Option<&SideAntipenumbras>,
    ) -> impl Iterator<Item = (usize, &'b ConvexPolygon)> {
        let pairs = (0..self.sides.len())
            .flat_map(move |side| targets.iter().map(move |target| (side, target)));
        pairs.filter(move |&(side, target)| {
            let source = &self.sides[side];
            source.faces(target)
                && target.faces(source)
                && group_lines
                    .is_none_or(|lines| lines[side].iter().any(|part| part.may_reach(target)))
        })
    }

    /// Returns whether any of the targets is visible from the cell. `on_subtracted` is called with
    /// each occluder that is used.
    pub fn ask(
        &self,
        query: &mut VisibilityQuery,
        targets: &[ConvexPolygon],
        group_lines: Option<&SideAntipenumbras>,
        on_subtracted: &mut dyn FnMut(&ConvexPolygon),
    ) -> QueryAnswer {
        let pairs: Vec<_> = self.pairs(targets, group_lines).collect();
        if pairs.is_empty() {
            return QueryAnswer::Hidden;
        }

        let bounds = bounds_of(pairs.iter().flat_map(|(_, target)| *target.bounds()));
        let occluders = self.occluders(&bounds);
        if query.savings.rays
            && let Some(witness) = self.find_clear_ray(&pairs, &occluders)
        {
            return QueryAnswer::Visible(witness);
        }

        QueryAnswer::any(pairs.into_iter().map(|(side, target)| {
            let mut occluders = cull_occluders([&self.sides[side], target], &occluders);
            let answer = query.ask_with_set(&self.sides[side], target, &mut occluders);
            query.subtracted.iter().for_each(|&index| on_subtracted(occluders[index]));
            answer
        }))
    }

    /// Looks for an unblocked ray among a few random ones from each side of the cell.
    fn find_clear_ray(
        &self,
        pairs: &[(usize, &ConvexPolygon)],
        occluders: &[&ConvexPolygon],
    ) -> Option<[DVec3; 2]> {
        let rng = &mut fastrand::Rng::with_seed(1);
        for same_side in pairs.chunk_by(|a, b| a.0 == b.0) {
            for _ in 0..SAMPLE_RAYS {
                let (side, target) = same_side[rng.u32(..same_side.len() as u32) as usize];
                let source = &self.sides[side];
                let ray @ [start, end] = [source, target].map(|polygon| polygon.random_point(rng));
                let facing = source.signed_distance(end).min(target.signed_distance(start))
                    > 1e-6 * start.distance(end);
                if facing && !occluders.iter().any(|occluder| occluder.blocks_segment(ray)) {
                    return Some(ray);
                }
            }
        }
        None
    }

    /// Returns the lines that may reach a group's box, for each of `sources`, which are the cell's
    /// sides. `targets` are the sides of the box.
    fn antipenumbras<'b>(
        &self,
        query: &mut VisibilityQuery,
        sources: &'b [ConvexPolygon],
        bounds: &Bounds,
        targets: &'b [ConvexPolygon],
        group_lines: Option<&SideAntipenumbras>,
    ) -> Result<Vec<Vec<Antipenumbra<'b>>>, UncertainSign> {
        let mut antipenumbras: Vec<_> = sources.iter().map(|_| Vec::new()).collect();
        let occluders = self.occluders(bounds);
        for (side, target) in self.pairs(targets, group_lines) {
            antipenumbras[side].extend(query.antipenumbra([&sources[side], target], &occluders)?);
        }
        Ok(antipenumbras)
    }

    /// Calls `mark_visible` for each object of the group that is not hidden.
    pub fn visit(
        &mut self,
        query: &mut VisibilityQuery,
        group: &ObjectGroup,
        group_lines: Option<&SideAntipenumbras>,
        mark_visible: &mut dyn FnMut(usize, Inclusion),
    ) {
        let savings = query.savings;
        let polygon_scene = self.polygon_scene;
        let sources = self.sides.clone();
        let targets = ConvexPolygon::sides(&group.bounds);
        let single = group.halves.is_empty().then(|| group.objects[0]);
        // An object with no more polygons than its box has sides is cheaper to query directly.
        let simple =
            single.is_some_and(|object| polygon_scene.objects[object].len() <= targets.len());

        let mut antipenumbras = None;
        if savings.groups && !simple && !intersects(&group.bounds, &self.bounds) {
            if savings.reuse {
                antipenumbras =
                    self.antipenumbras(query, &sources, &group.bounds, &targets, group_lines).ok();
            }
            let hidden = match &antipenumbras {
                Some(antipenumbras) => antipenumbras.iter().all(Vec::is_empty),
                None => self.ask(query, &targets, group_lines, &mut |_| {}) == QueryAnswer::Hidden,
            };
            if hidden && savings.virtual_occluders {
                self.virtual_occluders.extend_from_slice(&targets);
                group.objects.iter().for_each(|&object| self.replaced[object] = true);
            }
            if hidden {
                return;
            }
        }

        let group_lines = antipenumbras.as_deref().or(group_lines);
        match single {
            Some(object) if self.is_near(object) => mark_visible(object, Inclusion::Visible),
            Some(object) => {
                let answer =
                    self.ask(query, polygon_scene.polygons_of(object), group_lines, &mut |_| {});
                if let Some(inclusion) = answer.inclusion() {
                    mark_visible(object, inclusion);
                }
            }
            None => {
                let eye = self.bounds[0].midpoint(self.bounds[1]);
                let distance =
                    |half: &ObjectGroup| eye.clamp(half.bounds[0], half.bounds[1]).distance(eye);
                let nearer = usize::from(distance(&group.halves[1]) < distance(&group.halves[0]));
                for half in [nearer, 1 - nearer] {
                    self.visit(query, &group.halves[half], group_lines, mark_visible);
                }
            }
        }
    }
}
