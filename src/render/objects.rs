//! Draws objects, a call for each model. Drives `shaders/objects.wgsl`.

use super::culling::{Hzb, ObjectSieve};
use super::gpu::DynamicBuffer;
use super::look::MARKS_FORMAT;
use super::pipelines::{Depth, GLOBALS, MARKS, Output, PALETTE, Pipelines, Recipe, constants};
use super::readback::Readback;
use super::{Gpu, Hit, Scene};
use crate::scene::{ObjectInstance, Stage, Triangle, World};
use crate::settings::ObjectCulling;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;
use std::sync::Arc;
use wgpu::BufferUsages;

/// In an instance's id: it is clear of the ground's shadows.
const ALOFT: u32 = 1 << 31;
/// The colour of what was culled, when that is shown.
const CULLED: [u8; 4] = [77, 159, 232, 0];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    point: Vec3,
    normal: Vec3,
    colour: [u8; 4],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Placing {
    place: Vec3,
    tint: [u8; 4],
    scale_m: Vec3,
    id: u32,
    heading: [f32; 2],
}

/// One model's opaque triangles, and the instances that have it.
pub struct Call {
    model: u32,
    pub vertices: Range<u32>,
    pub instances: Range<u32>,
}

#[derive(Clone, Copy, PartialEq)]
struct Kind {
    output: Output,
    marks: bool,
    glass: bool,
    two_sided: bool,
    depth: Depth,
}

pub struct Objects {
    world: Arc<World>,
    vertices: wgpu::Buffer,
    /// Made when first drawn: a line for each side of each triangle.
    edges: Option<wgpu::Buffer>,
    /// For each model, where its opaque vertices start, where its glass does, and where they end.
    ranges: Vec<[u32; 3]>,
    instances: DynamicBuffer,
    pipelines: Vec<(Kind, wgpu::RenderPipeline)>,
    /// This frame's: for what is shown, and for what was culled if that is drawn too.
    calls: [Vec<Call>; 2],
    sieve: Option<ObjectSieve>,
}

impl Objects {
    pub fn new(gpu: &Gpu, stage: &Stage) -> Self {
        let mut vertices = Vec::new();
        let mut ranges = Vec::new();
        for model in &stage.world.models {
            let mut range = [vertices.len() as u32; 3];
            for glass in [false, true] {
                let triangles =
                    model.triangles.iter().filter(|triangle| (triangle.colour[3] < 255) == glass);
                vertices.extend(triangles.flat_map(|triangle @ &Triangle { corners, colour }| {
                    let normal = triangle.normal().normalize_or(Vec3::Y);
                    corners.map(|point| Vertex { point, normal, colour })
                }));
                range[1 + usize::from(glass)] = vertices.len() as u32;
            }
            ranges.push(range);
        }
        Self {
            world: stage.world.clone(),
            vertices: gpu.buffer_of(&vertices, BufferUsages::VERTEX),
            edges: None,
            ranges,
            instances: DynamicBuffer::new(gpu, BufferUsages::VERTEX),
            pipelines: Vec::new(),
            calls: Default::default(),
            sieve: None,
        }
    }

    pub fn serves(&self, stage: &Stage) -> bool {
        Arc::ptr_eq(&self.world, &stage.world)
    }

    pub fn draw_calls(&self) -> u32 {
        self.calls[0].len() as u32
    }

    /// Sends a frame's instances. With `hzb`, whose pyramid must be built, it gives the indirect draws.
    pub fn prepare(
        &mut self,
        (gpu, hzb): (&Gpu, Option<&Hzb>),
        encoder: &mut wgpu::CommandEncoder,
        (scene, stage): (&Scene, &Stage),
    ) -> Option<Readback> {
        let eye = scene.seen.camera.eye();
        let mut sorted = Vec::new();
        let mut placings = Vec::new();
        for (culled, shown) in [(false, scene.objects), (true, scene.culled)] {
            let first = sorted.len();
            let calls = &mut self.calls[usize::from(culled)];
            sorted.extend(shown);
            sorted[first..].sort_by_key(|shown: &&ObjectInstance| shown.object.model);
            calls.clear();
            for run in sorted[first..].chunk_by(|a, b| a.object.model == b.object.model) {
                let model = run[0].object.model;
                let start = placings.len() as u32;
                placings.extend(run.iter().map(|&&ObjectInstance { id, object }| Placing {
                    place: (object.place - eye).as_vec3(),
                    tint: if culled {
                        CULLED
                    } else {
                        [object.tint[0], object.tint[1], object.tint[2], 255]
                    },
                    scale_m: object.scale_m,
                    id: if stage.stands(id) && !culled { id } else { id | ALOFT },
                    heading: object.heading,
                }));
                let [opaque, glass, _] = self.ranges[model as usize];
                calls.push(Call {
                    model,
                    vertices: opaque..glass,
                    instances: start..placings.len() as u32,
                });
            }
        }
        self.instances.write(gpu, &placings);
        let hzb = hzb.filter(|_| scene.settings.object_culling == ObjectCulling::Hzb);
        self.sieve = hzb.map(|hzb| self.sieve.take().unwrap_or_else(|| ObjectSieve::new(gpu, hzb)));
        let (sieve, hzb) = self.sieve.as_mut().zip(hzb)?;
        sieve.run((gpu, hzb), encoder, (scene, stage), (&sorted, &placings, &self.calls[0]))
    }

