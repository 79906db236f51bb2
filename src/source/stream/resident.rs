//! Tiles cut from a terrain that is entirely in memory, for `detail` and `stream=on`.

use super::tile_source::TileSource;
use crate::source::error::ReadError;
use crate::terrain::tiles::{
    BlockGrid, HEIGHT_TILE_LEVEL, TileData, TileMeasures, TileRequest, TileWindow,
};
use crate::terrain::{Heights, Node};
use futures_util::future::LocalBoxFuture;
use rustc_hash::FxHashMap;

/// A tile source that holds all the heights, and every tile's exact block bounds.
pub struct ResidentSource {
    heights: Heights,
    blocks: FxHashMap<Node, BlockGrid>,
}

impl ResidentSource {
    pub fn new(heights: Heights) -> Self {
        let mut source = Self { heights, blocks: FxHashMap::default() };
        source.measure(source.heights.extent().root(HEIGHT_TILE_LEVEL));
        source
    }

    /// Measures a tile and its descendants, and stores their block bounds.
    fn measure(&mut self, node: Node) -> TileMeasures {
        let mut children = Vec::new();
        if node.level > HEIGHT_TILE_LEVEL {
            for child in self.heights.extent().children(node) {
                children.push((child, self.measure(child)));
            }
        }
        let measures = TileMeasures::new(&window(&self.heights, node), &children);
        self.blocks.insert(node, measures.blocks);
        measures
    }
}

/// Returns a tile's window of the heights, with NaN for each void.
pub fn window(heights: &Heights, node: Node) -> TileWindow {
    let [columns, rows] = TileWindow::lines(heights.extent(), node);
    let sample = |x: u32, y: u32| if heights.is_void(x, y) { f32::NAN } else { heights.at(x, y) };
    TileWindow(rows.iter().flat_map(|&y| columns.iter().map(move |&x| sample(x, y))).collect())
}

impl TileSource for ResidentSource {
    fn fetches(&self) -> bool {
        false
    }

    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>> {
        Box::pin(async {
            Ok(TileData::new(
                self.blocks.get(&request.node).copied(),
                window(&self.heights, request.node),
            ))
        })
    }
}
