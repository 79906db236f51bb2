//! Writes the head and the tiles of a Cloud Optimized GeoTIFF: always a little-endian BigTIFF.

use super::packed::{Note, Summary};
use super::{GeoTags, tag};
use crate::formats::{Ellipsoid, Site, Units};
use crate::terrain::tiles::{APRON, CELLS, Window};
use bytemuck::{Pod, cast_slice};
use std::io::Write;

/// Tells GDAL that directories come first, and that each tile has its length before it and its last
/// four bytes again after it.
const LAYOUT: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n\
                      BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
const METRES: &str = "<GDALMetadata><Item name=\"UNITTYPE\" sample=\"0\" role=\"unittype\">metre</Item></GDALMetadata>";

/// How heights are stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Depth {
    /// Whole metres, with the least for what is missing.
    Int16,
    Float32,
}

pub struct Head<'a> {
    /// Columns and rows at full resolution and in each overview.
    pub sizes: &'a [[u32; 2]],
    pub depth: Depth,
    pub site: Site,
    /// The coordinate system of the input, if it was a GeoTIFF.
    pub geo_tags: &'a GeoTags,
    pub summary: Summary,
}

pub fn deflate(bytes: &[u8]) -> Vec<u8> {
    // Higher levels take three times as long to save a few percent.
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(2));
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("it is written to memory")
}

/// A window's TIFF tile, predicted and compressed.
pub fn tile(window: &Window, depth: Depth) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(4 * CELLS * CELLS);
    for row in (0..CELLS).map(|row| &window.row(row)[APRON..APRON + CELLS]) {
        if depth == Depth::Int16 {
            let mut before = 0;
            for number in row.iter().map(|&at| if at.is_nan() { i16::MIN } else { at as i16 }) {
                bytes.extend(
                    number.wrapping_sub(std::mem::replace(&mut before, number)).to_le_bytes(),
                );
            }
        } else {
            let mut before = 0;
            for plane in 0..4 {
                let plane = row.iter().map(|sample| sample.to_be_bytes()[plane]);
                bytes.extend(
                    plane.map(|byte| byte.wrapping_sub(std::mem::replace(&mut before, byte))),
                );
            }
        }
    }
    deflate(&bytes)
}

/// A tag's number, its type, its count and its bytes.
struct Field(u16, u16, u64, Vec<u8>);

fn field<T: Pod>(tag: u16, kind: u16, values: &[T]) -> Field {
    Field(tag, kind, values.len() as u64, cast_slice(values).to_vec())
}

fn text(tag: u16, text: &str) -> Field {
    field(tag, 2, format!("{text}\0").as_bytes())
}

/// Eight bytes in an entry: the numbers if they fit, or else the offset of the place given them.
fn table<T: Pod>(tag: u16, kind: u16, values: &[T], at: &mut u64) -> Field {
    let Field(_, _, count, bytes) = field(tag, kind, values);
    if bytes.len() <= 8 {
        return Field(tag, kind, count, bytes);
    }
    *at += bytes.len() as u64;
    Field(tag, kind, count, (*at - bytes.len() as u64).to_le_bytes().into())
}

