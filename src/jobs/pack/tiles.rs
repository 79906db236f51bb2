//! Encodes every TIFF tile of every level, and measures the exact bounds and errors of those that
//! are height tiles.

use super::error::PackError;
use super::spool::HeightSpool;
use crate::formats::tiff::packed::{self, TileIndexEntry};
use crate::formats::tiff::write::{self, CogSampleType};
use crate::terrain::tiles::{
    APRON, BlockGrid, HEIGHT_TILE_LEVEL, TILE_CELLS, TileMeasures, TileWindow,
};
use crate::terrain::{Extent, Node};
use positioned_io::{RandomAccessFile, ReadAt, WriteAt};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The length of the leader, which precedes each tile and holds the tile's length.
pub const LEADER_BYTES: u64 = 4;

/// The encoded tiles, kept in a temporary file in the order in which they were finished.
pub struct EncodedTiles {
    extent: Extent,
    sample_type: CogSampleType,
    file: RandomAccessFile,
    totals: Mutex<EncodedTotals>,
}

/// The running totals of the tiles that have been encoded so far.
#[derive(Default)]
pub struct EncodedTotals {
    /// The lengths of each tile, and the offset of its record in the temporary file.
    pub entries: FxHashMap<Node, TileIndexEntry>,
    /// The length of the temporary file.
    end: u64,
    /// The number of full-resolution samples that are not missing.
    pub sample_count: u64,
    /// The sum of those samples.
    pub sum_m: f64,
}

impl EncodedTiles {
    pub fn new(folder: &Path, extent: Extent, sample_type: CogSampleType) -> io::Result<Self> {
        let file = RandomAccessFile::try_new(tempfile::tempfile_in(folder)?)?;
        Ok(Self { extent, sample_type, file, totals: Mutex::default() })
    }

    /// Returns the columns and rows at full resolution, and in each overview up to the one that the
    /// root height tile covers.
    pub fn sizes(&self) -> Vec<[u32; 2]> {
        let levels = 0..=self.extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL;
        levels.map(|level| self.extent.last.map(|cells| (cells >> level) + 1)).collect()
    }

    /// Returns the TIFF tiles of an image, row after row. Level 0 is the full resolution.
    pub fn of_level(&self, level: u32) -> impl Iterator<Item = Node> + use<> {
        let [across, down] =
            self.sizes()[level as usize].map(|side| side.div_ceil(TILE_CELLS as u32));
        (0..down).flat_map(move |y| {
            (0..across).map(move |x| Node { level: level + HEIGHT_TILE_LEVEL, coords: [x, y] })
        })
    }

    /// Returns whether a TIFF tile is also a height tile. One that holds only the terrain's last
    /// column or row covers no cell, and is not.
    pub fn is_height_tile(&self, tile: Node) -> bool {
        tile.area().intersect(self.extent.area()).is_some()
    }

    pub fn totals(&self) -> MutexGuard<'_, EncodedTotals> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Encodes all tiles, and returns the root height tile's block bounds. `progress` receives the
    /// fraction that is done.
    pub fn encode_all(
        &self,
        spool: &HeightSpool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<BlockGrid, PackError> {
        let all_tiles = || (0..self.sizes().len() as u32).flat_map(|level| self.of_level(level));
        let count = all_tiles().count() as f64;
        let on_tile_done = &|| progress(self.totals().entries.len() as f64 / count);

        let edge_tiles: Vec<Node> =
            all_tiles().filter(|&tile| !self.is_height_tile(tile)).collect();
        edge_tiles
            .par_iter()
            .try_for_each(|&tile| self.add(tile, &self.window(spool, tile)?, None))?;
        Ok(self
            .encode_height_tile(spool, self.extent.root(HEIGHT_TILE_LEVEL), on_tile_done)?
            .blocks)
    }

    /// Encodes a height tile after its descendants, from which its errors are measured. The
    /// recursion is depth first, so that each thread holds only a few tiles of each level in
    /// memory.
    fn encode_height_tile(
        &self,
        spool: &HeightSpool,
        tile: Node,
        on_tile_done: &(dyn Fn() + Sync),
    ) -> io::Result<TileMeasures> {
        let mut children: Vec<Node> = Vec::new();
        if tile.level > HEIGHT_TILE_LEVEL {
            children.extend(self.extent.children(tile));
        }
        let children = children
            .into_par_iter()
            .map(|child| Ok((child, self.encode_height_tile(spool, child, on_tile_done)?)));
        let children = children.collect::<io::Result<Vec<_>>>()?;

        let window = self.window(spool, tile)?;
        let measures = TileMeasures::new(&window, &children);
        self.add(tile, &window, Some(&measures.blocks))?;
        on_tile_done();
        Ok(measures)
    }

    /// Reads a tile's samples together with its apron.
    fn window(&self, spool: &HeightSpool, tile: Node) -> io::Result<TileWindow> {
        let [columns, rows] = TileWindow::lines(self.extent, tile);
        spool.read(&columns, &rows).map(TileWindow)
    }

    /// Encodes a tile, and appends its record to the temporary file. A height tile has `blocks`,
    /// and so gets a border.
    fn add(&self, tile: Node, window: &TileWindow, blocks: Option<&BlockGrid>) -> io::Result<()> {
        let compressed = write::encode_tile(window, self.sample_type);
        let border = match blocks {
            Some(blocks) => write::deflate(&packed::encode_border(window, blocks)),
            None => Vec::new(),
        };
        let leader = (compressed.len() as u32).to_le_bytes();
        let trailer = &compressed[compressed.len() - TileIndexEntry::TRAILER_BYTES as usize..];
        let bytes = [&leader, &compressed[..], trailer, &border].concat();

        let [across, down] = [0, 1].map(|axis| {
            (self.extent.size()[axis] - tile.origin()[axis]).min(TILE_CELLS as u32) as usize
        });
        let mut sample_count = 0;
        let mut sum_m = 0.0;
        if tile.level == HEIGHT_TILE_LEVEL {
            let samples = (0..down).flat_map(|row| &window.row(row)[APRON..APRON + across]);
            for &sample in samples.filter(|sample| !sample.is_nan()) {
                sample_count += 1;
                sum_m += f64::from(sample);
            }
        }

        let mut totals = self.totals();
        let offset = totals.end;
        totals.end += bytes.len() as u64;
        totals.sample_count += sample_count;
        totals.sum_m += sum_m;
        totals.entries.insert(
            tile,
            TileIndexEntry {
                offset,
                tile_bytes: compressed.len() as u32,
                border_bytes: border.len() as u32,
            },
        );
        drop(totals);
        (&self.file).write_all_at(offset, &bytes)
    }

    /// Reads a tile's record, as it will appear in the output: the leader, the TIFF tile, the
    /// trailer and the border.
    pub fn read_record(&self, entry: TileIndexEntry) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; record_bytes(entry) as usize];
        self.file.read_exact_at(entry.offset, &mut bytes).map(|()| bytes)
    }
}

/// Returns the length of a tile's record.
pub fn record_bytes(entry: TileIndexEntry) -> u64 {
    LEADER_BYTES + u64::from(entry.tile_bytes + TileIndexEntry::TRAILER_BYTES + entry.border_bytes)
}
