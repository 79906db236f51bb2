//! Hierarchical occlusion maps (Hansong Zhang, Dinesh Manocha, Tom Hudson and Kenneth Hoff, 1997).
//!
//! First, occluders are drawn into a map of what they cover, and the map is averaged into a
//! pyramid of opacities. Beside it, a coarse buffer estimates how far away the occluders are.
//! Then a part is hidden if its rectangle is opaque in the pyramid and it is behind the estimate.
//!
//! An occluder here is a curtain that hangs from a diagonal of a node's lower plane. That is
//! under the drawn surface, so a ray that reaches it has been stopped. A texel counts only if one
//! curtain covers all of it, and only full opacity hides, so the picture never changes.

mod maps;

use super::parts::{self, Parts};
use super::{Cull, Occluders, Prism};
use crate::lod::{DrawList, Patch, ViewContext};
use crate::settings::Settings;
use crate::terrain::{Node, Terrain};
use crate::view::{Camera, Planes};
use glam::Vec3A;
use maps::{Maps, Rect};
use wide::f32x4;

#[derive(Default)]
pub struct Hom {
    error_px: f32,
    leaf_level: u32,
    maps: Maps,
    spare: Vec<Patch>,
}

impl Hom {
    pub fn new(settings: &Settings) -> Self {
        let error_px = settings.horizon_error as f32;
        let leaf_level = (settings.leaf - 1).ilog2();
        Self { error_px, leaf_level, ..Self::default() }
    }
}

impl Cull for Hom {
    fn cull(&mut self, terrain: &Terrain, sight: &ViewContext, list: &mut DrawList) {
        self.maps.clear(sight.camera.size);
        let view = View::new(terrain, sight, self.maps.size());
        let thin = self.error_px / sight.camera.focal_px() as f32;
        for patch in &list.patches {
            let leaf_level = self.leaf_level.max(patch.level.max(patch.lattice).into());
            view.draw(&mut self.maps, patch, patch.node(), (leaf_level, thin));
        }
        self.maps.build_pyramid();
        parts::thin(terrain, sight.eye_sample, list, &mut self.spare, |patch, parts| {
            view.test(&self.maps, patch, parts.root(), parts);
        });
    }

    fn occluders(&self) -> Occluders {
        Occluders::Map { size: self.maps.size(), nearness: self.maps.picture() }
    }
}

struct View<'a> {
    terrain: &'a Terrain,
    sight: &'a ViewContext,
    /// Rows that give a place's column and row in the map, both times its depth, and its depth.
    map_from_world: [Vec3A; 3],
    texels_per_unit: f32,
}

/// Places in the map.
#[derive(Clone, Copy)]
struct Quad {
    x: f32x4,
    y: f32x4,
    depth_m: f32x4,
}

impl<'a> View<'a> {
    fn new(terrain: &'a Terrain, sight: &'a ViewContext, size: [u32; 2]) -> Self {
        let [right, up, forward] = sight.camera.axes();
        let half = sight.camera.half_extent();
        let [across, down] = size.map(|side| 0.5 * f64::from(side));
        let rows = [(forward + right / half.x) * across, (forward - up / half.y) * down, forward];
        let texels_per_unit = (down / half.y) as f32;
        Self { terrain, sight, map_from_world: rows.map(|row| row.as_vec3a()), texels_per_unit }
    }

    /// `None` if a corner is beside or behind the eye.
    #[inline]
    fn project(&self, x: f32x4, y: f32x4, z: f32x4) -> Option<Quad> {
        let [column, row, depth_m] =
            self.map_from_world.map(|row| x * row.x + y * row.y + z * row.z);
        let ahead =
            depth_m.fast_reduce_min() > Camera::NEAR_M.max(1e-3 * depth_m.fast_reduce_max());
        ahead.then(|| Quad { x: column / depth_m, y: row / depth_m, depth_m })
    }

