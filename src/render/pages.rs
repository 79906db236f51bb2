//! The textures of a terrain held whole, in pages if it is larger than a texture can be.
//! Drives `shaders/maps_whole.wgsl`, `shaders/maps_paged.wgsl` and `shaders/held.wgsl`.

use super::maps::USAGE;
use super::{Gpu, GpuError};
use crate::terrain::normals::Normals;
use crate::terrain::{Heights, Whole};
use wgpu::TextureFormat;

/// Words in a row of the texture of void bits.
pub const VOID_WORDS: u32 = 2048;

/// How the samples are shared among textures.
#[derive(Debug, Clone, Copy)]
pub struct Pages {
    pub count: [u32; 2],
    /// Samples in a page, and the normal map's extra texels on each side of them.
    pub samples: [u32; 2],
    pub gutter: [u32; 2],
    /// The normal map's smallest mip level. Its sides are multiples of 2 to this power.
    top_mip: u32,
}

impl Pages {
    /// For a terrain that has none.
    pub const NONE: Self = Self { count: [1; 2], samples: [1; 2], gutter: [0; 2], top_mip: 0 };

    fn new(size: [u32; 2], longest_side: u32) -> Self {
        let top_mip = size[0].min(size[1]).ilog2().saturating_sub(4).min(6);
        let grain = 1 << top_mip;
        let count = size.map(|side| {
            if side <= longest_side { 1 } else { side.div_ceil(longest_side - 2 * grain) }
        });
        let samples = [0, 1].map(|axis| size[axis].div_ceil(count[axis]).next_multiple_of(grain));
        Self {
            count,
            samples,
            gutter: count.map(|count| if count > 1 { grain } else { 0 }),
            top_mip,
        }
    }

    pub fn is_paged(&self) -> bool {
        self.count != [1, 1]
    }

    /// The size of a page of the normal map.
    pub fn texels(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.samples[axis] + 2 * self.gutter[axis])
    }

    /// Each page's layer and north-west sample.
    fn each(&self) -> impl Iterator<Item = (u32, [u32; 2])> {
        let Self { count: [across, down], samples, .. } = *self;
        (0..across * down)
            .map(move |layer| (layer, [layer % across * samples[0], layer / across * samples[1]]))
    }
}

/// The textures of heights, normals and voids, how they are paged, and the normals' gain.
pub fn upload(gpu: &Gpu, whole: &Whole) -> Result<([wgpu::Texture; 3], Pages, f32), GpuError> {
    let size @ [width, height] = whole.heights.size();
    let pages = Pages::new(size, gpu.longest_side());
    if pages.count[0] * pages.count[1] > gpu.device.limits().max_texture_array_layers {
        return Err(GpuError::TerrainTooLarge(width, height));
    }
    let mut normals = Normals::new(whole);
    let textures = [
        upload_heights(gpu, &whole.heights, pages),
        upload_normals(gpu, &mut normals, pages),
        upload_voids(gpu, whole.heights.voids()),
    ];
    Ok((textures, pages, normals.gain))
}

fn upload_heights(gpu: &Gpu, heights: &Heights, pages: Pages) -> wgpu::Texture {
    /// The most samples in one write. Chromium passes a write of over 4 MiB to the GPU's process in
    /// shared memory, and makes the page wait while smaller ones go through its command buffer.
    const MOST: u32 = 4 << 20;
    let samples = heights.samples();
    let size = heights.size();
    let [across, down] = [0, 1].map(|axis| pages.samples[axis].min(size[axis]));
    let texture = gpu.texture(
        [across, down, pages.count[0] * pages.count[1]],
        1,
        TextureFormat::R32Float,
        USAGE,
    );
    for (layer, [west, north]) in pages.each().filter(|(_, [west, _])| *west < size[0]) {
        let columns = across.min(size[0] - west);
        let rows = down.min(size[1].saturating_sub(north));
        let band = rows.div_ceil(rows.div_ceil((MOST / size[0]).max(1)).max(1)).max(1);
        for y in (0..rows).step_by(band as usize) {
            let from = &samples[(north + y) as usize * size[0] as usize + west as usize..];
            gpu.write_texels(
                (&texture, 0),
                [0, y, layer],
                [columns, band.min(rows - y)],
                (from, size[0]),
            );
        }
    }
    texture
}

/// A band of rows at a time goes through every mip level, so the map is never whole on the CPU.
fn upload_normals(gpu: &Gpu, normals: &mut Normals, pages: Pages) -> wgpu::Texture {
    const BAND: u32 = 128;
    let [across, down] = pages.texels();
    let texture = gpu.texture(
        [across, down, pages.count[0] * pages.count[1]],
        pages.top_mip + 1,
        TextureFormat::Rg8Unorm,
        USAGE,
    );
    let mut row = Vec::new();
    let mut band = Vec::new();
    for (layer, [west, north]) in pages.each() {
        for y in (0..down).step_by(BAND as usize) {
            let rows = BAND.min(down - y);
            band.clear();
            for at in y..y + rows {
                normals.row((north + at).saturating_sub(pages.gutter[1]), &mut row);
                let end = band.len() + across as usize;
                let first = (west.saturating_sub(pages.gutter[0]) as usize).min(row.len() - 1);
                band.resize(band.len() + pages.gutter[0].saturating_sub(west) as usize, row[0]);
                band.extend_from_slice(&row[first..row.len().min(first + end - band.len())]);
                band.resize(end, row[row.len() - 1]);
            }
            for mip in 0..=pages.top_mip {
                if mip > 0 {
                    halve_pairs(&mut band, (across >> (mip - 1)) as usize);
                }
                gpu.write_texels(
                    (&texture, mip),
                    [0, y >> mip, layer],
                    [across >> mip, rows >> mip],
                    (&band, across >> mip),
                );
            }
        }
    }
    texture
}

/// Averages each 2x2 texels of two bytes, in place.
fn halve_pairs(texels: &mut Vec<u16>, width: usize) {
    let spread = |texel: u16| (u32::from(texel) | u32::from(texel) << 8) & 0x00ff_00ff;
    let mut halved = Vec::with_capacity(texels.len() / 4);
    for rows in texels.chunks_exact(2 * width) {
        let (upper, lower) = rows.split_at(width);
        halved.extend(upper.as_chunks().0.iter().zip(lower.as_chunks().0).map(
            |(&[a, b], &[c, d])| {
                let mean = (spread(a) + spread(b) + spread(c) + spread(d) + 0x0002_0002) >> 2
                    & 0x00ff_00ff;
                (mean | mean >> 8) as u16
            },
        ));
    }
    texels.clear();
    texels.extend(halved);
}

fn upload_voids(gpu: &Gpu, words: &[u32]) -> wgpu::Texture {
    let size = [
        (words.len() as u32).clamp(1, VOID_WORDS),
        (words.len() as u32).div_ceil(VOID_WORDS).max(1),
    ];
    let texture = gpu.texture([size[0], size[1], 1], 1, TextureFormat::R32Uint, USAGE);
    let mut padded = words.to_vec();
    padded.resize((size[0] * size[1]) as usize, 0);
    gpu.write_texels((&texture, 0), [0; 3], size, (&padded, size[0]));
    texture
}
