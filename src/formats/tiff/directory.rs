//! Parses a TIFF's image file directories (IFDs), each of which holds the tags of one image. See
//! TIFF 6.0, section 2, and BigTIFF.

use crate::formats::error::{Result, checked_slice, damaged};
use crate::formats::number::{ByteOrder, NumberKind, NumberType};
use std::cell::Cell;
use std::ops::Range;

/// This is more than any pyramid of overviews and masks needs. It also ends a chain that loops.
const MAX_DIRECTORIES: usize = 64;

/// The bytes of a TIFF: either all of them, or the ranges that have been fetched so far.
#[derive(Clone, Copy)]
pub enum TiffBytes<'a> {
    Whole(&'a [u8]),
    Partial(&'a PartialTiff),
}

/// The ranges of a file that have been fetched so far.
#[derive(Default)]
pub struct PartialTiff {
    /// The offset and the bytes of each range.
    pub ranges: Vec<(u64, Vec<u8>)>,
    /// The first range that a parser asked for and that no piece contains.
    pub missed: Cell<Option<Range<u64>>>,
}

impl<'a> TiffBytes<'a> {
    /// Returns `length` bytes from `start`, or an error that names them as `what`. A partial file
    /// also records the range as missed.
    pub fn checked_slice(self, start: u64, length: u64, what: &'static str) -> Result<&'a [u8]> {
        let PartialTiff { ranges: pieces, missed } = match self {
            Self::Whole(bytes) => return checked_slice(bytes, start, length, what),
            Self::Partial(partial) => partial,
        };
        let within = |(offset, bytes): &'a (u64, Vec<u8>)| {
            checked_slice(bytes, start.checked_sub(*offset)?, length, what).ok()
        };
        pieces.iter().find_map(within).ok_or_else(|| {
            missed.set(missed.take().or(Some(start..start.saturating_add(length))));
            damaged(format!("{what} lies past its end"))
        })
    }
}

/// One image's tags. Values are read on demand, so that a damaged tag matters only if it is used.
#[derive(Clone, Copy)]
pub struct TiffDirectory<'a> {
    pub file: TiffBytes<'a>,
    pub order: ByteOrder,
    /// The size of an offset: 4 bytes, or 8 in BigTIFF.
    offset_bytes: usize,
    /// The undecoded entries, one for each tag.
    entries: &'a [u8],
}

/// A decoded directory entry.
struct IfdEntry<'a> {
    number: NumberType,
    count: u64,
    /// The values if they fit in the entry, and otherwise their offset in the file.
    value_field: &'a [u8],
}

/// The array of numbers that a tag holds. Each is decoded when it is asked for.
#[derive(Clone, Copy)]
pub struct TagValues<'a> {
    bytes: &'a [u8],
    number: NumberType,
}

impl TagValues<'_> {
    pub fn get(&self, index: usize) -> Option<f64> {
        self.bytes.chunks_exact(self.number.bytes).nth(index).map(|bytes| self.number.read(bytes))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> {
        self.bytes.chunks_exact(self.number.bytes).map(|bytes| self.number.read(bytes))
    }
}

/// The location of a tag's integers, for arrays that may be too long to fetch at once.
#[derive(Debug, Clone)]
pub enum TagArray {
    /// The values fit in the directory entry, and have been read.
    Inline(Vec<u64>),
    /// There are `count` values of the type `number`, starting at byte `offset` of the file.
    External { offset: u64, count: u64, number: NumberType },
}

/// Returns whether the bytes start as a TIFF or a BigTIFF does, in either byte order.
pub fn is_tiff(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| bytes.starts_with(*magic))
}

