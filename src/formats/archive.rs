//! Unpacks zip, gzip and tar archives, which may be nested, within a memory budget. The budget
//! stops a small file that expands enormously from exhausting memory.

use super::error::{FormatError, Result, checked_slice, damaged, refused};
use super::file_name;
use std::fmt::Display;
use std::io::{Cursor, Read};

/// Any archive may unpack to this size, because flat terrain compresses a thousandfold.
const MIN_BUDGET_BYTES: u64 = 160 << 20;
/// A larger archive may expand by this factor, which covers real terrain, up to [`MAX_BYTES`].
const MAX_RATIO: u64 = 200;
/// No archive may unpack to more than this.
const MAX_BYTES: u64 = 1 << 30;
/// How many archives may be nested. A `.tar.gz` counts as two.
const MAX_DEPTH: usize = 3;
const MAX_ENTRIES: usize = 2000;

/// The extensions of files that elevation products ship beside their grids, and that no reader
/// needs.
const IGNORED_EXTENSIONS: &[&str] = &[
    "pdf", "html", "htm", "kml", "kmz", "gif", "shx", "gpkg", "ovr", "rrd", "aux", "stx", "src",
    "sch", "dmw", "num", "swb", "doc", "docx", "md", "cpg", "sbn", "sbx", "qix", "lax",
];
/// The extensions of vector files and documents. Beside a grid they are its outline or its
/// metadata, so they count only in an archive that holds no grid.
const FALLBACK_EXTENSIONS: &[&str] = &["shp", "dbf", "json", "geojson", "xml"];

/// A file's name and its contents.
pub type ArchiveEntry = (String, Vec<u8>);

/// Returns the files in an archive, or the file itself if it is not an archive.
pub fn unpack(name: String, bytes: Vec<u8>) -> Result<Vec<ArchiveEntry>> {
    let mut unpacker = Unpacker {
        budget_bytes: budget_bytes(bytes.len()),
        used_bytes: 0,
        entry_count: 0,
        files: Vec::new(),
    };
    unpacker.add(name, bytes, 0)?;
    let has_extension =
        |name: &str, list: &[&str]| list.contains(&file_name::extension(name).as_str());
    let is_fallback =
        |name: &str| has_extension(name, FALLBACK_EXTENSIONS) && !name.ends_with(".aux.xml");
    let is_companion =
        |name: &str| has_extension(name, &["prj", "txt", "jpg", "jgw", "wld", "xml"]);
    if unpacker.files.iter().any(|(name, _)| !is_fallback(name) && !is_companion(name)) {
        unpacker.files.retain(|(name, _)| !is_fallback(name));
    }
    if unpacker.files.is_empty() {
        return Err(refused("the archive holds no elevation file"));
    }
    Ok(unpacker.files)
}

/// The state of unpacking one archive together with those nested in it.
struct Unpacker {
    budget_bytes: u64,
    used_bytes: u64,
    /// How many files have been read from zip and tar archives.
    entry_count: usize,
    /// The files found so far that are not archives themselves.
    files: Vec<ArchiveEntry>,
}

/// Returns the size to which an archive of `packed_bytes` may unpack.
fn budget_bytes(packed_bytes: usize) -> u64 {
    (packed_bytes as u64 * MAX_RATIO).clamp(MIN_BUDGET_BYTES, MAX_BYTES)
}

/// Appends up to `max_bytes` from `reader` to `bytes`, and returns how many were read.
fn append(reader: impl Read, max_bytes: u64, bytes: &mut Vec<u8>) -> Result<u64> {
    match reader.take(max_bytes).read_to_end(bytes) {
        Ok(count) => Ok(count as u64),
        Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Err(refused("the archive is truncated"))
        }
        Err(error) => Err(damaged(error)),
    }
}

fn truncated_or_damaged(error: impl Display) -> FormatError {
    refused(format!("the archive is truncated or damaged ({error})"))
}

/// Returns whether an entry is worth unpacking: it is not hidden, a folder or of an ignored type.
fn is_wanted(name: &str) -> bool {
    let hidden = file_name::base(name).starts_with('.') || name.contains("__MACOSX");
    !hidden
        && !name.ends_with('/')
        && (name.to_ascii_lowercase().ends_with(".aux.xml")
            || !IGNORED_EXTENSIONS.contains(&file_name::extension(name).as_str()))
}

impl Unpacker {
    /// Adds a file to the result, or the files in it if it is an archive. `depth` counts the
    /// archives around it.
    fn add(&mut self, name: String, bytes: Vec<u8>, depth: usize) -> Result<()> {
        let entries = match *bytes {
            [0x1f, 0x8b, 8, ..] => self.read_gzip(&name, &bytes)?,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => self.read_zip(&bytes)?,
            _ if is_tar(&bytes) => self.read_tar(&bytes)?,
            _ => {
                self.files.push((name, bytes));
                return Ok(());
            }
        };
        if depth == MAX_DEPTH {
            return Err(refused(format!("archives are nested more than {MAX_DEPTH} deep")));
        }
        drop(bytes);
        entries.into_iter().try_for_each(|(name, bytes)| self.add(name, bytes, depth + 1))
    }

