//! The triangles that a draw list stands for, computed by the CPU's copy of the vertex shader. They
//! are not the truth: they only explain what the GPU drew, and let two frames be compared.

use super::projection::{AuditProjection, SNAP_PX};
use crate::engine::Capture;
use crate::lod::{DrawList, ViewContext};
use crate::terrain::Terrain;
use glam::{DVec2, DVec3, Vec3Swizzles};
use std::cell::OnceCell;
use std::sync::Arc;

/// The surface that one frame draws. Each patch is expanded into triangles when it is first needed.
pub struct DrawnSurface {
    pub terrain: Arc<Terrain>,
    pub list: DrawList,
    pub view: ViewContext,
    meshes: Vec<OnceCell<DrawnMesh>>,
}

impl DrawnSurface {
    pub fn new(terrain: Arc<Terrain>, list: DrawList, view: ViewContext) -> Self {
        Self { meshes: list.patches.iter().map(|_| OnceCell::new()).collect(), terrain, list, view }
    }

    /// Returns the surface that a captured frame drew.
    pub fn of_capture(capture: &Capture) -> Self {
        Self::new(capture.terrain.clone(), capture.list.clone(), capture.view)
    }

    /// Returns a copy of the surface, without the meshes that have been expanded so far.
    pub fn unexpanded(&self) -> Self {
        Self::new(self.terrain.clone(), self.list.clone(), self.view)
    }

    /// Returns the triangles of the patch with this index in the list.
    pub fn mesh(&self, patch: usize) -> &DrawnMesh {
        self.meshes[patch].get_or_init(|| {
            let (corners, mut triangles) =
                self.list.expand(&self.list.patches[patch], &self.terrain, &self.view);
            let is_skirt = |&[a, b, c]: &[u32; 3]| {
                corners[a as usize].skirt_bottom
                    || corners[b as usize].skirt_bottom
                    || corners[c as usize].skirt_bottom
            };
            let skirts = triangles.extract_if(.., |triangle| is_skirt(triangle)).collect();
            let positions = corners.iter().map(|corner| corner.position).collect();
            DrawnMesh { positions, triangles, skirts, buckets: OnceCell::new() }
        })
    }

    /// Returns the surface's height at an x and z, if a patch covers that point.
    pub fn height_m(&self, at: DVec2) -> Option<f64> {
        let cell = (at / DVec2::from(self.terrain.extent().cell_m)).as_uvec2().into();
        let patch = self.list.patches.iter().position(|patch| patch.area.contains_cell(cell))?;
        self.mesh(patch).height_m(at)
    }

    /// Returns the indices of this surface's patches that overlap a patch of `other`.
    pub fn overlapping(&self, other: &Self, patch: usize) -> impl Iterator<Item = usize> {
        let area = other.list.patches[patch].area;
        let patches = &self.list.patches;
        (0..patches.len()).filter(move |&index| patches[index].area.intersect(area).is_some())
    }
}

/// The triangles of one drawn patch, in world coordinates.
pub struct DrawnMesh {
    pub positions: Vec<DVec3>,
    /// The triangles of the surface itself, without the skirts.
    pub triangles: Vec<[u32; 3]>,
    skirts: Vec<[u32; 3]>,
    /// An index of `triangles`, built by the first height query.
    buckets: OnceCell<TriangleBuckets>,
}

impl DrawnMesh {
    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// Returns the mesh's height at an x and z, if it covers that point.
    pub fn height_m(&self, at: DVec2) -> Option<f64> {
        /// Corners are rounded to f32, so a point on an edge can seem a little outside it.
        const MARGIN: f64 = 1e-3;
        let buckets = self.buckets.get_or_init(|| TriangleBuckets::new(self));
        buckets.near(at).iter().find_map(|&triangle| {
            let [a, b, c] = self.corners(self.triangles[triangle as usize]);
            let ab = (b - a).xz();
            let ac = (c - a).xz();
            let to = at - a.xz();
            let area = ab.perp_dot(ac);
            let u = to.perp_dot(ac) / area;
            let v = ab.perp_dot(to) / area;
            let wide = area.abs() > MARGIN * ab.length_squared();
            (wide && u >= -MARGIN && v >= -MARGIN && u + v <= 1.0 + MARGIN)
                .then_some(a.y + u * (b.y - a.y) + v * (c.y - a.y))
        })
    }

