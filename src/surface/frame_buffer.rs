//! The frame buffer: a colour for each pixel, and the face that was painted there last.

use super::geometry::{AffineFn, pixel_centre};
use super::projected_scene::{ProjectedFace, ProjectedScene};
use super::request::SKY;
use super::shading;
use crate::view::Camera;
use std::ops::Range;

/// The image that a method paints. It has no depths. Pixels are in rows from the top.
pub struct FrameBuffer {
    pub colours: Vec<[u8; 4]>,
    /// For each pixel, the index in [`ProjectedScene::faces`] of the face painted there last, or
    /// [`SKY`].
    pub face_ids: Vec<u32>,
    pub width: usize,
}

impl FrameBuffer {
    /// Creates a frame buffer that shows only sky.
    pub fn new(scene: &ProjectedScene) -> Self {
        let [width, height] = scene.size;
        let mut colours = vec![[0; 4]; width * height];
        let sky = shading::SkyGradient::new();
        for (row, colours) in colours.chunks_mut(width).enumerate() {
            let [first, second] =
                [0, 1].map(|column| scene.projection.ray(pixel_centre(column, row)));
            sky.fill(colours, first.as_vec3(), (second - first).as_vec3());
        }
        Self { colours, face_ids: vec![SKY; width * height], width }
    }

    /// Paints a span of a face over whatever is there, with blending if the face is transparent.
    #[inline]
    pub fn paint(&mut self, scene: &ProjectedScene, face: u32, row: usize, columns: Range<usize>) {
        let pixels = row * self.width + columns.start..row * self.width + columns.end;
        self.face_ids[pixels.clone()].fill(face);
        let face = &scene.faces[face as usize];
        if face.is_opaque() {
            return self.colours[pixels].fill(face.colour);
        }
        for colour in &mut self.colours[pixels] {
            *colour = shading::blend(*colour, face.colour);
        }
    }

    /// Returns each pixel's depth, computed from the plane of the face that it shows.
    pub fn depths_m(&self, scene: &ProjectedScene) -> Vec<f32> {
        let mut depths_m = Vec::with_capacity(self.face_ids.len());
        // The planes are copied out of the faces so that they stay in the cache.
        let plane = |face: &ProjectedFace| {
            if scene.depth_test { face.plane } else { scene.true_plane(face) }
        };
        let planes: Vec<AffineFn> = scene.faces.iter().map(plane).collect();
        for (row, face_ids) in self.face_ids.chunks(self.width).enumerate() {
            depths_m.extend(face_ids.iter().enumerate().map(|(column, &face_id)| {
                let Some(plane) = planes.get(face_id as usize) else { return f32::INFINITY };
                let inverse_depth = plane.at(pixel_centre(column, row)) as f32;
                1.0 / inverse_depth.clamp(f32::MIN_POSITIVE, 1.0 / Camera::NEAR_M)
            }));
        }
        depths_m
    }
}
