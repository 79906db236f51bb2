//! What is drawn after the terrain: the sky, and the views that show the algorithms at work.

use super::culling::Hzb;
use super::inset::Inset;
use super::lines::Lines;
use super::pipelines::Pipelines;
use super::{Gpu, Scene};
use crate::cull::Occluders;
use crate::settings::Culling;
use crate::view::Camera;

pub struct Overlays {
    sky: wgpu::RenderPipeline,
    lines: Option<Lines>,
    inset: Option<Inset>,
    /// This frame's picture for the inset, and its unit.
    buffer: Option<(wgpu::Texture, f32)>,
}

impl Overlays {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let sky = pipelines.overlay(gpu, wgsl!("sky"), wgpu::PrimitiveTopology::TriangleList, &[]);
        Self { sky, lines: None, inset: None, buffer: None }
    }

    /// Fetches the culling mode's buffer if it is to be shown. Comes before the last pass.
    pub fn fetch_buffer(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        hzb: Option<&Hzb>,
    ) {
        let pyramid =
            hzb.filter(|_| scene.settings.occluders && scene.settings.culling == Culling::Hzb);
        self.buffer = if let Some(Occluders::Map { size, nearness }) = &scene.occluders {
            let texture = Inset::texture(gpu, *size);
            gpu.write_texels((&texture, 0), [0; 3], *size, (nearness, size[0]));
            Some((texture, 1.0))
        } else if let Some((level, size)) = pyramid.and_then(Hzb::level_to_show) {
            let texture = Inset::texture(gpu, size);
            encoder.copy_buffer_to_texture(level, texture.as_image_copy(), texture.size());
            Some((texture, Camera::NEAR_M))
        } else {
            None
        };
    }

    /// The plain look's.
    pub fn draw_sky(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.sky);
        pass.draw(0..3, 0..1);
    }

    /// `hidden` says which of the list's patches occlusion queries left out, if any.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        pipelines: &Pipelines,
        (scene, hidden): (&Scene, &[bool]),
    ) {
        if Lines::wanted(scene) {
            self.lines
                .get_or_insert_with(|| Lines::new(gpu, pipelines))
                .draw(gpu, pass, scene, hidden);
        }
        if let Some((texture, unit)) = self.buffer.take() {
            self.inset
                .get_or_insert_with(|| Inset::new(gpu, pipelines))
                .draw(gpu, pass, &texture, unit);
        }
    }
}
