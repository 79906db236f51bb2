//! The passes of a frame.

use super::batches::{Batcher, Batches};
use super::culling::{Hzb, Queries, Selector};
use super::globals::Globals;
use super::gpu::DynamicBuffer;
use super::look::{Shading, Sitting};
use super::maps::Maps;
use super::objects::Objects;
use super::overlays::Overlays;
use super::pass::Pass;
use super::picture::Picture;
use super::pipelines::{DEPTH_FORMAT, Output, Pipelines, Style};
use super::readback::Readback;
use super::submitted::{Drawn, Submitted, Thinned};
use super::timer::Timer;
use super::{Gpu, GpuError, Scene};
use crate::lod::{Patch, ViewContext};
use crate::settings::{Culling, Look, Selection, Settings};
use crate::terrain::Terrain;
use wgpu::BufferUsages;

pub struct Renderer {
    gpu: Gpu,
    maps: Maps,
    batcher: Batcher,
    globals: wgpu::Buffer,
    globals_group: wgpu::BindGroup,
    /// For the surface, and for its wires.
    instances: [DynamicBuffer; 2],
    depth: Option<wgpu::TextureView>,
    overlays: Overlays,
    timer: Option<Timer>,
    /// Each is kept only while the settings ask for it.
    shading: Option<Shading>,
    objects: Option<Objects>,
    picture: Option<Picture>,
    queries: Option<Queries>,
    hzb: Option<Hzb>,
    selector: Option<Selector>,
}

/// One frame on its way to the GPU.
struct Job<'a> {
    scene: &'a Scene<'a>,
    output: Output,
    target: &'a wgpu::TextureView,
    /// Set where geometry leaves marks for a look to shade.
    sitting: Option<Sitting>,
    depth: wgpu::TextureView,
    batches: Batches,
    /// Which of the list's patches occlusion queries leave out; empty without them.
    hidden: Vec<bool>,
    /// How many times the batches are drawn: twice with hzb.
    phases: u32,
}

impl Job<'_> {
    /// What geometry is drawn into.
    fn canvas(&self) -> &wgpu::TextureView {
        self.sitting.as_ref().map_or(self.target, |sitting| &sitting.marks)
    }
}

