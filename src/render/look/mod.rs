//! Every look but the plain one. Drives `shaders/look/`.
//!
//! Geometry leaves only marks: depth, and what is there. Each pixel is then shaded once, from its
//! place and the terrain's own maps. So the cost does not grow with overdraw or with small
//! triangles, and the shading cannot tell one algorithm's patches from another's.

mod daylight;
mod legend;
mod programs;
mod relief;
mod uniforms;

pub use legend::Legend;

use super::gpu::DynamicBuffer;
use super::maps::Maps;
use super::pass::Pass;
use super::pipelines::Pipelines;
use super::{Gpu, Hit, Scene};
use crate::settings::{Lighting, Look, Tint};
use crate::terrain::Node;
use daylight::{AROUND, Daylight, RINGS};
use glam::Vec3A;
use programs::{Programs, Stage, Variant};
use relief::Relief;
use uniforms::Uniforms;
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::MipmapFilterMode::{Linear, Nearest};
use wgpu::{BufferUsages, TextureUsages};

pub const MARKS_FORMAT: wgpu::TextureFormat = Hit::FORMAT;
const SHADED_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const GRAIN_SIDE: u32 = 512;
const GRAIN_MIPS: u32 = 5;
const WALL_VERTICES: u32 = 4096;
const DRAWN_AND_READ: TextureUsages =
    TextureUsages::RENDER_ATTACHMENT.union(TextureUsages::TEXTURE_BINDING);

/// What a look needs of the renderer.
pub type Parts<'a> = (&'a Gpu, &'a Pipelines, &'a Maps);

pub struct Shading {
    programs: Programs,
    uniforms: (wgpu::Buffer, wgpu::BindGroup),
    daylight: Daylight,
    dome: DynamicBuffer,
    dome_indices: wgpu::Buffer,
    grain: wgpu::TextureView,
    has_grain: bool,
    /// Between mip levels, and within one.
    repeating: [wgpu::Sampler; 2],
    unfiltered: wgpu::Sampler,
    relief: Relief,
    tiles: DynamicBuffer,
    /// The marks, and the picture before its edges are smoothed.
    pictures: [Option<wgpu::TextureView>; 2],
}

/// One frame's.
pub struct Sitting {
    pub marks: wgpu::TextureView,
    shaded: wgpu::TextureView,
    variant: Variant,
    /// How many of the dome's rings above the horizon may have a mark.
    marked_rings: usize,
}

impl Shading {
    pub fn new((gpu, pipelines, _): Parts, scene: &Scene) -> Self {
        let programs = Programs::new(gpu, pipelines);
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let buffer = gpu.buffer(size_of::<Uniforms>() as u64, usage);
        let quads = (0..2 * RINGS * AROUND).map(|at| [at, at - at % AROUND + (at + 1) % AROUND]);
        let indices = quads.flat_map(|[a, b]| [a, b, a + AROUND, b, b + AROUND, a + AROUND]);
        let indices: Vec<u16> = indices.map(|index| index as u16).collect();
        let grain =
            gpu.texture([GRAIN_SIDE, GRAIN_SIDE, 1], GRAIN_MIPS, SHADED_FORMAT, DRAWN_AND_READ);
        let daylight = Daylight::new(scene.settings.hour);
        let mut dome = DynamicBuffer::new(gpu, BufferUsages::VERTEX);
        dome.write(gpu, &daylight.dome);
        Self {
            uniforms: (
                buffer.clone(),
                gpu.bind(&programs.layouts[0], &[buffer.as_entire_binding()]),
            ),
            programs,
            daylight,
            dome,
            dome_indices: gpu.buffer_of(&indices, BufferUsages::INDEX),
            grain: grain.create_view(&Default::default()),
            has_grain: false,
            repeating: [Linear, Nearest]
                .map(|mips| gpu.smooth_sampler(wgpu::AddressMode::Repeat, mips)),
            unfiltered: gpu.device.create_sampler(&Default::default()),
            relief: Relief::new(gpu, scene.terrain),
            tiles: DynamicBuffer::new(gpu, BufferUsages::VERTEX),
            pictures: [None, None],
        }
    }

    /// Whether the shadows have caught up with a streamed terrain's sheets.
    pub fn is_settled(&self) -> bool {
        self.relief.settled
    }

    pub fn learn(&mut self, sheet: Node) {
        self.relief.learn(sheet);
    }

    /// `listed` says that the scene's list has all the patches that will be drawn.
    pub fn begin(&mut self, (gpu, _, maps): Parts, scene: &Scene, listed: bool) -> Sitting {
        let settings = scene.settings;
        if self.daylight.hour != settings.hour {
            self.daylight = Daylight::new(settings.hour);
            self.dome.write(gpu, &self.daylight.dome);
        }
        let uniforms = Uniforms::new(scene, maps, &self.daylight, self.relief.widest);
        gpu.queue.write_buffer(&self.uniforms.0, 0, bytemuck::bytes_of(&uniforms));
        let inspected = settings.wireframe
            || settings.tint != Tint::None
            || settings.lighting == Lighting::Vertex;
        let mixed = scene.stage.is_some() || inspected || walls(scene).next().is_some();
        let [marks, shaded] = &mut self.pictures;
        Sitting {
            marks: gpu.fit(marks, scene.seen.camera.size, MARKS_FORMAT),
            shaded: gpu.fit(shaded, scene.seen.camera.size, SHADED_FORMAT),
            variant: Variant::new(
                scene,
                maps,
                self.daylight.is_night(),
                uniforms.cloud_m < 0.0,
                mixed,
            ),
            marked_rings: match listed && !mixed {
                true => Daylight::rings_up_to(skyline(scene)),
                false => RINGS,
            },
        }
    }

