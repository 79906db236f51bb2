//! The compressed pyramid of geometry clipmaps (Frank Losasso and Hugues Hoppe, 2004).
//!
//! Each level is predicted from the coarser one by interpolatory subdivision, and only the
//! residuals are kept, quantised and compressed a tile at a time. The prediction is made from the
//! coarser level as it will be decoded, so errors do not add up from level to level.
//!
//! The paper filters its levels and codes residuals with an image codec. Here a level keeps the
//! samples of the coarser one, as all our mip levels do, and residuals are coded with deflate.

use super::resident;
use super::tile_source::TileSource;
use crate::source::error::ReadError;
use crate::source::info::CompressionStats;
use crate::terrain::tiles::{
    APRON, BlockGrid, HEIGHT_TILE_LEVEL, ParentQuadrant, TILE_CELLS, TileData, TileMeasures,
    TileRequest, TileWindow, WINDOW_SIDE,
};
use crate::terrain::{Heights, Node};
use futures_util::future::LocalBoxFuture;
use rustc_hash::FxHashMap;
use std::io::{Read, Write};

/// A tile source that holds a whole terrain in memory, compressed with a bounded error.
pub struct CompressedPyramid {
    /// The quantisation step, which is twice the allowed error.
    step_m: f32,
    tiles: FxHashMap<Node, CompressedTile>,
}

/// The stored form of one height tile.
struct CompressedTile {
    /// The deflated residuals.
    code: Box<[u8]>,
    /// The block bounds. The finest tiles store none: they have no error, and their ranges are
    /// computed when they are decoded.
    blocks: Option<Box<BlockGrid>>,
}

/// The running totals of the compression errors, over the samples that are not missing.
#[derive(Default)]
struct ErrorTotals {
    count: u64,
    sum_of_squares: f64,
    max_m: f64,
}

/// Returns the indices of a window's samples in the order in which they are coded. Those that the
/// coarser level also has come first. Their residuals are all zero, which takes no room.
fn coding_order() -> impl Iterator<Item = usize> {
    let shared = |at: &usize| ((at % WINDOW_SIDE) | (at / WINDOW_SIDE)).is_multiple_of(2);
    (0..WINDOW_SIDE * WINDOW_SIDE)
        .filter(shared)
        .chain((0..WINDOW_SIDE * WINDOW_SIDE).filter(move |at| !shared(at)))
}

impl CompressedPyramid {
    /// Compresses heights so that no sample moves by more than `error_m`.
    pub fn new(
        heights: &Heights,
        error_m: f64,
        progress: &mut dyn FnMut(f32),
    ) -> (Self, CompressionStats) {
        let mut pyramid = Self { step_m: 2.0 * error_m as f32, tiles: FxHashMap::default() };
        let mut errors = ErrorTotals::default();
        let root = heights.extent().root(HEIGHT_TILE_LEVEL);
        pyramid.add_subtree(heights, root, None, &mut errors, progress);

        let tile_bytes =
            |tile: &CompressedTile| tile.code.len() + tile.blocks.as_deref().map_or(0, size_of_val);
        let bytes: usize = pyramid.tiles.values().map(tile_bytes).sum();
        let stats = CompressionStats {
            bytes: bytes as u64,
            ratio: 2.0 * heights.samples().len() as f64 / bytes as f64,
            rms_error_m: (errors.sum_of_squares / errors.count as f64).sqrt(),
            max_error_m: errors.max_m,
        };
        (pyramid, stats)
    }

    /// Compresses a tile and its descendants, and returns the measures of the decoded tile.
    fn add_subtree(
        &mut self,
        heights: &Heights,
        node: Node,
        coarser: Option<&ParentQuadrant>,
        errors: &mut ErrorTotals,
        progress: &mut dyn FnMut(f32),
    ) -> TileMeasures {
        let exact = resident::window(heights, node);
        let code = self.encode(&exact, coarser);
        let decoded = self.decode(&code, coarser);

        let mut children = Vec::new();
        if node.level == HEIGHT_TILE_LEVEL {
            errors.add(heights, node, &exact, &decoded);
            progress((errors.count as f64 / heights.samples().len() as f64) as f32);
        } else {
            let mut filled = decoded.clone();
            filled.fill_voids(coarser.map(ParentQuadrant::upsample_linear).as_ref());
            for child in heights.extent().children(node) {
                let quadrant = filled.quadrant(child);
                let measures = self.add_subtree(heights, child, Some(&quadrant), errors, progress);
                children.push((child, measures));
            }
        }

        let measures = TileMeasures::new(&decoded, &children);
        let blocks = (node.level > HEIGHT_TILE_LEVEL).then(|| measures.blocks.into());
        self.tiles.insert(node, CompressedTile { code: code.into(), blocks });
        measures
    }

