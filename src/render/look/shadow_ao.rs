//! The shadow and ambient occlusion (AO) map, whose tiles `shaders/look/shadow_ao.wgsl` renders.
//!
//! It is a clipmap. Each layer's texels are four times as far apart as the last one's, and a layer
//! is a toroidal window of tiles around the eye, up to the first layer that holds the whole terrain.
//! One more layer serves views from far away. A tile is rendered when it first comes into view, so
//! a terrain of any size costs the same.

use super::survey::{Scenery, Water};
use crate::lod::ViewContext;
use crate::render::gpu::{Gpu, texture_view};
use crate::render::shaders::constants::{SHADOW_REACH, SHADOW_TILE_SIDE, SHADOW_TILES_ACROSS};
use crate::settings::{Look, Settings};
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use crate::terrain::{CellRect, Node, Terrain};
use crate::view::PlaneMask;
use bytemuck::{Pod, Zeroable};
use std::ops::RangeInclusive;
use wgpu::{TextureUsages, TextureViewDimension};

/// The texels along a side of a layer.
const LAYER_SIDE: u32 = SHADOW_TILE_SIDE * SHADOW_TILES_ACROSS;
const SLOTS_PER_LAYER: u32 = SHADOW_TILES_ACROSS * SHADOW_TILES_ACROSS;
const MAX_LAYERS: u32 = 10;
/// The largest number of stale tiles that one frame renders again.
const MAX_REFRESHED_TILES: usize = 8;

/// A tile of the map, as the instance data of the draw that renders it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ShadowTile {
    /// Its column and row among all the tiles of its layer that would cover the terrain.
    position: [u32; 2],
    /// The mip level of the heights that its texels lie on.
    level: u32,
}

impl ShadowTile {
    pub fn layer(&self) -> u32 {
        self.level / 2
    }
}

/// The tile that a slot of a layer holds.
#[derive(Clone, Copy)]
struct ShadowSlot {
    position: [u32; 2],
    /// Whether finer heights have been streamed in since it was rendered.
    stale: bool,
}

/// The settings that the map's contents depend on.
#[derive(Default, PartialEq)]
struct ShadowSettings {
    /// The relief look has no hour, since its light stands still.
    hour: Option<f64>,
    exaggeration: f64,
    clouds: f64,
    water: Option<f64>,
    sea: Option<Water>,
}

/// The map's array texture, and the record of which tiles it holds.
pub struct ShadowAoMap {
    pub view: wgpu::TextureView,
    /// The slots of each layer in turn, row by row.
    slots: Vec<Option<ShadowSlot>>,
    /// The first layer that holds the whole terrain.
    pub widest_layer: u32,
    rendered_with: ShadowSettings,
    /// Whether no tile in the last frame's view is stale.
    pub is_settled: bool,
}

impl ShadowAoMap {
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Self {
        let [across, down] = terrain.extent().last;
        let holds_terrain = |layer: &u32| (across.max(down) >> (2 * layer)) + 2 <= LAYER_SIDE;
        let widest_layer = (0..MAX_LAYERS - 2).find(holds_terrain).unwrap_or(MAX_LAYERS - 2);
        let layers = widest_layer + 2;

        let label = "shadow and AO map";
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let texture = gpu.texture(label, [LAYER_SIDE, LAYER_SIDE, layers], 1, Self::FORMAT, usage);
        Self {
            view: texture_view(label, &texture),
            slots: vec![None; (layers * SLOTS_PER_LAYER) as usize],
            widest_layer,
            rendered_with: ShadowSettings::default(),
            is_settled: true,
        }
    }

    /// Returns a view of one layer, to render into.
    pub fn layer_view(&self, layer: u32) -> wgpu::TextureView {
        self.view.texture().create_view(&wgpu::TextureViewDescriptor {
            label: Some("shadow and AO layer"),
            dimension: Some(TextureViewDimension::D2),
            base_array_layer: layer,
            array_layer_count: Some(1),
            ..Default::default()
        })
    }

