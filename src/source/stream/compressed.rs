//! The compressed pyramid of geometry clipmaps (Frank Losasso and Hugues Hoppe, 2004).
//!
//! Each level is predicted from the coarser one by interpolatory subdivision, and only the
//! residuals are kept, quantised and compressed a sheet at a time. The prediction is made from the
//! coarser level as it will be decoded, so errors do not add up from level to level.
//!
//! The paper filters its levels and codes residuals with an image codec. Here a level keeps the
//! samples of the coarser one, as all our lattices do, and residuals are coded with deflate.

use super::{Source, held};
use crate::terrain::tiles::{
    APRON, Blocks, CELLS, Draft, HEIGHT_TILE_LEVEL, Measures, Order, Quarter, SIDE, Window,
};
use crate::terrain::{Heights, Node};
use futures_util::future::LocalBoxFuture;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::io::{Read, Write};

/// What compression came to, over the samples that are not missing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Compression {
    /// The residuals, and every sheet's bounds and errors.
    pub bytes: u64,
    /// Two bytes a sample, over those.
    pub ratio: f64,
    pub rms_error_m: f64,
    pub max_error_m: f64,
}

pub struct Compressed {
    step_m: f32,
    sheets: FxHashMap<Node, Coded>,
}

/// Residuals and blocks. The finest sheets have no error, and their ranges are found when decoded.
type Coded = (Box<[u8]>, Option<Box<Blocks>>);

/// The sums that [`Compression`] comes from.
#[derive(Default)]
struct Errors {
    count: u64,
    squares: f64,
    most: f64,
}

/// Those of a window's samples that the coarser level has too come first. Their residuals are all
/// zero, which takes no room.
fn coding_order() -> impl Iterator<Item = usize> {
    let shared = |at: &usize| ((at % SIDE) | (at / SIDE)).is_multiple_of(2);
    (0..SIDE * SIDE).filter(shared).chain((0..SIDE * SIDE).filter(move |at| !shared(at)))
}

impl Compressed {
    pub fn new(
        heights: &Heights,
        error_m: f64,
        progress: &mut dyn FnMut(f32),
    ) -> (Self, Compression) {
        let mut pyramid = Self { step_m: 2.0 * error_m as f32, sheets: FxHashMap::default() };
        let mut errors = Errors::default();
        let all = heights.samples().len() as f64;
        let mut done = |errors: &Errors| progress((errors.count as f64 / all) as f32);
        pyramid.add(
            heights,
            heights.extent().root(HEIGHT_TILE_LEVEL),
            None,
            (&mut errors, &mut done),
        );
        let bytes = pyramid
            .sheets
            .values()
            .map(|(code, blocks)| code.len() + blocks.as_deref().map_or(0, size_of_val))
            .sum::<usize>();
        let compression = Compression {
            bytes: bytes as u64,
            ratio: 2.0 * all / bytes as f64,
            rms_error_m: (errors.squares / errors.count as f64).sqrt(),
            max_error_m: errors.most,
        };
        (pyramid, compression)
    }

    fn add(
        &mut self,
        heights: &Heights,
        sheet: Node,
        coarser: Option<&Quarter>,
        (errors, done): (&mut Errors, &mut dyn FnMut(&Errors)),
    ) -> Measures {
        let exact = held::window(heights, sheet);
        let code = self.encode(&exact, coarser);
        let decoded = self.decode(&code, coarser);
        let mut children = Vec::new();
        if sheet.level == HEIGHT_TILE_LEVEL {
            errors.add(heights, sheet, [&exact, &decoded]);
            done(errors);
        } else {
            let mut filled = decoded.clone();
            filled.fill(coarser.map(Quarter::flat).as_ref());
            for child in heights.extent().children(sheet) {
                children.push((
                    child,
                    self.add(heights, child, Some(&filled.quarter(child)), (errors, done)),
                ));
            }
        }
        let measures = Measures::new(&decoded, &children);
        self.sheets.insert(
            sheet,
            (code.into(), (sheet.level > HEIGHT_TILE_LEVEL).then(|| measures.blocks.into())),
        );
        measures
    }

    /// A residual is a whole number of steps, folded so that small ones of either sign are small,
    /// in groups of seven bits. Zero is left for a missing sample.
    fn encode(&self, exact: &Window, coarser: Option<&Quarter>) -> Vec<u8> {
        let predicted = predict(coarser);
        let mut bytes = Vec::new();
        for (nth, at) in coding_order().enumerate() {
            let inherited = coarser.is_some() && nth < SIDE.div_ceil(2).pow(2);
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

    fn decode(&self, code: &[u8], coarser: Option<&Quarter>) -> Window {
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

fn predict(coarser: Option<&Quarter>) -> Window {
    coarser.map_or_else(|| Window(vec![0.0; SIDE * SIDE]), Quarter::smooth)
}

impl Errors {
    /// Each sample of the terrain counts in one sheet.
    fn add(&mut self, heights: &Heights, sheet: Node, [exact, decoded]: [&Window; 2]) {
        let [across, down] =
            [0, 1].map(|axis| match (heights.last()[axis] - sheet.origin()[axis]) as usize {
                left @ ..=CELLS => left + 1,
                _ => CELLS,
            });
        for row in 0..down {
            let pairs = exact.row(row).iter().zip(decoded.row(row)).skip(APRON).take(across);
            for error_m in
                pairs.map(|(a, b)| f64::from(a - b).abs()).filter(|error_m| !error_m.is_nan())
            {
                self.count = self.count + 1;
                self.squares = self.squares + error_m * error_m;
                self.most = self.most.max(error_m);
            }
        }
    }
}

impl Source for Compressed {
    fn fetches(&self) -> bool {
        false
    }

    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>> {
        Box::pin(async {
            let (code, blocks) = &self.sheets[&order.sheet];
            let window = self.decode(code, order.coarser.as_ref());
            Ok(Draft::new(
                Some(blocks.as_deref().copied().unwrap_or_else(|| window.ranges())),
                window,
            ))
        })
    }
}
