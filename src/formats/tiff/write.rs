//! Encodes the header and the tiles of a Cloud Optimized GeoTIFF, which is always a little-endian
//! BigTIFF.

use super::packed::{HeightSummary, PackNote};
use super::tag;
use crate::formats::geo_keys::GeoTags;
use crate::geo::GeoTransform;
use crate::terrain::tiles::{APRON, TILE_CELLS, TileWindow};
use TiffFieldType::{Ascii, Double, Long, Long8, Short};
use bytemuck::{Pod, cast_slice};
use std::io::Write;

/// The structural metadata that tells GDAL that directories come first, and that each tile has its
/// length before it and its last four bytes again after it.
const LAYOUT: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n\
                      BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
/// The GDAL metadata that declares the heights to be in metres.
const HEIGHTS_IN_METRES: &str = "<GDALMetadata><Item name=\"UNITTYPE\" sample=\"0\" role=\"unittype\">metre</Item></GDALMetadata>";

/// The type in which heights are stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CogSampleType {
    /// Whole metres, with -32768 for a missing sample.
    Int16,
    /// Metres, with NaN for a missing sample.
    Float32,
}

/// The contents of everything that precedes the tiles: the directories, the index of height tiles,
/// and each image's lists of tile offsets and lengths.
pub struct CogHeader<'a> {
    /// The number of columns and rows at full resolution, and then in each overview.
    pub sizes: &'a [[u32; 2]],
    pub sample_type: CogSampleType,
    pub transform: GeoTransform,
    /// The horizontal and vertical coordinate systems.
    pub geo_tags: &'a GeoTags,
    pub summary: HeightSummary,
}

/// The offset and the compressed length of each of one image's tiles, row after row.
#[derive(Clone, Default)]
pub struct TileLists {
    pub offsets: Vec<u64>,
    pub lengths: Vec<u32>,
}

/// Compresses bytes to a zlib stream.
pub fn deflate(bytes: &[u8]) -> Vec<u8> {
    // Higher levels take three times as long to save a few percent.
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(2));
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("it is written to memory")
}

/// Returns a window's TIFF tile, which leaves out the apron, predicted and compressed.
pub fn encode_tile(window: &TileWindow, sample_type: CogSampleType) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(4 * TILE_CELLS * TILE_CELLS);
    for row in (0..TILE_CELLS).map(|row| &window.row(row)[APRON..APRON + TILE_CELLS]) {
        match sample_type {
            CogSampleType::Int16 => append_differences(row, &mut bytes),
            CogSampleType::Float32 => append_byte_planes(row, &mut bytes),
        }
    }
    deflate(&bytes)
}

/// Appends a row as 16-bit integers under TIFF's predictor 2.
fn append_differences(row: &[f32], bytes: &mut Vec<u8>) {
    let mut previous = 0;
    for &height in row {
        let number = if height.is_nan() { i16::MIN } else { height as i16 };
        bytes.extend(number.wrapping_sub(previous).to_le_bytes());
        previous = number;
    }
}

/// Appends a row as floats under TIFF's predictor 3.
fn append_byte_planes(row: &[f32], bytes: &mut Vec<u8>) {
    let mut previous = 0;
    for plane in 0..4 {
        let plane = row.iter().map(|height| height.to_be_bytes()[plane]);
        bytes.extend(plane.map(|byte| byte.wrapping_sub(std::mem::replace(&mut previous, byte))));
    }
}

/// TIFF's codes for the types of a tag's values.
#[derive(Clone, Copy)]
pub(super) enum TiffFieldType {
    Ascii = 2,
    Short = 3,
    Long = 4,
    Double = 12,
    Long8 = 16,
}

/// A tag and its values, ready to be written to a directory.
pub(super) struct TiffField {
    tag: u16,
    field_type: TiffFieldType,
    count: u64,
    bytes: Vec<u8>,
}

/// Values of up to this many bytes are stored in the directory entry itself.
const MAX_INLINE_BYTES: usize = 8;

pub(super) fn field<T: Pod>(tag: u16, field_type: TiffFieldType, values: &[T]) -> TiffField {
    TiffField { tag, field_type, count: values.len() as u64, bytes: cast_slice(values).to_vec() }
}

pub(super) fn text_field(tag: u16, text: &str) -> TiffField {
    field(tag, Ascii, format!("{text}\0").as_bytes())
}

impl TiffField {
    /// Moves values that do not fit in the entry to the end of `lists`, which will be written at
    /// `lists_offset`, and leaves their offset in the entry.
    fn spill_to(mut self, lists: &mut Vec<u8>, lists_offset: u64) -> Self {
        if self.bytes.len() > MAX_INLINE_BYTES {
            let offset = lists_offset + lists.len() as u64;
            lists.append(&mut self.bytes);
            self.bytes.extend(offset.to_le_bytes());
        }
        self
    }
}

