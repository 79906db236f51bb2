//! The texture atlas of a streamed terrain's height tiles.
//! Drives `shaders/terrain/tile_atlas.wgsl`.
//!
//! Heights and normals are in array textures with 2x2 slots in a layer. So the largest cache fits in
//! the 256 layers that every adapter has, whatever its limit on a texture's side.
//!
//! Shaders refer to a tile by a handle, which packs the index of its slot, in ten bits, and then its
//! level. A vertex gets its handles from its instance. A pixel looks its
//! handle up in the directory, which has a toroidal window of tiles around the eye for each level.

use super::gpu::{Gpu, TexelRegion, UPLOADED_TEXTURE};
use super::shaders::constants::{ATLAS_VOID_ROWS, DIRECTORY_SIDE};
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile, TILE_CELLS};
use crate::terrain::{Node, TileCache};
use rustc_hash::FxHashMap;
use wgpu::TextureFormat;

/// The number of samples along the side of a slot.
const SLOT_SIDE: u32 = TILE_CELLS as u32 + 1;
/// The number of 32-bit words in one row of a slot's void mask.
const SLOT_VOID_WORDS: u32 = SLOT_SIDE.div_ceil(32);

const SLOTS_PER_LAYER: u32 = 4;

/// Where a handle's level starts, and the mask of its slot.
const LEVEL_SHIFT: u32 = 10;
const SLOT_MASK: u32 = (1 << LEVEL_SHIFT) - 1;

/// A GPU copy of a [`TileCache`]: textures with a slot for each tile, and a directory of the slots.
pub struct TileAtlas {
    pub heights: wgpu::Texture,
    pub normals: wgpu::Texture,
    pub voids: wgpu::Texture,
    /// For each level and tile position, the handle of the finest tile that covers it.
    pub directory: wgpu::Texture,
    /// Whether any tile so far has had a void.
    pub has_voids: bool,
    /// The handle of each tile in the atlas.
    handles: FxHashMap<Node, u32>,
    /// The handles of the empty slots, without a level.
    free_slots: Vec<u32>,
    /// The position of the finest tile that the directory is centred on, or `None` if it is stale.
    directory_centre: Option<[u32; 2]>,
    directory_texels: Vec<u32>,
}

impl TileAtlas {
    /// Creates an atlas with the cache's capacity, and uploads all the tiles that are in the cache.
    pub fn new(gpu: &Gpu, tiles: &TileCache) -> Self {
        let capacity = tiles.tileset().capacity;
        let levels = tiles.tileset().initial_tiles[0].level() + 1;
        let texture = |label, size, format| gpu.texture(label, size, 1, format, UPLOADED_TEXTURE);
        // WebGL2 takes a texture of one layer for a plain one.
        let size = [2 * SLOT_SIDE, 2 * SLOT_SIDE, capacity.div_ceil(SLOTS_PER_LAYER).max(2)];
        let void_columns = capacity.div_ceil(ATLAS_VOID_ROWS);
        let voids_size = [void_columns * SLOT_VOID_WORDS, ATLAS_VOID_ROWS * SLOT_SIDE, 1];
        let directory_size = [DIRECTORY_SIDE, levels * DIRECTORY_SIDE, 1];

        let mut atlas = Self {
            heights: texture("tile atlas heights", size, TextureFormat::R32Float),
            normals: texture("tile atlas normals", size, TextureFormat::Rg8Unorm),
            voids: texture("tile atlas voids", voids_size, TextureFormat::R32Uint),
            directory: texture("tile atlas directory", directory_size, TextureFormat::R32Uint),
            has_voids: false,
            handles: FxHashMap::default(),
            free_slots: (0..capacity).rev().collect(),
            directory_centre: None,
            directory_texels: vec![0; (levels * DIRECTORY_SIDE.pow(2)) as usize],
        };
        atlas.sync(gpu, tiles, usize::MAX);
        atlas
    }

