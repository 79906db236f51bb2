//! Draws debug lines: bounding boxes, the frozen camera and the horizon. Drives
//! `shaders/lines.wgsl`.

use super::gpu::{DynamicBuffer, Gpu};
use super::pipelines::Pipelines;
use super::scene::{DebugLine, FrameInput, HiddenPatches};
use super::shaders::Shader;
use crate::cull::DebugOccluders;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec3};

const ACCENT_COLOUR: [u8; 4] = [255, 107, 26, 255];
const DRAWN_PATCH_COLOUR: [u8; 4] = [255, 255, 255, 255];
/// The maximum number of a scene's own lines that are drawn.
const MAX_LINES: usize = 1 << 21;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LineVertex {
    /// The position relative to the eye. Its w is 0 if the line shows through everything, or else
    /// 1.
    position: [f32; 4],
    colour: [u8; 4],
}

/// The pipeline and the vertex buffer of a frame's lines.
pub struct LineRenderer {
    pipeline: wgpu::RenderPipeline,
    vertices: DynamicBuffer,
}

impl LineRenderer {
    pub fn new(gpu: &Gpu, pipelines: &Pipelines) -> Self {
        let layout = wgpu::VertexBufferLayout {
            array_stride: size_of::<LineVertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Unorm8x4],
        };
        let topology = wgpu::PrimitiveTopology::LineList;
        Self {
            pipeline: pipelines.overlay(gpu, Shader::Lines, topology, &[Some(layout)]),
            vertices: DynamicBuffer::new(gpu, "line vertices", wgpu::BufferUsages::VERTEX),
        }
    }

    /// Returns whether the scene may have any line to draw.
    pub fn is_needed(scene: &FrameInput) -> bool {
        scene.settings.bounds
            || scene.settings.freeze.is_some()
            || scene.settings.occluders
            || !scene.lines.is_empty()
    }

    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        scene: &FrameInput,
        hidden: &HiddenPatches,
    ) {
        let vertices = line_vertices(scene, hidden);
        self.vertices.write(gpu, &vertices);
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, self.vertices.buffer.slice(..));
        pass.draw(0..vertices.len() as u32, 0..1);
    }
}

/// Returns all the frame's lines as a line list. The boxes of `hidden` patches show through the
/// terrain.
fn line_vertices(scene: &FrameInput, hidden: &HiddenPatches) -> Vec<LineVertex> {
    let FrameInput {
        terrain,
        settings,
        draw_list: list,
        selecting_view: selected,
        drawn_view: seen,
        ..
    } = *scene;
    let mut vertices = Vec::new();
    let mut add_line = |ends: [Vec3; 2], in_front: bool, colour| {
        let w = if in_front { 0.0 } else { 1.0 };
        vertices.extend(ends.map(|end| LineVertex { position: end.extend(w).into(), colour }));
    };

    for (index, patch) in list.patches.iter().enumerate() {
        let is_hidden = hidden.contains(index);
        let has_box = if is_hidden { settings.occluders } else { settings.bounds };
        if has_box {
            let colour = if is_hidden { ACCENT_COLOUR } else { DRAWN_PATCH_COLOUR };
            for edge in
                DebugLine::box_edges(&seen.bounds(patch.area, patch.range_m), colour, is_hidden)
            {
                add_line(edge.ends.map(|end| end.as_vec3()), is_hidden, colour);
            }
        }
    }
    for &DebugLine { ends, colour, in_front } in scene.lines.iter().take(MAX_LINES) {
        add_line(ends.map(|end| (end - seen.camera.eye()).as_vec3()), in_front, colour);
    }

    // A frozen camera is shown as a pyramid, with its horizon across the base.
    let apex = (selected.camera.eye() - seen.camera.eye()).as_vec3();
    let diagonal_m = match scene.object_scene {
        Some(objects) => objects.bounds.min.distance(objects.bounds.max),
        None => DVec2::from(terrain.extent().sides_m()).length().min(2e5) as f32,
    };
    let depth_m = 0.05 * diagonal_m;
    if settings.freeze.is_some() && selected.camera != seen.camera {
        let base = selected.camera.corner_rays().map(|ray| apex + ray.as_vec3() * depth_m);
        for corner in 0..4 {
            add_line([apex, base[corner]], true, ACCENT_COLOUR);
            add_line([base[corner], base[(corner + 1) % 4]], true, ACCENT_COLOUR);
        }
    }
    if let Some(DebugOccluders::Lines(horizon)) = &scene.occluders {
        // Three lines a pixel apart make a thick one.
        for pixels in [-1.0, 0.0, 1.0] {
            let lift = Vec3::Y * pixels / seen.camera.focal_px() as f32;
            for rays in horizon {
                add_line(rays.map(|ray| apex + (ray + lift) * depth_m), true, ACCENT_COLOUR);
            }
        }
    }
    vertices
}
