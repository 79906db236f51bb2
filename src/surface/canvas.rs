//! The frame buffer: a colour for each pixel, and the face that was painted there last.

use super::flat::{Linear, centre};
use super::stage::{Face, Stage};
use super::{SKY, shading};
use crate::view::Camera;
use std::ops::Range;

pub struct Canvas {
    pub colours: Vec<[u8; 4]>,
    /// Indices in [`Stage::faces`].
    pub owners: Vec<u32>,
    pub width: usize,
}

impl Canvas {
    /// All sky.
    pub fn new(stage: &Stage) -> Self {
        let [width, height] = stage.size;
        let mut colours = vec![[0; 4]; width * height];
        let sky = shading::Sky::new();
        for (row, colours) in colours.chunks_mut(width).enumerate() {
            let [first, second] = [0, 1].map(|column| stage.lens.ray(centre(column, row)));
            sky.fill(colours, first.as_vec3(), (second - first).as_vec3());
        }
        Self { colours, owners: vec![SKY; width * height], width }
    }

    /// Paints a face over whatever is there. Glass lets some of that through.
    #[inline]
    pub fn paint(&mut self, stage: &Stage, face: u32, row: usize, columns: Range<usize>) {
        let pixels = row * self.width + columns.start..row * self.width + columns.end;
        self.owners[pixels.clone()].fill(face);
        let face = &stage.faces[face as usize];
        if face.opaque() {
            return self.colours[pixels].fill(face.colour);
        }
        for colour in &mut self.colours[pixels] {
            *colour = shading::blend(*colour, face.colour);
        }
    }

    pub fn depths_m(&self, stage: &Stage) -> Vec<f32> {
        let mut depths_m = Vec::with_capacity(self.owners.len());
        // Apart from the faces they stay in the cache.
        let plane =
            |face: &Face| if stage.depth_test { face.plane } else { stage.true_plane(face) };
        let planes: Vec<Linear> = stage.faces.iter().map(plane).collect();
        for (row, owners) in self.owners.chunks(self.width).enumerate() {
            depths_m.extend(owners.iter().enumerate().map(|(column, &owner)| {
                let Some(plane) = planes.get(owner as usize) else { return f32::INFINITY };
                let nearness = plane.at(centre(column, row)) as f32;
                1.0 / nearness.clamp(f32::MIN_POSITIVE, 1.0 / Camera::NEAR_M)
            }));
        }
        depths_m
    }
}
