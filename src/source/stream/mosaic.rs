//! Height tiles resampled from blocks of pixels at several resolutions: the tiles of a COG that
//! Ridgeline did not write, or of a web map.
//!
//! An overview's pixel stands for an area, whose middle is between our vertices. So overviews are
//! interpolated, and since they have been averaged too, their errors can only be estimated.

use super::tile_source::TileSource;
use crate::source::cache::LruCache;
use crate::source::error::ReadError;
use crate::terrain::Extent;
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, TileData, TileRequest, TileWindow, WINDOW_SIDE};
use futures_util::future::{LocalBoxFuture, try_join_all};

/// The maximum number of pixels that may have to be decoded for one height tile.
const MAX_PIXELS: f64 = 9e6;

/// The dimensions of one resolution of a mosaic: the full image, or an overview.
#[derive(Debug, Clone, Copy)]
pub struct MosaicImage {
    /// The image's width and height in pixels.
    pub size: [u32; 2],
    /// A block's width and height in pixels.
    pub block: [u32; 2],
}

/// Fetches and decodes the blocks of a mosaic.
pub trait BlockReader: Send + Sync {
    /// Returns a block's heights in metres, in row-major order. Those that are NaN or left out are
    /// missing. `image` is an index into [`Mosaic::images`].
    fn block(&self, image: usize, at: [u32; 2]) -> LocalBoxFuture<'_, Result<Vec<f32>, ReadError>>;
}

/// Where a terrain lies in a mosaic's full-resolution image.
pub struct MosaicOrigin {
    /// The pixel that is the terrain's north-west sample.
    pub pixel: [u32; 2],
    /// For each axis, the direction from there to the next sample: 1, or -1 if the image is
    /// flipped.
    pub steps: [i64; 2],
}

/// An image pyramid that is stored in blocks, and can be sampled at any mip level of a terrain.
pub struct Mosaic<R> {
    reader: R,
    /// The resolutions, of which the first is the full one.
    pub images: Vec<MosaicImage>,
    pub extent: Extent,
    origin: MosaicOrigin,
    /// Decoded blocks, by the index of their image and their coordinates.
    cache: LruCache<(usize, [u32; 2]), Vec<f32>>,
}

/// A pixel's position along one axis.
#[derive(Clone, Copy)]
struct BlockPixel {
    /// An index into [`AxisTaps::blocks`].
    block: usize,
    /// The position within that block.
    offset: usize,
}

/// A sample's position along one axis, between two pixels.
struct LinearTap {
    pixels: [BlockPixel; 2],
    /// The second pixel's weight.
    weight: f32,
}

/// How to interpolate a list of columns, or of rows.
struct AxisTaps {
    /// The coordinates along the axis of the blocks that are needed.
    blocks: Vec<u32>,
    taps: Vec<LinearTap>,
}

/// Interpolates between two pixels. Beside a void, the nearer one is used alone.
pub fn blend([first, second]: [f32; 2], weight: f32) -> f32 {
    match first + (second - first) * weight {
        mixed if !mixed.is_nan() => mixed,
        _ if weight > 0.5 => second,
        _ => first,
    }
}

impl<R: BlockReader> Mosaic<R> {
    /// Creates a mosaic that caches up to `cache_bytes` of decoded blocks.
    pub fn new(
        reader: R,
        images: Vec<MosaicImage>,
        extent: Extent,
        origin: MosaicOrigin,
        cache_bytes: u64,
    ) -> Self {
        let block_bytes =
            images.iter().map(|image| 4 * u64::from(image.block[0]) * u64::from(image.block[1]));
        let cache = LruCache::new((cache_bytes / block_bytes.max().unwrap_or(1)) as usize);
        Self { reader, images, extent, origin, cache }
    }

    /// Returns an image's size along an axis as a fraction of the full resolution's.
    fn scale(&self, image: usize, axis: usize) -> f64 {
        f64::from(self.images[image].size[axis]) / f64::from(self.images[0].size[axis])
    }

    /// Returns the index of the coarsest image that is about as fine as mip `level`.
    fn image_for(&self, level: u32) -> usize {
        let longer = usize::from(self.images[0].size[1] > self.images[0].size[0]);
        let fine = (0..self.images.len())
            .filter(|&image| self.scale(image, longer) * f64::from(1u32 << level) > 0.9);
        fine.min_by_key(|&image| self.images[image].size[longer]).unwrap_or(0)
    }

