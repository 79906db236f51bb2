//! The height of the drawn surface at a point, so that objects can stand on it.

use super::expand::VertexStage;
use super::{
    DrawList, GridBlend, GridVertex, MeshPiece, MeshVertex, Patch, PatchGrid, PatchShape, Sides,
    ViewContext,
};
use crate::terrain::Terrain;
use glam::{DVec2, Vec2, Vec3A, Vec3Swizzles};

impl DrawList {
    /// Returns the height of one of this list's patches in metres above the eye, at a position in
    /// columns and rows. Returns `None` if no triangle of the patch is there.
    pub fn surface_height_m(
        &self,
        patch: &Patch,
        terrain: &Terrain,
        view: &ViewContext,
        at: DVec2,
    ) -> Option<f32> {
        let from_eye = (at - DVec2::from(view.eye_sample.map(f64::from))).as_vec2();
        let point = from_eye * view.scale_m.xz() - view.eye_offset_m.xz();
        let stage = VertexStage::new(self, patch, terrain, view);

        match &patch.shape {
            PatchShape::Grid(grid @ PatchGrid { cells, .. }) => {
                let within =
                    (at - DVec2::from(grid.origin.map(f64::from))) / f64::from(1u32 << grid.level);
                let corner = |x: u8, y: u8| {
                    let sides = Sides::new([y == 0, x == cells[0], y == cells[1], x == 0]);
                    stage.grid_position(grid, GridVertex { at: [x, y], sides, skirt_bottom: 0 })
                };
                // CDLOD's vertices slide north and west, so a following cell may cover the point.
                let candidates = if matches!(grid.blend, GridBlend::Cdlod(_)) { 4 } else { 1 };
                (0..candidates).find_map(|next| {
                    let x = (within.x as u8 + next % 2).min(cells[0] - 1);
                    let y = (within.y as u8 + next / 2).min(cells[1] - 1);
                    let first = corner(x, y);
                    let last = corner(x + 1, y + 1);
                    height_in_triangle([first, corner(x + 1, y), last], point)
                        .or_else(|| height_in_triangle([first, last, corner(x, y + 1)], point))
                })
            }
            &PatchShape::Mesh(MeshPiece { mesh, triangles: [first, end], .. }) => {
                let mesh = &self.meshes[mesh as usize];
                let cell = at.as_uvec2();
                mesh.triangles[first as usize..end as usize].iter().find_map(|triangle| {
                    let corners = triangle.map(|index| &mesh.vertices[index as usize]);
                    let [a, b, c] = corners.map(|vertex| glam::UVec2::from(mesh.sample(vertex.at)));
                    let surrounds_cell =
                        a.min(b).min(c).cmple(cell).all() && a.max(b).max(c).cmpgt(cell).all();
                    if !surrounds_cell {
                        return None;
                    }
                    let position = |vertex: &MeshVertex| {
                        let height_m =
                            mesh.height_m(&stage.levels.own, stage.focus, patch.morph, vertex);
                        view.position(mesh.sample(vertex.at), height_m)
                    };
                    height_in_triangle(corners.map(position), point)
                })
            }
        }
    }
}

/// Returns the height of a triangle at a point in x and z, unless the point is outside it or the
/// triangle is degenerate.
fn height_in_triangle([a, b, c]: [Vec3A; 3], point: Vec2) -> Option<f32> {
    /// Rounding can put a point on an edge a little outside it.
    const MARGIN: f32 = 2e-3;
    let ab = (b - a).xz();
    let ac = (c - a).xz();
    let to = point - a.xz();
    let area = ab.perp_dot(ac);
    let u = to.perp_dot(ac) / area;
    let v = ab.perp_dot(to) / area;
    let inside = u >= -MARGIN && v >= -MARGIN && u + v <= 1.0 + MARGIN;
    (inside && area.abs() > MARGIN * ab.length_squared())
        .then_some(a.y + u * (b.y - a.y) + v * (c.y - a.y))
}
