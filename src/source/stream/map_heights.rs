//! Decodes a web map's tiles as heights, and makes those that a sparse set lacks.
//!
//! A missing tile is enlarged from its nearest ancestor. The zooms above the coarsest that exists are
//! averaged from it.

use super::map::{MapBounds, MapTile, MapTileId, MapTileSource};
use super::mosaic::{BlockReader, blend};
use crate::formats::{self, Assumption, Dem, FormatError, ReaderInput};
use crate::settings::{HeightEncoding, Named, Settings};
use crate::source::cache::LruCache;
use crate::source::error::ReadError;
use futures_util::future::{LocalBoxFuture, try_join_all};
use std::sync::Arc;

/// The supported sizes of a map tile without its border, in pixels a side.
const SIDES: [u32; 5] = [64, 128, 256, 512, 1024];
/// The widest border of its neighbours' pixels that a tile may have. Mapbox's have 1, Nextzen's 2.
const MAX_BORDER: u32 = 2;
/// A tile that is averaged from at most this many zooms down fetches its parts all at once. Any
/// other goes through its children in turn, which bounds the memory.
const CONCURRENT_ZOOMS: u32 = 2;

/// One tile's heights in rows from the north-west. It is empty if the tile is missing.
type MapHeights = Arc<Vec<f32>>;

/// How a source's pictures become heights, which its first tile settles.
pub struct MapTileDecoder {
    /// The user's settings, with the encoding filled in.
    settings: Settings,
    /// The number of pixels along a tile's side, without the border.
    pub side: u32,
    /// What had to be assumed about the encoding.
    pub assumption: Option<Assumption>,
}

impl MapTileDecoder {
    /// Learns the size and encoding from one tile. `stated` is the encoding that the source names.
    pub fn from_first(
        tile: &MapTile,
        stated: Option<HeightEncoding>,
        settings: &Settings,
    ) -> Result<Self, ReadError> {
        let mut settings = Settings { cell: Some([1.0; 2]), ..settings.clone() };
        if settings.encoding == HeightEncoding::Auto {
            settings.encoding = stated.unwrap_or(HeightEncoding::Auto);
        }
        let Dem { size: [width, height], assumptions, .. } = read_picture(tile, &settings)?;

        let assumption =
            assumptions.into_iter().find(|assumed| assumed.setting == Some("encoding"));
        let is_assumed =
            |each: &&HeightEncoding| assumption.as_ref().is_some_and(|it| it.value == each.name());
        settings.encoding =
            *HeightEncoding::ALL.iter().find(is_assumed).unwrap_or(&settings.encoding);
        if settings.encoding == HeightEncoding::Auto {
            return Err(ReadError::refused(
                "its tiles are not clearly Terrarium or Terrain-RGB; set encoding",
            ));
        }
        let side = SIDES.into_iter().find(|&side| border([width, height], side).is_some());
        let side = side.ok_or_else(|| {
            ReadError::refused(format!(
                "its tiles are {width}x{height} pixels, and must be squares of 64 to 1024, a power \
                 of two, with a border of up to {MAX_BORDER}"
            ))
        })?;
        Ok(Self { settings, side, assumption })
    }

    /// Returns a tile's heights without its border.
    fn decode(&self, tile: &MapTile) -> Result<Vec<f32>, ReadError> {
        let Dem { size, samples, .. } = read_picture(tile, &self.settings)?;
        let Some(border) = border(size, self.side) else {
            let problem = format!("tile {}: it is not the size of the others", tile.id);
            return Err(ReadError::refused(problem));
        };
        let inner = border as usize..(border + self.side) as usize;
        let rows = samples.chunks_exact(size[0] as usize).skip(inner.start).take(inner.len());
        Ok(rows.map(|row| &row[inner.clone()]).collect::<Vec<_>>().concat())
    }
}

