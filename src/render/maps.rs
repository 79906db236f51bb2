//! Bind group 1: a terrain's heights, normals, voids and draped image.

use super::atlas::Atlas;
use super::pages::{self, Pages};
use super::{Gpu, GpuError};
use crate::lod::Patch;
use crate::terrain::tiles::NORMAL_GAIN;
use crate::terrain::{Node, Terrain};
use wgpu::{TextureFormat, TextureUsages, TextureViewDimension};

pub const USAGE: TextureUsages = TextureUsages::TEXTURE_BINDING.union(TextureUsages::COPY_DST);

const DRAPE: usize = 3;

/// How the samples are kept, which decides the shader that reads them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Storage {
    Whole,
    Paged,
    TileCache,
}

impl Storage {
    /// The WGSL that reads it.
    pub fn source(self) -> [&'static str; 3] {
        let any = wgsl!("maps");
        let held = wgsl!("held");
        match self {
            Self::Whole => [any, wgsl!("maps_whole"), held],
            Self::Paged => [any, wgsl!("maps_paged"), held],
            Self::TileCache => [any, wgsl!("maps_sheets"), ""],
        }
    }
}

pub struct Maps {
    pub pages: Pages,
    pub atlas: Option<Atlas>,
    pub normal_gain: f32,
    has_voids: bool,
    pub has_drape: bool,
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
    /// Heights, normals, voids and drape, and then an atlas's directory.
    textures: Vec<wgpu::Texture>,
}

impl Maps {
    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Result<Self, GpuError> {
        let atlas = terrain.sheets().map(|sheets| Atlas::new(gpu, sheets));
        let (mut textures, pages, normal_gain) = match &atlas {
            Some(atlas) => (atlas.textures.to_vec(), Pages::NONE, NORMAL_GAIN),
            None => pages::upload(gpu, terrain.whole())
                .map(|(textures, pages, gain)| (textures.to_vec(), pages, gain))?,
        };
        textures.insert(DRAPE, upload_drape(gpu, None));
        let layout = layout(gpu, pages, textures.len());
        let group = bind(gpu, &layout, pages, &textures);
        let has_voids = atlas.is_none() && !terrain.heights().voids().is_empty();
        Ok(Self { pages, atlas, normal_gain, has_voids, has_drape: false, layout, group, textures })
    }

    pub fn storage(&self) -> Storage {
        match self.atlas {
            Some(_) => Storage::TileCache,
            None if self.pages.is_paged() => Storage::Paged,
            None => Storage::Whole,
        }
    }

    pub fn has_voids(&self) -> bool {
        self.atlas.as_ref().map_or(self.has_voids, |atlas| atlas.has_voids)
    }

    /// Takes up to `most` of a streamed terrain's new sheets, and gives them.
    pub fn follow(&mut self, gpu: &Gpu, terrain: &Terrain, most: usize) -> Vec<Node> {
        let streamed = self.atlas.as_mut().zip(terrain.sheets());
        streamed.map_or_else(Vec::new, |(atlas, sheets)| atlas.follow(gpu, sheets, most))
    }

    /// What the vertex shader needs to find a patch's heights.
    pub fn sheet_names(&self, terrain: &Terrain, patch: &Patch) -> [f32; 2] {
        let streamed = self.atlas.as_ref().zip(terrain.sheets());
        streamed.map_or([0.0; 2], |(atlas, sheets)| {
            atlas.names(sheets, patch.lattice.into(), patch.area.min)
        })
    }

    pub fn set_drape(&mut self, gpu: &Gpu, image: Option<([u32; 2], &[u8])>) {
        self.textures[DRAPE] = upload_drape(gpu, image);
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

fn layout(gpu: &Gpu, pages: Pages, textures: usize) -> wgpu::BindGroupLayout {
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
        texture(Uint, TextureViewDimension::D2),
    ];
    gpu.bind_layout(wgpu::ShaderStages::VERTEX_FRAGMENT, &types[..=textures])
}

fn bind(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    pages: Pages,
    textures: &[wgpu::Texture],
) -> wgpu::BindGroup {
    use wgpu::BindingResource::{Sampler, TextureView};
    let paged =
        wgpu::TextureViewDescriptor { dimension: Some(dimension(pages)), ..Default::default() };
    let view = |(index, texture): (usize, &wgpu::Texture)| match index {
        0 | 1 => texture.create_view(&paged),
        _ => texture.create_view(&Default::default()),
    };
    let views: Vec<_> = textures.iter().enumerate().map(view).collect();
    let sampler =
        gpu.smooth_sampler(wgpu::AddressMode::ClampToEdge, wgpu::MipmapFilterMode::Linear);
    let mut resources: Vec<_> = views.iter().map(TextureView).collect();
    resources.insert(2, Sampler(&sampler));
    gpu.bind(layout, &resources)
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
        let x = index % across * width / across;
        let y = index / across * height / down;
        let four = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, below)| {
            texels[(y + below).min(height - 1) * width + (x + right).min(width - 1)]
        });
        [0, 1, 2, 3].map(|channel| {
            ((four.iter().map(|texel| u32::from(texel[channel])).sum::<u32>() + 2) / 4) as u8
        })
    };
    (0..across * down).map(texel).collect()
}
