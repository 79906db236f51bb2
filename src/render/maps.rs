//! A terrain's textures: heights, normals, voids and a draped image.
//! Drives `shaders/maps_whole.wgsl` and `shaders/maps_paged.wgsl`.

use super::{Gpu, GpuError};
use crate::terrain::Terrain;
use crate::terrain::normals::Normals;
use wgpu::{TextureFormat, TextureUsages, TextureViewDimension};

/// Words in a row of the texture of void bits.
pub const VOID_WORDS: u32 = 2048;
const USAGE: TextureUsages = TextureUsages::TEXTURE_BINDING.union(TextureUsages::COPY_DST);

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

pub struct Maps {
    pub pages: Pages,
    pub normal_gain: f32,
    pub has_voids: bool,
    pub has_drape: bool,
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
    /// Heights, normals, voids and drape.
    textures: [wgpu::Texture; 4],
}

impl Maps {
    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Result<Self, GpuError> {
        let [width, height] = terrain.heights().size();
        let pages = Pages::new([width, height], gpu.longest_side());
        if pages.count[0] * pages.count[1] > gpu.device.limits().max_texture_array_layers {
            return Err(GpuError::TerrainTooLarge(width, height));
        }
        let mut normals = Normals::new(terrain);
        let textures = [
            upload_heights(gpu, terrain, pages),
            upload_normals(gpu, &mut normals, pages),
            upload_voids(gpu, terrain.heights().voids()),
            upload_drape(gpu, None),
        ];
        let layout = layout(gpu, pages);
        let (group, has_voids) =
            (bind(gpu, &layout, pages, &textures), !terrain.heights().voids().is_empty());
        Ok(Self {
            pages,
            normal_gain: normals.gain,
            has_voids,
            has_drape: false,
            layout,
            group,
            textures,
        })
    }

    pub fn set_drape(&mut self, gpu: &Gpu, image: Option<([u32; 2], &[u8])>) {
        self.textures[3] = upload_drape(gpu, image);
        self.has_drape = image.is_some();
        self.group = bind(gpu, &self.layout, self.pages, &self.textures);
    }

    pub fn bytes(&self) -> u64 {
        let bytes = |texture: &wgpu::Texture| {
            let texels = (0..texture.mip_level_count()).map(|mip| {
                let size = texture.size().mip_level_size(mip, wgpu::TextureDimension::D2);
                u64::from(size.width)
                    * u64::from(size.height)
                    * u64::from(size.depth_or_array_layers)
            });
            texels.sum::<u64>() * u64::from(texture.format().block_copy_size(None).unwrap_or(0))
        };
        self.textures.iter().map(bytes).sum()
    }
}

impl Drop for Maps {
    /// A browser would otherwise hold them until it next collects garbage.
    fn drop(&mut self) {
        self.textures.iter().for_each(wgpu::Texture::destroy);
    }
}

fn dimension(pages: Pages) -> TextureViewDimension {
    if pages.is_paged() { TextureViewDimension::D2Array } else { TextureViewDimension::D2 }
}

fn layout(gpu: &Gpu, pages: Pages) -> wgpu::BindGroupLayout {
    use wgpu::TextureSampleType::{Float, Uint};
    let texture = |sample_type, view_dimension| wgpu::BindingType::Texture {
        sample_type,
        view_dimension,
        multisampled: false,
    };
    let types = [
        texture(Float { filterable: false }, dimension(pages)),
        texture(Float { filterable: true }, dimension(pages)),
        wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        texture(Uint, TextureViewDimension::D2),
        texture(Float { filterable: true }, TextureViewDimension::D2),
    ];
    gpu.bind_layout(wgpu::ShaderStages::VERTEX_FRAGMENT, &types)
}

fn bind(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    pages: Pages,
    textures: &[wgpu::Texture; 4],
) -> wgpu::BindGroup {
    use wgpu::BindingResource::{Sampler, TextureView};
    let paged =
        wgpu::TextureViewDescriptor { dimension: Some(dimension(pages)), ..Default::default() };
    let [heights, normals] = [0, 1].map(|index| textures[index].create_view(&paged));
    let [voids, drape] = [2, 3].map(|index| textures[index].create_view(&Default::default()));
    let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    });
    gpu.bind(
        layout,
        &[
            TextureView(&heights),
            TextureView(&normals),
            Sampler(&sampler),
            TextureView(&voids),
            TextureView(&drape),
        ],
    )
}

fn upload_heights(gpu: &Gpu, terrain: &Terrain, pages: Pages) -> wgpu::Texture {
    /// Rows in one write, which keeps the staging memory small.
    const BAND: u32 = 256;
    let (samples, size) = (terrain.heights().samples(), terrain.heights().size());
    let [across, down] = [0, 1].map(|axis| pages.samples[axis].min(size[axis]));
    let texture = gpu.texture(
        [across, down, pages.count[0] * pages.count[1]],
        1,
        TextureFormat::R32Float,
        USAGE,
    );
    for (layer, [west, north]) in pages.each().filter(|(_, [west, _])| *west < size[0]) {
        let (columns, rows) = (across.min(size[0] - west), down.min(size[1].saturating_sub(north)));
        for y in (0..rows).step_by(BAND as usize) {
            let from = &samples[(north + y) as usize * size[0] as usize + west as usize..];
            gpu.write_texels(
                (&texture, 0),
                [0, y, layer],
                [columns, BAND.min(rows - y)],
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
    let (mut row, mut band) = (Vec::new(), Vec::new());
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

fn upload_drape(gpu: &Gpu, image: Option<([u32; 2], &[u8])>) -> wgpu::Texture {
    let (mut size, bytes) = image.unwrap_or(([1, 1], &[0; 4]));
    let mut texels = std::borrow::Cow::Borrowed(bytes.as_chunks::<4>().0);
    while size[0].max(size[1]) > gpu.longest_side() {
        texels = halve_image(&texels, &mut size).into();
    }
    let mips = size[0].max(size[1]).ilog2() + 1;
    let texture = gpu.texture([size[0], size[1], 1], mips, TextureFormat::Rgba8Unorm, USAGE);
    for mip in 0..mips {
        gpu.write_texels((&texture, mip), [0; 3], size, (&texels, size[0]));
        texels = halve_image(&texels, &mut size).into();
    }
    texture
}

/// The next mip level of an image of any size, which it updates.
fn halve_image(texels: &[[u8; 4]], size: &mut [u32; 2]) -> Vec<[u8; 4]> {
    let [width, height] = size.map(|side| side as usize);
    *size = size.map(|side| (side / 2).max(1));
    let [across, down] = size.map(|side| side as usize);
    let texel = |index: usize| {
        let (x, y) = (index % across * width / across, index / across * height / down);
        let four = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, below)| {
            texels[(y + below).min(height - 1) * width + (x + right).min(width - 1)]
        });
        [0, 1, 2, 3].map(|channel| {
            ((four.iter().map(|texel| u32::from(texel[channel])).sum::<u32>() + 2) / 4) as u8
        })
    };
    (0..across * down).map(texel).collect()
}