    /// Marks as stale the tiles near a height tile that has just been streamed in, in the layers
    /// that are fine enough to read it.
    pub fn invalidate(&mut self, height_tile: Node) {
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let layer = index as u32 / SLOTS_PER_LAYER;
            if let Some(slot) = slot
                && 2 * layer + HEIGHT_TILE_LEVEL <= height_tile.level
            {
                let area = tile_area(slot.position, layer, SHADOW_TILE_SIDE / 2);
                slot.stale |= area.intersect(height_tile.area()).is_some();
            }
        }
    }

    /// Returns the tiles that this view needs rendered, in order of layer, and records them as
    /// present. Every missing tile is included, but only a few stale ones.
    pub fn claim_tiles(
        &mut self,
        terrain: &Terrain,
        view: &ViewContext,
        settings: &Settings,
        scenery: &Scenery,
    ) -> Vec<ShadowTile> {
        let &Scenery { clouds, water_m: water, sea, .. } = scenery;
        let hour = (settings.look == Look::Natural).then_some(settings.hour);
        let current =
            ShadowSettings { hour, exaggeration: settings.exaggeration, clouds, water, sea };
        if self.rendered_with != current {
            self.rendered_with = current;
            self.slots.fill(None);
        }

        let last_sample = terrain.extent().area().max;
        let cell_m = view.scale_m.x.min(view.scale_m.z);
        // The map is read at the water's surface too, and on objects that rise above the ground.
        let [low_m, high_m] = terrain.range_m();
        let high_m =
            water.map_or(high_m, |water_m| high_m.max(water_m as f32)) + 100.0 / view.scale_m.y;

        let mut tiles = Vec::new();
        let mut stale_in_view = 0;
        for layer in 0..self.widest_layer + 2 {
            let columns = window(view.eye_sample[0], last_sample[0], layer);
            let rows = window(view.eye_sample[1], last_sample[1], layer);
            let reach_m = SHADOW_REACH * cell_m * (1u32 << (2 * layer)) as f32;
            for position in rows.flat_map(|row| columns.clone().map(move |column| [column, row])) {
                let slot = &mut self.slots[slot_index(position, layer)];
                let present = slot.filter(|slot| slot.position == position);
                if present.is_some_and(|slot| !slot.stale) {
                    continue;
                }

                let bounds = view.bounds(tile_area(position, layer, 2), [low_m, high_m]);
                let in_reach = layer >= self.widest_layer || bounds.nearest_m() <= reach_m;
                if !in_reach || view.frustum.test(&bounds, PlaneMask::ALL).is_none() {
                    continue;
                }

                stale_in_view += usize::from(present.is_some());
                if present.is_none() || stale_in_view <= MAX_REFRESHED_TILES {
                    *slot = Some(ShadowSlot { position, stale: false });
                    tiles.push(ShadowTile { position, level: 2 * layer });
                }
            }
        }
        self.is_settled = stale_in_view <= MAX_REFRESHED_TILES;
        tiles
    }
}

impl Drop for ShadowAoMap {
    /// Frees the texture at once. A browser would hold it until it next collects garbage.
    fn drop(&mut self) {
        self.view.texture().destroy();
    }
}

/// Returns the tiles along one axis of a layer's window, which is as nearly centred on the eye as
/// the terrain's edges allow.
fn window(eye_sample: u32, last_sample: u32, layer: u32) -> RangeInclusive<u32> {
    let last = ((last_sample >> (2 * layer)) + 1) / SHADOW_TILE_SIDE;
    let centre = (eye_sample >> (2 * layer)) / SHADOW_TILE_SIDE;
    let first = centre
        .saturating_sub(SHADOW_TILES_ACROSS / 2)
        .min(last.saturating_sub(SHADOW_TILES_ACROSS - 1));
    first..=last.min(first + SHADOW_TILES_ACROSS - 1)
}

/// Returns the index of the slot that a tile wraps into.
fn slot_index(position: [u32; 2], layer: u32) -> usize {
    let [column, row] = position.map(|coordinate| coordinate % SHADOW_TILES_ACROSS);
    (layer * SLOTS_PER_LAYER + row * SHADOW_TILES_ACROSS + column) as usize
}

/// Returns the terrain's cells under a tile and under a margin of texels around it.
fn tile_area(position: [u32; 2], layer: u32, margin: u32) -> CellRect {
    CellRect {
        min: position.map(|tile| (tile * SHADOW_TILE_SIDE).saturating_sub(margin) << (2 * layer)),
        max: position.map(|tile| ((tile + 1) * SHADOW_TILE_SIDE + margin) << (2 * layer)),
    }
}
