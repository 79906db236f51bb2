//! Bind group 1: a terrain's heights, normals, voids and draped image.

use super::atlas::TileAtlas;
use super::gpu::{Gpu, GpuError, TexelRegion, UPLOADED_TEXTURE, texture_view};
use super::pages::{PageLayout, ResidentTextures};
use super::shaders::TextureStorage;
use crate::lod::Patch;
use crate::terrain::tiles::NORMAL_GAIN;
use crate::terrain::{Node, Terrain};
use wgpu::{TextureFormat, TextureViewDimension};

/// A terrain's textures, and the bind group through which shaders read them.
pub struct TerrainTextures {
    pub pages: PageLayout,
    /// Set for a streamed terrain.
    pub atlas: Option<TileAtlas>,
    /// The factor by which slopes were multiplied before they were stored in the normal map.
    pub normal_gain: f32,
    resident_has_voids: bool,
    pub has_drape: bool,
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
    bound: BoundTextures,
}

impl TerrainTextures {
    /// Uploads a terrain, with no draped image.
    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Result<Self, GpuError> {
        if let Some(tiles) = terrain.tile_cache() {
            return Ok(Self::streamed(gpu, TileAtlas::new(gpu, tiles)));
        }
        let ResidentTextures { heights, normals, voids, pages, normal_gain } =
            ResidentTextures::upload(gpu, terrain.resident())?;
        let drape = upload_drape(gpu, None);
        let bound = BoundTextures { heights, normals, voids, drape, directory: None };
        let layout = bound.layout(gpu);
        Ok(Self {
            pages,
            atlas: None,
            normal_gain,
            resident_has_voids: !terrain.heights().voids().is_empty(),
            has_drape: false,
            group: bound.bind(gpu, &layout),
            layout,
            bound,
        })
    }

    fn streamed(gpu: &Gpu, atlas: TileAtlas) -> Self {
        let bound = BoundTextures {
            heights: atlas.heights.clone(),
            normals: atlas.normals.clone(),
            voids: atlas.voids.clone(),
            drape: upload_drape(gpu, None),
            directory: Some(atlas.directory.clone()),
        };
        let pages = PageLayout::NONE;
        let layout = bound.layout(gpu);
        Self {
            pages,
            atlas: Some(atlas),
            normal_gain: NORMAL_GAIN,
            resident_has_voids: false,
            has_drape: false,
            group: bound.bind(gpu, &layout),
            layout,
            bound,
        }
    }

    pub fn storage(&self) -> TextureStorage {
        match self.atlas {
            Some(_) => TextureStorage::Streamed,
            None if self.pages.is_paged() => TextureStorage::Paged,
            None => TextureStorage::Resident,
        }
    }

    pub fn has_voids(&self) -> bool {
        self.atlas.as_ref().map_or(self.resident_has_voids, |atlas| atlas.has_voids)
    }

    /// Uploads up to `max_uploads` of a streamed terrain's new tiles, and returns their nodes.
    pub fn sync_tiles(&mut self, gpu: &Gpu, terrain: &Terrain, max_uploads: usize) -> Vec<Node> {
        match (&mut self.atlas, terrain.tile_cache()) {
            (Some(atlas), Some(tiles)) => atlas.sync(gpu, tiles, max_uploads),
            _ => Vec::new(),
        }
    }

    /// Returns the atlas handles with which the vertex shader finds a patch's heights. They are
    /// zero for a resident terrain.
    pub fn tile_handles(&self, terrain: &Terrain, patch: &Patch) -> [f32; 2] {
        match (&self.atlas, terrain.tile_cache()) {
            (Some(atlas), Some(tiles)) => {
                atlas.handles(tiles, patch.mip_level.into(), patch.area.min)
            }
            _ => [0.0; 2],
        }
    }

    /// Replaces the draped image by one with this size and these RGBA bytes, or removes it.
    pub fn set_drape(&mut self, gpu: &Gpu, image: Option<([u32; 2], &[u8])>) {
        self.bound.drape = upload_drape(gpu, image);
        self.has_drape = image.is_some();
        self.group = self.bound.bind(gpu, &self.layout);
    }

    /// Returns the GPU memory that the heights alone take.
    pub fn height_bytes(&self) -> u64 {
        let size = self.bound.heights.size();
        let texels = u64::from(size.width) * u64::from(size.height);
        texels * u64::from(size.depth_or_array_layers) * size_of::<f32>() as u64
    }

    /// Returns the GPU memory that the textures take, with all their mip levels.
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
        self.bound.iter().map(bytes).sum()
    }
}

impl Drop for TerrainTextures {
    /// Frees the textures, which a browser would otherwise hold until it next collects garbage.
    fn drop(&mut self) {
        self.bound.iter().for_each(wgpu::Texture::destroy);
    }
}