/// Returns the width of the border that a picture has around a square of `side`, if it is such a one.
fn border([width, height]: [u32; 2], side: u32) -> Option<u32> {
    (0..=MAX_BORDER).find(|border| width == height && width == side + 2 * border)
}

fn read_picture(tile: &MapTile, settings: &Settings) -> Result<Dem, ReadError> {
    let input =
        ReaderInput { name: "", bytes: &tile.bytes, sidecars: Default::default(), settings };
    formats::identify(&input)
        .and_then(|format| format.read(&input, &mut |_| ()))
        .and_then(|raster| formats::interpret(raster, settings))
        .map_err(|error: FormatError| ReadError::refused(format!("tile {}: {error}", tile.id)))
}

/// Which of a web map's tiles a mosaic's blocks are.
pub struct MapPyramid {
    /// The zoom of the mosaic's first image. Each further one has the next coarser.
    pub finest_zoom: u32,
    /// The column and row at that zoom of the block 0, 0. It is a corner of a tile in every image.
    pub first_tile: [i64; 2],
    /// The coarsest zoom that is fetched. Those above are averaged from it.
    pub coarsest_stored_zoom: u32,
    /// The terrain's area. No tile outside it is fetched in order to be averaged.
    pub area: MapBounds,
}

/// Supplies every tile of a pyramid of heights, whether or not the source has it.
pub struct MapHeightReader {
    source: MapTileSource,
    decoder: MapTileDecoder,
    pyramid: MapPyramid,
    /// The source's own tiles. One of them may serve many that are missing.
    stored: LruCache<MapTileId, Vec<f32>>,
    /// The tiles that were averaged, each of which took many requests.
    averaged: LruCache<MapTileId, Vec<f32>>,
}

impl MapHeightReader {
    /// Creates a reader that keeps up to `cache_bytes` of tiles, starting with those `fetched` already.
    pub async fn new(
        source: MapTileSource,
        decoder: MapTileDecoder,
        pyramid: MapPyramid,
        fetched: &[MapTile],
        cache_bytes: u64,
    ) -> Result<Self, ReadError> {
        let capacity = (cache_bytes / 2 / (4 * u64::from(decoder.side).pow(2))) as usize;
        let stored = LruCache::new(capacity);
        for tile in fetched {
            stored.get(tile.id, async { decoder.decode(tile) }).await?;
        }
        Ok(Self { source, decoder, pyramid, stored, averaged: LruCache::new(capacity) })
    }

