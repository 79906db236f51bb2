//! A render pass with one colour target.

pub struct Pass<'a> {
    pub colour: &'a wgpu::TextureView,
    pub clear: bool,
    /// With whether to clear it.
    pub depth: Option<(&'a wgpu::TextureView, bool)>,
    pub timestamps: Option<wgpu::RenderPassTimestampWrites<'a>>,
    pub queries: Option<&'a wgpu::QuerySet>,
}

impl<'a> Pass<'a> {
    /// Over what the target has, with no depth.
    pub fn on(colour: &'a wgpu::TextureView) -> Self {
        Self { colour, clear: false, depth: None, timestamps: None, queries: None }
    }

    /// With these as its first bind groups.
    pub fn begin<'e>(
        self,
        encoder: &'e mut wgpu::CommandEncoder,
        groups: &[&wgpu::BindGroup],
    ) -> wgpu::RenderPass<'e> {
        fn keep<V: Default>(clear: bool) -> wgpu::Operations<V> {
            let load = if clear { wgpu::LoadOp::Clear(V::default()) } else { wgpu::LoadOp::Load };
            wgpu::Operations { load, store: wgpu::StoreOp::Store }
        }
        let colour = wgpu::RenderPassColorAttachment {
            view: self.colour,
            depth_slice: None,
            resolve_target: None,
            ops: keep(self.clear),
        };
        let depth = self.depth.map(|(view, clear)| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops: Some(keep(clear)),
            stencil_ops: None,
        });
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            // `www/viewer/device.js` goes by this.
            label: self.queries.map(|_| "occlusion"),
            color_attachments: &[Some(colour)],
            depth_stencil_attachment: depth,
            timestamp_writes: self.timestamps,
            occlusion_query_set: self.queries,
            ..Default::default()
        });
        for (index, &group) in (0..).zip(groups) {
            pass.set_bind_group(index, group, &[]);
        }
        pass
    }
}
