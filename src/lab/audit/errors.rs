//! How far on screen each drawn point is from the true surface.

use super::Pixel;
use super::ground::{self, Ground};
use super::lens::Lens;
use super::picture::depth_m;
use super::surface::Surface;
use super::truth::{Pyramid, Truth};
use crate::engine::Capture;
use crate::lab::{Host, LabError};
use crate::terrain::Node;
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile};
use rustc_hash::FxHashMap;

/// The pixels of one frame, with no faults marked yet.
pub struct Errors<'a> {
    seen: &'a Capture,
    lens: Lens,
    surface: Surface,
    pub pixels: Vec<Pixel>,
}

impl<'a> Errors<'a> {
    /// None is judged yet.
    pub fn new(seen: &'a Capture) -> Self {
        let pixels = seen.hits.iter().map(|hit| match hit.patch() {
            None => Pixel::Sky,
            Some(_) if hit.is_skirt() => Pixel::Skirt,
            Some(_) => Pixel::Unjudged,
        });
        let surface = Surface::new(seen.terrain.clone(), seen.list.clone(), seen.sight);
        Self { seen, lens: Lens::new(&seen.sight.camera), surface, pixels: pixels.collect() }
    }

    /// Judges them all, or on streamed terrain those in up to `most_sheets` of the finest sheets.
    pub async fn judge_all(
        &mut self,
        ground: &Ground<'_>,
        most_sheets: usize,
        exaggeration: f64,
        host: &mut impl Host,
    ) -> Result<(), LabError> {
        let terrain = &self.seen.terrain;
        let Some(sheets) = terrain.sheets() else {
            if let Ground::Whole(truth) = ground {
                self.judge(truth, &self.unjudged());
            }
            return Ok(());
        };
        let mut groups: FxHashMap<Node, Vec<usize>> = FxHashMap::default();
        for pixel in self.unjudged() {
            let place = self.place(pixel);
            let cell_m = terrain.extent().cell_m;
            let cell = terrain
                .extent()
                .nearest_cell([(place.x / cell_m[0]) as u32, (place.z / cell_m[1]) as u32]);
            groups
                .entry(Node {
                    level: HEIGHT_TILE_LEVEL,
                    at: cell.map(|at| at >> HEIGHT_TILE_LEVEL),
                })
                .or_default()
                .push(pixel);
        }
        // Half of them are those with the most pixels, and the others are spread over the rest.
        let mut wanted: Vec<Node> = groups.keys().copied().collect();
        wanted.sort_unstable_by_key(|node| (std::cmp::Reverse(groups[node].len()), node.id()));
        let rest = wanted.split_off((most_sheets / 2).min(wanted.len()));
        wanted
            .extend(rest.iter().step_by(rest.len().div_ceil(most_sheets - most_sheets / 2).max(1)));

        let mut visit = async |sheet: &HeightTile| {
            let pyramid = Pyramid::new(&sheet.whole.heights);
            if let Some(pixels) = groups.get(&sheet.node) {
                self.judge(&ground::of_sheet(terrain, sheet, &pyramid, exaggeration), pixels);
            }
            host.pause().await
        };
        ground::visit_finest(sheets, &wanted, &mut visit).await
    }

    pub fn unjudged(&self) -> Vec<usize> {
        (0..self.pixels.len()).filter(|&pixel| self.pixels[pixel] == Pixel::Unjudged).collect()
    }

    fn place(&self, pixel: usize) -> glam::DVec3 {
        self.lens.eye + self.lens.ray(pixel) * depth_m(self.seen.hits[pixel])
    }

    pub fn judge(&mut self, truth: &Truth, chosen: &[usize]) {
        let lens = &self.lens;
        let hits = &self.seen.hits;
        let error_px =
            |&pixel: &usize| truth.error_px(lens, self.place(pixel), depth_m(hits[pixel])) as f32;
        let mut errors_px: Vec<f32> = chosen.iter().map(error_px).collect();

        // The worst pixel may owe its error to an edge (see `Mesh::edges_at`). If so it is judged by
        // the point of that edge, and the next worst is looked at, until one stands.
        while let Some((at, worst_px)) =
            errors_px.iter_mut().enumerate().max_by(|a, b| a.1.total_cmp(b.1))
        {
            let pixel = chosen[at];
            let hit = hits[chosen[at]];
            let mesh = self.surface.mesh(hit.patch().expect("ground has a patch"));
            let edges = mesh.edges_at(lens, lens.ray(pixel), depth_m(hit));
            let judge = |place| truth.error_px(lens, place, lens.turn(place - lens.eye).z) as f32;
            let least_px = edges.map(judge).fold(*worst_px, f32::min);
            if least_px >= 0.99 * *worst_px {
                break;
            }
            *worst_px = least_px;
        }
        for (&pixel, error_px) in chosen.iter().zip(errors_px) {
            self.pixels[pixel] = Pixel::Ground(error_px);
        }
    }
}