    /// Returns a tile's heights, from wherever they are best had.
    fn heights(&self, id: MapTileId) -> LocalBoxFuture<'_, Result<MapHeights, ReadError>> {
        Box::pin(async move {
            if id.zoom < self.pyramid.coarsest_stored_zoom {
                return self.averaged.get(id, Box::pin(self.average(id))).await;
            }
            for ancestor in self.source.lineage(id) {
                match self.stored(ancestor).await? {
                    None => {}
                    Some(heights) if ancestor == id => return Ok(heights),
                    Some(_) => return self.enlarge(ancestor, id).await.map(Arc::new),
                }
            }
            Ok(Arc::default())
        })
    }

    /// Returns a tile that the source has. Those that it lacks take no room in the cache.
    async fn stored(&self, id: MapTileId) -> Result<Option<MapHeights>, ReadError> {
        let read = async {
            let tile = self.source.fetch(id).await.map_err(Some)?.ok_or(None)?;
            self.decoder.decode(&tile).map_err(Some)
        };
        match self.stored.get(id, Box::pin(read)).await {
            Ok(heights) => Ok(Some(heights)),
            Err(None) => Ok(None),
            Err(Some(error)) => Err(error),
        }
    }

    /// Interpolates a tile from an ancestor. At the ancestor's edge it reads that tile's neighbours
    /// too, so that no step shows there.
    async fn enlarge(&self, ancestor: MapTileId, id: MapTileId) -> Result<Vec<f32>, ReadError> {
        let side = i64::from(self.decoder.side);
        let scale = 1.0 / f64::from(1u32 << (id.zoom - ancestor.zoom));
        // For each column and each row: the position in the pixels of the ancestor's zoom.
        let [columns, rows] = [id.x, id.y].map(|index| {
            let position = |pixel| ((i64::from(index) * side + pixel) as f64 + 0.5) * scale - 0.5;
            (0..side).map(position).collect::<Vec<f64>>()
        });

        // The pixels that are read lie in two by two tiles at most.
        let tile_of = |pixel: f64| (pixel as i64).div_euclid(side);
        let [across, down] = [&columns, &rows]
            .map(|line| [tile_of(line[0].floor()), tile_of(line[line.len() - 1].ceil())]);
        let tiles = try_join_all([0, 1, 2, 3].map(|at| async move {
            match MapTileId::wrapped(ancestor.zoom, [across[at % 2], down[at / 2]]) {
                Some(neighbour) => self.stored(neighbour).await,
                None => Ok(None),
            }
        }))
        .await?;
        let own = self.stored(ancestor).await?.unwrap_or_default();

        let pixel = |x: f64, y: f64| {
            let at = usize::from(tile_of(x) != across[0]) + 2 * usize::from(tile_of(y) != down[0]);
            let within = |pixel: f64, tile: u32| match tiles[at] {
                Some(_) => (pixel as i64).rem_euclid(side),
                None => (pixel as i64 - i64::from(tile) * side).clamp(0, side - 1),
            };
            let index = within(y, ancestor.y) * side + within(x, ancestor.x);
            tiles[at].as_ref().unwrap_or(&own).get(index as usize).copied().unwrap_or(f32::NAN)
        };
        let sample = |x: f64, y: f64| {
            let along_row =
                |y| blend([pixel(x.floor(), y), pixel(x.ceil(), y)], (x - x.floor()) as f32);
            blend([along_row(y.floor()), along_row(y.ceil())], (y - y.floor()) as f32)
        };
        Ok(rows.iter().flat_map(|&y| columns.iter().map(move |&x| sample(x, y))).collect())
    }

    /// Makes a tile from its children. Each pixel is the mean of those of its four that are not missing.
    async fn average(&self, id: MapTileId) -> Result<Vec<f32>, ReadError> {
        let wanted = id.children().map(|child| async move {
            match self.pyramid.area.overlaps(child) {
                true => self.heights(child).await,
                false => Ok(Arc::default()),
            }
        });
        let mut children = Vec::new();
        if self.pyramid.coarsest_stored_zoom - id.zoom <= CONCURRENT_ZOOMS {
            children = try_join_all(wanted).await?;
        } else {
            for child in wanted {
                children.push(child.await?);
            }
        }
        if children.iter().all(|child| child.is_empty()) {
            return Ok(Vec::new());
        }

        let side = self.decoder.side as usize;
        let mean = |index: usize| {
            let [x, y] = [2 * (index % side), 2 * (index / side)];
            let child = &children[x / side + 2 * (y / side)];
            let first = y % side * side + x % side;
            let four = [0, 1, side, side + 1].map(|step| child.get(first + step));
            let known = four.into_iter().flatten().filter(|height| !height.is_nan());
            known.clone().sum::<f32>() / known.count() as f32
        };
        Ok((0..side * side).map(mean).collect())
    }
}

impl BlockReader for MapHeightReader {
    fn block(&self, image: usize, at: [u32; 2]) -> LocalBoxFuture<'_, Result<Vec<f32>, ReadError>> {
        Box::pin(async move {
            let MapPyramid { finest_zoom, first_tile, .. } = self.pyramid;
            let coords = [0, 1].map(|axis| (first_tile[axis] >> image) + i64::from(at[axis]));
            match MapTileId::wrapped(finest_zoom - image as u32, coords) {
                Some(id) => self.heights(id).await.map(Arc::unwrap_or_clone),
                None => Ok(Vec::new()),
            }
        })
    }
}