    /// Draws all that is opaque. A capture takes glass to be so too.
    pub fn draw(
        &mut self,
        (gpu, pipelines): (&Gpu, &Pipelines),
        pass: &mut wgpu::RenderPass,
        scene: &Scene,
        (output, marks): (Output, bool),
    ) {
        let settings = scene.settings;
        let depth = if settings.depth_test { Depth::Write } else { Depth::Overwrite };
        let kind = Kind { output, marks, glass: false, two_sided: settings.back_faces, depth };
        self.bind(gpu, pipelines, pass, kind);
        for (index, call) in self.calls.iter().flatten().enumerate() {
            let end = if output == Output::Hits {
                self.ranges[call.model as usize][2]
            } else {
                call.vertices.end
            };
            match self.sieve.as_ref().filter(|_| index < self.calls[0].len()) {
                Some(ObjectSieve { kept, draws, .. }) => {
                    let first = u64::from(call.instances.start) * size_of::<Placing>() as u64;
                    pass.set_vertex_buffer(1, kept.buffer.slice(first..));
                    pass.draw_indirect(&draws.buffer, 16 * index as u64);
                    pass.set_vertex_buffer(1, self.instances.buffer.slice(..));
                }
                None => pass.draw(call.vertices.start..end, call.instances.clone()),
            }
        }
        if settings.wireframe && output == Output::Colour {
            self.bind(
                gpu,
                pipelines,
                pass,
                Kind { output: Output::Wires, depth: Depth::Test, ..kind },
            );
            let edges = self.edges.get_or_insert_with(|| {
                let triangles = (0..self.ranges.last().map_or(0, |range| range[2])).step_by(3);
                let ends: Vec<u32> =
                    triangles.flat_map(|at| [0, 1, 1, 2, 2, 0].map(|corner| at + corner)).collect();
                gpu.buffer_of(&ends, BufferUsages::INDEX)
            });
            pass.set_index_buffer(edges.slice(..), wgpu::IndexFormat::Uint32);
            for call in &self.calls[0] {
                let [start, _, end] = self.ranges[call.model as usize];
                pass.draw_indexed(2 * start..2 * end, 0, call.instances.clone());
            }
        }
    }

    /// Blends the glass over a finished picture, model by model from far to near. So panes that
    /// cross come out wrong, as they do on any z-buffer.
    pub fn draw_glass(
        &mut self,
        (gpu, pipelines): (&Gpu, &Pipelines),
        pass: &mut wgpu::RenderPass,
        (scene, stage): (&Scene, &Stage),
    ) {
        let has_glass =
            |model: u32| self.ranges[model as usize][1] < self.ranges[model as usize][2];
        let mut panes: Vec<_> =
            scene.objects.iter().filter(|shown| has_glass(shown.object.model)).collect();
        let away_m = |shown: &ObjectInstance| {
            stage.around(&shown.object, false).from(scene.seen.camera.eye()).furthest_m()
        };
        panes.sort_by(|a, b| away_m(b).total_cmp(&away_m(a)));
        let mut drawn = vec![false; self.ranges.len()];
        let models = panes.iter().map(|shown| shown.object.model);
        for model in models.filter(|&model| !std::mem::replace(&mut drawn[model as usize], true)) {
            let two_sided = scene.settings.back_faces;
            self.bind(
                gpu,
                pipelines,
                pass,
                Kind {
                    output: Output::Colour,
                    marks: false,
                    glass: true,
                    two_sided,
                    depth: Depth::Test,
                },
            );
            let [_, start, end] = self.ranges[model as usize];
            for call in self.calls[0].iter().filter(|call| call.model == model) {
                pass.draw(start..end, call.instances.clone());
            }
        }
    }

    fn bind(&mut self, gpu: &Gpu, pipelines: &Pipelines, pass: &mut wgpu::RenderPass, kind: Kind) {
        let known =
            self.pipelines.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
                self.pipelines.push((kind, pipeline(gpu, pipelines, kind)));
                self.pipelines.len() - 1
            });
        pass.set_pipeline(&self.pipelines[known].1);
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_vertex_buffer(1, self.instances.buffer.slice(..));
    }
}

fn pipeline(gpu: &Gpu, pipelines: &Pipelines, kind: Kind) -> wgpu::RenderPipeline {
    let (entry, format) = match kind.output {
        Output::Hits => ("capture", Hit::FORMAT),
        _ if kind.marks => ("mark", MARKS_FORMAT),
        _ => ("colour", pipelines.format),
    };
    let wires = kind.output == Output::Wires;
    let constants = constants(
        &[("WIRES", wires)],
        &[("OWNER_OBJECT", Hit::OBJECT), ("OWNER_ALOFT", ALOFT)],
        &[],
    );
    let vertices = wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4],
    };
    let instances = wgpu::VertexBufferLayout {
        array_stride: size_of::<Placing>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![3 => Float32x3, 4 => Unorm8x4, 5 => Float32x3, 6 => Uint32, 7 => Float32x2],
    };
    Recipe {
        source: &[&constants, GLOBALS, PALETTE, MARKS, wgsl!("objects")],
        entries: ["vertex", entry],
        groups: &[Some(&pipelines.globals_layout)],
        buffers: &[Some(vertices), Some(instances)],
        primitive: wgpu::PrimitiveState {
            topology: if wires {
                wgpu::PrimitiveTopology::LineList
            } else {
                wgpu::PrimitiveTopology::TriangleList
            },
            front_face: wgpu::FrontFace::Cw,
            cull_mode: (!kind.two_sided).then_some(wgpu::Face::Back),
            ..Default::default()
        },
        target: wgpu::ColorTargetState {
            blend: kind.glass.then_some(wgpu::BlendState::ALPHA_BLENDING),
            ..format.into()
        },
        depth: kind.depth,
    }
    .make(gpu)
}