impl Head<'_> {
    /// The directories take a fixed room, and our index follows them.
    pub fn index_offset(&self) -> u64 {
        let GeoTags { keys, doubles, text } = self.geo_tags;
        (2048 + 336 * self.sizes.len() + 2 * keys.len() + 8 * doubles.len() + text.len())
            .next_multiple_of(16) as u64
    }

    /// The room for the directories, the index, and each image's lists of so many tiles.
    pub fn length(&self, index_bytes: usize, tiles: impl Iterator<Item = usize>) -> u64 {
        self.index_offset() + index_bytes as u64 + tiles.map(|count| 12 * count as u64).sum::<u64>()
    }

    /// All that comes before the tiles, whose offsets and lengths are given for each image.
    pub fn bytes(&self, index: &[u8], tiles: &[(Vec<u64>, Vec<u32>)]) -> Vec<u8> {
        let layout = format!("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{LAYOUT}", LAYOUT.len());
        let first = (16 + layout.len()).next_multiple_of(2);
        let mut bytes =
            [&b"II+\0\x08\0\0\0"[..], &(first as u64).to_le_bytes(), layout.as_bytes()].concat();
        bytes.resize(first, 0);
        let mut lists = Vec::<u8>::new();
        let mut lists_at = self.index_offset() + index.len() as u64;
        for (level, (offsets, lengths)) in tiles.iter().enumerate() {
            let mut fields = self.fields(level);
            fields.push(table(tag::TILE_OFFSETS, 16, offsets, &mut lists_at));
            fields.push(table(tag::TILE_LENGTHS, 4, lengths, &mut lists_at));
            let both: [&[u8]; 2] = [cast_slice(offsets), cast_slice(lengths)];
            lists.extend(both.into_iter().filter(|list| list.len() > 8).flatten());
            directory(&mut bytes, fields, level + 1 == tiles.len());
        }
        assert!(bytes.len() as u64 <= self.index_offset(), "the directories fit their room");
        bytes.resize(self.index_offset() as usize, 0);
        bytes.extend(index.iter().chain(&lists));
        bytes.resize(
            self.length(index.len(), tiles.iter().map(|(offsets, _)| offsets.len())) as usize,
            0,
        );
        bytes
    }

    fn fields(&self, level: usize) -> Vec<Field> {
        let (bits, predictor, format, nodata) = match self.depth {
            Depth::Int16 => (16, 2, 2, "-32768"),
            Depth::Float32 => (32, 3, 3, "nan"),
        };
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
            (tag::TILE_WIDTH, CELLS as u16),
            (tag::TILE_HEIGHT, CELLS as u16),
            (tag::SAMPLE_FORMAT, format),
        ];
        let mut fields = vec![text(tag::GDAL_NODATA, nodata)];
        fields.extend(longs.map(|(tag, value)| field(tag, 4, &[value])));
        fields.extend(shorts.map(|(tag, value)| field(tag, 3, &[value])));
        if level == 0 {
            let format = Note::FORMAT.into();
            let index = self.index_offset();
            let summary = self.summary;
            let note = Note { format, version: Note::VERSION, index, summary };
            let note = serde_json::to_string(&note).expect("it is plain numbers and text");
            fields.extend([text(tag::RIDGELINE, &note), text(tag::GDAL_METADATA, METRES)]);
            fields.extend(self.place());
        }
        fields
    }

    fn place(&self) -> Vec<Field> {
        let Site { placement, units } = self.site;
        let [x, y] = placement.at(-0.5, -0.5);
        let [a, c] = placement.across;
        let [b, d] = placement.down;
        let mut fields = if b == 0.0 && c == 0.0 {
            vec![
                field(tag::PIXEL_SCALE, 12, &[a, -d, 0.0]),
                field(tag::TIE_POINTS, 12, &[0.0, 0.0, 0.0, x, y, 0.0]),
            ]
        } else {
            let matrix = [[a, b, 0.0, x], [c, d, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
            vec![field(tag::TRANSFORMATION, 12, matrix.as_flattened())]
        };
        let GeoTags { keys, doubles, text: words } = match self.geo_tags.keys.len() > 4 {
            true => self.geo_tags.clone(),
            false => geo_tags(units),
        };
        // Pixels are areas here, and heights are metres whatever the input's were.
        let kept =
            keys[4..].as_chunks::<4>().0.iter().filter(|key| key[0] != 1025 && key[0] < 4096);
        let mut keys: Vec<[u16; 4]> = kept.copied().chain([[1025, 0, 1, 1]]).collect();
        keys.sort_unstable();
        keys.insert(0, [1, 1, 0, keys.len() as u16]);
        fields.push(field(tag::GEO_KEYS, 3, keys.as_flattened()));
        fields.extend((!doubles.is_empty()).then(|| field(tag::GEO_DOUBLES, 12, &doubles)));
        fields.extend((!words.is_empty()).then(|| text(tag::GEO_TEXT, &words)));
        fields
    }
}

/// As much of a coordinate system as its units tell.
fn geo_tags(units: Units) -> GeoTags {
    const OWN: u16 = 32767;
    let code = |key, value| [key, 0, 1, value];
    let double = |key, at| [key, tag::GEO_DOUBLES, 1, at];
    let (keys, doubles) = match units {
        Units::Mercator => (vec![code(1024, 1), code(3072, 3857)], vec![]),
        Units::Angular(_, Ellipsoid::WGS84) => (vec![code(1024, 2), code(2048, 4326)], vec![]),
        Units::Angular(_, Ellipsoid { radius_m, flattening }) => (
            vec![
                code(1024, 2),
                code(2048, OWN),
                code(2054, 9102),
                double(2057, 0),
                double(2058, 1),
            ],
            vec![radius_m, radius_m * (1.0 - flattening)],
        ),
        Units::METRES => (vec![code(1024, OWN), code(3076, 9001)], vec![]),
        Units::Linear(unit_m) => {
            (vec![code(1024, OWN), code(3076, OWN), double(3077, 0)], vec![unit_m])
        }
    };
    GeoTags { keys: [&[[0; 4]], &keys[..]].concat().into_flattened(), doubles, text: String::new() }
}

/// Adds a directory and, after it, the values that do not fit in its entries.
fn directory(bytes: &mut Vec<u8>, mut fields: Vec<Field>, last: bool) {
    fields.sort_by_key(|field| field.0);
    let end = bytes.len() + 16 + 20 * fields.len();
    let mut values = Vec::new();
    bytes.extend((fields.len() as u64).to_le_bytes());
    for Field(tag, kind, count, mut value) in fields {
        if value.len() > 8 {
            let offset = (end + values.len()) as u64;
            values.append(&mut value);
            values.resize(values.len().next_multiple_of(2), 0);
            value.extend(offset.to_le_bytes());
        }
        value.resize(8, 0);
        bytes.extend(
            [&tag.to_le_bytes()[..], &kind.to_le_bytes(), &count.to_le_bytes(), &value].concat(),
        );
    }
    bytes.extend(if last { 0 } else { (end + values.len()) as u64 }.to_le_bytes());
    bytes.extend(values);
}
