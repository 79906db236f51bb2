//! Zip, gzip and tar, and one inside another, unpacked within a budget.

use super::error::{Result, damaged, part, refused};
use super::names;
use std::io::{Cursor, Read};

/// Anything may unpack to this much, since a level terrain packs a thousandfold.
const ALWAYS_BYTES: u64 = 160 << 20;
/// Beyond that it may swell as many times as real terrain does, up to the last limit.
const MAX_RATIO: u64 = 200;
const MAX_BYTES: u64 = 1 << 30;
const MAX_DEPTH: usize = 3;
const MAX_ENTRIES: usize = 2000;

/// What elevation products ship beside their grids, and nothing here reads.
const IGNORED: &[&str] = &[
    "pdf", "xml", "html", "htm", "json", "kml", "kmz", "gif", "shp", "shx", "dbf", "gpkg", "ovr",
    "rrd", "aux", "stx", "src", "sch", "dmw", "num", "swb", "doc", "docx", "md",
];

/// A name and its bytes.
pub type Entry = (String, Vec<u8>);

/// The files in an archive, or the file itself if it is none.
pub fn unpack(name: String, bytes: Vec<u8>) -> Result<Vec<Entry>> {
    let mut unpacker =
        Unpacker { limit: limit(bytes.len()), used: 0, entries: 0, files: Vec::new() };
    unpacker.add(name, bytes, 0)?;
    if unpacker.files.is_empty() {
        return Err(refused("the archive holds no elevation file"));
    }
    Ok(unpacker.files)
}

struct Unpacker {
    limit: u64,
    used: u64,
    entries: usize,
    files: Vec<Entry>,
}

/// What so many bytes may unpack to.
fn limit(packed: usize) -> u64 {
    (packed as u64 * MAX_RATIO).clamp(ALWAYS_BYTES, MAX_BYTES)
}

/// Reads up to `most` bytes, and returns how many there were.
fn append(from: impl Read, most: u64, bytes: &mut Vec<u8>) -> Result<u64> {
    match from.take(most).read_to_end(bytes) {
        Ok(count) => Ok(count as u64),
        Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Err(refused("the archive is truncated"))
        }
        Err(error) => Err(damaged(error)),
    }
}

fn is_wanted(name: &str) -> bool {
    let hidden = names::base(name).starts_with('.') || name.contains("__MACOSX");
    !hidden && !name.ends_with('/') && !IGNORED.contains(&names::extension(name).as_str())
}

impl Unpacker {
    fn add(&mut self, name: String, bytes: Vec<u8>, depth: usize) -> Result<()> {
        let entries = match *bytes {
            [0x1f, 0x8b, 8, ..] => self.gzip(&name, &bytes)?,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => self.zip(&bytes)?,
            _ if is_tar(&bytes) => self.tar(&bytes)?,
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

    /// Refuses `length` more bytes if the total would pass `limit`, or the whole archive's.
    fn check(&self, length: u64, limit: u64) -> Result<()> {
        let limit = limit.min(self.limit);
        if self.used.saturating_add(length) <= limit {
            return Ok(());
        }
        let mib = limit >> 20;
        Err(refused(format!(
            "the archive swells to more than {mib} MiB; if it is sound, unpack it first"
        )))
    }

    /// Reads an entry of a known length.
    fn take(&mut self, entry: impl Read, length: u64) -> Result<Vec<u8>> {
        self.entries += 1;
        if self.entries > MAX_ENTRIES {
            return Err(refused(format!("the archive holds more than {MAX_ENTRIES} files")));
        }
        self.check(length, MAX_BYTES)?;
        self.used += length;
        let mut bytes = Vec::with_capacity(length as usize);
        // Asking for one byte more reaches the checksum.
        if append(entry, length + 1, &mut bytes)? > length {
            return Err(damaged("a file in it swells beyond its stated length"));
        }
        Ok(bytes)
    }

    fn gzip(&mut self, name: &str, packed: &[u8]) -> Result<Vec<Entry>> {
        let mut decoder = flate2::bufread::MultiGzDecoder::new(packed);
        let stored_name = decoder.header().and_then(|header| header.filename());
        let stored_name = stored_name.map(|name| String::from_utf8_lossy(name).into_owned());
        let name = match names::split(name) {
            (stem, extension)
                if extension.eq_ignore_ascii_case("gz") && !names::extension(stem).is_empty() =>
            {
                stem.into()
            }
            _ => stored_name.unwrap_or(names::path(name).into()),
        };
        // The length at the end cannot be trusted, so the swelling is watched as it happens.
        let mut bytes = Vec::new();
        while append(&mut decoder, 1 << 20, &mut bytes)? > 0 {
            let consumed = packed.len() - decoder.get_ref().len();
            self.check(bytes.len() as u64, limit(consumed) + self.used)?;
        }
        self.used += bytes.len() as u64;
        Ok(vec![(name, bytes)])
    }

    fn zip(&mut self, bytes: &[u8]) -> Result<Vec<Entry>> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| refused(format!("the archive is truncated or damaged ({error})")))?;
        let mut entries = Vec::new();
        for index in 0..archive.len() {
            let entry = archive
                .by_index(index)
                .map_err(|error| refused(format!("{error}; unpack the archive first")))?;
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            let claimed = entry.size();
            if is_wanted(&name) {
                entries.push((name, self.take(entry, claimed)?));
            }
        }
        Ok(entries)
    }

    fn tar(&mut self, bytes: &[u8]) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        let mut at = 0;
        while let Some(header) = bytes.get(at..).filter(|rest| is_tar(rest)) {
            let length =
                octal(&header[124..136]).ok_or_else(|| damaged("a file in it has no length"))?;
            let contents = part(bytes, (at + TAR_BLOCK) as u64, length, "a file in the archive")?;
            let name = String::from_utf8_lossy(
                header[..100].split(|&byte| byte == 0).next().unwrap_or_default(),
            );
            if matches!(header[156], 0 | b'0') && is_wanted(&name) {
                // The archive is dropped afterwards, so its files do not add to what is held.
                self.used = self.used.saturating_sub(length);
                entries.push((name.into_owned(), self.take(contents, length)?));
            }
            at += TAR_BLOCK + contents.len().next_multiple_of(TAR_BLOCK);
        }
        Ok(entries)
    }
}

const TAR_BLOCK: usize = 512;

fn octal(field: &[u8]) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(field).ok()?.trim_matches([' ', '\0']), 8).ok()
}

/// Old tar files have no magic number, but every header holds its own sum, counting that as blanks.
fn is_tar(bytes: &[u8]) -> bool {
    bytes.get(..TAR_BLOCK).is_some_and(|header| {
        let sum: u64 = header[..148]
            .iter()
            .chain(&[b' '; 8])
            .chain(&header[156..])
            .map(|&byte| u64::from(byte))
            .sum();
        octal(&header[148..156]) == Some(sum)
    })
}
