//! Sheets of a terrain that the source holds whole, for `detail` and `stream=on`.

use super::Source;
use crate::terrain::tiles::{Blocks, Draft, HEIGHT_TILE_LEVEL, Measures, Order, Window};
use crate::terrain::{Heights, Node};
use futures_util::future::LocalBoxFuture;
use rustc_hash::FxHashMap;

pub struct Held {
    heights: Heights,
    blocks: FxHashMap<Node, Blocks>,
}

impl Held {
    pub fn new(heights: Heights) -> Self {
        let mut held = Self { heights, blocks: FxHashMap::default() };
        held.measure(held.heights.extent().root(HEIGHT_TILE_LEVEL));
        held
    }

    fn measure(&mut self, sheet: Node) -> Measures {
        let children =
            (sheet.level > HEIGHT_TILE_LEVEL).then(|| self.heights.extent().children(sheet));
        let children: Vec<_> =
            children.into_iter().flatten().map(|child| (child, self.measure(child))).collect();
        let measures = Measures::new(&window(&self.heights, sheet), &children);
        self.blocks.insert(sheet, measures.blocks);
        measures
    }
}

pub fn window(heights: &Heights, sheet: Node) -> Window {
    let [columns, rows] = Window::lines(heights.extent(), sheet);
    let sample = |x: u32, y: u32| if heights.is_void(x, y) { f32::NAN } else { heights.at(x, y) };
    Window(rows.iter().flat_map(|&y| columns.iter().map(move |&x| sample(x, y))).collect())
}

impl Source for Held {
    fn fetches(&self) -> bool {
        false
    }

    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>> {
        Box::pin(async {
            Ok(Draft::new(
                self.blocks.get(&order.sheet).copied(),
                window(&self.heights, order.sheet),
            ))
        })
    }
}
