//! The relief map: shadows, open sky and hollowness. Drives `shaders/look/relief.wgsl`.
//!
//! Each layer has a lattice four times coarser than the last, and is a torus of tiles around the
//! eye, up to the first that holds the whole terrain. One more serves views from far away. A tile
//! is made when it first comes into view, so a terrain of any size costs the same.

use crate::lod::ViewContext;
use crate::render::Gpu;
use crate::settings::Settings;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use crate::terrain::{Area, Node, Terrain};
use crate::view::Planes;
use wgpu::{TextureUsages, TextureViewDimension};

/// Texels along a tile, and tiles along a layer.
pub const TILE: u32 = 64;
pub const TILES: u32 = 17;
const SIDE: u32 = TILE * TILES;
/// How many texels from the eye a layer is read.
pub const REACH: f32 = (TILES / 2 * TILE - 4) as f32;
const MAX_LAYERS: u32 = 10;
pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// How many tiles a frame makes again for the sake of a streamed terrain's new sheets.
const REFRESHED: usize = 8;

#[derive(Clone, Copy)]
struct Slot {
    tile: [u32; 2],
    stale: bool,
}

pub struct Relief {
    pub view: wgpu::TextureView,
    slots: Vec<Option<Slot>>,
    /// The first layer that holds the whole terrain.
    pub widest: u32,
    /// The settings that the tiles depend on.
    made_for: ([f64; 3], Option<f64>),
    /// No tile in the last view is stale.
    pub settled: bool,
}

impl Relief {
    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Self {
        let [across, down] = terrain.extent().last;
        let holds_all = |layer: &u32| (across.max(down) >> (2 * layer)) + 2 <= SIDE;
        let widest = (0..MAX_LAYERS - 2).find(holds_all).unwrap_or(MAX_LAYERS - 2);
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let texture = gpu.texture([SIDE, SIDE, widest + 2], 1, FORMAT, usage);
        let slots = vec![None; ((widest + 2) * TILES * TILES) as usize];
        let view = texture.create_view(&Default::default());
        Self { view, slots, widest, made_for: Default::default(), settled: true }
    }

    pub fn layer_view(&self, layer: u32) -> wgpu::TextureView {
        self.view.texture().create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(TextureViewDimension::D2),
            base_array_layer: layer,
            array_layer_count: Some(1),
            ..Default::default()
        })
    }

    /// Says that a streamed sheet has come.
    pub fn learn(&mut self, sheet: Node) {
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let layer = index as u32 / (TILES * TILES);
            if let Some(slot) =
                slot.as_mut().filter(|_| 2 * layer + HEIGHT_TILE_LEVEL <= sheet.level)
            {
                slot.stale |= area(slot.tile, layer, TILE / 2).meet(sheet.area()).is_some();
            }
        }
    }

    /// The column, row and level of each tile that must be made for this view, layer by layer.
    pub fn wanted(
        &mut self,
        terrain: &Terrain,
        sight: &ViewContext,
        settings: &Settings,
    ) -> Vec<[u32; 3]> {
        let made_for = ([settings.hour, settings.exaggeration, settings.clouds], settings.water);
        if std::mem::replace(&mut self.made_for, made_for) != made_for {
            self.slots.fill(None);
        }
        let mut wanted = Vec::new();
        let mut refreshed = 0;
        let whole = terrain.extent().area();
        let cell_m = sight.scale_m.x.min(sight.scale_m.z);
        // Water is read at its surface, and objects rise above the ground.
        let [low_m, high_m] = terrain.range_m();
        let high_m = settings.water.map_or(high_m, |level_m| high_m.max(level_m as f32))
            + 100.0 / sight.scale_m.y;
        for layer in 0..self.widest + 2 {
            let [columns, rows] = [0, 1].map(|axis| {
                let last = ((whole.max[axis] >> (2 * layer)) + 1) / TILE;
                let middle = (sight.eye_sample[axis] >> (2 * layer)) / TILE;
                let first = middle.saturating_sub(TILES / 2).min(last.saturating_sub(TILES - 1));
                first..=last.min(first + TILES - 1)
            });
            let reach_m = REACH * cell_m * (1u32 << (2 * layer)) as f32;
            for tile in rows.flat_map(|y| columns.clone().map(move |x| [x, y])) {
                let index = (layer * TILES + tile[1] % TILES) * TILES + tile[0] % TILES;
                let held = self.slots[index as usize].filter(|slot| slot.tile == tile);
                if held.is_some_and(|slot| !slot.stale) {
                    continue;
                }
                let bounds = sight.bounds(area(tile, layer, 2), [low_m, high_m]);
                let near = layer >= self.widest || bounds.nearest_m() <= reach_m;
                if !near || sight.frustum.test(&bounds, Planes::ALL).is_none() {
                    continue;
                }
                refreshed += usize::from(held.is_some());
                if held.is_none() || refreshed <= REFRESHED {
                    self.slots[index as usize] = Some(Slot { tile, stale: false });
                    wanted.push([tile[0], tile[1], 2 * layer]);
                }
            }
        }
        self.settled = refreshed <= REFRESHED;
        wanted
    }
}

impl Drop for Relief {
    fn drop(&mut self) {
        self.view.texture().destroy();
    }
}

/// A tile's cells, and those of a margin of texels around it.
fn area(tile: [u32; 2], layer: u32, margin: u32) -> Area {
    Area {
        min: tile.map(|at| (at * TILE).saturating_sub(margin) << (2 * layer)),
        max: tile.map(|at| ((at + 1) * TILE + margin) << (2 * layer)),
    }
}