    /// Returns whether every height tile can be made from at most `MAX_PIXELS`. A large image
    /// without blocks or overviews fails this.
    pub fn is_streamable(&self) -> bool {
        (0..=self.extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL).all(|level| {
            let image = self.image_for(level);
            let MosaicImage { size, block } = self.images[image];
            let read = |axis: usize| {
                let samples = ((WINDOW_SIDE as u32) << level).min(self.extent.last[axis]);
                (f64::from(samples) * self.scale(image, axis) + 2.0 * f64::from(block[axis]))
                    .min(size[axis].into())
            };
            read(0) * read(1) <= MAX_PIXELS
        })
    }

    /// Returns the blocks and pixels that the terrain's columns or rows in `lines` fall between.
    fn taps(&self, image: usize, axis: usize, lines: &[u32]) -> AxisTaps {
        let MosaicImage { size, block } = self.images[image];
        let mut blocks = Vec::new();
        let tap = |&line: &u32| {
            let full =
                i64::from(self.origin.pixel[axis]) + self.origin.steps[axis] * i64::from(line);
            let position = ((full as f64 + 0.5) * self.scale(image, axis) - 0.5)
                .clamp(0.0, f64::from(size[axis] - 1));
            let pixels = [position.floor(), position.ceil()].map(|pixel| {
                let coordinate = pixel as u32 / block[axis];
                let index =
                    blocks.iter().rposition(|&known| known == coordinate).unwrap_or_else(|| {
                        blocks.push(coordinate);
                        blocks.len() - 1
                    });
                BlockPixel { block: index, offset: (pixel as u32 % block[axis]) as usize }
            });
            LinearTap { pixels, weight: position.fract() as f32 }
        };
        let taps = lines.iter().map(tap).collect();
        AxisTaps { blocks, taps }
    }

    /// Does what [`Self::resample`] does, for a caller that needs only the message of a failure.
    pub async fn sample(&self, level: u32, lines: [&[u32]; 2]) -> Result<Vec<f32>, String> {
        self.resample(level, lines).await.map_err(|error| error.to_string())
    }

    /// Returns the heights where these columns and rows of the terrain cross, at about the
    /// resolution of mip `level`.
    pub async fn resample(
        &self,
        level: u32,
        [columns, rows]: [&[u32]; 2],
    ) -> Result<Vec<f32>, ReadError> {
        let image = self.image_for(level);
        let columns = self.taps(image, 0, columns);
        let rows = self.taps(image, 1, rows);
        let needed = rows.blocks.iter().flat_map(|&y| columns.blocks.iter().map(move |&x| [x, y]));
        let blocks = needed.map(|at| self.cache.get((image, at), self.reader.block(image, at)));
        let blocks = try_join_all(blocks).await?;

        let width = self.images[image].block[0] as usize;
        let pixel = |x: BlockPixel, y: BlockPixel| {
            let block = &blocks[y.block * columns.blocks.len() + x.block];
            block.get(y.offset * width + x.offset).copied().unwrap_or(f32::NAN)
        };

        let mut samples = Vec::with_capacity(columns.taps.len() * rows.taps.len());
        for row in &rows.taps {
            samples.extend(columns.taps.iter().map(|column| {
                if column.weight == 0.0 && row.weight == 0.0 {
                    return pixel(column.pixels[0], row.pixels[0]);
                }
                let along_row = |y| blend(column.pixels.map(|x| pixel(x, y)), column.weight);
                blend(row.pixels.map(along_row), row.weight)
            }));
        }
        Ok(samples)
    }

    /// Returns the samples of a requested tile's window.
    pub async fn window(&self, request: &TileRequest) -> Result<TileWindow, ReadError> {
        let [columns, rows] = TileWindow::lines(self.extent, request.node);
        self.resample(request.node.level - HEIGHT_TILE_LEVEL, [&columns, &rows])
            .await
            .map(TileWindow)
    }
}

impl<R: BlockReader> TileSource for Mosaic<R> {
    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>> {
        Box::pin(async { Ok(TileData::new(None, self.window(request).await?)) })
    }

    fn is_estimated(&self) -> bool {
        true
    }
}
