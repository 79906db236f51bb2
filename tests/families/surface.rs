//! A draw list's surface, measured from its triangles alone.

use glam::{DVec2, DVec3, Vec3Swizzles};
use ridgeline::lod::{DrawList, Patch, ViewContext};
use ridgeline::terrain::{Heights, Terrain};
use ridgeline::view::Camera;

/// An upper bound, in cells, on how far rounding to `f32` moves a vertex.
const ROUNDING: f64 = 2e-3;

/// Returns a patch's triangles in the world, without its skirts.
pub fn triangles(
    list: &DrawList,
    patch: &Patch,
    terrain: &Terrain,
    view: &ViewContext,
) -> Vec<[DVec3; 3]> {
    let (corners, triangles) = list.expand(patch, terrain, view);
    let triangles = triangles.into_iter().map(|triangle| triangle.map(|at| corners[at as usize]));
    triangles
        .filter(|corners| corners.iter().all(|at| !at.skirt_bottom))
        .map(|corners| corners.map(|at| at.position))
        .collect()
}

/// Calls `visit` with each sample under a patch, and the drawn height there.
pub fn rasterise(
    list: &DrawList,
    patch: &Patch,
    terrain: &Terrain,
    view: &ViewContext,
    mut visit: impl FnMut([u32; 2], f64),
) {
    for corners in triangles(list, patch, terrain, view) {
        let [a, b, c] = corners.map(|at| at.xz() / DVec2::from(terrain.heights().cell_m()));
        let area = (b - a).perp_dot(c - a);
        let edges = [(b, c), (c, a), (a, b)];
        let lengths = DVec3::from(edges.map(|(p, q)| p.distance(q)));
        if area <= 0.5 * ROUNDING * lengths.max_element() {
            continue;
        }
        let first = a.min(b).min(c).round().as_uvec2().max(patch.area.min.into());
        let last = a.max(b).max(c).round().as_uvec2().min(patch.area.max.into());
        for (x, y) in (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| (x, y))) {
            let at = DVec2::new(x.into(), y.into());
            let weights = DVec3::from(edges.map(|(p, q)| (p - at).perp_dot(q - at)));
            if (weights / lengths).min_element() > -ROUNDING {
                let weights = weights.max(DVec3::ZERO);
                visit([x, y], weights.dot(corners.map(|at| at.y).into()) / weights.element_sum());
            }
        }
    }
}

/// Returns the drawn height at each sample, or NaN where nothing is drawn.
pub fn drawn(list: &DrawList, terrain: &Terrain, view: &ViewContext) -> Vec<f64> {
    let mut drawn = vec![f64::NAN; terrain.heights().samples().len()];
    for patch in &list.patches {
        rasterise(list, patch, terrain, view, |[x, y], height_m| {
            drawn[(y * terrain.heights().size()[0] + x) as usize] = height_m
        });
    }
    drawn
}

/// Projects a height at a terrain sample into the picture.
pub struct Projector {
    eye: DVec3,
    axes: [DVec3; 3],
    focal_px: f64,
    half_px: DVec2,
    cell_m: [f64; 2],
}

impl Projector {
    pub fn new(camera: &Camera, heights: &Heights) -> Self {
        let half_px = 0.5 * DVec2::from(camera.size.map(f64::from));
        Self {
            eye: camera.eye(),
            axes: camera.axes(),
            focal_px: camera.focal_px(),
            half_px,
            cell_m: heights.cell_m(),
        }
    }

    /// Returns a point's position in the picture, if it is in the picture.
    pub fn pixel(&self, [x, y]: [u32; 2], height_m: f64) -> Option<DVec2> {
        let position =
            DVec3::new(f64::from(x) * self.cell_m[0], height_m, f64::from(y) * self.cell_m[1])
                - self.eye;
        let [right, up, depth] = self.axes.map(|axis| axis.dot(position));
        let pixel = DVec2::new(right, up) * self.focal_px / depth;
        (depth > 0.0 && pixel.abs().cmple(self.half_px).all()).then_some(pixel)
    }

    /// Returns the distance in pixels between two heights at a sample, or 0 unless both are in the
    /// picture.
    pub fn apart_px(&self, sample: [u32; 2], heights_m: [f64; 2]) -> f64 {
        let [a, b] = heights_m.map(|height_m| self.pixel(sample, height_m));
        a.zip(b).map_or(0.0, |(a, b)| a.distance(b))
    }
}

/// Returns the bits of the whole list's triangles in a canonical order, for comparing.
pub fn sorted(list: &DrawList, terrain: &Terrain, view: &ViewContext) -> Vec<[[u64; 3]; 3]> {
    let all = list.patches.iter().flat_map(|patch| triangles(list, patch, terrain, view));
    let mut all: Vec<_> =
        all.map(|corners| corners.map(|at| at.to_array().map(f64::to_bits))).collect();
    all.sort_unstable();
    all
}

/// Panics if an edge on the terrain lacks its twin, with the very same ends, in the next triangle.
pub fn assert_watertight(list: &DrawList, terrain: &Terrain, view: &ViewContext, context: &str) {
    let edges =
        sorted(list, terrain, view).into_iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut edges: Vec<_> = edges.collect();
    edges.sort_unstable();
    for &[from, to] in &edges {
        let ends = [from, to].map(|at| {
            DVec3::from(at.map(f64::from_bits)).xz() / DVec2::from(terrain.heights().cell_m())
        });
        let last = DVec2::from(terrain.heights().last().map(f64::from));
        let inside = ends[0].max(ends[1]).min_element() > 0.01
            && (last - ends[0].min(ends[1])).min_element() > 0.01;
        assert!(
            !inside || edges.binary_search(&[to, from]).is_ok(),
            "{context}: open edge {ends:?}"
        );
    }
}
