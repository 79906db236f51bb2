//! What is drawn after the terrain: the plain look's sky, and the debug views of the algorithms.

use super::culling::hzb::HzbCulling;
use super::gpu::{Gpu, TexelRegion};
use super::inset::{InsetImage, InsetRenderer};
use super::lines::LineRenderer;
use super::look::sky_vertices;
use super::pipelines::Pipelines;
use super::scene::{FrameInput, HiddenPatches};
use super::shaders::Shader;
use crate::cull::DebugOccluders;
use crate::settings::Culling;
use crate::view::Camera;

/// The sky's pipeline, and the renderers of the debug views, which are created when first needed.
pub struct Overlays {
    sky: wgpu::RenderPipeline,
    lines: Option<LineRenderer>,
    inset: Option<InsetRenderer>,
    /// What the inset shows in this frame, if anything.
    inset_image: Option<InsetImage>,
}

impl Overlays {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let sky = pipelines.overlay(gpu, Shader::Sky, wgpu::PrimitiveTopology::TriangleList, &[]);
        Self { sky, lines: None, inset: None, inset_image: None }
    }

    /// Copies the culling mode's depth buffer into a texture, if the inset is to show it. Call it
    /// before the pass that calls [`Self::draw`] begins.
    pub fn prepare_inset(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
        hzb: Option<&dyn HzbCulling>,
    ) {
        self.inset_image = if let Some(DebugOccluders::Map { size, nearness }) = &scene.occluders {
            let image = InsetImage::new(gpu, *size, 1.0);
            gpu.write_texels(TexelRegion::new(&image.texture, *size), nearness, size[0]);
            Some(image)
        } else if scene.settings.occluders
            && scene.settings.culling == Culling::Hzb
            && let Some(level) = hzb.and_then(HzbCulling::level_to_show)
        {
            let image = InsetImage::new(gpu, level.size, Camera::NEAR_M);
            let texture = &image.texture;
            encoder.copy_buffer_to_texture(level.texels, texture.as_image_copy(), texture.size());
            Some(image)
        } else {
            None
        };
    }

    /// Draws the plain look's sky wherever nothing else has been drawn.
    pub fn draw_sky(&self, pass: &mut wgpu::RenderPass, scene: &FrameInput) {
        pass.set_pipeline(&self.sky);
        pass.draw(sky_vertices(scene), 0..1);
    }

    /// Draws the lines and the inset. `hidden` has the patches that occlusion queries left out.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
        hidden: &HiddenPatches,
    ) {
        if LineRenderer::is_needed(scene) {
            let lines = self.lines.get_or_insert_with(|| LineRenderer::new(gpu, pipelines));
            lines.draw(gpu, pass, scene, hidden);
        }
        if let Some(image) = self.inset_image.take() {
            let inset = self.inset.get_or_insert_with(|| InsetRenderer::new(gpu, pipelines));
            inset.draw(gpu, pass, &image);
        }
    }
}
