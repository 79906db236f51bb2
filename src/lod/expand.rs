//! Expands a patch into triangles on the CPU, exactly as the vertex shaders position them.

use super::{
    CdlodMorph, DrawList, GridBlend, GridVertex, Patch, PatchGrid, PatchShape, Sides,
    TransitionBand, ViewContext, grid,
};
use crate::terrain::{MipPair, Terrain};
use glam::{DVec3, Vec3A};

/// A vertex as the vertex shader outputs it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DrawnVertex {
    /// Its position in the world, with exaggeration.
    pub position: DVec3,
    /// Whether it is on the bottom edge of a skirt.
    pub skirt_bottom: bool,
}

/// The inputs of the vertex shader that are the same for all vertices of one patch.
pub(super) struct VertexStage<'a> {
    terrain: &'a Terrain,
    patch: &'a Patch,
    /// The patch's mip and the next coarser one.
    pub levels: MipPair<'a>,
    /// The view in which morph distances are measured: see [`DrawList::focus`].
    pub focus: &'a ViewContext,
    /// The view to whose eye the positions are relative.
    view: &'a ViewContext,
}

impl<'a> VertexStage<'a> {
    pub fn new(
        list: &'a DrawList,
        patch: &'a Patch,
        terrain: &'a Terrain,
        view: &'a ViewContext,
    ) -> Self {
        let levels = terrain.mips(patch.mip_level.into(), patch.area.min);
        let focus = list.morph_view.as_ref().unwrap_or(view);
        Self { terrain, patch, levels, focus, view }
    }

    /// Returns the eye-relative position of a grid's vertex, before any skirt is lowered from it.
    pub fn grid_position(&self, grid: &PatchGrid, vertex: GridVertex) -> Vec3A {
        match grid.blend {
            GridBlend::Cdlod(morph) => self.cdlod_position(grid, morph, vertex),
            GridBlend::Clipmap(band) => self.clipmap_position(grid, band, vertex),
            GridBlend::Uniform | GridBlend::PerEdge(_) => {
                let height_m = grid.height_m(&self.levels, self.patch.morph, vertex);
                self.view.position(grid.sample(vertex.at), height_m)
            }
        }
    }

    /// Slides an odd vertex toward its even neighbour. This is the twin of `shaders/cdlod.wgsl`.
    fn cdlod_position(&self, grid: &PatchGrid, morph: CdlodMorph, vertex: GridVertex) -> Vec3A {
        let view = self.view;
        let [own_m, even_m, ..] = grid.height_stream(&self.levels, vertex.at);
        let own = grid.sample(vertex.at);
        let even = grid.sample(vertex.at.map(|at| at & !1));
        match morph.factor(self.focus.position(own, own_m).length()) {
            1.0 => view.position(even, even_m),
            factor => {
                let [west, north] = [0, 1].map(|axis| (own[axis] - even[axis]) as f32);
                view.position(own, own_m)
                    + Vec3A::new(-west, even_m - own_m, -north) * view.scale_m * factor
            }
        }
    }

    /// Blends a vertex into the next coarser ring. This is the twin of `shaders/clipmap.wgsl`.
    ///
    /// What would be a skirt's bottom vertex moves along the ring's edge to an even vertex instead.
    /// That leaves one zero-area triangle between each odd vertex and the coarser ring's edge.
    fn clipmap_position(
        &self,
        grid: &PatchGrid,
        band: TransitionBand,
        vertex: GridVertex,
    ) -> Vec3A {
        let at = [0, 1].map(|axis| vertex.at[axis].min(grid.cells[axis]));
        let sample = [0, 1].map(|axis| {
            let own = grid.sample(at)[axis];
            let odd = own & u32::from(vertex.skirt_bottom) << grid.level;
            if at[axis] == grid.cells[axis] { own + odd } else { own - odd }
        });

        let level = u32::from(grid.level);
        let morph =
            band.factor(self.focus, level, self.focus.position(sample, 0.0)).max(self.patch.morph);
        let levels = self.terrain.mips(level, sample);
        let height_m =
            levels.own.at(sample) + morph * grid::to_coarser_m(&levels, sample, grid.level);
        self.view.position(sample, height_m)
    }

    /// Turns an eye-relative position into a world vertex. If `skirt_sides` is given, the vertex is
    /// lowered to the bottom of the skirt and flared out from those sides.
    fn output(&self, mut position: Vec3A, skirt_sides: Option<Sides>) -> DrawnVertex {
        let view = self.view;
        if let Some(sides) = skirt_sides {
            let [north, east, south, west] = sides.to_array().map(f32::from);
            let outward = Vec3A::new(east - west, 0.0, south - north) * view.skirts.flare_per_m;
            position += (outward - Vec3A::Y * view.skirts.drop_per_m) * position.length();
            position.y -= self.patch.skirt_m * view.scale_m.y;
        }
        DrawnVertex {
            position: view.camera.eye() + position.as_dvec3(),
            skirt_bottom: skirt_sides.is_some(),
        }
    }
}

impl DrawList {
    /// Returns a patch's vertices and its triangles, which are clockwise from above or outside.
    /// Whatever reaches past `patch.area` is clipped when drawn.
    pub fn expand(
        &self,
        patch: &Patch,
        terrain: &Terrain,
        view: &ViewContext,
    ) -> (Vec<DrawnVertex>, Vec<[u32; 3]>) {
        let stage = VertexStage::new(self, patch, terrain, view);
        match &patch.shape {
            PatchShape::Grid(grid) => {
                let vertices = grid.pattern().vertices().map(|vertex| {
                    let hangs = vertex.skirt_bottom == 1
                        && matches!(grid.blend, GridBlend::Uniform | GridBlend::PerEdge(_));
                    let skirt_sides = hangs.then_some(Sides(vertex.sides.0 & grid.inner_sides.0));
                    stage.output(stage.grid_position(grid, vertex), skirt_sides)
                });
                let triangles = grid.pattern().triangles(u8::MAX.into()).into_iter();
                (vertices.collect(), triangles.map(|indices| indices.map(u32::from)).collect())
            }
            PatchShape::Mesh(piece) => {
                let mesh = &self.meshes[piece.mesh as usize];
                let vertices = mesh.vertices.iter().map(|vertex| {
                    let height_m =
                        mesh.height_m(&stage.levels.own, stage.focus, patch.morph, vertex);
                    let skirt_sides =
                        (vertex.skirt_sides != Sides::NONE).then_some(vertex.skirt_sides);
                    stage.output(view.position(mesh.sample(vertex.at), height_m), skirt_sides)
                });
                (vertices.collect(), piece.drawn_triangles(mesh, piece.triangles).into_owned())
            }
        }
    }
}
