//! The triangles that a list stands for, from the CPU's twin of the vertex shader. They are no
//! truth: they only explain what the GPU drew, and let two frames be compared.

use super::lens::{Lens, SNAP_PX};
use crate::lod::{DrawList, ViewContext};
use crate::terrain::Terrain;
use glam::{DVec2, DVec3, Vec3Swizzles};
use std::cell::OnceCell;
use std::sync::Arc;

/// A list whose patches are expanded when first asked for.
pub struct Surface {
    pub terrain: Arc<Terrain>,
    pub list: DrawList,
    pub sight: ViewContext,
    meshes: Vec<OnceCell<Mesh>>,
}

impl Surface {
    pub fn new(terrain: Arc<Terrain>, list: DrawList, sight: ViewContext) -> Self {
        Self {
            meshes: list.patches.iter().map(|_| OnceCell::new()).collect(),
            terrain,
            list,
            sight,
        }
    }

    pub fn mesh(&self, patch: usize) -> &Mesh {
        self.meshes[patch].get_or_init(|| {
            let (corners, mut triangles) =
                self.list.expand(&self.list.patches[patch], &self.terrain, &self.sight);
            let on_hem = |&[a, b, c]: &[u32; 3]| {
                corners[a as usize].hem || corners[b as usize].hem || corners[c as usize].hem
            };
            let skirts = triangles.extract_if(.., |triangle| on_hem(triangle)).collect();
            let places = corners.iter().map(|corner| corner.place).collect();
            Mesh { places, triangles, skirts, buckets: OnceCell::new() }
        })
    }

    /// Its height over a place, if it covers that place.
    pub fn height_m(&self, at: DVec2) -> Option<f64> {
        let cell = (at / DVec2::from(self.terrain.extent().cell_m)).as_uvec2().into();
        self.mesh(self.list.patches.iter().position(|patch| patch.area.has_cell(cell))?)
            .height_m(at)
    }

    /// The patches that share cells with this one of another surface.
    pub fn under(&self, other: &Self, patch: usize) -> impl Iterator<Item = usize> {
        let area = other.list.patches[patch].area;
        let patches = &self.list.patches;
        (0..patches.len()).filter(move |&index| patches[index].area.meet(area).is_some())
    }
}

pub struct Mesh {
    pub places: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    skirts: Vec<[u32; 3]>,
    buckets: OnceCell<Buckets>,
}

impl Mesh {
    #[inline]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        [self.places[a as usize], self.places[b as usize], self.places[c as usize]]
    }

    /// Its height over a place, if it covers that place.
    pub fn height_m(&self, at: DVec2) -> Option<f64> {
        /// Corners are rounded to f32, so a point on an edge can seem a little outside it.
        const MARGIN: f64 = 1e-3;
        let buckets = self.buckets.get_or_init(|| Buckets::new(self));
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

    /// The points of edges that snapping could have brought to a pixel, of those triangles in
    /// whose plane its drawn point lies.
    ///
    /// On an edge a pixel can mislead. Some rasterisers snap a triangle's outline but not its
    /// plane, so one seen edge-on gives a depth far beyond its corners. And along a silhouette
    /// the back of the fold is as near as its front.
    pub fn edges_at(&self, lens: &Lens, ray: DVec3, depth_m: f64) -> impl Iterator<Item = DVec3> {
        let eye = lens.eye;
        let slack = 2.0 * SNAP_PX / lens.focal_px;
        let triangles = self.triangles.iter().chain(&self.skirts).map(|&each| self.corners(each));
        let in_plane = triangles.filter(move |&[a, b, c]| {
            let normal = (b - a).cross(c - a);
            let off = normal.dot(eye + ray * depth_m - a);
            off * off <= (slack * depth_m).powi(2) * normal.length_squared()
        });
        let lens = *lens;
        in_plane.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).filter_map(move |[a, b]| {
            // Sheared so that the ray is the depth axis.
            let [from, to] = [a, b].map(|end| {
                let depth_m = lens.turn(end - eye).z;
                lens.turn(end - eye - ray * depth_m).truncate().extend(depth_m)
            });
            let along = (to - from).xy();
            let share = -from.xy().dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
            let share = share.clamp(0.0, 1.0);
            let nearest = from.lerp(to, share);
            (nearest.xy().length() <= slack * nearest.z).then(|| a.lerp(b, share))
        })
    }
}

/// A square grid over a mesh, with the triangles that reach into each of its squares.
struct Buckets {
    origin: DVec2,
    per_m: DVec2,
    side: usize,
    /// Square `n` has `triangles[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    triangles: Vec<u32>,
}

impl Buckets {
    fn new(mesh: &Mesh) -> Self {
        let around = |places: &[DVec3]| {
            let grow = |(low, high): (DVec2, DVec2), place: &DVec3| {
                (low.min(place.xz()), high.max(place.xz()))
            };
            places.iter().fold((DVec2::MAX, DVec2::MIN), grow)
        };
        let (origin, far) = around(&mesh.places);
        // An odd number keeps the squares' sides off a regular grid's own lines.
        let side = (mesh.triangles.len() / 4).isqrt() | 1;
        let per_m = side as f64 / (far - origin);
        let starts = vec![0; side * side + 1];
        let mut buckets = Self { origin, per_m, side, starts, triangles: Vec::new() };
        let mut entries = Vec::new();
        for (index, &triangle) in mesh.triangles.iter().enumerate() {
            let (low, high) = around(&mesh.corners(triangle));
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

    #[inline]
    fn square(&self, at: DVec2) -> [usize; 2] {
        let at = (at - self.origin) * self.per_m;
        [(at.x as usize).min(self.side - 1), (at.y as usize).min(self.side - 1)]
    }

    #[inline]
    fn near(&self, at: DVec2) -> &[u32] {
        let [x, y] = self.square(at);
        let square = y * self.side + x;
        &self.triangles[self.starts[square] as usize..self.starts[square + 1] as usize]
    }
}
