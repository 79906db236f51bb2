//! The passes of a frame.

use super::batches::{Batcher, Batches};
use super::globals::Globals;
use super::gpu::Growing;
use super::lines::Lines;
use super::maps::Maps;
use super::pipelines::{DEPTH_FORMAT, Output, Pipelines, Style};
use super::readback::Readback;
use super::timer::Timer;
use super::{Gpu, GpuError, Scene};
use crate::terrain::Terrain;
use wgpu::{BufferUsages, TextureUsages};

pub struct Renderer {
    gpu: Gpu,
    maps: Maps,
    batcher: Batcher,
    globals: wgpu::Buffer,
    globals_group: wgpu::BindGroup,
    /// For the surface, and for its wires.
    instances: [Growing; 2],
    depth: Option<wgpu::TextureView>,
    sky: wgpu::RenderPipeline,
    lines: Option<Lines>,
    timer: Option<Timer>,
}

/// A frame that the GPU has been given.
pub struct Submitted {
    gpu: Gpu,
    draw_calls: u32,
    timestamps: Option<Readback>,
}

/// What the GPU did with it.
pub struct Drawn {
    /// For the terrain: the sky and what `wireframe` and the like add are not counted.
    pub draw_calls: u32,
    pub gpu_ms: Option<f64>,
}

impl Submitted {
    pub async fn finish(self) -> Result<Drawn, GpuError> {
        let gpu_ms = match self.timestamps {
            Some(timestamps) => Timer::milliseconds(&self.gpu, timestamps).await?,
            None => self.gpu.done().await.map(|()| None)?,
        };
        Ok(Drawn { draw_calls: self.draw_calls, gpu_ms })
    }
}

impl Renderer {
    pub fn new(gpu: Gpu, format: wgpu::TextureFormat, terrain: &Terrain) -> Result<Self, GpuError> {
        let pipelines = Pipelines::new(&gpu, format);
        let globals =
            gpu.buffer(size_of::<Globals>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let sky = include_str!("../../shaders/sky.wgsl");
        Ok(Self {
            maps: Maps::new(&gpu, terrain)?,
            globals_group: gpu.bind(&pipelines.globals_layout, &[globals.as_entire_binding()]),
            globals,
            instances: [(); 2].map(|()| Growing::new(&gpu, BufferUsages::VERTEX)),
            depth: None,
            sky: pipelines.overlay(&gpu, sky, wgpu::PrimitiveTopology::TriangleList, &[]),
            lines: None,
            timer: Timer::new(&gpu),
            batcher: Batcher::new(pipelines),
            gpu,
        })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Also takes off any draped image.
    pub fn set_terrain(&mut self, terrain: &Terrain) -> Result<(), GpuError> {
        self.maps = Maps::new(&self.gpu, terrain)?;
        self.batcher.streams = Default::default();
        Ok(())
    }

    /// An image's size and RGBA bytes.
    pub fn set_drape(&mut self, image: Option<([u32; 2], &[u8])>) {
        self.maps.set_drape(&self.gpu, image);
    }

    /// Bytes of the terrain's textures.
    pub fn bytes(&self) -> u64 {
        self.maps.bytes()
    }

    fn depth(&mut self, [width, height]: [u32; 2]) -> wgpu::TextureView {
        let fits = |view: &mut wgpu::TextureView| {
            [view.texture().width(), view.texture().height()] == [width, height]
        };
        let kept = self.depth.take_if(fits).unwrap_or_else(|| {
            let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
            self.gpu
                .texture([width, height, 1], 1, DEPTH_FORMAT, usage)
                .create_view(&Default::default())
        });
        self.depth.insert(kept).clone()
    }

    /// `target` has the size of the scene's camera, and the format that suits `output`.
    pub fn draw(
        &mut self,
        scene: &Scene,
        output: Output,
        target: &wgpu::TextureView,
    ) -> Result<Submitted, GpuError> {
        let Scene { terrain, settings, list, seen, .. } = *scene;
        self.gpu.check_size(seen.camera.size)?;
        self.batcher.begin(scene)?;
        let depth = self.depth(seen.camera.size);
        let gpu = &self.gpu.clone();
        let globals = Globals::new(terrain, &self.maps, settings, seen);
        gpu.queue.write_buffer(&self.globals, 0, bytemuck::bytes_of(&globals));

        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                    store: wgpu::StoreOp::Store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(0.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            timestamp_writes: self.timer.as_ref().and_then(|timer| timer.writes(true, true)),
            ..Default::default()
        });
        pass.set_bind_group(0, &self.globals_group, &[]);
        pass.set_bind_group(1, &self.maps.group, &[]);
        let two_sided = !list.from_above || settings.freeze.is_some();
        let draw_calls = self.draw_list(&mut pass, scene, output, two_sided).batches.len() as u32;
        if output == Output::Colour {
            pass.set_pipeline(&self.sky);
            pass.draw(0..3, 0..1);
            if settings.wireframe {
                self.draw_list(&mut pass, scene, Output::Wires, true);
            }
            if Lines::wanted(scene) {
                let lines =
                    self.lines.get_or_insert_with(|| Lines::new(gpu, &self.batcher.pipelines));
                lines.draw(gpu, &mut pass, scene);
            }
        }
        drop(pass);
        let timestamps = self.timer.as_ref().map(|timer| timer.stop(gpu, &mut encoder));
        gpu.queue.submit([encoder.finish()]);
        Ok(Submitted { gpu: gpu.clone(), draw_calls, timestamps })
    }

    fn draw_list(
        &mut self,
        pass: &mut wgpu::RenderPass,
        scene: &Scene,
        output: Output,
        two_sided: bool,
    ) -> Batches {
        let style = Style::new(scene.settings, &self.maps, output, two_sided);
        let batches = self.batcher.batch(
            &self.gpu,
            &self.maps,
            (scene, style),
            0..scene.list.patches.len(),
            true,
        );
        let instances = &mut self.instances[usize::from(output == Output::Wires)];
        instances.write(&self.gpu, &batches.instances);
        pass.set_vertex_buffer(1, instances.buffer.slice(..));
        batches.record(pass, |pass, _, batch| {
            pass.draw_indexed(0..batch.geometry.index_count, 0, batch.instances.clone());
        });
        batches
    }
}
