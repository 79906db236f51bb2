//! Draws objects, with one instanced call for each model. Drives `shaders/objects.wgsl`.

use super::culling::hzb::HzbCulling;
use super::culling::objects::{IndirectObjectDraws, ObjectCullInput};
use super::geometry::{GpuObjectInstance, ModelDraw};
use super::gpu::{DynamicBuffer, Gpu};
use super::pipelines::{DepthMode, GBUFFER_FORMAT, PipelineDesc, Pipelines};
use super::scene::{FrameInput, PassOutput};
use super::shaders::constants::OBJECT_UNSHADOWED;
use super::shaders::{Shader, ShaderSwitch, ShaderVariant};
use super::submitted::PendingResults;
use super::target::Hit;
use crate::scene::{ObjectInstance, ObjectScene, Triangle, World};
use crate::settings::ObjectCulling;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;
use std::sync::Arc;
use wgpu::BufferUsages;

/// The tint of objects that were culled, when those are shown.
const CULLED_TINT: [u8; 4] = [77, 159, 232, 0];

/// The optional technique of drawing objects.
pub trait ObjectDrawing: wgpu::WasmNotSendSync {
    /// Returns whether it holds the models of this object scene.
    fn is_compatible(&self, object_scene: &ObjectScene) -> bool;

    /// Uploads a frame's instances. If the settings ask for it, it also culls them with `hzb`,
    /// whose depth pyramid must have been built, and returns the pending counts.
    fn prepare(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
        hzb: Option<&mut (dyn HzbCulling + 'static)>,
    ) -> Option<Box<dyn PendingResults>>;

    /// Draws all opaque triangles, and any wireframe. With [`Output::Hits`], glass counts as
    /// opaque.
    fn draw_opaque(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
        target: ObjectTarget,
    );

    /// Blends the glass over a finished image, model by model from far to near. So panes that cross
    /// come out wrong, as they do with any z-buffer.
    fn draw_glass(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
    );

    /// Returns the number of draw calls for the frame's visible objects.
    fn draw_calls(&self) -> u32;
}

/// The type of [`create`].
pub type CreateObjectDrawing = fn(&Gpu, &ObjectScene) -> Box<dyn ObjectDrawing>;

/// Uploads the models of an object scene.
pub fn create(gpu: &Gpu, object_scene: &ObjectScene) -> Box<dyn ObjectDrawing> {
    Box::new(ObjectRenderer::new(gpu, object_scene))
}

/// What a pass of objects writes to.
#[derive(Clone, Copy, PartialEq)]
pub struct ObjectTarget {
    pub output: PassOutput,
    /// Whether colour goes into the G-buffer.
    pub deferred: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ModelVertex {
    position: Vec3,
    normal: Vec3,
    colour: [u8; 4],
}

/// The ranges of the vertex buffer that hold one model. Its glass follows its opaque triangles.
struct ModelRanges {
    opaque: Range<u32>,
    glass: Range<u32>,
}

impl ModelRanges {
    fn all(&self) -> Range<u32> {
        self.opaque.start..self.glass.end
    }
}

/// All that one object pipeline can differ in from another.
#[derive(Clone, Copy, PartialEq)]
struct ObjectPipelineKey {
    target: ObjectTarget,
    glass: bool,
    two_sided: bool,
    depth: DepthMode,
}

/// The models of one object scene on the GPU, and the current frame's instances and draws.
struct ObjectRenderer {
    /// The world whose models were uploaded.
    world: Arc<World>,
    /// The triangle lists of all the models.
    vertices: wgpu::Buffer,
    models: Vec<ModelRanges>,
    /// A line for each side of each triangle. It is created when a wireframe is first drawn.
    wireframe_indices: Option<wgpu::Buffer>,
    pipelines: Vec<(ObjectPipelineKey, wgpu::RenderPipeline)>,
    instances: DynamicBuffer,
    visible_draws: Vec<ModelDraw>,
    /// The draws of objects that the CPU culled, if those are shown.
    culled_draws: Vec<ModelDraw>,
    /// Set if the GPU culls objects, in which case these replace `visible_draws` for opaque
    /// triangles.
    indirect_draws: Option<IndirectObjectDraws>,
}

impl ObjectRenderer {
    fn new(gpu: &Gpu, object_scene: &ObjectScene) -> Self {
        let mut vertices = Vec::new();
        let mut models = Vec::new();
        let is_glass = |triangle: &&Triangle| triangle.colour[3] < 255;
        for model in &object_scene.world.models {
            let triangles = model.triangles.iter();
            let opaque = append_triangles(
                &mut vertices,
                triangles.clone().filter(|triangle| !is_glass(triangle)),
            );
            let glass = append_triangles(&mut vertices, triangles.filter(is_glass));
            models.push(ModelRanges { opaque, glass });
        }
        Self {
            world: object_scene.world.clone(),
            vertices: gpu.buffer_of("model vertices", &vertices, BufferUsages::VERTEX),
            models,
            wireframe_indices: None,
            pipelines: Vec::new(),
            instances: DynamicBuffer::new(gpu, "object instances", BufferUsages::VERTEX),
            visible_draws: Vec::new(),
            culled_draws: Vec::new(),
            indirect_draws: None,
        }
    }