impl Renderer {
    pub fn new(gpu: Gpu, format: wgpu::TextureFormat, terrain: &Terrain) -> Result<Self, GpuError> {
        let pipelines = Pipelines::new(&gpu, format);
        let globals =
            gpu.buffer(size_of::<Globals>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        Ok(Self {
            maps: Maps::new(&gpu, terrain)?,
            globals_group: gpu.bind(&pipelines.globals_layout, &[globals.as_entire_binding()]),
            globals,
            instances: [(); 2].map(|()| DynamicBuffer::new(&gpu, BufferUsages::VERTEX)),
            depth: None,
            overlays: Overlays::new(&gpu, &pipelines),
            timer: Timer::new(&gpu),
            batcher: Batcher::new(pipelines),
            shading: None,
            objects: None,
            picture: None,
            queries: None,
            hzb: None,
            selector: None,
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
        self.shading = None;
        self.queries = None;
        self.selector = None;
        Ok(())
    }

    /// Sends a few of a streamed terrain's new sheets ahead of the frame that will draw them, and
    /// gives whether more may be left. Each has a copy in memory until the GPU has taken it.
    pub fn follow(&mut self, terrain: &Terrain) -> bool {
        const AT_ONCE: usize = 8;
        self.queries = None;
        self.take_sheets(terrain, AT_ONCE) == AT_ONCE
    }

    fn take_sheets(&mut self, terrain: &Terrain, most: usize) -> usize {
        let new = self.maps.follow(&self.gpu, terrain, most);
        for &sheet in &new {
            self.shading.iter_mut().for_each(|shading| shading.learn(sheet));
        }
        new.len()
    }

    /// An image's size and RGBA bytes.
    pub fn set_drape(&mut self, image: Option<([u32; 2], &[u8])>) {
        self.maps.set_drape(&self.gpu, image);
    }

    /// Bytes of the terrain's textures.
    pub fn bytes(&self) -> u64 {
        self.maps.bytes()
    }

    /// `target` has the size of the scene's camera, and the format that suits `output`.
    pub fn draw(
        &mut self,
        scene: &Scene,
        output: Output,
        target: &wgpu::TextureView,
    ) -> Result<Submitted, GpuError> {
        if !scene.as_it_is {
            return self.draw_frame(scene, output, target);
        }
        // What they remember from frame to frame is put aside, and so is undisturbed.
        let aside = (self.queries.take(), self.hzb.take(), self.selector.take());
        let settings = &Settings {
            culling: Culling::None,
            selection: Selection::Cpu,
            ..scene.settings.clone()
        };
        let submitted =
            self.draw_frame(&Scene { settings, occluders: None, ..*scene }, output, target);
        (self.queries, self.hzb, self.selector) = aside;
        submitted
    }

    fn draw_frame(
        &mut self,
        scene: &Scene,
        output: Output,
        target: &wgpu::TextureView,
    ) -> Result<Submitted, GpuError> {
        let gpu = &self.gpu.clone();
        let job = self.plan(scene, output, target)?;
        let mut drawn = self.known(&job);
        let frozen = scene.selected.camera != scene.seen.camera;
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut tally = None;
        let mut sieved = None;

        // Culling on the GPU looks through the selecting camera. When that is frozen, the picture
        // takes a pass of its own afterward.
        let culls = self.hzb.is_some() || self.queries.is_some();
        if culls {
            self.look_through(scene, scene.selected);
            self.start_phases(&mut encoder, &job)?;
            sieved = self.send_objects(&mut encoder, scene);
            self.last_pass(&mut encoder, &job, job.phases - 1, [true, !frozen]);
            if let Some(queries) = &mut self.queries {
                queries.resolve(gpu, &mut encoder);
            }
            tally = self.hzb.as_ref().map(|hzb| hzb.items.tally(gpu, &mut encoder, scene.listed));
        }
        if !culls || frozen {
            if culls {
                let next = gpu.device.create_command_encoder(&Default::default());
                gpu.queue.submit([std::mem::replace(&mut encoder, next).finish()]);
            }
            self.look_through(scene, scene.seen);
            if !culls {
                self.send_objects(&mut encoder, scene);
            }
            self.last_pass(&mut encoder, &job, 0, [!culls, true]);
        }
        self.shade(&mut encoder, &job);
        let timestamps = self.timer.as_ref().map(|timer| timer.stop(gpu, &mut encoder));
        gpu.queue.submit([encoder.finish()]);
        drawn.draw_calls += self.objects.as_ref().map_or(0, Objects::draw_calls);
        drawn.listed = scene.listed.then(|| (scene.list.clone(), job.hidden));
        let wanted = self.selector.as_ref().map(|selector| selector.wanted.clone());
        Ok(Submitted {
            gpu: gpu.clone(),
            drawn,
            timestamps,
            tally,
            sieved,
            wanted,
            sight: *scene.selected,
        })
    }

    fn send_objects(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
    ) -> Option<Readback> {
        let kept = self.objects.take();
        let stage = scene.stage?;
        let objects = kept
            .filter(|objects| objects.serves(stage))
            .unwrap_or_else(|| Objects::new(&self.gpu, stage));
        self.objects.insert(objects).prepare(
            (&self.gpu, self.hzb.as_ref()),
            encoder,
            (scene, stage),
        )
    }

    /// Shows a picture of the scene that was made on the CPU, with the lines that go over it.
    pub fn show(
        &mut self,
        scene: &Scene,
        colours: &[[u8; 4]],
        target: &wgpu::TextureView,
    ) -> Result<Submitted, GpuError> {
        let gpu = &self.gpu;
        let pipelines = &self.batcher.pipelines;
        let size = scene.seen.camera.size;
        gpu.check_size(size)?;
        self.look_through(scene, scene.seen);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        self.overlays.fetch_buffer(gpu, &mut encoder, scene, None);
        let depth = gpu.fit(&mut self.depth, size, DEPTH_FORMAT);
        let mut pass = Pass { clear: true, depth: Some((&depth, true)), ..Pass::on(target) }
            .begin(&mut encoder, &[&self.globals_group]);
        self.picture
            .get_or_insert_with(|| Picture::new(gpu, pipelines))
            .draw(gpu, &mut pass, size, colours);
        self.overlays.draw(gpu, &mut pass, pipelines, (scene, &[]));
        drop(pass);
        gpu.queue.submit([encoder.finish()]);
        let drawn = Drawn {
            listed: scene.listed.then(|| (scene.list.clone(), Vec::new())),
            ..Drawn::default()
        };
        Ok(Submitted {
            gpu: gpu.clone(),
            drawn,
            timestamps: None,
            tally: None,
            sieved: None,
            wanted: None,
            sight: *scene.selected,
        })
    }

    /// Whether the last frame's culling had all that it needs from earlier frames of this view.
    pub fn is_settled(&self, sight: &ViewContext) -> bool {
        self.queries.as_ref().is_none_or(|queries| queries.is_current(&sight.camera))
            && self.shading.as_ref().is_none_or(Shading::is_settled)
            && self.selector.as_ref().is_none_or(|selector| selector.had_room(&self.gpu))
    }

    fn plan<'a>(
        &mut self,
        scene: &'a Scene<'a>,
        output: Output,
        target: &'a wgpu::TextureView,
    ) -> Result<Job<'a>, GpuError> {
        let Scene { terrain, settings, list, seen, .. } = *scene;
        self.take_sheets(terrain, usize::MAX);
        let gpu = &self.gpu;
        let size = seen.camera.size;
        gpu.check_size(size)?;
        if let Some(atlas) = &mut self.maps.atlas {
            atlas.look_from(gpu, seen.eye_sample);
        }
        self.batcher.begin(scene)?;
        let on_gpu = settings.selection == Selection::Gpu;
        let occlusion = settings.culling == Culling::Hzb;
        let kept = self.selector.take().filter(|selector| selector.serves(settings));
        let new = || Selector::new(gpu, &self.globals, terrain, settings);
        self.selector = on_gpu.then(|| kept.map_or_else(new, Ok)).transpose()?;
        self.hzb = (on_gpu || occlusion).then(|| self.hzb.take().unwrap_or_else(|| Hzb::new(gpu)));
        let asks = settings.culling == Culling::Queries;
        self.queries =
            asks.then(|| self.queries.take().unwrap_or_else(|| Queries::new(gpu, settings)));

        let mut hidden = Vec::new();
        if let Some(queries) = &mut self.queries {
            queries.collect(gpu, scene);
            hidden.extend(list.patches.iter().map(|patch| queries.hides(patch)));
        }
        let style =
            Style::new(settings, &self.maps, output, !list.from_above || settings.freeze.is_some());
        let batches = match &self.selector {
            Some(selector) => selector.batches(gpu, &mut self.batcher, &self.maps, (scene, style)),
            None => self.batcher.batch(
                gpu,
                &self.maps,
                (scene, style),
                shown(scene, &hidden),
                !occlusion,
            ),
        };
        if self.hzb.is_none() {
            self.instances[0].write(gpu, &batches.instances);
        }

        let parts = (gpu, &self.batcher.pipelines, &self.maps);
        let sitting = style.marks.then(|| {
            self.shading.get_or_insert_with(|| Shading::new(parts, scene)).begin(
                parts,
                scene,
                self.selector.is_none(),
            )
        });
        if settings.look == Look::Plain {
            self.shading = None;
        }
        let depth = gpu.fit(&mut self.depth, size, DEPTH_FORMAT);
        let phases = 1 + u32::from(occlusion);
        Ok(Job { scene, output, target, sitting, depth, batches, hidden, phases })
    }

    /// What is known of a frame before it is drawn.
    fn known(&self, job: &Job) -> Drawn {
        let mut drawn =
            Drawn { draw_calls: job.phases * job.batches.batches.len() as u32, ..Drawn::default() };
        if let Some(queries) = &self.queries {
            let list = job.scene.list;
            let patches: Vec<Patch> =
                shown(job.scene, &job.hidden).map(|index| list.patches[index]).collect();
            drawn.thinned = Some(Thinned {
                triangles: patches.iter().map(|patch| u64::from(patch.triangle_count())).sum(),
                patches: patches.len() as u32,
                occluded: (list.patches.len() - patches.len()) as u32,
                outside: list.outside.len() as u32,
            });
            drawn.note = queries.is_late(&job.scene.selected.camera).then_some(
                "Occlusion queries answer late: while the camera moves, a patch can appear a few frames after it should.",
            );
        }
        drawn
    }

    fn look_through(&self, scene: &Scene, sight: &ViewContext) {
        let globals = Globals::new(scene, &self.maps, sight, self.gpu.is_basic());
        self.gpu.queue.write_buffer(&self.globals, 0, bytemuck::bytes_of(&globals));
    }

    /// With indirect draws: all up to the last phase's pass.
    fn start_phases(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        job: &Job,
    ) -> Result<(), GpuError> {
        let Some(hzb) = &mut self.hzb else { return Ok(()) };
        let timestamp_writes = self.timer.as_ref().map(Timer::start_in_compute);
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        match &mut self.selector {
            Some(selector) => {
                selector.select(&self.gpu, &mut pass, job.scene, &job.batches, &mut hzb.items);
            }
            None => hzb.items.upload(&self.gpu, job.scene, &job.batches)?,
        }
        hzb.first_phase(
            &self.gpu,
            &mut pass,
            (&job.scene.selected.camera, &job.depth),
            job.phases == 2,
        );
        drop(pass);
        if let (Some(hzb), 2) = (&self.hzb, job.phases) {
            hzb.record(&mut self.begin_pass(encoder, job, true, [false; 2]), &job.batches, 0);
            hzb.second_phase(&mut encoder.begin_compute_pass(&Default::default()));
        }
        Ok(())
    }

    /// Draws the phases from `first_phase` on. The flags say whether this is the frame's first
    /// pass of its kind, which asks the queries, and whether it makes the picture.
    fn last_pass(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        job: &Job,
        first_phase: u32,
        [first, last]: [bool; 2],
    ) {
        let gpu = &self.gpu.clone();
        let scene = job.scene;
        let picture = last && job.output == Output::Colour;
        if picture {
            self.overlays.fetch_buffer(gpu, encoder, scene, self.hzb.as_ref());
        }
        let mut pass = self.begin_pass(
            encoder,
            job,
            first_phase == 0,
            [first && self.hzb.is_none(), last && job.sitting.is_none()],
        );
        match &self.hzb {
            Some(hzb) => (first_phase..job.phases)
                .for_each(|phase| hzb.record(&mut pass, &job.batches, phase)),
            None => record(&mut pass, &job.batches, &self.instances[0]),
        }
        if picture && scene.settings.wireframe {
            let style = Style::new(scene.settings, &self.maps, Output::Wires, true);
            let wires = self.batcher.batch(
                gpu,
                &self.maps,
                (scene, style),
                shown(scene, &job.hidden),
                false,
            );
            self.instances[1].write(gpu, &wires.instances);
            record(&mut pass, &wires, &self.instances[1]);
        }
        if let Some(queries) = self.queries.as_mut().filter(|_| first) {
            queries.ask(
                gpu,
                &mut pass,
                (&self.batcher.pipelines, job.canvas().texture().format()),
                scene,
            );
        }
        let pipelines = &self.batcher.pipelines;
        if let Some(objects) = self.objects.as_mut().filter(|_| last) {
            objects.draw((gpu, pipelines), &mut pass, scene, (job.output, job.sitting.is_some()));
        }
        match self.shading.as_mut().zip(job.sitting.as_ref()) {
            _ if !picture => {}
            Some((shading, sitting)) => {
                shading.draw_walls((gpu, pipelines, &self.maps), &mut pass, scene, sitting);
            }
            None => {
                self.overlays.draw_sky(&mut pass);
                if let Some((objects, stage)) = self.objects.as_mut().zip(scene.stage) {
                    objects.draw_glass((gpu, pipelines), &mut pass, (scene, stage));
                }
                self.overlays.draw(gpu, &mut pass, pipelines, (scene, &job.hidden));
            }
        }
    }

    /// Makes the picture of a look from its marks.
    fn shade(&mut self, encoder: &mut wgpu::CommandEncoder, job: &Job) {
        let Some((shading, sitting)) = self.shading.as_mut().zip(job.sitting.as_ref()) else {
            return;
        };
        let parts @ (gpu, pipelines, _) = (&self.gpu, &self.batcher.pipelines, &self.maps);
        shading.shade(parts, encoder, (job.scene, sitting), (&self.globals_group, &job.depth));
        let mut pass = Pass {
            clear: true,
            depth: Some((&job.depth, false)),
            timestamps: self.timer.as_ref().and_then(|timer| timer.writes([false, true])),
            ..Pass::on(job.target)
        }
        .begin(encoder, &[&self.globals_group]);
        shading.show(parts, &mut pass, sitting);
        self.overlays.draw(gpu, &mut pass, pipelines, (job.scene, &job.hidden));
    }

    fn begin_pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        job: &Job,
        clear: bool,
        timed: [bool; 2],
    ) -> wgpu::RenderPass<'e> {
        Pass {
            colour: job.canvas(),
            clear,
            depth: Some((&job.depth, clear)),
            timestamps: self.timer.as_ref().and_then(|timer| timer.writes(timed)),
            queries: self.queries.as_ref().map(Queries::set),
        }
        .begin(encoder, &[&self.globals_group, &self.maps.group])
    }
}

/// The places in the list of the patches that are not hidden.
fn shown<'a>(scene: &Scene, hidden: &'a [bool]) -> impl Iterator<Item = usize> + use<'a> {
    (0..scene.list.patches.len()).filter(|&index| hidden.get(index) != Some(&true))
}

fn record(pass: &mut wgpu::RenderPass, batches: &Batches, instances: &DynamicBuffer) {
    pass.set_vertex_buffer(1, instances.buffer.slice(..));
    batches.record(pass, |pass, _, batch| {
        pass.draw_indexed(0..batch.geometry.index_count, 0, batch.instances.clone());
    });
}