    /// Returns a window's deflated residuals. Each is a whole number of steps, zigzag-coded as a
    /// variable-length integer of seven bits a byte. Zero is reserved for a missing sample.
    fn encode(&self, exact: &TileWindow, coarser: Option<&ParentQuadrant>) -> Vec<u8> {
        let predicted = predict(coarser);
        let mut bytes = Vec::new();
        for (nth, at) in coding_order().enumerate() {
            let inherited = coarser.is_some() && nth < WINDOW_SIDE.div_ceil(2).pow(2);
            let steps = if inherited {
                0
            } else {
                ((exact.0[at] - predicted.0[at]) / self.step_m).round() as i64
            };
            let mut symbol =
                if exact.0[at].is_nan() { 0 } else { (steps << 1 ^ steps >> 63) as u64 + 1 };
            while symbol >= 0x80 {
                bytes.push(symbol as u8 | 0x80);
                symbol >>= 7;
            }
            bytes.push(symbol as u8);
        }

        let mut encoder =
            flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&bytes).and_then(|()| encoder.finish()).expect("it is written to memory")
    }

    /// Reverses [`Self::encode`], given the same `coarser` samples.
    fn decode(&self, code: &[u8], coarser: Option<&ParentQuadrant>) -> TileWindow {
        let mut window = predict(coarser);
        let mut bytes = Vec::new();
        flate2::bufread::DeflateDecoder::new(code).read_to_end(&mut bytes).expect("we wrote it");
        for (at, group) in coding_order().zip(bytes.split_inclusive(|&byte| byte < 0x80)) {
            let symbol =
                group.iter().rfold(0, |symbol, &byte| symbol << 7 | i64::from(byte & 0x7f));
            let steps = (symbol - 1) >> 1 ^ -((symbol - 1) & 1);
            window.0[at] =
                if symbol == 0 { f32::NAN } else { window.0[at] + steps as f32 * self.step_m };
        }
        window
    }
}

/// Returns the window that the parent's samples predict, or zeros for the top tile.
fn predict(coarser: Option<&ParentQuadrant>) -> TileWindow {
    coarser.map_or_else(
        || TileWindow(vec![0.0; WINDOW_SIDE * WINDOW_SIDE]),
        ParentQuadrant::upsample_smooth,
    )
}

impl ErrorTotals {
    /// Adds the errors of one finest tile. A sample on an edge that two tiles share counts only
    /// once.
    fn add(&mut self, heights: &Heights, node: Node, exact: &TileWindow, decoded: &TileWindow) {
        let [across, down] =
            [0, 1].map(|axis| match (heights.last()[axis] - node.origin()[axis]) as usize {
                left @ ..=TILE_CELLS => left + 1,
                _ => TILE_CELLS,
            });
        for row in 0..down {
            let pairs = exact.row(row).iter().zip(decoded.row(row)).skip(APRON).take(across);
            for error_m in
                pairs.map(|(a, b)| f64::from(a - b).abs()).filter(|error_m| !error_m.is_nan())
            {
                self.count += 1;
                self.sum_of_squares += error_m * error_m;
                self.max_m = self.max_m.max(error_m);
            }
        }
    }
}

impl TileSource for CompressedPyramid {
    fn fetches(&self) -> bool {
        false
    }

    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>> {
        Box::pin(async {
            let tile = &self.tiles[&request.node];
            let window = self.decode(&tile.code, request.coarser.as_ref());
            let blocks = tile.blocks.as_deref().copied().unwrap_or_else(|| window.ranges());
            Ok(TileData::new(Some(blocks), window))
        })
    }
}
