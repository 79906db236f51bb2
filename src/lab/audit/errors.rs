//! Measures how far on screen each drawn point is from the true surface.

use super::faults::depth_m;
use super::missing::MissingGround;
use super::projection::AuditProjection;
use super::surface::DrawnSurface;
use super::tally::PixelVerdict;
use super::terrain_truth::{self, TerrainTruth};
use super::truth::{TrueSurface, TruthPyramid};
use crate::engine::Capture;
use crate::lab::{LabError, ProgressHost};
use crate::terrain::Node;
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, HeightTile};
use rustc_hash::FxHashMap;

/// The screen-space error of each pixel of one captured frame. Cracks and wrongly culled pixels are
/// not marked yet.
pub struct PixelErrors<'a> {
    capture: &'a Capture,
    projection: AuditProjection,
    surface: DrawnSurface,
    pub pixels: Vec<PixelVerdict>,
}

impl<'a> PixelErrors<'a> {
    /// Sorts a frame's pixels into sky, skirts and terrain, with no error measured yet.
    pub fn new(capture: &'a Capture) -> Self {
        let pixels = capture.hits.iter().map(|hit| match hit.patch() {
            None => PixelVerdict::Sky,
            Some(_) if hit.is_skirt() => PixelVerdict::Skirt,
            Some(_) => PixelVerdict::Unjudged,
        });
        let surface = DrawnSurface::of_capture(capture);
        Self {
            capture,
            projection: AuditProjection::new(&capture.view.camera),
            surface,
            pixels: pixels.collect(),
        }
    }

    /// Measures the error of every terrain pixel, and the `missing` ground. On streamed terrain, it
    /// measures only within up to `max_tiles` of the finest height tiles, which it fetches.
    pub async fn measure_all(
        &mut self,
        terrain_truth: &TerrainTruth<'_>,
        missing: &mut MissingGround<'_>,
        max_tiles: usize,
        exaggeration: f64,
        host: &mut impl ProgressHost,
    ) -> Result<(), LabError> {
        let terrain = &self.capture.terrain;
        let Some(tiles) = terrain.tile_cache() else {
            if let TerrainTruth::Resident(truth) = terrain_truth {
                self.measure(truth, &self.unjudged());
                missing.measure(truth);
            }
            return Ok(());
        };

        let mut pixels_by_tile: FxHashMap<Node, Vec<usize>> = FxHashMap::default();
        for pixel in self.unjudged() {
            let position = self.position(pixel);
            let cell_m = terrain.extent().cell_m;
            let cell = terrain
                .extent()
                .nearest_cell([(position.x / cell_m[0]) as u32, (position.z / cell_m[1]) as u32]);
            let tile_node =
                Node { level: HEIGHT_TILE_LEVEL, coords: cell.map(|at| at >> HEIGHT_TILE_LEVEL) };
            pixels_by_tile.entry(tile_node).or_default().push(pixel);
        }

        // Half of the tiles to fetch are those with the most pixels. The others are spread evenly
        // over the rest.
        let mut wanted: Vec<Node> = pixels_by_tile.keys().copied().collect();
        wanted.sort_unstable_by_key(|node| {
            (std::cmp::Reverse(pixels_by_tile[node].len()), node.id())
        });
        let rest = wanted.split_off((max_tiles / 2).min(wanted.len()));
        let stride = rest.len().div_ceil(max_tiles - max_tiles / 2).max(1);
        wanted.extend(rest.iter().step_by(stride));

        let mut visit = async |tile: &HeightTile| {
            let pyramid = TruthPyramid::new(&tile.heightfield.heights);
            if let Some(pixels) = pixels_by_tile.get(&tile.node) {
                let truth = terrain_truth::tile_truth(terrain, tile, &pyramid, exaggeration);
                self.measure(&truth, pixels);
                missing.measure(&truth);
            }
            host.pause().await
        };
        terrain_truth::visit_finest(tiles, &wanted, &mut visit).await
    }

    /// Returns the indices of the terrain pixels whose error has not been measured.
    pub fn unjudged(&self) -> Vec<usize> {
        (0..self.pixels.len())
            .filter(|&pixel| self.pixels[pixel] == PixelVerdict::Unjudged)
            .collect()
    }

    /// Returns the world position that a pixel shows.
    fn position(&self, pixel: usize) -> glam::DVec3 {
        self.projection.eye + self.projection.ray(pixel) * depth_m(self.capture.hits[pixel])
    }

    /// Measures the errors of the `chosen` pixels against a true surface.
    pub fn measure(&mut self, truth: &TrueSurface, chosen: &[usize]) {
        let projection = &self.projection;
        let hits = &self.capture.hits;
        let error_px = |&pixel: &usize| {
            truth.error_px(projection, self.position(pixel), depth_m(hits[pixel])) as f32
        };
        let mut errors_px: Vec<f32> = chosen.iter().map(error_px).collect();

        // The worst pixel may owe its error to an edge (see `DrawnMesh::edges_at`). If so it is
        // judged by the point of that edge, and the next worst is looked at, until one's error is
        // confirmed.
        while let Some((at, worst_px)) =
            errors_px.iter_mut().enumerate().max_by(|a, b| a.1.total_cmp(b.1))
        {
            let pixel = chosen[at];
            let hit = hits[chosen[at]];
            let mesh = self.surface.mesh(hit.patch().expect("ground has a patch"));
            let edges = mesh.edges_at(projection, projection.ray(pixel), depth_m(hit));
            let error_at = |position| {
                truth.error_px(projection, position, projection.depth_m(position)) as f32
            };
            let min_px = edges.map(error_at).fold(*worst_px, f32::min);
            if min_px >= 0.99 * *worst_px {
                break;
            }
            *worst_px = min_px;
        }
        for (&pixel, error_px) in chosen.iter().zip(errors_px) {
            self.pixels[pixel] = PixelVerdict::Terrain(error_px);
        }
    }
}
