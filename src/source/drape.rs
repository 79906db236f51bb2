//! A picture laid over the terrain.

use crate::formats::RgbaPicture;
use crate::settings::Crop;

/// The side of the largest texture that every WebGPU device supports.
pub(super) const MAX_SIDE: u32 = 8192;

/// An image whose edges are the terrain's, as sRGB colours with alpha in rows from north to south.
/// Where it is transparent, the terrain keeps its own colours.
#[derive(Debug, Clone, PartialEq)]
pub struct Drape {
    pub size: [u32; 2],
    pub rgba: Vec<u8>,
}

impl Drape {
    /// Cuts out the part of a picture that lies over `crop`, given that the whole picture covers a
    /// terrain of `samples`. A part larger than `MAX_SIDE` is box-filtered down.
    pub(super) fn new(picture: RgbaPicture, samples: [u32; 2], crop: Option<Crop>) -> Self {
        let spans = match crop {
            Some(crop) => [crop.column..crop.column + crop.width, crop.row..crop.row + crop.height],
            None => samples.map(|side| 0..side),
        };
        // For each pixel of the drape, the picture's pixels that it covers.
        let [columns, rows] = [0, 1].map(|axis| {
            let side = u64::from(picture.size[axis]);
            let scaled = |sample: u32| {
                (u64::from(sample) * side + u64::from(samples[axis] / 2)) / u64::from(samples[axis])
            };
            let first = scaled(spans[axis].start).min(side - 1);
            let length = scaled(spans[axis].end).clamp(first + 1, side) - first;
            let kept = length.min(MAX_SIDE.into());
            let edge = |index: u64| (first + index * length / kept) as usize;
            (0..kept).map(|index| edge(index)..edge(index + 1)).collect::<Vec<_>>()
        });
        let size = [columns.len() as u32, rows.len() as u32];
        if size == picture.size {
            return Self { size, rgba: picture.pixels.into_flattened() };
        }

        let mut rgba = Vec::with_capacity(4 * columns.len() * rows.len());
        for rows in &rows {
            for columns in &columns {
                let mut sum = [0; 4];
                for row in rows.clone() {
                    let line = &picture.pixels[row * picture.size[0] as usize..];
                    for pixel in &line[columns.clone()] {
                        for (sum, &channel) in sum.iter_mut().zip(pixel) {
                            *sum += usize::from(channel);
                        }
                    }
                }
                let count = rows.len() * columns.len();
                rgba.extend(sum.map(|sum| ((sum + count / 2) / count) as u8));
            }
        }
        Self { size, rgba }
    }
}