    /// The rectangle around a prism, and its least depth.
    #[inline]
    fn cover(&self, prism: &Prism) -> Option<(Rect, f32)> {
        let [x, z, rises] = prism.corners();
        let low = self.project(x, rises + prism.middle.min.y, z)?;
        let high = self.project(x, rises + prism.middle.max.y, z)?;
        let span =
            |a: f32x4, b: f32x4| [a.fast_min(b).fast_reduce_min(), a.fast_max(b).fast_reduce_max()];
        Some((
            Rect { x: span(low.x, high.x), y: span(low.y, high.y) },
            span(low.depth_m, high.depth_m)[0],
        ))
    }

    /// Draws a node's curtain, or its children's while its planes are too far apart. A node that
    /// would add nothing to the map is passed over.
    fn draw(
        &self,
        maps: &mut Maps,
        patch: &Patch,
        node: Node,
        limits @ (leaf_level, thin): (u32, f32),
    ) {
        let Some(area) = patch.area.meet(node.area()) else { return };
        let prism = Prism::new(self.terrain, self.sight, patch, node, area);
        let coarse = match self.cover(&prism) {
            Some((rect, _)) if maps.is_covered(rect) => return,
            Some((_, nearest_m)) => {
                // The crest behind a slope that faces the eye covers what its curtain misses.
                let thickness_m = prism.middle.max.y - prism.middle.min.y;
                thickness_m > thin * nearest_m * if prism.faces_eye() { 4.0 } else { 1.0 }
            }
            None if self.sight.frustum.test(&prism.bounds(), Planes::ALL).is_none() => return,
            None => true,
        };
        if coarse && node.level > leaf_level {
            for child in node.children_from(self.sight.eye_sample) {
                self.draw(maps, patch, child, limits);
            }
            return;
        }

        // The diagonal that lies most across the view.
        let middle = 0.5 * (prism.middle.min + prism.middle.max);
        let [from, to] = if middle.x * middle.z < 0.0 { [0, 2] } else { [1, 3] };
        let ends = |lanes: f32x4| {
            f32x4::from_array([from, to, to, from].map(|corner| lanes.to_array()[corner]))
        };
        let [x, z, rises] = prism.corners().map(ends);
        // It hangs low enough to meet the curtains in front of it.
        let size = prism.bounds().max - prism.bounds().min;
        let far_m = middle.length();
        let level_m = middle.with_y(0.0).length().max(size.x);
        let drop_m = 2.0 * size.y
            + 1.5 * (size.x + size.z) * middle.y.abs() / level_m
            + 6.0 * far_m / self.texels_per_unit;
        let y = rises + prism.middle.min.y - f32x4::from_array([0.0, 0.0, drop_m, drop_m]);
        if let Some(quad) = self.project(x, y, z) {
            maps.draw(quad.x, quad.y, quad.depth_m.fast_reduce_max());
        }
    }

    /// Hides what it can of a node, looking one level below the parts for a tighter fit, and says
    /// whether any of it may show.
    fn test(&self, maps: &Maps, patch: &Patch, node: Node, parts: &mut Parts) -> bool {
        let shows = patch.area.meet(node.area()).is_some_and(|area| {
            let prism = Prism::new(self.terrain, self.sight, patch, node, area)
                .with_skirts(self.sight, patch);
            let hidden = match self.cover(&prism) {
                Some((rect, nearest_m)) => maps.hides(rect, nearest_m),
                None => self.sight.frustum.test(&prism.bounds(), Planes::ALL).is_none(),
            };
            let part_level = parts.level();
            let children = || node.children_from(self.sight.eye_sample);
            let mut test = |child| self.test(maps, patch, child, parts);
            !hidden
                && match node.level.cmp(&part_level) {
                    std::cmp::Ordering::Greater => {
                        children().fold(false, |shows, child| test(child) | shows)
                    }
                    std::cmp::Ordering::Equal
                        if node.level > patch.level.max(patch.lattice).into() =>
                    {
                        children().any(test)
                    }
                    _ => true,
                }
        });
        if !shows {
            parts.hide(node);
        }
        shows
    }
}