/// Returns the first directory, and as many of the following as can be read.
pub fn directories(file: TiffBytes<'_>) -> Result<Vec<TiffDirectory<'_>>> {
    let read = |offset, length| file.checked_slice(offset, length, "the TIFF directory");
    let order = if read(0, 2)? == b"II" { ByteOrder::Little } else { ByteOrder::Big };
    let number = |offset, length| read(offset, length).map(|bytes| order.read_unsigned(bytes));
    let is_big_tiff = number(2, 2)? == 43;
    let offset_bytes = if is_big_tiff { 8 } else { 4 };
    let count_bytes = if is_big_tiff { 8 } else { 2 };

    // Returns a directory and the offset of the next, which is 0 after the last.
    let directory = |offset: u64| -> Result<(TiffDirectory<'_>, u64)> {
        let length = number(offset, count_bytes)?.saturating_mul(4 + 2 * offset_bytes);
        let entries = read(offset + count_bytes, length)?;
        let next = number(offset + count_bytes + length, offset_bytes).unwrap_or(0);
        Ok((TiffDirectory { file, order, offset_bytes: offset_bytes as usize, entries }, next))
    };

    let (first, mut next) = match number(offset_bytes, offset_bytes)? {
        0 => return Err(damaged("the TIFF holds no image")),
        offset => directory(offset)?,
    };
    let mut directories = vec![first];
    while next != 0 && directories.len() < MAX_DIRECTORIES {
        let Ok((found, after)) = directory(next) else { break };
        directories.push(found);
        next = after;
    }
    Ok(directories)
}

impl<'a> TiffDirectory<'a> {
    /// Returns a tag's entry. An absent tag has one with no values.
    fn entry(&self, tag: u16) -> Result<IfdEntry<'a>> {
        let Self { order, offset_bytes, .. } = *self;
        let mut entries = self.entries.chunks_exact(4 + 2 * offset_bytes);
        let Some(entry) = entries.find(|entry| order.read_unsigned(&entry[..2]) == u64::from(tag))
        else {
            let number = NumberType { kind: NumberKind::Unsigned, bytes: 1, order };
            return Ok(IfdEntry { number, count: 0, value_field: &[] });
        };

        let (kind, bytes) = match order.read_unsigned(&entry[2..4]) {
            1 | 2 | 7 => (NumberKind::Unsigned, 1),
            3 => (NumberKind::Unsigned, 2),
            4 | 13 => (NumberKind::Unsigned, 4),
            16 | 18 => (NumberKind::Unsigned, 8),
            6 => (NumberKind::Signed, 1),
            8 => (NumberKind::Signed, 2),
            9 => (NumberKind::Signed, 4),
            17 => (NumberKind::Signed, 8),
            11 => (NumberKind::Float, 4),
            12 => (NumberKind::Float, 8),
            other => {
                return Err(damaged(format!("TIFF tag {tag} has the unexpected type {other}")));
            }
        };
        let (count, value_field) = entry[4..].split_at(offset_bytes);
        Ok(IfdEntry {
            number: NumberType { kind, bytes, order },
            count: order.read_unsigned(count),
            value_field,
        })
    }

    /// Returns a tag's numbers, of which there are none if it is absent.
    pub fn values(&self, tag: u16) -> Result<TagValues<'a>> {
        let IfdEntry { number, count, value_field } = self.entry(tag)?;
        let length = count.saturating_mul(number.bytes as u64);
        if length <= self.offset_bytes as u64 {
            return Ok(TagValues { bytes: &value_field[..length as usize], number });
        }
        let bytes =
            self.file.checked_slice(self.order.read_unsigned(value_field), length, "a TIFF tag")?;
        Ok(TagValues { bytes, number })
    }

    /// Returns where a tag's integers are, without reading beyond the directory.
    pub fn table(&self, tag: u16) -> Result<TagArray> {
        let IfdEntry { number, count, value_field } = self.entry(tag)?;
        if count.saturating_mul(number.bytes as u64) <= self.offset_bytes as u64 {
            return Ok(TagArray::Inline(
                self.values(tag)?.iter().map(|value| value as u64).collect(),
            ));
        }
        Ok(TagArray::External { offset: self.order.read_unsigned(value_field), count, number })
    }

    /// Returns a tag's first number as an integer, or `None` if the tag is absent.
    pub fn integer(&self, tag: u16) -> Result<Option<u32>> {
        Ok(self.values(tag)?.get(0).map(|value| value as u32))
    }

    /// Returns a tag's undecoded values.
    pub fn bytes(&self, tag: u16) -> Result<&'a [u8]> {
        Ok(self.values(tag)?.bytes)
    }

    /// Returns a tag's text, which is empty if the tag is absent.
    pub fn text(&self, tag: u16) -> Result<String> {
        Ok(String::from_utf8_lossy(self.bytes(tag)?).replace('\0', ""))
    }
}
