//! A TIFF's directories of tags (TIFF 6.0, section 2, and BigTIFF).

use crate::formats::error::{Result, damaged, part};
use crate::formats::number::{Kind, Number, Order};
use std::cell::Cell;
use std::ops::Range;

/// More than any pyramid of overviews and masks has. It also ends a chain that loops.
const MAX_DIRECTORIES: usize = 64;

#[derive(Clone, Copy)]
pub enum File<'a> {
    Whole(&'a [u8]),
    Partial(&'a Partial),
}

/// Some pieces of a file, each with its offset.
#[derive(Default)]
pub struct Partial {
    pub pieces: Vec<(u64, Vec<u8>)>,
    /// The first range that was asked for and is in none of them.
    pub missed: Cell<Option<Range<u64>>>,
}

impl<'a> File<'a> {
    pub fn part(self, start: u64, length: u64, what: &'static str) -> Result<&'a [u8]> {
        let Partial { pieces, missed } = match self {
            Self::Whole(bytes) => return part(bytes, start, length, what),
            Self::Partial(partial) => partial,
        };
        let within = |(at, bytes): &'a (u64, Vec<u8>)| {
            part(bytes, start.checked_sub(*at)?, length, what).ok()
        };
        pieces.iter().find_map(within).ok_or_else(|| {
            missed.set(missed.take().or(Some(start..start.saturating_add(length))));
            damaged(format!("{what} lies past its end"))
        })
    }
}

/// One image's tags. Values are read on demand, so that a damaged tag matters only if it is used.
#[derive(Clone, Copy)]
pub struct Directory<'a> {
    pub file: File<'a>,
    pub order: Order,
    /// Bytes in an offset: 4, or 8 in BigTIFF.
    word: usize,
    entries: &'a [u8],
}

/// A tag's numbers.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    bytes: &'a [u8],
    number: Number,
}

impl Values<'_> {
    pub fn get(&self, index: usize) -> Option<f64> {
        self.bytes.chunks_exact(self.number.bytes).nth(index).map(|bytes| self.number.read(bytes))
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> {
        self.bytes.chunks_exact(self.number.bytes).map(|bytes| self.number.read(bytes))
    }
}

/// Where a tag's numbers are, for those too many to read at once.
#[derive(Debug, Clone)]
pub enum Table {
    Inline(Vec<u64>),
    At { offset: u64, count: u64, number: Number },
}

/// The first directory, and as many of the following as can be read.
pub fn directories(file: File<'_>) -> Result<Vec<Directory<'_>>> {
    let read = |at, length| file.part(at, length, "the TIFF directory");
    let order = if read(0, 2)? == b"II" { Order::Little } else { Order::Big };
    let number = |at, length| read(at, length).map(|bytes| order.unsigned(bytes));
    let (word, count_bytes) = if number(2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let directory = |at: u64| -> Result<(Directory<'_>, u64)> {
        let length = number(at, count_bytes)?.saturating_mul(4 + 2 * word);
        let entries = read(at + count_bytes, length)?;
        let next = number(at + count_bytes + length, word).unwrap_or(0);
        Ok((Directory { file, order, word: word as usize, entries }, next))
    };
    let (first, mut next) = match number(word, word)? {
        0 => return Err(damaged("the TIFF holds no image")),
        at => directory(at)?,
    };
    let mut all = vec![first];
    while next != 0 && all.len() < MAX_DIRECTORIES {
        let Ok((found, after)) = directory(next) else { break };
        all.push(found);
        next = after;
    }
    Ok(all)
}

impl<'a> Directory<'a> {
    /// A tag's type and count, and the bytes that hold its numbers or else say where they are.
    fn entry(&self, tag: u16) -> Result<(Number, u64, &'a [u8])> {
        let Self { order, word, .. } = *self;
        let mut entries = self.entries.chunks_exact(4 + 2 * word);
        let Some(entry) = entries.find(|entry| order.unsigned(&entry[..2]) == u64::from(tag))
        else {
            return Ok((Number { kind: Kind::Unsigned, bytes: 1, order }, 0, &[]));
        };
        let (kind, bytes) = match order.unsigned(&entry[2..4]) {
            1 | 2 | 7 => (Kind::Unsigned, 1),
            3 => (Kind::Unsigned, 2),
            4 | 13 => (Kind::Unsigned, 4),
            16 | 18 => (Kind::Unsigned, 8),
            6 => (Kind::Signed, 1),
            8 => (Kind::Signed, 2),
            9 => (Kind::Signed, 4),
            17 => (Kind::Signed, 8),
            11 => (Kind::Float, 4),
            12 => (Kind::Float, 8),
            other => {
                return Err(damaged(format!("TIFF tag {tag} has the unexpected type {other}")));
            }
        };
        let (count, value) = entry[4..].split_at(word);
        Ok((Number { kind, bytes, order }, order.unsigned(count), value))
    }

    /// A tag's numbers, of which there are none if it is absent.
    pub fn values(&self, tag: u16) -> Result<Values<'a>> {
        let (number, count, value) = self.entry(tag)?;
        let length = count.saturating_mul(number.bytes as u64);
        if length <= self.word as u64 {
            return Ok(Values { bytes: &value[..length as usize], number });
        }
        let bytes = self.file.part(self.order.unsigned(value), length, "a TIFF tag")?;
        Ok(Values { bytes, number })
    }

    pub fn table(&self, tag: u16) -> Result<Table> {
        let (number, count, value) = self.entry(tag)?;
        Ok(match count.saturating_mul(number.bytes as u64) <= self.word as u64 {
            true => Table::Inline(self.values(tag)?.iter().map(|value| value as u64).collect()),
            false => Table::At { offset: self.order.unsigned(value), count, number },
        })
    }

    /// A tag's first number.
    pub fn whole(&self, tag: u16) -> Result<Option<u32>> {
        Ok(self.values(tag)?.get(0).map(|value| value as u32))
    }

    pub fn bytes(&self, tag: u16) -> Result<&'a [u8]> {
        Ok(self.values(tag)?.bytes)
    }

    pub fn text(&self, tag: u16) -> Result<String> {
        Ok(String::from_utf8_lossy(self.bytes(tag)?).replace('\0', ""))
    }
}
