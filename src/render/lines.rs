//! Lines over the picture. Drives `shaders/lines.wgsl`.

use super::gpu::DynamicBuffer;
use super::pipelines::Pipelines;
use super::{Gpu, Scene};
use crate::cull::Occluders;
use crate::view::Aabb;
use bytemuck::{Pod, Zeroable};
use glam::{BVec3A, DVec3, Vec3, Vec3A};

const ACCENT: [u8; 4] = [255, 107, 26, 255];
const MAX_LINES: usize = 1 << 21;
const DRAWN: [u8; 4] = [255, 255, 255, 255];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct End {
    place: [f32; 4],
    colour: [u8; 4],
}

/// In the world.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    pub ends: [DVec3; 2],
    pub colour: [u8; 4],
    /// Whether it shows through whatever is nearer.
    pub in_front: bool,
}

impl Line {
    /// The edges of a box.
    pub fn around(
        &Aabb { min, max }: &Aabb,
        colour: [u8; 4],
        in_front: bool,
    ) -> impl Iterator<Item = Self> + use<> {
        let corner = move |bits: u32| {
            Vec3A::select(BVec3A::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), max, min)
                .as_dvec3()
        };
        let edges = (0..8)
            .flat_map(|from| [1, 2, 4].map(|axis| (from, axis)))
            .filter(|(from, axis)| from & axis == 0);
        edges.map(move |(from, axis)| Self {
            ends: [corner(from), corner(from | axis)],
            colour,
            in_front,
        })
    }
}

pub struct Lines {
    pipeline: wgpu::RenderPipeline,
    buffer: DynamicBuffer,
}

impl Lines {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let layout = wgpu::VertexBufferLayout {
            array_stride: size_of::<End>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Unorm8x4],
        };
        let source = wgsl!("lines");
        Self {
            pipeline: pipelines.overlay(
                gpu,
                source,
                wgpu::PrimitiveTopology::LineList,
                &[Some(layout)],
            ),
            buffer: DynamicBuffer::new(gpu, wgpu::BufferUsages::VERTEX),
        }
    }

    pub fn wanted(scene: &Scene) -> bool {
        scene.settings.bounds
            || scene.settings.freeze.is_some()
            || scene.settings.occluders
            || !scene.lines.is_empty()
    }

    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, scene: &Scene, hidden: &[bool]) {
        let ends = ends(scene, hidden);
        self.buffer.write(gpu, &ends);
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, self.buffer.buffer.slice(..));
        pass.draw(0..ends.len() as u32, 0..1);
    }
}

/// `hidden` says which of the list's patches occlusion queries left out. Theirs show through the ground.
fn ends(scene: &Scene, hidden: &[bool]) -> Vec<End> {
    let Scene { terrain, settings, list, selected, seen, .. } = *scene;
    let mut ends = Vec::new();
    let mut line = |places: [Vec3; 2], in_front: bool, colour| {
        let w = if in_front { 0.0 } else { 1.0 };
        ends.extend(places.map(|place| End { place: place.extend(w).into(), colour }));
    };
    for (index, patch) in list.patches.iter().enumerate() {
        let hidden = hidden.get(index) == Some(&true);
        if if hidden { settings.occluders } else { settings.bounds } {
            let colour = if hidden { ACCENT } else { DRAWN };
            for edge in Line::around(&seen.bounds(patch.area, patch.range_m), colour, hidden) {
                line(edge.ends.map(|end| end.as_vec3()), hidden, colour);
            }
        }
    }
    for &Line { ends, colour, in_front } in scene.lines.iter().take(MAX_LINES) {
        line(ends.map(|end| (end - seen.camera.eye()).as_vec3()), in_front, colour);
    }
    // A frozen camera is shown as a pyramid, with its horizon across the base.
    let tip = (selected.camera.eye() - seen.camera.eye()).as_vec3();
    let across_m = glam::DVec2::from(terrain.extent().sides_m()).length().min(2e5) as f32;
    let depth_m =
        0.05 * scene.stage.map_or(across_m, |stage| stage.bounds.min.distance(stage.bounds.max));
    if settings.freeze.is_some() && selected.camera != seen.camera {
        let base = selected.camera.corner_rays().map(|ray| tip + ray.as_vec3() * depth_m);
        for at in 0..4 {
            line([tip, base[at]], true, ACCENT);
            line([base[at], base[(at + 1) % 4]], true, ACCENT);
        }
    }
    if let Some(Occluders::Lines(pairs)) = &scene.occluders {
        // Three lines a pixel apart make a thick one.
        for lift in [-1.0, 0.0, 1.0].map(|pixels| Vec3::Y * pixels / seen.camera.focal_px() as f32)
        {
            for pair in pairs {
                line(pair.map(|ray| tip + (ray + lift) * depth_m), true, ACCENT);
            }
        }
    }
    ends
}
