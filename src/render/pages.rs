//! Uploads a resident terrain's textures, cut into pages if it is larger than a texture can be.
//! Drives `shaders/terrain/resident.wgsl` and `shaders/terrain/paged.wgsl`.

use super::gpu::{Gpu, GpuError, TexelRegion, UPLOADED_TEXTURE};
use super::shaders::constants::VOID_MASK_WIDTH;
use crate::terrain::normals::NormalEncoder;
use crate::terrain::{Heights, ResidentHeightfield};
use wgpu::TextureFormat;

/// How a terrain's samples are divided into pages, which are the layers of array textures.
#[derive(Debug, Clone, Copy)]
pub struct PageLayout {
    /// The number of pages along each axis.
    pub count: [u32; 2],
    /// The number of samples in a page along each axis.
    pub samples: [u32; 2],
    /// The extra texels on each side of a page of the normal map, so that filtering is seamless.
    pub gutter: [u32; 2],
    /// The normal map's coarsest mip level. A page's sides are multiples of 2 to this power.
    top_mip: u32,
}

impl PageLayout {
    /// The layout of a streamed terrain, which has no pages.
    pub const NONE: Self = Self { count: [1; 2], samples: [1; 2], gutter: [0; 2], top_mip: 0 };

    fn new(size: [u32; 2], longest_side: u32) -> Self {
        let top_mip = size[0].min(size[1]).ilog2().saturating_sub(4).min(6);
        let alignment = 1 << top_mip;
        let count = size.map(|side| {
            if side <= longest_side { 1 } else { side.div_ceil(longest_side - 2 * alignment) }
        });
        let samples =
            [0, 1].map(|axis| size[axis].div_ceil(count[axis]).next_multiple_of(alignment));
        Self {
            count,
            samples,
            gutter: count.map(|count| if count > 1 { alignment } else { 0 }),
            top_mip,
        }
    }

    /// Returns whether there is more than one page.
    pub fn is_paged(&self) -> bool {
        self.count != [1, 1]
    }

    /// Returns the size of a page of the normal map, with its gutters.
    pub fn texels(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.samples[axis] + 2 * self.gutter[axis])
    }

    fn layer_count(&self) -> u32 {
        self.count[0] * self.count[1]
    }

    /// Returns the north-west sample of the page in this layer.
    fn origin(&self, layer: u32) -> [u32; 2] {
        [layer % self.count[0] * self.samples[0], layer / self.count[0] * self.samples[1]]
    }
}

/// The textures of a resident terrain.
pub struct ResidentTextures {
    pub heights: wgpu::Texture,
    pub normals: wgpu::Texture,
    /// A bit for each sample, which is set where the terrain has no data.
    pub voids: wgpu::Texture,
    pub pages: PageLayout,
    /// The factor by which slopes were multiplied before they were stored in `normals`.
    pub normal_gain: f32,
}

impl ResidentTextures {
    /// Computes the normal map, and uploads it with the heights and the void mask.
    pub fn upload(gpu: &Gpu, resident: &ResidentHeightfield) -> Result<Self, GpuError> {
        let size @ [width, height] = resident.heights.size();
        let pages = PageLayout::new(size, gpu.max_texture_side());
        let void_rows = (resident.heights.voids().len() as u32).div_ceil(VOID_MASK_WIDTH);
        if pages.layer_count() > gpu.device.limits().max_texture_array_layers
            || void_rows > gpu.max_texture_side()
        {
            return Err(GpuError::TerrainTooLarge(width, height));
        }
        let mut normals = NormalEncoder::new(resident);
        Ok(Self {
            heights: upload_heights(gpu, &resident.heights, pages),
            normals: upload_normals(gpu, &mut normals, pages),
            voids: upload_voids(gpu, resident.heights.voids()),
            pages,
            normal_gain: normals.gain,
        })
    }
}

