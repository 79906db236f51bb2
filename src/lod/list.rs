//! What a frame draws. Every LOD algorithm fills this list, and every culling mode thins it.

use super::{Blend, Grid, GridVertex, Mesh, NodeBounds, Piece, Rings, Sides, ViewContext};
use crate::terrain::{Area, Levels, Node, Terrain};
use crate::view::Camera;
use glam::{DVec3, Vec3A};
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub struct DrawList {
    /// None comes before one that could hide it.
    pub patches: Vec<Patch>,
    /// What the frustum left out, a whole subtree at a time, and what was found to be hidden.
    pub outside: Vec<Area>,
    pub occluded: Vec<Area>,
    /// The eye is known to be over the terrain and above the drawn surface. Then no ray meets the
    /// back of a triangle first, and a ray that is under the surface has already met it.
    pub from_above: bool,
    /// What the patches of [`Shape::Mesh`] are pieces of.
    pub meshes: Vec<Arc<Mesh>>,
    /// Where each vertex morphs by its own distance, the view that this is measured in. It belongs
    /// to the list, so a list has the same surface whichever camera looks at it.
    pub focus: Option<ViewContext>,
    /// A clipmap's rings.
    pub rings: Option<Rings>,
}

/// Heights here are as stored, before exaggeration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    /// The same from frame to frame, and for the parts that culling cuts a patch into.
    pub id: u64,
    /// The cells of the terrain that it draws.
    pub area: Area,
    /// The lowest and highest that its surface can be, however it morphs.
    pub range_m: [f32; 2],
    /// The furthest that its surface is from the true one, within the frustum.
    pub deviation_m: f32,
    /// Over a quadtree node of this level or above that lies in `area`, the surface is a blend
    /// of that node's own samples, and so keeps within the node's planes without any deviation.
    pub bounded_from: u8,
    /// The level of a lattice that has all of its vertices.
    pub lattice: u8,
    /// How coarse it is, from 0, and how far it has morphed toward the next level.
    pub level: u8,
    pub morph: f32,
    /// How far its skirts hang, before the part that grows with distance.
    pub skirt_m: f32,
    pub shape: Shape,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Grid(Grid),
    Mesh(Piece),
}

/// A corner of a triangle as the vertex shader places it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Corner {
    /// In the world, exaggerated.
    pub place: DVec3,
    /// On the hem of a skirt.
    pub hem: bool,
}

impl Patch {
    /// Culling cuts a grid into at most `2^PART_DEPTH` parts a side, each of at least
    /// `2^PART_CELLS_LEVEL` cells a side: smaller ones cost a GPU more than they save.
    pub const PART_DEPTH: u32 = 2;
    pub const PART_CELLS_LEVEL: u32 = 3;

    /// A node drawn with the lattice of `level`.
    #[inline]
    pub fn grid(seen: &NodeBounds, level: u32, morph: f32, deviation_m: f32) -> Self {
        Self {
            id: seen.node.id(),
            area: seen.area,
            range_m: seen.range_m,
            deviation_m,
            bounded_from: level as u8 + u8::from(morph > 0.0),
            lattice: level as u8,
            level: level as u8,
            morph,
            skirt_m: 0.0,
            shape: Shape::Grid(Grid::over(seen.area, level, level == seen.node.level)),
        }
    }

    #[inline]
    pub fn triangle_count(&self) -> u32 {
        match &self.shape {
            Shape::Grid(grid) => grid.pattern().triangle_count(),
            Shape::Mesh(piece) => piece.triangle_count(),
        }
    }

    /// The furthest that its surface is from the samples that [`Terrain::lattice_slab`] bounds.
    /// Those of a streamed lattice are themselves off the true surface, though by no more.
    #[inline]
    pub fn apart_m(&self, terrain: &Terrain) -> f32 {
        if terrain.sheets().is_some() { 2.0 * self.deviation_m } else { self.deviation_m }
    }

    /// Whether its triangles reach past the terrain's edge.
    #[inline]
    pub fn is_ragged(&self) -> bool {
        match &self.shape {
            Shape::Grid(grid) => grid.area() != self.area,
            Shape::Mesh(piece) => piece.node.area() != self.area,
        }
    }

    /// How many patches these are, if the parts of one count once.
    pub fn count_whole(patches: &[Self]) -> u32 {
        patches.chunk_by(|a, b| a.id == b.id).count() as u32
    }

    /// The smallest node that covers its triangles and has children.
    #[inline]
    pub fn node(&self) -> Node {
        match &self.shape {
            Shape::Grid(grid) => match Node::around(grid.area()) {
                Node { level: 0, at } => Node { level: 1, at: at.map(|at| at / 2) },
                node => node,
            },
            Shape::Mesh(piece) => piece.node,
        }
    }

    /// The level of the smallest nodes that [`Self::part`] takes. If it is the level of
    /// [`Self::node`], the patch cannot be cut.
    #[inline]
    pub fn part_level(&self) -> u32 {
        let whole = self.node().level;
        match self.shape {
            Shape::Grid(Grid { blend: Blend::Even | Blend::Slide(_), level, .. }) => {
                (u32::from(level) + Self::PART_CELLS_LEVEL)
                    .max(whole.saturating_sub(Self::PART_DEPTH))
                    .min(whole)
            }
            Shape::Mesh(Piece { cuts: Some(_), .. }) => whole - 1,
            _ => whole,
        }
    }

