//! Sheets from blocks of pixels at several resolutions: a foreign COG's tiles, or a web map's.
//!
//! An overview's pixel stands for an area, whose middle is between our vertices. So overviews are
//! interpolated, and since they have been averaged too, their errors can only be estimated.

use super::Source;
use crate::source::cache::Cache;
use crate::terrain::Extent;
use crate::terrain::tiles::{Draft, HEIGHT_TILE_LEVEL, Order, SIDE, Window};
use futures_util::future::{LocalBoxFuture, try_join_all};

/// The most pixels that may have to be decoded for one sheet.
const MAX_PIXELS: f64 = 9e6;

/// One resolution, in pixels.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    pub size: [u32; 2],
    pub block: [u32; 2],
}

pub trait Pixels: Send + Sync {
    /// A block's heights in metres, row after row. Those that are NaN or left out are missing.
    fn block(&self, plane: usize, at: [u32; 2]) -> LocalBoxFuture<'_, Result<Vec<f32>, String>>;
}

pub struct Mosaic<P> {
    pub pixels: P,
    /// The first has the full resolution.
    pub planes: Vec<Plane>,
    pub extent: Extent,
    /// The first plane's pixel that is the terrain's north-west sample, and the way from there to
    /// the next sample: 1 or -1.
    origin: [u32; 2],
    steps: [i64; 2],
    cache: Cache<(usize, [u32; 2]), Vec<f32>>,
}

/// A place along a plane: two pixels, each as a block and a place in it, and the second's share.
struct Tap([(usize, usize); 2], f32);

impl<P: Pixels> Mosaic<P> {
    /// `flips` says whether columns, and whether rows, run backward from `origin`.
    pub fn new(
        pixels: P,
        planes: Vec<Plane>,
        extent: Extent,
        (origin, flips): ([u32; 2], [bool; 2]),
        cache_bytes: u64,
    ) -> Self {
        let block_bytes =
            planes.iter().map(|plane| 4 * u64::from(plane.block[0]) * u64::from(plane.block[1]));
        let cache = Cache::new((cache_bytes / block_bytes.max().unwrap_or(1)) as usize);
        Self {
            pixels,
            planes,
            extent,
            origin,
            steps: flips.map(|flipped| if flipped { -1 } else { 1 }),
            cache,
        }
    }

    /// A plane's pixels in one of the first plane's.
    fn scale(&self, plane: usize, axis: usize) -> f64 {
        f64::from(self.planes[plane].size[axis]) / f64::from(self.planes[0].size[axis])
    }

    /// The coarsest plane that is about as fine as the lattice of `level`.
    fn plane_for(&self, level: u32) -> usize {
        let longer = usize::from(self.planes[0].size[1] > self.planes[0].size[0]);
        let fine = (0..self.planes.len())
            .filter(|&plane| self.scale(plane, longer) * f64::from(1u32 << level) > 0.9);
        fine.min_by_key(|&plane| self.planes[plane].size[longer]).unwrap_or(0)
    }

    /// Whether no sheet takes too much reading, as it does without tiles or overviews.
    pub fn is_streamable(&self) -> bool {
        (0..=self.extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL).all(|level| {
            let plane = self.plane_for(level);
            let Plane { size, block } = self.planes[plane];
            let read = |axis: usize| {
                let samples = ((SIDE as u32) << level).min(self.extent.last[axis]);
                (f64::from(samples) * self.scale(plane, axis) + 2.0 * f64::from(block[axis]))
                    .min(size[axis].into())
            };
            read(0) * read(1) <= MAX_PIXELS
        })
    }

    /// The blocks along an axis that these samples need, and where in them each is.
    fn taps(&self, plane: usize, axis: usize, lines: &[u32]) -> (Vec<u32>, Vec<Tap>) {
        let Plane { size, block } = self.planes[plane];
        let mut blocks = Vec::new();
        let mut tap = |&line: &u32| {
            let full = i64::from(self.origin[axis]) + self.steps[axis] * i64::from(line);
            let at = ((full as f64 + 0.5) * self.scale(plane, axis) - 0.5)
                .clamp(0.0, f64::from(size[axis] - 1));
            let pixels = [at.floor(), at.ceil()].map(|pixel| {
                let which = pixel as u32 / block[axis];
                let within = pixel as u32 % block[axis];
                let known = blocks.iter().rposition(|&known| known == which);
                blocks.extend(known.is_none().then_some(which));
                (known.unwrap_or(blocks.len() - 1), within as usize)
            });
            Tap(pixels, at.fract() as f32)
        };
        let taps = lines.iter().map(&mut tap).collect();
        (blocks, taps)
    }

    /// Heights where these columns and rows of the terrain cross, as fine as the lattice of `level`.
    pub async fn sample(
        &self,
        level: u32,
        [columns, rows]: [&[u32]; 2],
    ) -> Result<Vec<f32>, String> {
        let plane = self.plane_for(level);
        let (across, columns) = self.taps(plane, 0, columns);
        let (down, rows) = self.taps(plane, 1, rows);
        let places = down.iter().flat_map(|&y| across.iter().map(move |&x| [x, y]));
        let blocks = places.map(|at| self.cache.get((plane, at), self.pixels.block(plane, at)));
        let blocks = try_join_all(blocks).await?;
        let width = self.planes[plane].block[0] as usize;
        let pixel = |(x_block, x): (usize, usize), (y_block, y): (usize, usize)| {
            blocks[y_block * across.len() + x_block].get(y * width + x).copied().unwrap_or(f32::NAN)
        };
        // Beside a void, the nearer pixel stands alone.
        let blend = |[first, second]: [f32; 2], share: f32| match first + (second - first) * share {
            mixed if !mixed.is_nan() => mixed,
            _ if share > 0.5 => second,
            _ => first,
        };
        let mut samples = Vec::with_capacity(columns.len() * rows.len());
        for &Tap(ys, down) in &rows {
            samples.extend(columns.iter().map(|&Tap(xs, across)| match (across, down) {
                (0.0, 0.0) => pixel(xs[0], ys[0]),
                _ => blend(ys.map(|y| blend(xs.map(|x| pixel(x, y)), across)), down),
            }));
        }
        Ok(samples)
    }

    pub async fn window(&self, order: &Order) -> Result<Window, String> {
        let [columns, rows] = Window::lines(self.extent, order.sheet);
        self.sample(order.sheet.level - HEIGHT_TILE_LEVEL, [&columns, &rows]).await.map(Window)
    }
}

impl<P: Pixels> Source for Mosaic<P> {
    fn draft<'a>(&'a self, order: &'a Order) -> LocalBoxFuture<'a, Result<Draft, String>> {
        Box::pin(async { Ok(Draft::new(None, self.window(order).await?)) })
    }

    fn is_estimated(&self) -> bool {
        true
    }
}
