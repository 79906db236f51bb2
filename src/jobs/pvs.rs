//! Bakes visible sets on all cores, and resumes where an earlier run stopped.
//!
//! Each finished cell is appended to a journal beside the output, with a checksum that also covers
//! the scene and the layout of the cells. So a record that a kill tore, or that is from another
//! bake, is dropped. The output appears whole or not at all, and then the journal is removed.

use crate::pvs::{Baked, Baker, Set, Tolerance, digest};
use rayon::prelude::*;
use serde::Serialize;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Debug, Serialize)]
pub struct Summary {
    pub cells: usize,
    pub targets: usize,
    /// Cells that an earlier run had finished.
    pub resumed_cells: usize,
    /// Pairs of a cell and a target. The undecided are among the visible.
    pub visible: u64,
    pub hidden: u64,
    pub undecided: u64,
    #[serde(flatten)]
    pub tolerance: Option<Tolerance>,
    pub bytes: usize,
}

fn beside(out: &Path, suffix: &str) -> PathBuf {
    let mut name = out.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

struct Journal {
    file: File,
    /// Of the blank bake.
    key: [u8; 8],
    baked: Baked,
    done: Vec<bool>,
}

impl Journal {
    fn checksum(&self, record: &[u8]) -> [u8; 8] {
        digest(self.key.iter().chain(record).copied()).to_le_bytes()
    }

    fn open(path: &Path, blank: &Baked) -> io::Result<Self> {
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        // Where files cannot be locked, the checksums still keep two runs apart.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another bake is writing it"));
        }
        let key = digest(blank.to_bytes()).to_le_bytes();
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let done = vec![false; blank.cell_count()];
        let mut journal = Self { file, key, baked: blank.clone(), done };
        let length = 8 + blank.set_bytes() + 8;
        let intact = bytes.chunks_exact(length).map_while(|record| journal.replay(record)).count();
        journal.file.set_len((intact * length) as u64)?;
        journal.file.seek(io::SeekFrom::End(0))?;
        Ok(journal)
    }

    /// A record is a cell, its count of undecided targets, its bits, and the checksum.
    fn replay(&mut self, record: &[u8]) -> Option<()> {
        let (record, _) = record.split_last_chunk().filter(|it| *it.1 == self.checksum(it.0))?;
        let (cell, rest) = record.split_first_chunk()?;
        let (undecided, bits) = rest.split_first_chunk()?;
        let cell = u32::from_le_bytes(*cell) as usize;
        *self.done.get_mut(cell).filter(|done| !**done)? = true;
        self.baked
            .store(cell, &Set { bits: bits.into(), undecided: u32::from_le_bytes(*undecided) });
        Some(())
    }

    fn append(&mut self, cell: usize, set: &Set) -> io::Result<()> {
        let mut record =
            [&(cell as u32).to_le_bytes(), &set.undecided.to_le_bytes(), &set.bits[..]].concat();
        record.extend(self.checksum(&record));
        self.baked.store(cell, set);
        self.done[cell] = true;
        self.file.write_all(&record)
    }

    fn count(&self) -> usize {
        self.done.iter().filter(|&&done| done).count()
    }
}

/// `progress` is told how many cells are done, of how many. An error from it stops the bake.
pub fn bake(
    baker: &Baker,
    out: &Path,
    progress: &(dyn Fn(usize, usize) -> io::Result<()> + Sync),
) -> io::Result<Summary> {
    if out.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let journal_path = beside(out, ".journal");
    let whole_path = beside(out, ".new");
    let journal = Journal::open(&journal_path, baker.blank())?;
    let cells = journal.done.len();
    let resumed_cells = journal.count();
    let left: Vec<_> = (0..cells).filter(|&cell| !journal.done[cell]).collect();
    progress(resumed_cells, cells)?;
    let journal = Mutex::new(journal);
    left.into_iter().par_bridge().try_for_each(|cell| {
        let set = baker.cell(cell).0;
        let mut journal = journal.lock().expect("no thread panics");
        journal.append(cell, &set)?;
        progress(journal.count(), cells)
    })?;

    let Journal { baked, file: _locked, .. } = journal.into_inner().expect("no thread panics");
    let bytes = baked.to_bytes();
    let mut file = File::create(&whole_path)?;
    file.write_all(&bytes)?;
    file.sync_all()?;
    fs::rename(whole_path, out)?;
    fs::remove_file(journal_path)?;
    let targets = baked.target_count();
    let seen = |cell| (0..targets).filter(|&target| baked.sees(cell, target)).count() as u64;
    let visible = (0..cells).map(seen).sum();
    let hidden = cells as u64 * targets as u64 - visible;
    let undecided = baked.undecided();
    let tolerance = baked.tolerance();
    let bytes = bytes.len();
    Ok(Summary { cells, targets, resumed_cells, visible, hidden, undecided, tolerance, bytes })
}
