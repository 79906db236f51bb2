//! Reads ESRI's Shapefile: the geometry in the `.shp` file, and the attributes in the dBASE table
//! beside it.

use super::features::{Features, NumericField, Shape, ShapeKind};
use crate::formats::cursor::ByteCursor;
use crate::formats::error::{Result, checked_slice, damaged};
use crate::formats::number::ByteOrder;
use crate::formats::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster};
use crate::formats::survey::{SurveyPoint, check_point_count};
use crate::formats::{sidecar, text};

const HEADER_BYTES: u64 = 100;
const MULTIPATCH: u64 = 31;

/// Returns whether the file has a Shapefile's signature. Its `.shx` index has it too.
pub fn is_shapefile(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0, 0, 0x27, 0x0a]) && bytes.get(28..32) == Some(&[0xe8, 3, 0, 0])
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let mut header = ByteCursor::new(input.bytes, ByteOrder::Big, "its header").at(24);
    // Lengths are counted in 16-bit words.
    let file = checked_slice(input.bytes, 0, 2 * header.unsigned(4)?, "its list of shapes")?;
    check_point_count(file.len() as u64 / 32)?;
    let mut records = ByteCursor::new(file, ByteOrder::Big, "a shape").at(HEADER_BYTES);

    let mut features = Features::default();
    let mut count = 0;
    while records.remaining() > 0 {
        records.skip(4);
        let length = 2 * records.unsigned(4)?;
        let record = ByteCursor::new(records.take(length)?, ByteOrder::Little, "a shape");
        read_record(record, count, &mut features.shapes)?;
        count += 1;
    }
    if let Some(table) = input.sidecars.attributes {
        let AttributeTable { fields, is_deleted } = read_attributes(table, count)?;
        features.fields = fields;
        features.shapes.retain(|shape| !is_deleted[shape.feature]);
    }

    let mut metadata = RasterMetadata::default();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    features.grid("shapefile", metadata, input.settings, progress)
}

/// Adds the parts of one record to `shapes`.
fn read_record(mut record: ByteCursor, feature: usize, shapes: &mut Vec<Shape>) -> Result<()> {
    // The last digit of a type gives its geometry, and the types from 11 to 18 have heights.
    let code = record.unsigned(4)?;
    let has_heights = matches!(code, 11..=18 | MULTIPATCH);
    let kind = match code {
        0 => return Ok(()),
        1 | 11 | 21 => {
            let [x, y] = [record.f64()?, record.f64()?];
            let z = if has_heights { record.f64()? } else { f64::NAN };
            shapes.push(Shape { kind: ShapeKind::Points, vertices: vec![[x, y, z]], feature });
            return Ok(());
        }
        8 | 18 | 28 => ShapeKind::Points,
        3 | 13 | 23 => ShapeKind::Line,
        5 | 15 | 25 | MULTIPATCH => ShapeKind::Ring,
        _ => return Err(damaged(format!("shape {} has the unknown type {code}", feature + 1))),
    };

    // The bounding box.
    record.skip(32);
    let part_count = if kind == ShapeKind::Points { 0 } else { record.unsigned(4)? };
    let vertex_count = record.unsigned(4)?;
    let mut starts = record.part(4 * part_count)?;
    let mut part_types = record.part(if code == MULTIPATCH { 4 * part_count } else { 0 })?;
    let mut positions = record.part(16 * vertex_count)?;
    // The range of the heights.
    record.skip(16);
    let mut vertices = Vec::with_capacity(vertex_count as usize);
    for _ in 0..vertex_count {
        let z = if has_heights { record.f64()? } else { f64::NAN };
        vertices.push([positions.f64()?, positions.f64()?, z]);
    }
    if kind == ShapeKind::Points {
        shapes.push(Shape { kind, vertices, feature });
        return Ok(());
    }

    let mut bounds = (0..part_count).map(|_| starts.unsigned(4)).collect::<Result<Vec<_>>>()?;
    bounds.push(vertex_count);
    for ends in bounds.windows(2) {
        let part = vertices.get(ends[0] as usize..ends[1] as usize);
        let part =
            part.ok_or_else(|| damaged(format!("the parts of shape {} overlap", feature + 1)))?;
        let triangles =
            |vertices: Vec<SurveyPoint>| Shape { kind: ShapeKind::Triangles, vertices, feature };
        // A multipatch's part of type 0 is a triangle strip, and one of type 1 a fan.
        shapes.push(match part_types.unsigned(4) {
            Ok(0) => triangles(part.windows(3).flatten().copied().collect()),
            Ok(1) => triangles(part.windows(3).flat_map(|it| [part[0], it[1], it[2]]).collect()),
            _ => Shape { kind, vertices: part.to_vec(), feature },
        });
    }
    Ok(())
}

/// What is read from a dBASE table.
struct AttributeTable {
    fields: Vec<NumericField>,
    /// Whether each record is marked as deleted.
    is_deleted: Vec<bool>,
}

/// Reads the fields that hold numbers from a table of `count` records.
fn read_attributes(table: &[u8], count: usize) -> Result<AttributeTable> {
    let mut header = ByteCursor::new(table, ByteOrder::Little, "its .dbf file").at(4);
    let stated_count = header.unsigned(4)?;
    let header_bytes = header.unsigned(2)?;
    let record_bytes = header.unsigned(2)?;
    if stated_count != count as u64 || record_bytes == 0 {
        return Err(damaged(format!("it has {count} shapes, and its .dbf file {stated_count}")));
    }
    let records = header.at(header_bytes).take(stated_count * record_bytes)?;
    let records = records.chunks_exact(record_bytes as usize);

    let mut fields = Vec::new();
    // A record starts with its mark of deletion.
    let mut start = 1;
    for index in 1..header_bytes.saturating_sub(1) / 32 {
        let mut descriptor = header.at(32 * index);
        let name = descriptor.text(11)?;
        if name.starts_with('\r') {
            break;
        }
        let is_date = descriptor.take(5)?[0] == b'D';
        let end = start + descriptor.unsigned(1)? as usize;
        if end > record_bytes as usize {
            return Err(damaged("the fields of its .dbf file overrun their records"));
        }
        // Numbers are often kept in text fields. An empty or overflowed one is missing.
        let value = |record: &[u8]| match record[start..end].trim_ascii() {
            [] | [b'*' | 0, ..] => Some(f64::NAN),
            cell => text::parse_number(cell),
        };
        if let Some(values) = records.clone().map(value).collect::<Option<Vec<_>>>()
            && !is_date
            && values.iter().any(|value| value.is_finite())
        {
            fields.push(NumericField { name, values });
        }
        start = end;
    }
    Ok(AttributeTable { fields, is_deleted: records.map(|record| record[0] == b'*').collect() })
}
