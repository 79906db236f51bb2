//! PNG: 8 or 16 bits of gray, or heights encoded as colours.

use super::colours::{self, Picture};
use super::error::{FormatError, Result, damaged, refused};
use super::number::{Kind, Number, Order};
use super::raster::{Input, Progress, Raster, RasterMetadata, checked_size};
use super::sidecar;
use crate::settings::Encoding;
use std::io::Cursor;

pub fn is_png(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x89PNG\r\n\x1a\n")
}

/// Pixels of 1 to 4 channels, each of 1 or 2 bytes with the leading one first.
struct Decoded {
    size: [u32; 2],
    channels: usize,
    depth: usize,
    bytes: Vec<u8>,
}

fn failed(error: png::DecodingError) -> FormatError {
    match error {
        png::DecodingError::IoError(_) => refused("the file is truncated: its PNG data ends early"),
        other => damaged(other),
    }
}

impl Decoded {
    fn new(file: &[u8]) -> Result<Self> {
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);
        let header = decoder.read_header_info().map_err(failed)?;
        let size @ [width, height] = checked_size(header.width.into(), header.height.into())?;
        // Deflate packs at most 1032 bytes into one.
        if header.raw_row_length() as u64 * u64::from(height) / 1032 > file.len() as u64 {
            return Err(damaged(format!(
                "its header promises {width}x{height} pixels, more than it holds"
            )));
        }
        let mut reader = decoder.read_info().map_err(failed)?;
        let too_large = FormatError::TooLarge(width.into(), height.into());
        let mut bytes = vec![0; reader.output_buffer_size().ok_or(too_large)?];
        let frame = reader.next_frame(&mut bytes).map_err(failed)?;
        Ok(Self {
            size,
            channels: frame.color_type.samples(),
            depth: frame.bit_depth as usize / 8,
            bytes,
        })
    }

    fn pixels(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.channels * self.depth)
    }

    fn picture(&self) -> Picture {
        let rgba = |pixel: &[u8]| {
            let at = |channel: usize| pixel[channel * self.depth];
            let opacity = if self.channels.is_multiple_of(2) { at(self.channels - 1) } else { 255 };
            if self.channels < 3 {
                [at(0), at(0), at(0), opacity]
            } else {
                [at(0), at(1), at(2), opacity]
            }
        };
        Picture { size: self.size, pixels: self.pixels().map(rgba).collect() }
    }

    fn is_gray(&self) -> bool {
        let depth = self.depth;
        self.channels < 3
            || self.pixels().all(|pixel| pixel[..2 * depth] == pixel[depth..3 * depth])
    }

    /// The first channel at its full depth, with NaN where the picture is clear.
    fn levels(&self) -> Vec<f32> {
        let number = Number { kind: Kind::Unsigned, bytes: self.depth, order: Order::Big };
        let mut samples = vec![0.0; self.size[0] as usize * self.size[1] as usize];
        number.read_row(&self.bytes, self.channels * self.depth, &mut samples);
        if self.channels.is_multiple_of(2) {
            for (sample, pixel) in samples.iter_mut().zip(self.pixels()) {
                if pixel[pixel.len() - self.depth..].iter().all(|&byte| byte == 0) {
                    *sample = f32::NAN;
                }
            }
        }
        samples
    }
}

pub fn picture(bytes: &[u8]) -> Result<Picture> {
    Ok(Decoded::new(bytes)?.picture())
}

/// Whether the header says 16 bits of gray, which only heights need.
pub fn is_deep_gray(bytes: &[u8]) -> bool {
    matches!(bytes.get(24..26), Some([16, 0 | 4]))
}

pub fn read(input: &Input, _: Progress) -> Result<Raster> {
    let decoded = Decoded::new(input.bytes)?;
    let mut meaning = RasterMetadata::default();
    sidecar::complete(&mut meaning, input.sidecars)?;
    let size = decoded.size;
    if decoded.is_gray() {
        if decoded.channels < 3
            && matches!(input.settings.encoding, Encoding::TerrainRgb | Encoding::Terrarium)
        {
            return Err(refused(
                "the picture is gray, and this encoding needs colours; use encoding=gray",
            ));
        }
        if matches!(input.settings.encoding, Encoding::Auto | Encoding::Gray) {
            meaning.gray_bits = Some(8 * decoded.depth as u32);
            let format = if decoded.depth == 2 { "png16" } else { "png8" };
            return Ok(Raster::whole(format, size, decoded.levels(), meaning));
        }
    }
    let picture = decoded.picture();
    drop(decoded);
    let (samples, encoding) = colours::heights(&picture, input, &mut meaning)?;
    let format = match encoding {
        Encoding::TerrainRgb => "png-terrain-rgb",
        Encoding::Terrarium => "png-terrarium",
        Encoding::Auto | Encoding::Gray => "png8",
    };
    Ok(Raster::whole(format, size, samples, meaning))
}