    /// Fails if `length` more bytes would take the total past `limit` or past the budget.
    fn check_budget(&self, length: u64, limit: u64) -> Result<()> {
        let limit = limit.min(self.budget_bytes);
        if self.used_bytes.saturating_add(length) <= limit {
            return Ok(());
        }
        let mib = limit >> 20;
        Err(refused(format!(
            "the archive swells to more than {mib} MiB; if it is sound, unpack it first"
        )))
    }

    /// Reads an entry of a known length, and charges it to the budget.
    fn read_entry(&mut self, entry: impl Read, length: u64) -> Result<Vec<u8>> {
        self.entry_count += 1;
        if self.entry_count > MAX_ENTRIES {
            return Err(refused(format!("the archive holds more than {MAX_ENTRIES} files")));
        }
        self.check_budget(length, MAX_BYTES)?;
        self.used_bytes += length;
        let mut bytes = Vec::with_capacity(length as usize);
        // Asking for one byte more makes the decoder verify the checksum.
        if append(entry, length + 1, &mut bytes)? > length {
            return Err(damaged("a file in it swells beyond its stated length"));
        }
        Ok(bytes)
    }

    /// Returns the one file in a gzip stream. It is named after the archive without `.gz` if that
    /// leaves an extension, and otherwise by the name stored in the stream.
    fn read_gzip(&mut self, name: &str, packed: &[u8]) -> Result<Vec<ArchiveEntry>> {
        let mut decoder = flate2::bufread::MultiGzDecoder::new(packed);
        let stored_name = decoder.header().and_then(|header| header.filename());
        let stored_name = stored_name.map(|name| String::from_utf8_lossy(name).into_owned());
        let name = match file_name::split(name) {
            (stem, extension)
                if extension.eq_ignore_ascii_case("gz")
                    && !file_name::extension(stem).is_empty() =>
            {
                stem.into()
            }
            _ => stored_name.unwrap_or(file_name::path(name).into()),
        };

        // The length in the trailer cannot be trusted, so the budget is checked after each MiB.
        let mut bytes = Vec::new();
        while append(&mut decoder, 1 << 20, &mut bytes)? > 0 {
            let consumed = packed.len() - decoder.get_ref().len();
            self.check_budget(bytes.len() as u64, budget_bytes(consumed) + self.used_bytes)?;
        }
        self.used_bytes += bytes.len() as u64;
        Ok(vec![(name, bytes)])
    }

    fn read_zip(&mut self, bytes: &[u8]) -> Result<Vec<ArchiveEntry>> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(truncated_or_damaged)?;
        let mut entries = Vec::new();
        for index in 0..archive.len() {
            let entry = archive
                .by_index(index)
                .map_err(|error| refused(format!("{error}; unpack the archive first")))?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            let stated_length = entry.size();
            if is_wanted(&name) {
                entries.push((name, self.read_entry(entry, stated_length)?));
            }
        }
        Ok(entries)
    }

    /// Returns the regular files in a tar archive. Links and other special entries are skipped.
    fn read_tar(&mut self, bytes: &[u8]) -> Result<Vec<ArchiveEntry>> {
        let mut archive = tar::Archive::new(bytes);
        let mut entries = Vec::new();
        let mut after_last_file = bytes;
        for entry in archive.entries().map_err(truncated_or_damaged)? {
            let entry = match entry {
                Ok(entry) => entry,
                // An archive that is cut within its closing zeros has lost nothing.
                Err(_) if after_last_file.iter().all(|&byte| byte == 0) => break,
                Err(error) => return Err(truncated_or_damaged(error)),
            };
            if !entry.header().entry_type().is_file() {
                continue;
            }

            let start = entry.raw_file_position();
            let length = entry.size();
            let contents = checked_slice(bytes, start, length, "a file in the archive")?;
            after_last_file = &bytes[(start + length) as usize..];

            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            if is_wanted(&name) {
                // The archive is dropped afterwards, so its files do not add to the memory in use.
                self.used_bytes = self.used_bytes.saturating_sub(length);
                entries.push((name, self.read_entry(contents, length)?));
            }
        }
        Ok(entries)
    }
}

/// Returns whether `bytes` start with a tar header. Old tar files have no magic number, so this
/// tests the checksum: the sum of the header's bytes, with its own field counted as spaces.
fn is_tar(bytes: &[u8]) -> bool {
    let Some(block) = bytes.get(..size_of::<tar::Header>()) else { return false };
    let header = tar::Header::from_byte_slice(block);
    let mut recomputed = header.clone();
    recomputed.set_cksum();
    matches!((header.cksum(), recomputed.cksum()), (Ok(stored), Ok(actual)) if stored == actual)
}
