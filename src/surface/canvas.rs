//! The frame buffer: a colour for each pixel, and the face that was painted there last.

use super::flat::{Linear, centre};
use super::stage::Stage;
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
        let mut colours = Vec::with_capacity(width * height);
        for row in 0..height {
            let [first, second] = [0, 1].map(|column| stage.lens.ray(centre(column, row)));
            let (first, across) = (first.as_vec3a(), (second - first).as_vec3a());
            colours
                .extend((0..width as u16).map(|at| shading::sky(first + across * f32::from(at))));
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
        let (mut last, mut plane) = (SKY, Linear::default());
        for (row, owners) in self.owners.chunks(self.width).enumerate() {
            depths_m.extend(owners.iter().enumerate().map(|(column, &owner)| {
                if owner == SKY {
                    return f32::INFINITY;
                }
                if owner != last {
                    let face = &stage.faces[owner as usize];
                    plane = if stage.depth_test { face.plane } else { stage.true_plane(face) };
                    last = owner;
                }
                let nearness = plane.at(centre(column, row)) as f32;
                1.0 / nearness.clamp(f32::MIN_POSITIVE, 1.0 / Camera::NEAR_M)
            }));
        }
        depths_m
    }
}
