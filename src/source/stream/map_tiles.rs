//! A web map's `{z}/{x}/{y}` tiles of Terrarium or Terrain-RGB heights.

use super::mosaic::{BlockReader, Mosaic, MosaicImage, MosaicOrigin};
use crate::formats::{
    self, Assumption, CoordinateUnits, Dem, Ellipsoid, GeoTransform, ReaderInput,
};
use crate::settings::{Crop, HeightEncoding, Named, Settings};
use crate::source::error::ReadError;
use crate::source::fetch::{Fetch, fetch_with_retry};
use crate::terrain::Extent;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use futures_util::future::LocalBoxFuture;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The terrain's numbers of columns and rows, unless `samples` is set.
const DEFAULT_SIZE: [u32; 2] = [8193; 2];
const MAX_TILE_BYTES: u64 = 16 << 20;
/// The supported sizes of a map tile, in pixels a side.
const SIDES: [u32; 5] = [64, 128, 256, 512, 1024];

/// Fetches and decodes the tiles of one web map.
pub struct MapTileReader {
    fetch: Arc<dyn Fetch>,
    /// The user's settings, with the encoding filled in once the first map tile has arrived.
    settings: Settings,
    /// The number of pixels along a map tile's side, once that is known.
    side: Option<u32>,
}

impl MapTileReader {
    /// Returns the mosaic of the terrain around the `center` setting, and what had to be assumed.
    pub async fn open(
        fetch: Arc<dyn Fetch>,
        settings: &Settings,
        cache_bytes: u64,
    ) -> Result<(Mosaic<Self>, Vec<Assumption>), String> {
        let template = &settings.terrain;
        if !(template.contains("{x}") && (template.contains("{y}") || template.contains("{-y}"))) {
            return Err("an address of tiles needs {z}, {x} and {y}".into());
        }
        if settings.crop.is_some() {
            return Err("tiles take center and samples in place of crop".into());
        }

        let decode_settings = Settings { cell: Some([1.0; 2]), ..settings.clone() };
        let mut tiles = Self { fetch, settings: decode_settings, side: None };
        // The centre in Web Mercator, as fractions of the map's size from its north-west corner.
        let [longitude, latitude] = settings.center;
        let centre =
            [longitude / 360.0 + 0.5, 0.5 - libm::asinh(libm::tan(latitude.to_radians())) / TAU];
        let requested_size = settings.samples.unwrap_or(DEFAULT_SIZE);
        let top_level = |size: [u32; 2]| {
            Extent { last: size.map(|side| side - 1), cell_m: [1.0; 2] }
                .root(HEIGHT_TILE_LEVEL)
                .level
                - HEIGHT_TILE_LEVEL
        };
        let mut assumptions =
            tiles.probe(centre, settings.zoom.saturating_sub(top_level(requested_size))).await?;

        let side = tiles.side.unwrap_or(SIDES[0]);
        let world_pixels = u64::from(side) << settings.zoom;
        let world_pixels = u32::try_from(world_pixels).map_err(|_| {
            format!("zoom={} is too fine for tiles of {side} pixels", settings.zoom)
        })?;
        let size = requested_size.map(|samples| samples.min(world_pixels));
        let origin = [0, 1].map(|axis| {
            let first = centre[axis] * f64::from(world_pixels) - 0.5 * f64::from(size[axis]);
            (first.round() as u32).min(world_pixels - size[axis])
        });

        let pixel_m = TAU * Ellipsoid::WGS84.radius_m / f64::from(world_pixels);
        let [west, north] =
            origin.map(|at| (f64::from(at) + 0.5 - 0.5 * f64::from(world_pixels)) * pixel_m);
        let whole = Crop { column: 0, row: 0, width: size[0], height: size[1] };
        let cell_m = GeoTransform::north_up([west, -north], [pixel_m; 2])
            .cell_m(CoordinateUnits::Mercator, whole);
        let extent =
            Extent { last: size.map(|side| side - 1), cell_m: settings.cell.unwrap_or(cell_m) };
        let images = (0..=top_level(size).min(settings.zoom))
            .map(|up| MosaicImage { size: [world_pixels >> up; 2], block: [side; 2] });

        if settings.attribution.is_none() {
            let text = "No credit is shown for these tiles. Their makers most likely ask for one.";
            assumptions.push(Assumption::new("attribution", "", text));
        }
        Ok((
            Mosaic::new(
                tiles,
                images.collect(),
                extent,
                MosaicOrigin { pixel: origin, steps: [1; 2] },
                cache_bytes,
            ),
            assumptions,
        ))
    }

