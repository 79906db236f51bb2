//! Lists the variables of a classic NetCDF file: CDF-1, CDF-2 with 64-bit offsets, or CDF-5.

use super::variable::{NetcdfAttribute, NetcdfChunk, NetcdfVariable};
use crate::formats::cursor::ByteCursor;
use crate::formats::error::{Result, checked_slice, damaged};
use crate::formats::number::{ByteOrder, NumberKind, NumberType};

const TEXT_TYPE: u64 = 2;

/// A reader of the header, whose fields are padded to four bytes.
struct ClassicHeader<'a> {
    cursor: ByteCursor<'a>,
    /// The size of a count, which depends on the version.
    count_bytes: u64,
}

fn number_type(code: u64) -> Result<NumberType> {
    use NumberKind::{Float, Signed, Unsigned};
    let (kind, bytes) = match code {
        1 => (Signed, 1),
        TEXT_TYPE | 7 => (Unsigned, 1),
        3 => (Signed, 2),
        4 => (Signed, 4),
        5 => (Float, 4),
        6 => (Float, 8),
        8 => (Unsigned, 2),
        9 => (Unsigned, 4),
        10 => (Signed, 8),
        11 => (Unsigned, 8),
        _ => return Err(damaged(format!("its NetCDF header has the unknown type {code}"))),
    };
    Ok(NumberType { kind, bytes, order: ByteOrder::Big })
}

impl<'a> ClassicHeader<'a> {
    fn count(&mut self) -> Result<u64> {
        self.cursor.unsigned(self.count_bytes)
    }

    /// Reads a count, and that many values of `size` bytes.
    fn values(&mut self, size: usize) -> Result<&'a [u8]> {
        let length = self.count()?.saturating_mul(size as u64);
        let values = self.cursor.take(length)?;
        self.cursor.skip(length.wrapping_neg() % 4);
        Ok(values)
    }

    fn name(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(self.values(1)?).into_owned())
    }

    /// Reads a list's tag, its length and its items.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.cursor.skip(4);
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn attribute(&mut self) -> Result<NetcdfAttribute> {
        let mut attribute = NetcdfAttribute { name: self.name()?, ..NetcdfAttribute::default() };
        let code = self.cursor.unsigned(4)?;
        let number = number_type(code)?;
        let values = self.values(number.bytes)?;
        if code == TEXT_TYPE {
            attribute.text = String::from_utf8_lossy(values).trim_end_matches('\0').into();
        } else if !values.is_empty() {
            attribute.number = Some(number.read(values));
        }
        Ok(attribute)
    }
}

pub fn variables(bytes: &[u8]) -> Result<Vec<NetcdfVariable<'_>>> {
    let mut cursor = ByteCursor::new(bytes, ByteOrder::Big, "its NetCDF header").at(3);
    let version = cursor.unsigned(1)?;
    let mut header = ClassicHeader { cursor, count_bytes: if version == 5 { 8 } else { 4 } };
    // The number of records.
    header.count()?;
    let dimensions = header.list(|header| Ok((header.name()?, header.count()?)))?;
    header.list(ClassicHeader::attribute)?;
    header.list(|header| {
        let name = header.name()?;
        let mut names = Vec::new();
        let mut shape = Vec::new();
        for _ in 0..header.count()? {
            let (name, length) = dimensions
                .get(header.count()? as usize)
                .ok_or_else(|| damaged("a variable has a dimension that is not listed"))?;
            names.push(name.clone());
            // The dimension of records has length 0, and only the first record is read.
            shape.push((*length).max(1));
        }
        let attributes = header.list(ClassicHeader::attribute)?;
        let code = header.cursor.unsigned(4)?;
        let number = number_type(code)?;
        // The variable's size, which is capped for a large one.
        header.count()?;
        let start = header.cursor.unsigned(if version == 1 { 4 } else { 8 })?;
        let length = shape.iter().fold(number.bytes as u64, |all, &it| all.saturating_mul(it));
        let chunk = |bytes| NetcdfChunk { corner: vec![0; shape.len()], bytes, skipped_filters: 0 };
        Ok(NetcdfVariable {
            name,
            dimensions: names,
            number: (code != TEXT_TYPE).then_some(number),
            attributes,
            chunk_shape: shape.clone(),
            filters: Vec::new(),
            chunks: checked_slice(bytes, start, length, "a variable").map(|it| vec![chunk(it)]),
            shape,
        })
    })
}
