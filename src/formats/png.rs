//! Reads PNG heightmaps: 8 or 16 bits of gray, or heights encoded as colours.

use super::colours::{self, DecodedHeights, RgbaPicture};
use super::error::{FormatError, Result, damaged, refused};
use super::number::{ByteOrder, NumberKind, NumberType};
use super::raster::{RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size};
use super::sidecar;
use crate::settings::HeightEncoding;
use std::io::Cursor;

pub fn is_png(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x89PNG\r\n\x1a\n")
}

/// The pixels of a PNG, with any palette expanded.
struct PngPixels {
    size: [u32; 2],
    /// The channels in a pixel: 1 for gray, 2 for gray and alpha, 3 for RGB, and 4 for RGBA.
    channels: usize,
    /// The bytes in a channel: 1, or 2 in big-endian order.
    channel_bytes: usize,
    bytes: Vec<u8>,
}

fn to_format_error(error: png::DecodingError) -> FormatError {
    match error {
        png::DecodingError::IoError(_) => refused("the file is truncated: its PNG data ends early"),
        other => damaged(other),
    }
}

impl PngPixels {
    fn new(file: &[u8]) -> Result<Self> {
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let header = decoder.read_header_info().map_err(to_format_error)?;
        let size @ [width, height] = checked_size(header.width.into(), header.height.into())?;
        // Deflate packs at most 1032 bytes into one.
        if header.raw_row_length() as u64 * u64::from(height) / 1032 > file.len() as u64 {
            return Err(damaged(format!(
                "its header promises {width}x{height} pixels, more than it holds"
            )));
        }

        let mut reader = decoder.read_info().map_err(to_format_error)?;
        let too_large = FormatError::TooLarge(width.into(), height.into());
        let mut bytes = vec![0; reader.output_buffer_size().ok_or(too_large)?];
        let frame = reader.next_frame(&mut bytes).map_err(to_format_error)?;
        Ok(Self {
            size,
            channels: frame.color_type.samples(),
            channel_bytes: frame.bit_depth as usize / 8,
            bytes,
        })
    }

    fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    fn pixels(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.channels * self.channel_bytes)
    }

    /// Converts the pixels to RGBA, keeping the high byte of each channel.
    fn picture(&self) -> RgbaPicture {
        let rgba = |pixel: &[u8]| {
            let at = |channel: usize| pixel[channel * self.channel_bytes];
            let alpha = if self.has_alpha() { at(self.channels - 1) } else { 255 };
            if self.channels < 3 {
                [at(0), at(0), at(0), alpha]
            } else {
                [at(0), at(1), at(2), alpha]
            }
        };
        RgbaPicture { size: self.size, pixels: self.pixels().map(rgba).collect() }
    }

    /// Returns whether red, green and blue are equal in every pixel.
    fn is_gray(&self) -> bool {
        let channel_bytes = self.channel_bytes;
        self.channels < 3
            || self
                .pixels()
                .all(|pixel| pixel[..2 * channel_bytes] == pixel[channel_bytes..3 * channel_bytes])
    }

    /// Returns the first channel at its full depth, with NaN where the pixel is transparent.
    fn gray_levels(&self) -> Vec<f32> {
        let number = NumberType {
            kind: NumberKind::Unsigned,
            bytes: self.channel_bytes,
            order: ByteOrder::Big,
        };
        let mut samples = vec![0.0; self.size[0] as usize * self.size[1] as usize];
        number.read_row(&self.bytes, self.channels * self.channel_bytes, &mut samples);
        if self.has_alpha() {
            for (sample, pixel) in samples.iter_mut().zip(self.pixels()) {
                if pixel[pixel.len() - self.channel_bytes..].iter().all(|&byte| byte == 0) {
                    *sample = f32::NAN;
                }
            }
        }
        samples
    }
}

/// Decodes a PNG file as a picture to drape.
pub fn picture(bytes: &[u8]) -> Result<RgbaPicture> {
    Ok(PngPixels::new(bytes)?.picture())
}

/// Returns whether the header declares 16 bits of gray, which only heightmaps use.
pub fn is_gray16(bytes: &[u8]) -> bool {
    matches!(bytes.get(24..26), Some([16, 0 | 4]))
}

pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    let decoded = PngPixels::new(input.bytes)?;
    let mut metadata = RasterMetadata::default();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let size = decoded.size;

    if decoded.is_gray() {
        if decoded.channels < 3
            && matches!(
                input.settings.encoding,
                HeightEncoding::TerrainRgb | HeightEncoding::Terrarium | HeightEncoding::Gsi
            )
        {
            return Err(refused(
                "the picture is gray, and this encoding needs colours; use encoding=gray",
            ));
        }
        if matches!(input.settings.encoding, HeightEncoding::Auto | HeightEncoding::Gray) {
            metadata.gray_bits = Some(8 * decoded.channel_bytes as u32);
            let format = if decoded.channel_bytes == 2 { "png16" } else { "png8" };
            return Ok(StoredRaster::uncropped(format, size, decoded.gray_levels(), metadata));
        }
    }

    let picture = decoded.picture();
    drop(decoded);
    let DecodedHeights { samples, encoding } =
        colours::decode_heights(&picture, input, &mut metadata)?;
    let format = match encoding {
        HeightEncoding::TerrainRgb => "png-terrain-rgb",
        HeightEncoding::Terrarium => "png-terrarium",
        HeightEncoding::Gsi => "png-gsi",
        HeightEncoding::Auto | HeightEncoding::Gray => "png8",
    };
    Ok(StoredRaster::uncropped(format, size, samples, metadata))
}