impl CogHeader<'_> {
    /// Returns the offset of the index, which follows the space reserved for the directories.
    pub fn index_offset(&self) -> u64 {
        let GeoTags { keys, doubles, text } = self.geo_tags;
        (2048 + 336 * self.sizes.len() + 2 * keys.len() + 8 * doubles.len() + text.len())
            .next_multiple_of(16) as u64
    }

    /// Returns the length of the header, given that of the index and the number of tiles in each
    /// image.
    pub fn length(&self, index_bytes: usize, tile_counts: impl Iterator<Item = usize>) -> u64 {
        self.index_offset()
            + index_bytes as u64
            + tile_counts.map(|count| 12 * count as u64).sum::<u64>()
    }

    /// Encodes the header, given the index and each image's tile lists.
    pub fn encode(&self, index: &[u8], images: &[TileLists]) -> Vec<u8> {
        let layout = format!("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{LAYOUT}", LAYOUT.len());
        let first_directory = (16 + layout.len()).next_multiple_of(2);
        let mut bytes =
            [&b"II+\0\x08\0\0\0"[..], &(first_directory as u64).to_le_bytes(), layout.as_bytes()]
                .concat();
        bytes.resize(first_directory, 0);

        let mut lists = Vec::new();
        let lists_offset = self.index_offset() + index.len() as u64;
        for (level, TileLists { offsets, lengths }) in images.iter().enumerate() {
            let mut fields = self.fields(level);
            fields
                .push(field(tag::TILE_OFFSETS, Long8, offsets).spill_to(&mut lists, lists_offset));
            fields.push(field(tag::TILE_LENGTHS, Long, lengths).spill_to(&mut lists, lists_offset));
            let is_last = level + 1 == images.len();
            append_directory(&mut bytes, fields, is_last);
        }
        assert!(bytes.len() as u64 <= self.index_offset(), "the directories fit their space");

        bytes.resize(self.index_offset() as usize, 0);
        bytes.extend(index.iter().chain(&lists));
        let length = self.length(index.len(), images.iter().map(|image| image.offsets.len()));
        bytes.resize(length as usize, 0);
        bytes
    }

    /// Returns an image's tags, other than its tile lists. Level 0 is the full resolution.
    fn fields(&self, level: usize) -> Vec<TiffField> {
        let is_float = self.sample_type == CogSampleType::Float32;
        let bits: u16 = if is_float { 32 } else { 16 };
        let predictor = if is_float { 3 } else { 2 };
        let sample_format = if is_float { 3 } else { 2 };
        let nodata = if is_float { "nan" } else { "-32768" };

        let [width, height] = self.sizes[level];
        let longs =
            [(tag::SUBFILE_TYPE, u32::from(level > 0)), (tag::WIDTH, width), (tag::HEIGHT, height)];
        let shorts = [
            (tag::BITS, bits),
            (tag::COMPRESSION, 8),
            (tag::PHOTOMETRIC, 1),
            (tag::CHANNELS, 1),
            (tag::PLANAR, 1),
            (tag::PREDICTOR, predictor),
            (tag::TILE_WIDTH, TILE_CELLS as u16),
            (tag::TILE_HEIGHT, TILE_CELLS as u16),
            (tag::SAMPLE_FORMAT, sample_format),
        ];
        let mut fields = vec![text_field(tag::GDAL_NODATA, nodata)];
        fields.extend(longs.map(|(tag, value)| field(tag, Long, &[value])));
        fields.extend(shorts.map(|(tag, value)| field(tag, Short, &[value])));

        if level == 0 {
            let note = PackNote {
                format: PackNote::FORMAT.into(),
                version: PackNote::VERSION,
                index_offset: self.index_offset(),
                summary: self.summary,
            };
            let note = serde_json::to_string(&note).expect("it is plain numbers and text");
            fields.extend([
                text_field(tag::RIDGELINE, &note),
                text_field(tag::GDAL_METADATA, HEIGHTS_IN_METRES),
            ]);
            fields.extend(georeference_fields(self.transform, self.geo_tags));
        }
        fields
    }
}

/// Returns the GeoTIFF tags that hold a geotransform and a coordinate system.
pub(super) fn georeference_fields(transform: GeoTransform, geo_tags: &GeoTags) -> Vec<TiffField> {
    let [x, y] = transform.at(-0.5, -0.5);
    let [a, c] = transform.column_step;
    let [b, d] = transform.row_step;
    let mut fields = if b == 0.0 && c == 0.0 {
        vec![
            field(tag::PIXEL_SCALE, Double, &[a, -d, 0.0]),
            field(tag::TIE_POINTS, Double, &[0.0, 0.0, 0.0, x, y, 0.0]),
        ]
    } else {
        let matrix = [[a, b, 0.0, x], [c, d, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        vec![field(tag::TRANSFORMATION, Double, matrix.as_flattened())]
    };

    let GeoTags { keys, doubles, text } = geo_tags;
    if !keys.is_empty() {
        fields.push(field(tag::GEO_KEYS, Short, keys));
    }
    if !doubles.is_empty() {
        fields.push(field(tag::GEO_DOUBLES, Double, doubles));
    }
    if !text.is_empty() {
        fields.push(text_field(tag::GEO_TEXT, text));
    }
    fields
}

/// Appends a directory and, after it, the values that do not fit in its entries. Unless it is the
/// last, the next directory must follow at once.
pub(super) fn append_directory(bytes: &mut Vec<u8>, mut fields: Vec<TiffField>, is_last: bool) {
    fields.sort_by_key(|field| field.tag);
    let values_offset = (bytes.len() + 16 + 20 * fields.len()) as u64;
    let mut values = Vec::new();
    bytes.extend((fields.len() as u64).to_le_bytes());
    for field in fields {
        let mut field = field.spill_to(&mut values, values_offset);
        // TIFF requires values to start at even offsets.
        values.resize(values.len().next_multiple_of(2), 0);
        field.bytes.resize(MAX_INLINE_BYTES, 0);
        bytes.extend(field.tag.to_le_bytes());
        bytes.extend((field.field_type as u16).to_le_bytes());
        bytes.extend(field.count.to_le_bytes());
        bytes.extend(field.bytes);
    }

    let next_directory = if is_last { 0 } else { values_offset + values.len() as u64 };
    bytes.extend(next_directory.to_le_bytes());
    bytes.extend(values);
}
