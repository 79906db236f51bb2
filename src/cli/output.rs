//! Writes the commands' files, with the path in any message.

use crate::error::CommandResult;
use std::io::Cursor;
use std::path::Path;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};

pub fn write_file(path: &Path, bytes: &[u8]) -> CommandResult<()> {
    let written = std::fs::write(path, bytes);
    Ok(written.map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}

pub fn make_folder(path: &Path) -> CommandResult<()> {
    let made = std::fs::create_dir_all(path);
    Ok(made.map_err(|error| format!("cannot make {}: {error}", path.display()))?)
}

/// Writes a picture of 8 bits a channel, in rows from the top.
pub fn write_png(
    path: &Path,
    size: [u32; 2],
    channels: png::ColorType,
    pixels: &[u8],
) -> CommandResult<()> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(channels);
    encoder.write_header()?.write_image_data(pixels)?;
    write_file(path, &bytes)
}

/// Writes one float for each pixel, in rows from the top.
pub fn write_float_tiff(path: &Path, size: [u32; 2], values: &[f32]) -> CommandResult<()> {
    let mut bytes = Cursor::new(Vec::new());
    TiffEncoder::new(&mut bytes)?.write_image::<Gray32Float>(size[0], size[1], values)?;
    write_file(path, bytes.get_ref())
}