    /// Sets the pipeline for `key`, which is created on first use, and the vertex buffers.
    fn bind(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        key: ObjectPipelineKey,
    ) {
        let cached = self.pipelines.iter().position(|(other, _)| *other == key);
        let index = cached.unwrap_or_else(|| {
            self.pipelines.push((key, create_pipeline(gpu, pipelines, key)));
            self.pipelines.len() - 1
        });
        pass.set_pipeline(&self.pipelines[index].1);
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_vertex_buffer(1, self.instances.buffer.slice(..));
    }

    /// Draws the edges of the visible objects' triangles, with the pipeline that is bound.
    fn draw_wireframe(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass) {
        let indices = self.wireframe_indices.get_or_insert_with(|| {
            let vertex_count = self.models.last().map_or(0, |model| model.glass.end);
            let edges = |first: u32| [0, 1, 1, 2, 2, 0].map(|corner| first + corner);
            let indices: Vec<u32> = (0..vertex_count).step_by(3).flat_map(edges).collect();
            gpu.buffer_of("model wireframe indices", &indices, BufferUsages::INDEX)
        });
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        for draw in &self.visible_draws {
            let Range { start, end } = self.models[draw.model as usize].all();
            pass.draw_indexed(2 * start..2 * end, 0, draw.instances.clone());
        }
    }
}

impl ObjectDrawing for ObjectRenderer {
    fn is_compatible(&self, object_scene: &ObjectScene) -> bool {
        Arc::ptr_eq(&self.world, &object_scene.world)
    }

