//! Makes every tile of every level, each sheet's with its exact bounds and errors.

use super::PackError;
use super::spool::Spool;
use crate::formats::tiff::packed::{self, Entry};
use crate::formats::tiff::write::{self, Depth};
use crate::terrain::tiles::{APRON, Blocks, CELLS, HEIGHT_TILE_LEVEL, Measures, Window};
use crate::terrain::{Extent, Node};
use positioned_io::{RandomAccessFile, ReadAt, WriteAt};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The tiles, in a temporary file in the order in which they were finished.
pub struct Tiles {
    extent: Extent,
    depth: Depth,
    file: RandomAccessFile,
    made: Mutex<Made>,
}

#[derive(Default)]
pub struct Made {
    /// Each with its offset in the temporary file.
    pub entries: FxHashMap<Node, Entry>,
    end: u64,
    /// Of the samples that are not missing.
    pub count: u64,
    pub sum_m: f64,
}

impl Tiles {
    pub fn new(folder: &Path, extent: Extent, depth: Depth) -> io::Result<Self> {
        let file = RandomAccessFile::try_new(tempfile::tempfile_in(folder)?)?;
        Ok(Self { extent, depth, file, made: Mutex::default() })
    }

    /// Columns and rows at full resolution, and in each overview up to the top sheet's.
    pub fn sizes(&self) -> Vec<[u32; 2]> {
        let levels = 0..=self.extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL;
        levels.map(|level| self.extent.last.map(|cells| (cells >> level) + 1)).collect()
    }

    /// A level's tiles, row after row. Those that hold only the terrain's last samples are no sheets.
    pub fn of_level(&self, level: u32) -> impl Iterator<Item = Node> + use<> {
        let [across, down] = self.sizes()[level as usize].map(|side| side.div_ceil(CELLS as u32));
        (0..down).flat_map(move |y| {
            (0..across).map(move |x| Node { level: level + HEIGHT_TILE_LEVEL, at: [x, y] })
        })
    }

    pub fn is_sheet(&self, tile: Node) -> bool {
        tile.area().meet(self.extent.area()).is_some()
    }

    pub fn made(&self) -> MutexGuard<'_, Made> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the top sheet's blocks. `progress` is told the share done.
    pub fn make(
        &self,
        spool: &Spool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Blocks, PackError> {
        let all = || (0..self.sizes().len() as u32).flat_map(|level| self.of_level(level));
        let count = all().count() as f64;
        let done = &|| progress(self.made().entries.len() as f64 / count);
        let others: Vec<Node> = all().filter(|&tile| !self.is_sheet(tile)).collect();
        others.par_iter().try_for_each(|&tile| self.add(tile, &self.window(spool, tile)?, None))?;
        Ok(self.make_sheet(spool, self.extent.root(HEIGHT_TILE_LEVEL), done)?.blocks)
    }

    /// Depth first, so only a few sheets a level are in memory for each thread.
    fn make_sheet(
        &self,
        spool: &Spool,
        sheet: Node,
        done: &(dyn Fn() + Sync),
    ) -> io::Result<Measures> {
        let children = (sheet.level > HEIGHT_TILE_LEVEL).then(|| self.extent.children(sheet));
        let children: Vec<Node> = children.into_iter().flatten().collect();
        let children =
            children.into_par_iter().map(|child| Ok((child, self.make_sheet(spool, child, done)?)));
        let children = children.collect::<io::Result<Vec<_>>>()?;
        let window = self.window(spool, sheet)?;
        let measures = Measures::new(&window, &children);
        self.add(sheet, &window, Some(&measures.blocks))?;
        done();
        Ok(measures)
    }

    fn window(&self, spool: &Spool, tile: Node) -> io::Result<Window> {
        let [columns, rows] = Window::lines(self.extent, tile);
        spool.read([&columns, &rows]).map(Window)
    }

    fn add(&self, tile: Node, window: &Window, blocks: Option<&Blocks>) -> io::Result<()> {
        let packed = write::tile(window, self.depth);
        let rim =
            blocks.map(|blocks| write::deflate(&packed::rim(window, blocks))).unwrap_or_default();
        let trailer = &packed[packed.len() - Entry::TRAILER as usize..];
        let bytes = [&(packed.len() as u32).to_le_bytes(), &packed[..], trailer, &rim].concat();

        let [across, down] = [0, 1].map(|axis| {
            (self.extent.size()[axis] - tile.origin()[axis]).min(CELLS as u32) as usize
        });
        let rows = (0..down).filter(|_| tile.level == HEIGHT_TILE_LEVEL);
        let known = rows
            .flat_map(|row| &window.row(row)[APRON..APRON + across])
            .filter(|sample| !sample.is_nan());
        let (count, sum_m) =
            known.fold((0, 0.0), |(count, sum_m), &sample| (count + 1, sum_m + f64::from(sample)));

        let mut made = self.made();
        let offset = made.end;
        made.end = offset + bytes.len() as u64;
        made.count = made.count + count;
        made.sum_m = made.sum_m + sum_m;
        made.entries.insert(
            tile,
            Entry { offset, tile_bytes: packed.len() as u32, rim_bytes: rim.len() as u32 },
        );
        drop(made);
        (&self.file).write_all_at(offset, &bytes)
    }

    /// A tile with all that stands around it in the file: its length, its trailer and its rim.
    pub fn record(&self, entry: Entry) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; record_bytes(entry) as usize];
        self.file.read_exact_at(entry.offset, &mut bytes).map(|()| bytes)
    }
}

/// The bytes of a tile's length, which come before it.
pub const LEADER: u64 = 4;

pub fn record_bytes(entry: Entry) -> u64 {
    LEADER + u64::from(entry.tile_bytes + Entry::TRAILER + entry.rim_bytes)
}