fn upload_heights(gpu: &Gpu, heights: &Heights, pages: PageLayout) -> wgpu::Texture {
    /// Chromium passes a write of over 4 MiB to the GPU process in shared memory, but makes the
    /// page wait while smaller ones go through its command buffer. So writes are large.
    const MAX_SAMPLES_PER_WRITE: u32 = 4 << 20;
    let samples = heights.samples();
    let size = heights.size();
    let [width, height] = [0, 1].map(|axis| pages.samples[axis].min(size[axis]));
    let texture = gpu.texture(
        "terrain heights",
        [width, height, pages.layer_count()],
        1,
        TextureFormat::R32Float,
        UPLOADED_TEXTURE,
    );

    for layer in 0..pages.layer_count() {
        let [west, north] = pages.origin(layer);
        if west >= size[0] {
            continue;
        }
        let columns = width.min(size[0] - west);
        let rows = height.min(size[1].saturating_sub(north));
        let max_rows = (MAX_SAMPLES_PER_WRITE / size[0]).max(1);
        let band_count = rows.div_ceil(max_rows).max(1);
        let band_rows = rows.div_ceil(band_count).max(1);
        for y in (0..rows).step_by(band_rows as usize) {
            let band = &samples[(north + y) as usize * size[0] as usize + west as usize..];
            let region =
                TexelRegion::at(&texture, [0, y, layer], [columns, band_rows.min(rows - y)]);
            gpu.write_texels(region, band, size[0]);
        }
    }
    texture
}

/// Uploads the normal map and its mip levels a band of rows at a time, so that the CPU never holds
/// all of it.
fn upload_normals(gpu: &Gpu, normals: &mut NormalEncoder, pages: PageLayout) -> wgpu::Texture {
    const BAND_ROWS: u32 = 128;
    let [width, height] = pages.texels();
    let texture = gpu.texture(
        "terrain normals",
        [width, height, pages.layer_count()],
        pages.top_mip + 1,
        TextureFormat::Rg8Unorm,
        UPLOADED_TEXTURE,
    );
    let mut row = Vec::new();
    let mut band = Vec::new();
    for layer in 0..pages.layer_count() {
        let [west, north] = pages.origin(layer);
        for y in (0..height).step_by(BAND_ROWS as usize) {
            let rows = BAND_ROWS.min(height - y);
            band.clear();
            for at in y..y + rows {
                // Texels beyond the terrain's edge repeat the nearest one.
                normals.row((north + at).saturating_sub(pages.gutter[1]), &mut row);
                let end = band.len() + width as usize;
                let first = (west.saturating_sub(pages.gutter[0]) as usize).min(row.len() - 1);
                band.resize(band.len() + pages.gutter[0].saturating_sub(west) as usize, row[0]);
                band.extend_from_slice(&row[first..row.len().min(first + end - band.len())]);
                band.resize(end, row[row.len() - 1]);
            }
            for mip in 0..=pages.top_mip {
                if mip > 0 {
                    halve_rg8(&mut band, (width >> (mip - 1)) as usize);
                }
                let region = TexelRegion {
                    texture: &texture,
                    mip_level: mip,
                    origin: [0, y >> mip, layer],
                    size: [width >> mip, rows >> mip],
                };
                gpu.write_texels(region, &band, width >> mip);
            }
        }
    }
    texture
}

/// Replaces two-channel texels by their next mip level, the mean of each 2x2 block.
fn halve_rg8(texels: &mut Vec<u16>, width: usize) {
    // Each channel gets 16 bits of a word, so that both are summed at once.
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

/// Uploads the void mask, wrapped into rows of [`VOID_MASK_WIDTH`].
fn upload_voids(gpu: &Gpu, words: &[u32]) -> wgpu::Texture {
    let size = [
        (words.len() as u32).clamp(1, VOID_MASK_WIDTH),
        (words.len() as u32).div_ceil(VOID_MASK_WIDTH).max(1),
    ];
    let texture = gpu.texture(
        "terrain voids",
        [size[0], size[1], 1],
        1,
        TextureFormat::R32Uint,
        UPLOADED_TEXTURE,
    );
    let mut padded = words.to_vec();
    padded.resize((size[0] * size[1]) as usize, 0);
    gpu.write_texels(TexelRegion::new(&texture, size), &padded, size[0]);
    texture
}
