//! A streamed terrain's sheets on the GPU. Drives `shaders/maps_sheets.wgsl`.

use super::Gpu;
use super::maps::USAGE;
use crate::terrain::tiles::{CELLS, HEIGHT_TILE_LEVEL, HeightTile};
use crate::terrain::{Node, TileCache};
use rustc_hash::FxHashMap;
use wgpu::TextureFormat;

const SIDE: u32 = CELLS as u32 + 1;
const VOID_WORDS: u32 = SIDE.div_ceil(32);
/// Sheets along each level's torus in the directory.
pub const DIRECTORY_SIDE: u32 = 32;

pub struct Atlas {
    /// Heights, normals, voids and the directory.
    pub textures: [wgpu::Texture; 4],
    /// Whether any sheet so far has had a void.
    pub has_voids: bool,
    /// The name in the shader of each sheet that is here.
    names: FxHashMap<Node, u32>,
    /// Those of the empty slots, without a level.
    free: Vec<u32>,
    /// The finest sheet under the eye that the directory is right for.
    listed_from: Option<[u32; 2]>,
    directory: Vec<u32>,
}

impl Atlas {
    pub fn new(gpu: &Gpu, sheets: &TileCache) -> Self {
        let capacity = sheets.opening().capacity;
        let levels = sheets.opening().sheets[0].level() + 1;
        let across = (capacity - 1).isqrt() + 1;
        let down = capacity.div_ceil(across);
        let texture =
            |[width, height]: [u32; 2], format| gpu.texture([width, height, 1], 1, format, USAGE);
        let textures = [
            texture([across * SIDE, down * SIDE], TextureFormat::R32Float),
            texture([across * SIDE, down * SIDE], TextureFormat::Rg8Unorm),
            texture([across * VOID_WORDS, down * SIDE], TextureFormat::R32Uint),
            texture([DIRECTORY_SIDE, levels * DIRECTORY_SIDE], TextureFormat::R32Uint),
        ];
        let mut atlas = Self {
            textures,
            has_voids: false,
            names: FxHashMap::default(),
            free: (0..capacity)
                .rev()
                .map(|slot| (slot % across) | ((slot / across) << 5))
                .collect(),
            listed_from: None,
            directory: vec![0; (levels * DIRECTORY_SIDE.pow(2)) as usize],
        };
        atlas.follow(gpu, sheets, usize::MAX);
        atlas
    }

    /// Drops all but these sheets, takes up to `most` of those that are new, and gives them.
    pub fn follow(&mut self, gpu: &Gpu, sheets: &TileCache, most: usize) -> Vec<Node> {
        let mut new = Vec::new();
        for (_, name) in self.names.extract_if(|&node, _| sheets.get(node).is_none()) {
            self.free.push(name & 0x3ff);
            self.listed_from = None;
        }
        for sheet in sheets.iter() {
            if new.len() < most && !self.names.contains_key(&sheet.node) {
                let slot =
                    self.free.pop().expect("there is a slot for each sheet that may be held");
                self.upload(gpu, sheet, [slot & 31, slot >> 5]);
                self.names.insert(sheet.node, slot | sheet.level() << 10);
                self.listed_from = None;
                new.push(sheet.node);
            }
        }
        new
    }

    fn upload(&mut self, gpu: &Gpu, sheet: &HeightTile, [x, y]: [u32; 2]) {
        let [heights, normals, voids, _] = &self.textures;
        let own = &sheet.whole.heights;
        let size @ [across, down] = own.size();
        gpu.write_texels((heights, 0), [x * SIDE, y * SIDE, 0], size, (own.samples(), across));
        gpu.write_texels((normals, 0), [x * SIDE, y * SIDE, 0], [SIDE; 2], (&sheet.normals, SIDE));
        self.has_voids |= !own.voids().is_empty();
        let corner = [x * VOID_WORDS, y * SIDE, 0];
        let words = across.div_ceil(32);
        if !own.voids().is_empty() {
            gpu.write_texels((voids, 0), corner, [words, down], (own.voids(), words));
        } else if self.has_voids {
            let none = [0u32; (VOID_WORDS * SIDE) as usize];
            gpu.write_texels((voids, 0), corner, [VOID_WORDS, SIDE], (&none, VOID_WORDS));
        }
    }

    /// The names of the sheets with the lattice of `level` and the next, at a sample.
    pub fn names(&self, sheets: &TileCache, level: u32, sample: [u32; 2]) -> [f32; 2] {
        [level, level + 1].map(|level| self.names[&sheets.sheet(level, sample).node] as f32)
    }

    /// Centres the directory on the eye.
    pub fn look_from(&mut self, gpu: &Gpu, eye_sample: [u32; 2]) {
        let from = eye_sample.map(|at| at >> HEIGHT_TILE_LEVEL);
        if self.listed_from.replace(from) == Some(from) {
            return;
        }
        let levels = self.textures[3].height() / DIRECTORY_SIDE;
        let place = |level: u32, [x, y]: [u32; 2]| {
            ((level * DIRECTORY_SIDE + y % DIRECTORY_SIDE) * DIRECTORY_SIDE + x % DIRECTORY_SIDE)
                as usize
        };
        for level in (0..levels).rev() {
            let [columns, rows] = from
                .map(|at| (at >> level).saturating_sub(DIRECTORY_SIDE / 2))
                .map(|first| first..first + DIRECTORY_SIDE);
            // Each starts with its parent's, and the coarsest level has one sheet everywhere.
            for at in rows.clone().flat_map(|y| columns.clone().map(move |x| [x, y])) {
                self.directory[place(level, at)] = match level + 1 == levels {
                    true => self.names[&Node { level: level + HEIGHT_TILE_LEVEL, at: [0, 0] }],
                    false => self.directory[place(level + 1, at.map(|at| at / 2))],
                };
            }
            for (node, &name) in &self.names {
                if node.level == level + HEIGHT_TILE_LEVEL
                    && columns.contains(&node.at[0])
                    && rows.contains(&node.at[1])
                {
                    self.directory[place(level, node.at)] = name;
                }
            }
        }
        let size = [DIRECTORY_SIDE, levels * DIRECTORY_SIDE];
        gpu.write_texels((&self.textures[3], 0), [0; 3], size, (&self.directory, DIRECTORY_SIDE));
    }
}