    /// Its triangles within a node, if it has any there.
    #[inline]
    pub fn part(&self, terrain: &Terrain, node: Node) -> Option<Self> {
        let area = self.area.meet(node.area())?;
        if area == self.area {
            return Some(*self);
        }
        let range_m @ [low_m, high_m] = terrain.lattice_slab(node, self.lattice.into()).range_m;
        let (shape, range_m) = match &self.shape {
            Shape::Grid(grid) => (Shape::Grid(grid.part(area)), range_m),
            // It morphs toward triangles that also have corners outside the node.
            Shape::Mesh(piece) => (
                Shape::Mesh(piece.part(node)),
                [low_m - self.deviation_m, high_m + self.deviation_m],
            ),
        };
        Some(Self { area, range_m, shape, ..*self })
    }
}

impl DrawList {
    pub fn clear(&mut self) {
        self.patches.clear();
        self.outside.clear();
        self.occluded.clear();
        self.meshes.clear();
        self.focus = None;
        self.rings = None;
    }

    pub fn triangle_count(&self) -> u64 {
        self.patches.iter().map(|patch| u64::from(patch.triangle_count())).sum()
    }

    /// Sets [`Self::from_above`]. A patch under the eye that the frustum left out does not have
    /// the eye in its box, so then the true surface decides.
    pub fn locate_eye(&mut self, terrain: &Terrain, sight: &ViewContext) {
        let extent = terrain.extent();
        let eye = sight.camera.eye();
        // Whatever is nearer than the near plane's corners may be cut open by it.
        let reach_m = f64::from(Camera::NEAR_M / sight.metric.corner_cosine);
        let inside = |at: f64, extent_m: f64| at > reach_m && at < extent_m - reach_m;
        let [east_m, south_m] = extent.sides_m();
        let cell = sight.eye_sample;
        self.from_above = inside(eye.x, east_m) && inside(eye.z, south_m) && {
            let under = self.patches.iter().find(|patch| patch.area.has_cell(cell));
            let levels = terrain.levels(under.map_or(0, |patch| patch.lattice.into()), cell);
            let around = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [0.0, 0.0]];
            let around = around.map(|[x, z]| {
                let place = [eye.x + x * reach_m, eye.z + z * reach_m];
                let place = [0, 1].map(|axis| place[axis] / extent.cell_m[axis]);
                let morphs = under.is_some_and(|patch| patch.morph > 0.0);
                let own_m = levels.own.ceiling_m(place);
                if morphs { own_m.max(levels.coarser.ceiling_m(place)) } else { own_m }
            });
            let mut ground_m = around.into_iter().fold(f32::MIN, f32::max);
            if let Some(under) = under {
                // A streamed patch may be far from the true surface, but a plain grid is its lattice.
                let plain = matches!(under.shape, Shape::Grid(Grid { blend: Blend::Even, .. }));
                let apart_m =
                    if plain && levels.own.level > 0 { 0.0 } else { under.apart_m(terrain) };
                ground_m = (ground_m + apart_m).min(under.range_m[1].max(ground_m));
            }
            f64::from(sight.place(cell, ground_m).y) < -2.0 * reach_m
        };
    }

    /// Where the vertex shader puts a vertex of a patch's grid, before any skirt hangs from it.
    pub(super) fn place_vertex(
        &self,
        patch: &Patch,
        grid: &Grid,
        (terrain, levels): (&Terrain, &Levels),
        sight: &ViewContext,
        vertex: GridVertex,
    ) -> Vec3A {
        let sights = [self.focus.as_ref().unwrap_or(sight), sight];
        match grid.blend {
            Blend::Slide(slide) => slide.place(grid, levels, sights, vertex),
            Blend::Band(band) => band.place(grid, terrain, sights, patch.morph, vertex),
            Blend::Even | Blend::Edges(_) => {
                sight.place(grid.sample(vertex.at), grid.height_m(levels, patch.morph, vertex))
            }
        }
    }

    /// A patch's triangles as the vertex shader makes them, clockwise from above or outside.
    /// What reaches past `patch.area` is cut away when drawn.
    pub fn expand(
        &self,
        patch: &Patch,
        terrain: &Terrain,
        sight: &ViewContext,
    ) -> (Vec<Corner>, Vec<[u32; 3]>) {
        let focus = self.focus.as_ref().unwrap_or(sight);
        let levels = &terrain.levels(patch.lattice.into(), patch.area.min);
        let corner = |mut place: Vec3A, hem: Option<Sides>| {
            if let Some(sides) = hem {
                let [north, east, south, west] = sides.each().map(f32::from);
                let outward =
                    Vec3A::new(east - west, 0.0, south - north) * sight.skirts.flare_per_m;
                place += (outward - Vec3A::Y * sight.skirts.drop_per_m) * place.length();
                place.y -= patch.skirt_m * sight.scale_m.y;
            }
            Corner { place: sight.camera.eye() + place.as_dvec3(), hem: hem.is_some() }
        };
        match &patch.shape {
            Shape::Grid(grid) => {
                let corners = grid.pattern().vertices().map(|vertex| {
                    let hangs =
                        vertex.hem == 1 && matches!(grid.blend, Blend::Even | Blend::Edges(_));
                    let place = self.place_vertex(patch, grid, (terrain, levels), sight, vertex);
                    corner(place, hangs.then_some(Sides(vertex.sides.0 & grid.rim.0)))
                });
                let triangles = grid.pattern().triangles(u8::MAX.into()).into_iter();
                (corners.collect(), triangles.map(|corners| corners.map(u32::from)).collect())
            }
            Shape::Mesh(piece) => {
                let mesh = &self.meshes[piece.mesh as usize];
                let corners = mesh.vertices.iter().map(|vertex| {
                    let height_m = mesh.height_m(&levels.own, focus, patch.morph, vertex);
                    let hem = Some(vertex.hem).filter(|&sides| sides != Sides::NONE);
                    corner(sight.place(mesh.sample(vertex.at), height_m), hem)
                });
                (corners.collect(), piece.drawn(mesh, piece.triangles).into_owned())
            }
        }
    }
}
