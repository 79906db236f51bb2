//! The passes that a frame can have, and how they are begun.

/// Every pass that the renderer encodes, in the order in which they can occur in a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PassName {
    /// A compute pass that selects patches if the GPU does that, and fills the first indirect
    /// draws.
    CullFirstPhase,
    /// Draws the patches that were visible in the last frame, as occluders for the depth pyramid.
    GeometryFirstPhase,
    /// A compute pass that builds the depth pyramid and tests every patch against it.
    CullSecondPhase,
    /// A compute pass that tests objects against the depth pyramid.
    CullObjects,
    /// Draws the terrain and objects: into the G-buffer, or with the plain look into the target.
    Geometry,
    /// Takes the place of [`Self::Geometry`] when the pass has an occlusion query set.
    GeometryWithQueries,
    /// Fills a mip level of the detail noise texture.
    DetailNoise,
    /// Updates tiles of the shadow and ambient occlusion map.
    ShadowAndAo,
    /// Shades the G-buffer and the sky.
    DeferredShading,
    /// Antialiases the shaded image into the target, and draws the overlays.
    Mlaa,
    /// Draws an image that was rendered on the CPU. It is the only pass of its frame.
    CpuImage,
}

impl PassName {
    /// Returns the name that the pass has in a frame capture.
    fn label(self) -> &'static str {
        match self {
            Self::CullFirstPhase => "select and cull, first phase",
            Self::GeometryFirstPhase => "geometry, first phase",
            Self::CullSecondPhase => "depth pyramid and cull, second phase",
            Self::CullObjects => "cull objects",
            Self::Geometry => "geometry",
            // `www/viewer/device.js` attaches the query set to passes with exactly this label.
            Self::GeometryWithQueries => "occlusion",
            Self::DetailNoise => "detail noise",
            Self::ShadowAndAo => "shadow and AO map",
            Self::DeferredShading => "deferred shading",
            Self::Mlaa => "MLAA and overlays",
            Self::CpuImage => "CPU image and overlays",
        }
    }
}

/// What a pass does with the previous contents of an attachment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Load {
    /// Clears it to zero, which with reversed Z is the farthest depth.
    Clear,
    Keep,
}

impl Load {
    fn operations<V: Default>(self) -> wgpu::Operations<V> {
        let load = match self {
            Self::Clear => wgpu::LoadOp::Clear(V::default()),
            Self::Keep => wgpu::LoadOp::Load,
        };
        wgpu::Operations { load, store: wgpu::StoreOp::Store }
    }
}

/// The depth buffer of a render pass.
pub struct DepthAttachment<'a> {
    pub view: &'a wgpu::TextureView,
    pub load: Load,
}

/// Describes a render pass with one colour attachment.
pub struct RenderPassDesc<'a> {
    pub name: PassName,
    pub colour: &'a wgpu::TextureView,
    pub colour_load: Load,
    pub depth: Option<DepthAttachment<'a>>,
    pub timestamps: Option<wgpu::RenderPassTimestampWrites<'a>>,
    /// A pass that has these must be named [`PassName::GeometryWithQueries`].
    pub occlusion_queries: Option<&'a wgpu::QuerySet>,
}

impl<'a> RenderPassDesc<'a> {
    /// Describes a pass that draws over what `colour` holds, with no depth buffer.
    pub fn new(name: PassName, colour: &'a wgpu::TextureView) -> Self {
        Self {
            name,
            colour,
            colour_load: Load::Keep,
            depth: None,
            timestamps: None,
            occlusion_queries: None,
        }
    }

    /// Begins the pass, and sets `groups` as its bind groups from 0 upward.
    pub fn begin<'e>(
        self,
        encoder: &'e mut wgpu::CommandEncoder,
        groups: &[&wgpu::BindGroup],
    ) -> wgpu::RenderPass<'e> {
        let colour = wgpu::RenderPassColorAttachment {
            view: self.colour,
            depth_slice: None,
            resolve_target: None,
            ops: self.colour_load.operations(),
        };
        let depth = self.depth.map(|depth| wgpu::RenderPassDepthStencilAttachment {
            view: depth.view,
            depth_ops: Some(depth.load.operations()),
            stencil_ops: None,
        });
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(self.name.label()),
            color_attachments: &[Some(colour)],
            depth_stencil_attachment: depth,
            timestamp_writes: self.timestamps,
            occlusion_query_set: self.occlusion_queries,
            ..Default::default()
        });
        for (index, &group) in (0..).zip(groups) {
            pass.set_bind_group(index, group, &[]);
        }
        pass
    }
}

pub fn begin_compute_pass<'e>(
    encoder: &'e mut wgpu::CommandEncoder,
    name: PassName,
    timestamp_writes: Option<wgpu::ComputePassTimestampWrites>,
) -> wgpu::ComputePass<'e> {
    encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
        label: Some(name.label()),
        timestamp_writes,
    })
}