/// The textures in the bind group.
struct BoundTextures {
    heights: wgpu::Texture,
    normals: wgpu::Texture,
    voids: wgpu::Texture,
    /// The draped image, or one transparent texel if there is none.
    drape: wgpu::Texture,
    /// The atlas's directory, which only a streamed terrain has.
    directory: Option<wgpu::Texture>,
}

impl BoundTextures {
    fn iter(&self) -> impl Iterator<Item = &wgpu::Texture> {
        [&self.heights, &self.normals, &self.voids, &self.drape].into_iter().chain(&self.directory)
    }

    /// Returns the view dimension of the heights and the normals. Pages and the atlas have layers.
    fn sample_dimension(&self) -> TextureViewDimension {
        match self.heights.depth_or_array_layers() {
            1 => TextureViewDimension::D2,
            _ => TextureViewDimension::D2Array,
        }
    }

    /// Creates the layout of the bind group that [`Self::bind`] creates.
    fn layout(&self, gpu: &Gpu) -> wgpu::BindGroupLayout {
        use wgpu::TextureSampleType::{Float, Uint};
        let texture = |sample_type, view_dimension| wgpu::BindingType::Texture {
            sample_type,
            view_dimension,
            multisampled: false,
        };
        let mut types = vec![
            texture(Float { filterable: false }, self.sample_dimension()),
            texture(Float { filterable: true }, self.sample_dimension()),
            wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
            texture(Uint, TextureViewDimension::D2),
            texture(Float { filterable: true }, TextureViewDimension::D2),
        ];
        if self.directory.is_some() {
            types.push(texture(Uint, TextureViewDimension::D2));
        }
        gpu.bind_group_layout("terrain textures", wgpu::ShaderStages::VERTEX_FRAGMENT, &types)
    }

    fn bind(&self, gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> wgpu::BindGroup {
        use wgpu::BindingResource::{Sampler, TextureView};
        let paged_view = |label, texture: &wgpu::Texture| {
            texture.create_view(&wgpu::TextureViewDescriptor {
                label: Some(label),
                dimension: Some(self.sample_dimension()),
                ..Default::default()
            })
        };
        let heights = paged_view("terrain heights", &self.heights);
        let normals = paged_view("terrain normals", &self.normals);
        let sampler = gpu.linear_sampler(
            "terrain textures",
            wgpu::AddressMode::ClampToEdge,
            wgpu::MipmapFilterMode::Linear,
        );
        let voids = texture_view("terrain voids", &self.voids);
        let drape = texture_view("draped image", &self.drape);
        let directory =
            self.directory.as_ref().map(|texture| texture_view("tile atlas directory", texture));

        let mut resources = vec![
            TextureView(&heights),
            TextureView(&normals),
            Sampler(&sampler),
            TextureView(&voids),
            TextureView(&drape),
        ];
        resources.extend(directory.as_ref().map(TextureView));
        gpu.bind_group("terrain textures", layout, &resources)
    }
}

/// Uploads an RGBA image with all its mip levels, after halving it until it fits in a texture.
fn upload_drape(gpu: &Gpu, image: Option<([u32; 2], &[u8])>) -> wgpu::Texture {
    let (mut size, bytes) = image.unwrap_or(([1, 1], &[0; 4]));
    let mut texels = std::borrow::Cow::Borrowed(bytes.as_chunks::<4>().0);
    while size[0].max(size[1]) > gpu.max_texture_side() {
        texels = halve_image(&texels, &mut size).into();
    }

    let mips = size[0].max(size[1]).ilog2() + 1;
    let texture = gpu.texture(
        "draped image",
        [size[0], size[1], 1],
        mips,
        TextureFormat::Rgba8Unorm,
        UPLOADED_TEXTURE,
    );
    for mip_level in 0..mips {
        let region = TexelRegion { mip_level, ..TexelRegion::new(&texture, size) };
        gpu.write_texels(region, &texels, size[0]);
        texels = halve_image(&texels, &mut size).into();
    }
    texture
}

/// Returns the next mip level of an image of any size, and sets `size` to that level's.
fn halve_image(texels: &[[u8; 4]], size: &mut [u32; 2]) -> Vec<[u8; 4]> {
    let [width, height] = size.map(|side| side as usize);
    *size = size.map(|side| (side / 2).max(1));
    let [half_width, half_height] = size.map(|side| side as usize);
    let texel = |index: usize| {
        let x = index % half_width * width / half_width;
        let y = index / half_width * height / half_height;
        let block = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, below)| {
            texels[(y + below).min(height - 1) * width + (x + right).min(width - 1)]
        });
        [0, 1, 2, 3].map(|channel| {
            ((block.iter().map(|texel| u32::from(texel[channel])).sum::<u32>() + 2) / 4) as u8
        })
    };
    (0..half_width * half_height).map(texel).collect()
}