    /// Returns the points on triangle edges that snapping could have moved to a pixel. Only the
    /// triangles whose plane contains the pixel's drawn point are considered.
    ///
    /// On an edge a pixel can mislead. Some rasterisers snap a triangle's outline but not its
    /// plane, so one seen edge-on has a depth far beyond its corners. And along a silhouette the
    /// back of the fold is as near as its front.
    pub fn edges_at(
        &self,
        projection: &AuditProjection,
        ray: DVec3,
        depth_m: f64,
    ) -> impl Iterator<Item = DVec3> {
        let eye = projection.eye;
        let tolerance_per_m = 2.0 * SNAP_PX / projection.focal_px;
        let triangles = self.triangles.iter().chain(&self.skirts).map(|&each| self.corners(each));
        let in_plane = triangles.filter(move |&[a, b, c]| {
            let normal = (b - a).cross(c - a);
            let off = normal.dot(eye + ray * depth_m - a);
            off * off <= (tolerance_per_m * depth_m).powi(2) * normal.length_squared()
        });
        let projection = *projection;
        in_plane.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).filter_map(move |[a, b]| {
            // The ends are sheared so that the ray is the depth axis.
            let [from, to] = [a, b].map(|end| {
                let depth_m = projection.in_view_space(end - eye).z;
                projection.in_view_space(end - eye - ray * depth_m).truncate().extend(depth_m)
            });
            let along = (to - from).xy();
            let fraction = -from.xy().dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
            let fraction = fraction.clamp(0.0, 1.0);
            let nearest = from.lerp(to, fraction);
            (nearest.xy().length() <= tolerance_per_m * nearest.z).then(|| a.lerp(b, fraction))
        })
    }
}

/// A square grid over a mesh, with a list of the triangles that reach into each of its squares.
struct TriangleBuckets {
    origin: DVec2,
    per_m: DVec2,
    /// The number of squares along each side.
    side: usize,
    /// Square `n` has `triangles[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    triangles: Vec<u32>,
}

impl TriangleBuckets {
    fn new(mesh: &DrawnMesh) -> Self {
        let bounds_of = |positions: &[DVec3]| {
            let grow = |(low, high): (DVec2, DVec2), position: &DVec3| {
                (low.min(position.xz()), high.max(position.xz()))
            };
            positions.iter().fold((DVec2::MAX, DVec2::MIN), grow)
        };
        let (origin, far) = bounds_of(&mesh.positions);
        // An odd number keeps the squares' sides off a regular grid's own lines.
        let side = (mesh.triangles.len() / 4).isqrt() | 1;
        let per_m = side as f64 / (far - origin);
        let starts = vec![0; side * side + 1];
        let mut buckets = Self { origin, per_m, side, starts, triangles: Vec::new() };

        let mut entries = Vec::new();
        for (index, &triangle) in mesh.triangles.iter().enumerate() {
            let (low, high) = bounds_of(&mesh.corners(triangle));
            let [west, north] = buckets.square(low);
            let [east, south] = buckets.square(high);
            for y in north..south + 1 {
                entries.extend((west..east + 1).map(|x| (y * side + x, index as u32)));
            }
        }

        for &(square, _) in &entries {
            buckets.starts[square] += 1;
        }
        for square in 1..buckets.starts.len() {
            buckets.starts[square] += buckets.starts[square - 1];
        }
        buckets.triangles.resize(entries.len(), 0);
        for (square, triangle) in entries {
            buckets.starts[square] -= 1;
            buckets.triangles[buckets.starts[square] as usize] = triangle;
        }
        buckets
    }

    /// Returns the column and row of the square that contains an x and z.
    #[inline]
    fn square(&self, at: DVec2) -> [usize; 2] {
        let at = (at - self.origin) * self.per_m;
        [(at.x as usize).min(self.side - 1), (at.y as usize).min(self.side - 1)]
    }

    /// Returns the triangles that reach into the square that contains an x and z.
    #[inline]
    fn near(&self, at: DVec2) -> &[u32] {
        let [x, y] = self.square(at);
        let square = y * self.side + x;
        &self.triangles[self.starts[square] as usize..self.starts[square + 1] as usize]
    }
}
