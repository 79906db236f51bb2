//! The height of the drawn surface at a place, for what stands on it.

use super::{Blend, DrawList, Grid, GridVertex, Patch, Piece, Shape, Sides, ViewContext};
use crate::terrain::Terrain;
use glam::{DVec2, Vec2, Vec3A, Vec3Swizzles};

impl DrawList {
    /// Metres above the eye, at a place in columns and rows within one of this list's patches.
    pub fn height_in(
        &self,
        patch: &Patch,
        terrain: &Terrain,
        sight: &ViewContext,
        at: DVec2,
    ) -> Option<f32> {
        let from_eye = (at - DVec2::from(sight.eye_sample.map(f64::from))).as_vec2();
        let place = from_eye * sight.scale_m.xz() - sight.eye_offset_m.xz();
        let levels = &terrain.levels(patch.lattice.into(), patch.area.min);
        match &patch.shape {
            Shape::Grid(grid @ Grid { cells, .. }) => {
                let within =
                    (at - DVec2::from(grid.origin.map(f64::from))) / f64::from(1u32 << grid.level);
                let corner = |x: u8, y: u8| {
                    let sides = Sides::new([y == 0, x == cells[0], y == cells[1], x == 0]);
                    self.place_vertex(
                        patch,
                        grid,
                        (terrain, levels),
                        sight,
                        GridVertex { at: [x, y], sides, hem: 0 },
                    )
                };
                // Vertices that slide go north and west, so the next cells may have come over it.
                let tries = if matches!(grid.blend, Blend::Slide(_)) { 4 } else { 1 };
                (0..tries).find_map(|next| {
                    let x = (within.x as u8 + next % 2).min(cells[0] - 1);
                    let y = (within.y as u8 + next / 2).min(cells[1] - 1);
                    let first = corner(x, y);
                    let last = corner(x + 1, y + 1);
                    height_over([first, corner(x + 1, y), last], place)
                        .or_else(|| height_over([first, last, corner(x, y + 1)], place))
                })
            }
            &Shape::Mesh(Piece { mesh, triangles: [first, end], .. }) => {
                let mesh = &self.meshes[mesh as usize];
                let focus = self.focus.as_ref().unwrap_or(sight);
                let cell = at.as_uvec2();
                mesh.triangles[first as usize..end as usize].iter().find_map(|triangle| {
                    let corners = triangle.map(|index| &mesh.vertices[index as usize]);
                    let [a, b, c] = corners.map(|vertex| glam::UVec2::from(mesh.sample(vertex.at)));
                    let around =
                        a.min(b).min(c).cmple(cell).all() && a.max(b).max(c).cmpgt(cell).all();
                    let placed = |vertex: &super::MeshVertex| {
                        sight.place(
                            mesh.sample(vertex.at),
                            mesh.height_m(&levels.own, focus, patch.morph, vertex),
                        )
                    };
                    around.then(|| height_over(corners.map(placed), place))?
                })
            }
        }
    }
}

fn height_over([a, b, c]: [Vec3A; 3], place: Vec2) -> Option<f32> {
    /// Rounding can put a point on an edge a little outside it.
    const MARGIN: f32 = 2e-3;
    let ab = (b - a).xz();
    let ac = (c - a).xz();
    let to = place - a.xz();
    let area = ab.perp_dot(ac);
    let u = to.perp_dot(ac) / area;
    let v = ab.perp_dot(to) / area;
    let inside = u >= -MARGIN && v >= -MARGIN && u + v <= 1.0 + MARGIN;
    (inside && area.abs() > MARGIN * ab.length_squared())
        .then_some(a.y + u * (b.y - a.y) + v * (c.y - a.y))
}