    /// In the pass that leaves the marks, after any culling.
    pub fn draw_walls(
        &mut self,
        parts: Parts,
        pass: &mut wgpu::RenderPass,
        scene: &Scene,
        sitting: &Sitting,
    ) {
        for side in walls(scene) {
            pass.set_pipeline(&self.programs.get(parts, Stage::Walls, sitting.variant));
            pass.set_bind_group(2, &self.uniforms.1, &[]);
            pass.draw(side * WALL_VERTICES..(side + 1) * WALL_VERTICES, 0..1);
        }
    }

    /// Shades the marks. `globals` is bind group 0.
    pub fn shade(
        &mut self,
        parts @ (gpu, _, maps): Parts,
        encoder: &mut wgpu::CommandEncoder,
        (scene, sitting): (&Scene, &Sitting),
        (globals, depth): (&wgpu::BindGroup, &wgpu::TextureView),
    ) {
        let groups = [globals, &maps.group, &self.uniforms.1.clone()];
        self.relief.settled = true;
        if scene.settings.look == Look::Natural {
            self.make_grain(parts, encoder, sitting.variant);
            self.make_relief(parts, encoder, (scene, sitting), &groups);
        }
        let textures = [&sitting.marks, &self.relief.view, &self.grain].map(TextureView);
        let textures =
            [&textures[..], &self.repeating.each_ref().map(Sampler), &textures[2..]].concat();
        let mut pass =
            Pass { clear: true, depth: Some((depth, false)), ..Pass::on(&sitting.shaded) }
                .begin(encoder, &groups);
        pass.set_bind_group(3, &gpu.bind(&self.programs.layouts[1], &textures), &[]);
        pass.set_vertex_buffer(0, self.dome.buffer.slice(..));
        pass.set_index_buffer(self.dome_indices.slice(..), wgpu::IndexFormat::Uint16);
        let [horizon, marked, zenith] =
            [0, sitting.marked_rings, RINGS].map(|rings| (6 * AROUND * (RINGS + rings)) as u32);
        for (stage, indices) in [(Stage::Land, 0..marked), (Stage::Sky, horizon..zenith)] {
            pass.set_pipeline(&self.programs.get(parts, stage, sitting.variant));
            pass.draw_indexed(indices, 0, 0..1);
        }
    }

    /// Draws what was shaded, with its edges smoothed.
    pub fn show(
        &mut self,
        parts @ (gpu, ..): Parts,
        pass: &mut wgpu::RenderPass,
        sitting: &Sitting,
    ) {
        pass.set_pipeline(&self.programs.get(parts, Stage::Edges, sitting.variant));
        let shaded = [TextureView(&sitting.shaded), Sampler(&self.unfiltered)];
        pass.set_bind_group(1, &gpu.bind(&self.programs.layouts[2], &shaded), &[]);
        pass.draw(0..3, 0..1);
    }

    fn make_grain(&mut self, parts: Parts, encoder: &mut wgpu::CommandEncoder, variant: Variant) {
        if std::mem::replace(&mut self.has_grain, true) {
            return;
        }
        for mip in 0..GRAIN_MIPS {
            let view = self.grain.texture().create_view(&wgpu::TextureViewDescriptor {
                base_mip_level: mip,
                mip_level_count: Some(1),
                ..Default::default()
            });
            let mut pass = Pass::on(&view).begin(encoder, &[]);
            pass.set_pipeline(&self.programs.get(parts, Stage::Grain, variant));
            pass.draw(3 * mip..3 * mip + 3, 0..1);
        }
    }

    fn make_relief(
        &mut self,
        parts @ (gpu, ..): Parts,
        encoder: &mut wgpu::CommandEncoder,
        (scene, sitting): (&Scene, &Sitting),
        groups: &[&wgpu::BindGroup],
    ) {
        let tiles = self.relief.wanted(scene.terrain, scene.seen, scene.settings);
        if !tiles.is_empty() {
            self.tiles.write(gpu, &tiles);
        }
        let mut first = 0;
        for layer in tiles.chunk_by(|a, b| a[2] == b[2]) {
            let view = self.relief.layer_view(layer[0][2] / 2);
            let mut pass = Pass::on(&view).begin(encoder, groups);
            pass.set_pipeline(&self.programs.get(parts, Stage::Relief, sitting.variant));
            let grain = [TextureView(&self.grain), Sampler(&self.repeating[1])];
            pass.set_bind_group(3, &gpu.bind(&self.programs.layouts[2], &grain), &[]);
            pass.set_vertex_buffer(0, self.tiles.buffer.slice(first..));
            pass.draw(0..4, 0..layer.len() as u32);
            first += size_of_val(layer) as u64;
        }
    }
}

/// An angle above the horizon that no patch reaches, with room for rounding and a skirt's flare.
fn skyline(scene: &Scene) -> f32 {
    let steepest = scene.list.patches.iter().fold(0.0f32, |steepest, patch| {
        let bounds = scene.seen.bounds(patch.area, patch.range_m);
        let away = bounds.min.max(-bounds.max).max(Vec3A::ZERO).with_y(0.0);
        steepest.max(bounds.max.y / away.length())
    });
    // No angle is more than its tangent.
    steepest + 2.0 / scene.seen.camera.focal_px() as f32
}

/// The terrain's sides that face the eye: north, east, south and west are 0 to 3.
fn walls(scene: &Scene) -> impl Iterator<Item = u32> {
    let eye = scene.seen.camera.eye();
    let [east_m, south_m] = scene.terrain.extent().sides_m();
    let outside = [eye.z < 0.0, eye.x > east_m, eye.z > south_m, eye.x < 0.0];
    (0..4).filter(move |&side| outside[side as usize])
}