    /// Finds the map tiles' size and encoding from one at the centre, trying the coarsest zoom and
    /// then the finest.
    async fn probe(&mut self, centre: [f64; 2], coarsest: u32) -> Result<Vec<Assumption>, String> {
        for zoom in [coarsest, self.settings.zoom] {
            let at = centre
                .map(|fraction| ((fraction * f64::from(1u32 << zoom)) as u32).min((1 << zoom) - 1));
            let Some(Dem { size: [side, height], assumptions, .. }) = self.tile(zoom, at).await?
            else {
                continue;
            };
            let assumed = assumptions.iter().find(|assumed| assumed.setting == Some("encoding"));
            let named = HeightEncoding::ALL
                .iter()
                .find(|each| assumed.is_some_and(|it| it.value == each.name()));
            self.settings.encoding = named.copied().unwrap_or(self.settings.encoding);
            if self.settings.encoding == HeightEncoding::Auto {
                return Err(
                    "its tiles are not clearly Terrarium or Terrain-RGB; set encoding".into()
                );
            }
            if side != height || !SIDES.contains(&side) {
                return Err(format!(
                    "its tiles are {side}x{height} pixels, and must be squares of 64 to 1024, a power of two"
                ));
            }
            self.side = Some(side);
            return Ok(assumed.cloned().into_iter().collect());
        }
        let [longitude, latitude] = self.settings.center;
        Err(format!(
            "the server has no tile at {longitude},{latitude}; check the address, center and zoom"
        ))
    }

    /// Fetches and decodes one map tile. Returns `None` if the server has none there.
    async fn tile(&self, zoom: u32, [x, y]: [u32; 2]) -> Result<Option<Dem>, String> {
        let flipped_y = (1u32 << zoom) - 1 - y;
        let template = &self.settings.terrain;
        let address = template
            .replace("{z}", &zoom.to_string())
            .replace("{x}", &x.to_string())
            .replace("{y}", &y.to_string())
            .replace("{-y}", &flipped_y.to_string());
        let reply =
            fetch_with_retry(&*self.fetch, &address, (None, MAX_TILE_BYTES), self.side.is_some())
                .await?;
        let failed = |problem: String| format!("tile {zoom}/{x}/{y}: {problem}");
        match reply.status {
            200 => {}
            // A storage bucket that may not be listed answers 403 for what it does not have.
            204 | 404 | 410 => return Ok(None),
            403 if self.side.is_some() => return Ok(None),
            status => return Err(failed(format!("the server answered {status}"))),
        }

        let input = ReaderInput {
            name: "",
            bytes: &reply.bytes,
            sidecars: Default::default(),
            settings: &self.settings,
        };
        let raster = formats::identify(&input).and_then(|format| format.read(&input, &mut |_| ()));
        let ground = raster.and_then(|raster| formats::interpret(raster, &self.settings));
        match ground.map_err(|error| failed(error.to_string()))? {
            ground if self.side.is_none_or(|side| ground.size == [side; 2]) => Ok(Some(ground)),
            _ => Err(failed("it is not the size of the others".into())),
        }
    }
}

impl BlockReader for MapTileReader {
    fn block(&self, image: usize, at: [u32; 2]) -> LocalBoxFuture<'_, Result<Vec<f32>, ReadError>> {
        Box::pin(async move {
            let tile =
                self.tile(self.settings.zoom - image as u32, at).await.map_err(ReadError::Io)?;
            Ok(tile.map_or_else(Vec::new, |ground| ground.samples))
        })
    }
}