    /// Frees the slots of tiles that have left the cache, and uploads up to `max_uploads` of those
    /// that have entered it. Returns the nodes of the uploaded tiles.
    pub fn sync(&mut self, gpu: &Gpu, tiles: &TileCache, max_uploads: usize) -> Vec<Node> {
        for (_, handle) in self.handles.extract_if(|&node, _| tiles.get(node).is_none()) {
            self.free_slots.push(handle & SLOT_MASK);
            self.directory_centre = None;
        }

        let mut uploaded = Vec::new();
        for tile in tiles.iter() {
            if uploaded.len() < max_uploads && !self.handles.contains_key(&tile.node) {
                let slot =
                    self.free_slots.pop().expect("there is a slot for each tile of the cache");
                self.upload(gpu, tile, slot);
                self.handles.insert(tile.node, slot | tile.level() << LEVEL_SHIFT);
                self.directory_centre = None;
                uploaded.push(tile.node);
            }
        }
        uploaded
    }

    /// Writes a tile into a slot.
    fn upload(&mut self, gpu: &Gpu, tile: &HeightTile, slot: u32) {
        let heights = &tile.heightfield.heights;
        let size @ [width, height] = heights.size();
        let origin = [slot % 2 * SLOT_SIDE, slot / 2 % 2 * SLOT_SIDE, slot / SLOTS_PER_LAYER];
        gpu.write_texels(TexelRegion::at(&self.heights, origin, size), heights.samples(), width);
        let region = TexelRegion::at(&self.normals, origin, [SLOT_SIDE; 2]);
        gpu.write_texels(region, &tile.normals, SLOT_SIDE);

        let origin =
            [slot / ATLAS_VOID_ROWS * SLOT_VOID_WORDS, slot % ATLAS_VOID_ROWS * SLOT_SIDE, 0];
        if !heights.voids().is_empty() {
            self.has_voids = true;
            let words = width.div_ceil(32);
            let region = TexelRegion::at(&self.voids, origin, [words, height]);
            gpu.write_texels(region, heights.voids(), words);
        } else if self.has_voids {
            // The slot may still hold the voids of an earlier tile.
            let no_voids = [0u32; (SLOT_VOID_WORDS * SLOT_SIDE) as usize];
            let region = TexelRegion::at(&self.voids, origin, [SLOT_VOID_WORDS, SLOT_SIDE]);
            gpu.write_texels(region, &no_voids, SLOT_VOID_WORDS);
        }
    }

    /// Returns the handles of the tiles that hold mip `level` and the next coarser one at a sample.
    pub fn handles(&self, tiles: &TileCache, level: u32, sample: [u32; 2]) -> [f32; 2] {
        [level, level + 1].map(|level| self.handles[&tiles.finest_tile(level, sample).node] as f32)
    }

    /// Rebuilds the directory around the eye, if the eye has entered another tile or tiles changed.
    pub fn update_directory(&mut self, gpu: &Gpu, eye_sample: [u32; 2]) {
        let centre = eye_sample.map(|at| at >> HEIGHT_TILE_LEVEL);
        if self.directory_centre.replace(centre) == Some(centre) {
            return;
        }

        let levels = self.directory.height() / DIRECTORY_SIDE;
        let index = |level: u32, [x, y]: [u32; 2]| {
            ((level * DIRECTORY_SIDE + y % DIRECTORY_SIDE) * DIRECTORY_SIDE + x % DIRECTORY_SIDE)
                as usize
        };
        let texels = &mut self.directory_texels;
        for level in (0..levels).rev() {
            let [columns, rows] = centre
                .map(|at| (at >> level).saturating_sub(DIRECTORY_SIDE / 2))
                .map(|first| first..first + DIRECTORY_SIDE);
            // Each entry starts as its parent's. The coarsest level has one tile everywhere.
            for at in rows.clone().flat_map(|y| columns.clone().map(move |x| [x, y])) {
                texels[index(level, at)] = if level + 1 == levels {
                    self.handles[&Node { level: level + HEIGHT_TILE_LEVEL, coords: [0, 0] }]
                } else {
                    texels[index(level + 1, at.map(|at| at / 2))]
                };
            }
            for (node, &handle) in &self.handles {
                if node.level == level + HEIGHT_TILE_LEVEL
                    && columns.contains(&node.coords[0])
                    && rows.contains(&node.coords[1])
                {
                    texels[index(level, node.coords)] = handle;
                }
            }
        }
        let size = [DIRECTORY_SIDE, levels * DIRECTORY_SIDE];
        gpu.write_texels(TexelRegion::new(&self.directory, size), texels, DIRECTORY_SIDE);
    }
}
