//! A picture laid over the terrain.

use crate::formats::Picture;
use crate::settings::Crop;

/// The largest texture that every WebGPU device takes.
const MAX_SIDE: u32 = 8192;

/// sRGB colours and opacity, in rows from north to south. Its edges are the terrain's.
#[derive(Debug, Clone, PartialEq)]
pub struct Drape {
    pub size: [u32; 2],
    pub rgba: Vec<u8>,
}

impl Drape {
    /// The part of a picture that lies over `crop`, when the whole lies over `samples`.
    pub(super) fn new(picture: Picture, samples: [u32; 2], crop: Option<Crop>) -> Self {
        let spans = crop.map_or(samples.map(|side| (0, side)), |it| {
            [(it.column, it.width), (it.row, it.height)]
        });
        // For each pixel of the drape, the picture's pixels that it covers.
        let [columns, rows] = [0, 1].map(|axis| {
            let (start, count) = spans[axis];
            let side = u64::from(picture.size[axis]);
            let scaled = |sample: u32| {
                (u64::from(sample) * side + u64::from(samples[axis] / 2)) / u64::from(samples[axis])
            };
            let first = scaled(start).min(side - 1);
            let length = scaled(start + count).clamp(first + 1, side) - first;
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
                    for pixel in &picture.pixels[row * picture.size[0] as usize..][columns.clone()]
                    {
                        sum = std::array::from_fn(|channel| {
                            sum[channel] + usize::from(pixel[channel])
                        });
                    }
                }
                let count = rows.len() * columns.len();
                rgba.extend(sum.map(|sum| ((sum + count / 2) / count) as u8));
            }
        }
        Self { size, rgba }
    }
}