    fn prepare(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        scene: &FrameInput,
        hzb: Option<&mut (dyn HzbCulling + 'static)>,
    ) -> Option<Box<dyn PendingResults>> {
        let object_scene = scene.object_scene?;
        let mut sorted: Vec<&ObjectInstance> =
            scene.objects.iter().chain(scene.culled_objects).collect();
        let (visible, culled) = sorted.split_at_mut(scene.objects.len());
        visible.sort_by_key(|instance| instance.object.model);
        culled.sort_by_key(|instance| instance.object.model);
        group_by_model(visible, 0, &self.models, &mut self.visible_draws);
        group_by_model(culled, visible.len() as u32, &self.models, &mut self.culled_draws);

        let eye = scene.drawn_view.camera.eye();
        let to_gpu = |&&ObjectInstance { id, object }: &&ObjectInstance| GpuObjectInstance {
            position: (object.position - eye).as_vec3(),
            tint: [object.tint[0], object.tint[1], object.tint[2], 255],
            scale_m: object.scale_m,
            id: if object_scene.stands_on_terrain(id) { id } else { id | OBJECT_UNSHADOWED },
            heading: object.heading,
        };
        let mut instances: Vec<_> = sorted.iter().map(to_gpu).collect();
        for culled in &mut instances[scene.objects.len()..] {
            culled.tint = CULLED_TINT;
            culled.id |= OBJECT_UNSHADOWED;
        }
        self.instances.write(gpu, &instances);

        self.indirect_draws = None;
        if scene.settings.object_culling != ObjectCulling::Hzb {
            return None;
        }
        let input = ObjectCullInput {
            camera: &scene.selecting_view.camera,
            object_scene,
            objects: &sorted,
            instances: &instances,
            draws: &self.visible_draws,
        };
        let output = hzb?.cull_objects(gpu, encoder, &input)?;
        self.indirect_draws = Some(output.draws);
        Some(output.results)
    }

    fn draw_opaque(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
        target: ObjectTarget,
    ) {
        let settings = scene.settings;
        let depth = if settings.depth_test { DepthMode::Write } else { DepthMode::Overwrite };
        let key = ObjectPipelineKey { target, glass: false, two_sided: settings.back_faces, depth };
        self.bind(gpu, pipelines, pass, key);

        let draw_directly = |pass: &mut wgpu::RenderPass, draws: &[ModelDraw]| {
            for draw in draws {
                let vertices = match target.output {
                    PassOutput::Hits => self.models[draw.model as usize].all(),
                    _ => draw.vertices.clone(),
                };
                pass.draw(vertices, draw.instances.clone());
            }
        };
        match &self.indirect_draws {
            Some(indirect) => {
                indirect.draw(pass, &self.visible_draws);
                pass.set_vertex_buffer(1, self.instances.buffer.slice(..));
            }
            None => draw_directly(pass, &self.visible_draws),
        }
        draw_directly(pass, &self.culled_draws);

        if settings.wireframe && target.output == PassOutput::Colour {
            let target = ObjectTarget { output: PassOutput::Wireframe, ..target };
            self.bind(
                gpu,
                pipelines,
                pass,
                ObjectPipelineKey { target, depth: DepthMode::Test, ..key },
            );
            self.draw_wireframe(gpu, pass);
        }
    }

    fn draw_glass(
        &mut self,
        gpu: &Gpu,
        pipelines: &Pipelines,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
    ) {
        let Some(object_scene) = scene.object_scene else { return };
        let has_glass = |instance: &&ObjectInstance| {
            !self.models[instance.object.model as usize].glass.is_empty()
        };
        let distance_m = |instance: &ObjectInstance| {
            object_scene
                .object_bounds(&instance.object, false)
                .relative_to(scene.drawn_view.camera.eye())
                .furthest_m()
        };
        let mut far_to_near: Vec<_> = scene.objects.iter().filter(has_glass).collect();
        far_to_near.sort_by(|a, b| distance_m(b).total_cmp(&distance_m(a)));

        let key = ObjectPipelineKey {
            target: ObjectTarget { output: PassOutput::Colour, deferred: false },
            glass: true,
            two_sided: scene.settings.back_faces,
            depth: DepthMode::Test,
        };
        let mut model_is_drawn = vec![false; self.models.len()];
        for instance in far_to_near {
            let model = instance.object.model;
            if std::mem::replace(&mut model_is_drawn[model as usize], true) {
                continue;
            }
            self.bind(gpu, pipelines, pass, key);
            for draw in self.visible_draws.iter().filter(|draw| draw.model == model) {
                pass.draw(self.models[model as usize].glass.clone(), draw.instances.clone());
            }
        }
    }

    fn draw_calls(&self) -> u32 {
        self.visible_draws.len() as u32
    }
}

/// Appends flat-shaded triangles to a vertex list, and returns the range that they take.
fn append_triangles<'a>(
    vertices: &mut Vec<ModelVertex>,
    triangles: impl Iterator<Item = &'a Triangle>,
) -> Range<u32> {
    let start = vertices.len() as u32;
    for triangle @ &Triangle { corners, colour } in triangles {
        let normal = triangle.normal().normalize_or(Vec3::Y);
        vertices.extend(corners.map(|position| ModelVertex { position, normal, colour }));
    }
    start..vertices.len() as u32
}

/// Replaces `draws` by a draw for each model of `objects`, which are sorted by model and start at
/// `first_instance` in the instance buffer.
fn group_by_model(
    objects: &[&ObjectInstance],
    first_instance: u32,
    models: &[ModelRanges],
    draws: &mut Vec<ModelDraw>,
) {
    draws.clear();
    let mut start = first_instance;
    for run in objects.chunk_by(|a, b| a.object.model == b.object.model) {
        let model = run[0].object.model;
        let end = start + run.len() as u32;
        draws.push(ModelDraw {
            model,
            vertices: models[model as usize].opaque.clone(),
            instances: start..end,
        });
        start = end;
    }
}

fn create_pipeline(
    gpu: &Gpu,
    pipelines: &Pipelines,
    key: ObjectPipelineKey,
) -> wgpu::RenderPipeline {
    let (fragment, format) = match key.target.output {
        PassOutput::Hits => ("capture", Hit::FORMAT),
        _ if key.target.deferred => ("gbuffer", GBUFFER_FORMAT),
        _ => ("colour", pipelines.format),
    };
    let wireframe = key.target.output == PassOutput::Wireframe;
    let vertices = wgpu::VertexBufferLayout {
        array_stride: size_of::<ModelVertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4],
    };
    PipelineDesc {
        label: if key.glass { "object glass" } else { "objects" },
        vertex: Shader::Objects.entry("vertex"),
        fragment: Shader::Objects.entry(fragment),
        variant: ShaderVariant::default().with(ShaderSwitch::Wireframe, wireframe),
        bind_group_layouts: &[Some(&pipelines.globals_layout)],
        vertex_buffers: &[Some(vertices), Some(GpuObjectInstance::LAYOUT)],
        primitive: wgpu::PrimitiveState {
            topology: if wireframe {
                wgpu::PrimitiveTopology::LineList
            } else {
                wgpu::PrimitiveTopology::TriangleList
            },
            front_face: wgpu::FrontFace::Cw,
            cull_mode: (!key.two_sided).then_some(wgpu::Face::Back),
            ..Default::default()
        },
        target: wgpu::ColorTargetState {
            blend: key.glass.then_some(wgpu::BlendState::ALPHA_BLENDING),
            ..format.into()
        },
        depth: key.depth,
    }
    .create(gpu)
}
