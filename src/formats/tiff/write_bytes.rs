//! Encodes a raster of one byte a sample, such as a viewshed, as a compressed GeoTIFF.

use super::tag;
use super::write::TiffFieldType::{Long, Long8, Short};
use super::write::{append_directory, field, georeference_fields, text_field};
use crate::formats::GeoTags;
use crate::geo::{GeoTransform, Georeference};
use flate2::{Compression, write::ZlibEncoder};
use std::io::{self, Write};

/// The rows in a strip.
const STRIP_ROWS: u32 = 64;

/// The description of a raster that lies on a rectangle of a terrain's samples.
pub struct ByteRaster<'a> {
    /// The terrain's column and row at the raster's first pixel.
    pub origin: [u32; 2],
    /// The numbers of columns and rows.
    pub size: [u32; 2],
    /// The number of the terrain's cells between two pixels.
    pub stride: u32,
    /// The value that stands for no data.
    pub nodata: u8,
    /// Where the terrain lies. Without that, the coordinates are metres east and north of its
    /// north-west sample.
    pub georeference: Option<&'a Georeference>,
    /// The metres between the terrain's columns, and between its rows.
    pub cell_m: [f64; 2],
}

impl ByteRaster<'_> {
    /// Returns the file, a little-endian BigTIFF. `fill_row` is given each row's number and its
    /// pixels, which are all `nodata` until it sets them.
    pub fn encode(&self, fill_row: impl Fn(u32, &mut [u8])) -> io::Result<Vec<u8>> {
        let [width, height] = self.size;
        let mut bytes = b"II+\0\x08\0\0\0\0\0\0\0\0\0\0\0".to_vec();
        let mut offsets = Vec::new();
        let mut lengths = Vec::new();
        let mut strip = Vec::new();
        for first_row in (0..height).step_by(STRIP_ROWS as usize) {
            strip.clear();
            strip.resize(STRIP_ROWS.min(height - first_row) as usize * width as usize, self.nodata);
            for (row, pixels) in (first_row..).zip(strip.chunks_mut(width as usize)) {
                fill_row(row, pixels);
            }
            let offset = bytes.len();
            let mut encoder = ZlibEncoder::new(&mut bytes, Compression::fast());
            encoder.write_all(&strip)?;
            encoder.finish()?;
            offsets.push(offset as u64);
            lengths.push((bytes.len() - offset) as u32);
        }

        let longs = [(tag::WIDTH, width), (tag::HEIGHT, height), (tag::STRIP_ROWS, STRIP_ROWS)];
        let shorts: [(u16, u16); 4] =
            [(tag::BITS, 8), (tag::COMPRESSION, 8), (tag::PHOTOMETRIC, 1), (tag::CHANNELS, 1)];
        let geo_tags = self.georeference.map(GeoTags::of).unwrap_or_default();
        let mut fields = georeference_fields(self.transform(), &geo_tags);
        fields.extend(longs.map(|(tag, value)| field(tag, Long, &[value])));
        fields.extend(shorts.map(|(tag, value)| field(tag, Short, &[value])));
        fields.push(field(tag::STRIP_OFFSETS, Long8, &offsets));
        fields.push(field(tag::STRIP_LENGTHS, Long, &lengths));
        fields.push(text_field(tag::GDAL_NODATA, &self.nodata.to_string()));

        bytes.resize(bytes.len().next_multiple_of(2), 0);
        let directory_offset = bytes.len() as u64;
        bytes[8..16].copy_from_slice(&directory_offset.to_le_bytes());
        append_directory(&mut bytes, fields, true);
        Ok(bytes)
    }

    /// Returns the map from the raster's pixels to the terrain's coordinates.
    fn transform(&self) -> GeoTransform {
        let local = GeoTransform::north_up([0.0, 0.0], self.cell_m);
        let terrain = self.georeference.map_or(local, |georeference| georeference.transform);
        let strided = |step: [f64; 2]| step.map(|part| part * f64::from(self.stride));
        GeoTransform {
            origin: terrain.at(self.origin[0].into(), self.origin[1].into()),
            column_step: strided(terrain.column_step),
            row_step: strided(terrain.row_step),
        }
    }
}
