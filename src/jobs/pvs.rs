//! Bakes potentially visible sets (PVS) on all cores, and resumes where an earlier run stopped.
//!
//! Each finished cell is appended to a journal beside the output, with a checksum that also covers
//! the scene and the layout of the cells. So a record is dropped if it was only partly written, or
//! if it is from another bake. The output is replaced atomically, and then the journal is removed.

use crate::pvs::{BakeTolerance, BakedPvs, PvsBaker, VisibleSet, fnv1a};
use rayon::prelude::*;
use serde::Serialize;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The statistics of a finished bake, which `ridgeline pvs` prints as JSON.
#[derive(Debug, Serialize)]
pub struct BakeSummary {
    /// The number of view cells.
    pub cells: usize,
    /// The number of targets whose visibility each cell records.
    pub targets: usize,
    /// The number of cells that an earlier run had finished.
    pub resumed_cells: usize,
    /// The number of cell and target pairs that are stored as visible, including the undecided.
    pub visible: u64,
    /// The number of pairs that are stored as hidden.
    pub hidden: u64,
    /// The number of pairs that are stored as visible because the bake could not decide them.
    pub undecided: u64,
    #[serde(flatten)]
    pub tolerance: Option<BakeTolerance>,
    /// The length of the output file.
    pub bytes: usize,
}

/// Returns the output's path with `suffix` appended.
fn with_suffix(out: &Path, suffix: &str) -> PathBuf {
    let mut name = out.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The cells that have been baked so far, both in memory and in a locked, append-only file.
struct BakeJournal {
    file: File,
    /// A digest of the blank bake, which ties each record's checksum to this scene and these cells.
    key: [u8; 8],
    baked: BakedPvs,
    /// Whether each cell has been baked.
    done: Vec<bool>,
}

impl BakeJournal {
    fn checksum(&self, record: &[u8]) -> [u8; 8] {
        fnv1a(self.key.iter().chain(record).copied()).to_le_bytes()
    }

    /// Opens or creates the journal, replays its intact records, and cuts off whatever follows
    /// them.
    fn open(path: &Path, blank: &BakedPvs) -> io::Result<Self> {
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        // Where files cannot be locked, the checksums still keep two runs apart.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another bake is writing it"));
        }

        let key = fnv1a(blank.to_bytes()).to_le_bytes();
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let done = vec![false; blank.cell_count()];
        let mut journal = Self { file, key, baked: blank.clone(), done };

        let record_bytes = 8 + blank.set_bytes() + 8;
        let intact =
            bytes.chunks_exact(record_bytes).map_while(|record| journal.replay(record)).count();
        journal.file.set_len((intact * record_bytes) as u64)?;
        journal.file.seek(io::SeekFrom::End(0))?;
        Ok(journal)
    }

    /// Stores the cell that a record holds. Returns `None` if the record is damaged or repeats a
    /// cell.
    ///
    /// A record holds the cell's index, its count of undecided targets, its visibility bits and the
    /// checksum.
    fn replay(&mut self, record: &[u8]) -> Option<()> {
        let (record, checksum) = record.split_last_chunk()?;
        if *checksum != self.checksum(record) {
            return None;
        }

        let (cell, rest) = record.split_first_chunk()?;
        let (undecided, bits) = rest.split_first_chunk()?;
        let cell = u32::from_le_bytes(*cell) as usize;
        if *self.done.get(cell)? {
            return None;
        }

        self.done[cell] = true;
        self.baked.store(
            cell,
            &VisibleSet { bits: bits.into(), undecided: u32::from_le_bytes(*undecided) },
        );
        Some(())
    }

    /// Stores a finished cell, and writes its record to the file.
    fn append(&mut self, cell: usize, set: &VisibleSet) -> io::Result<()> {
        let mut record =
            [&(cell as u32).to_le_bytes(), &set.undecided.to_le_bytes(), &set.bits[..]].concat();
        record.extend(self.checksum(&record));
        self.baked.store(cell, set);
        self.done[cell] = true;
        self.file.write_all(&record)
    }

    fn done_count(&self) -> usize {
        self.done.iter().filter(|&&done| done).count()
    }
}

/// Bakes every cell that the journal lacks, and writes the result to `out`.
///
/// `progress` receives the number of cells that are done and the total. An error from it stops the
/// bake.
pub fn bake(
    baker: &PvsBaker,
    out: &Path,
    progress: &(dyn Fn(usize, usize) -> io::Result<()> + Sync),
) -> io::Result<BakeSummary> {
    if out.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }

    let journal_path = with_suffix(out, ".journal");
    let temporary_path = with_suffix(out, ".new");
    let journal = BakeJournal::open(&journal_path, baker.blank())?;
    let cells = journal.done.len();
    let resumed_cells = journal.done_count();
    let remaining: Vec<_> = (0..cells).filter(|&cell| !journal.done[cell]).collect();
    progress(resumed_cells, cells)?;

    let journal = Mutex::new(journal);
    remaining.into_iter().par_bridge().try_for_each(|cell| {
        let set = baker.bake_cell(cell).0;
        let mut journal = journal.lock().expect("no thread panics");
        journal.append(cell, &set)?;
        progress(journal.done_count(), cells)
    })?;

    let BakeJournal { baked, file: _locked, .. } = journal.into_inner().expect("no thread panics");
    let bytes = baked.to_bytes();
    let mut file = File::create(&temporary_path)?;
    file.write_all(&bytes)?;
    file.sync_all()?;
    fs::rename(temporary_path, out)?;
    fs::remove_file(journal_path)?;

    let targets = baked.target_count();
    let visible_from =
        |cell| (0..targets).filter(|&target| baked.is_visible(cell, target)).count() as u64;
    let visible = (0..cells).map(visible_from).sum();
    let hidden = cells as u64 * targets as u64 - visible;
    let undecided = baked.undecided();
    let tolerance = baked.tolerance();
    let bytes = bytes.len();
    Ok(BakeSummary { cells, targets, resumed_cells, visible, hidden, undecided, tolerance, bytes })
}
