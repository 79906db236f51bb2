//! A web map's `{z}/{x}/{y}` tiles of Terrarium or Terrain-RGB heights.

use super::mosaic::{Mosaic, Pixels, Plane};
use crate::formats::{self, Assumption, Ellipsoid, GeoTransform, Ground, Input, Units};
use crate::settings::{Crop, Encoding, Named, Settings};
use crate::source::fetch::{Fetch, fetch_with_retry};
use crate::terrain::Extent;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use futures_util::future::LocalBoxFuture;
use std::f64::consts::TAU;
use std::sync::Arc;

const USUAL_SIZE: [u32; 2] = [8193; 2];
const MAX_TILE_BYTES: u64 = 16 << 20;
const SIDES: [u32; 5] = [64, 128, 256, 512, 1024];

pub struct Tiles {
    fetch: Arc<dyn Fetch>,
    /// The user's, and once the first tile has come, with its encoding.
    settings: Settings,
    /// Pixels along a tile, once that is known.
    side: Option<u32>,
}

impl Tiles {
    /// The terrain around `center`, and what had to be assumed.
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
        let reading = Settings { cell: Some([1.0; 2]), ..settings.clone() };
        let mut tiles = Self { fetch, settings: reading, side: None };
        // The place's share of the map's width and height, from its north-west.
        let [longitude, latitude] = settings.center;
        let middle =
            [longitude / 360.0 + 0.5, 0.5 - libm::asinh(libm::tan(latitude.to_radians())) / TAU];
        let asked = settings.samples.unwrap_or(USUAL_SIZE);
        let top = |size: [u32; 2]| {
            Extent { last: size.map(|side| side - 1), cell_m: [1.0; 2] }
                .root(HEIGHT_TILE_LEVEL)
                .level
                - HEIGHT_TILE_LEVEL
        };
        let mut assumptions = tiles.learn(middle, settings.zoom.saturating_sub(top(asked))).await?;

        let side = tiles.side.unwrap_or(SIDES[0]);
        let world = u64::from(side) << settings.zoom;
        let world = u32::try_from(world).map_err(|_| {
            format!("zoom={} is too fine for tiles of {side} pixels", settings.zoom)
        })?;
        let size = asked.map(|samples| samples.min(world));
        let origin = [0, 1].map(|axis| {
            let first = middle[axis] * f64::from(world) - 0.5 * f64::from(size[axis]);
            (first.round() as u32).min(world - size[axis])
        });
        let pixel_m = TAU * Ellipsoid::WGS84.radius_m / f64::from(world);
        let [west, north] =
            origin.map(|at| (f64::from(at) + 0.5 - 0.5 * f64::from(world)) * pixel_m);
        let whole = Crop { column: 0, row: 0, width: size[0], height: size[1] };
        let cell_m =
            GeoTransform::north_up([west, -north], [pixel_m; 2]).cell_m(Units::Mercator, whole);
        let extent =
            Extent { last: size.map(|side| side - 1), cell_m: settings.cell.unwrap_or(cell_m) };
        let planes = (0..=top(size).min(settings.zoom))
            .map(|up| Plane { size: [world >> up; 2], block: [side; 2] });
        if settings.attribution.is_none() {
            let text = "No credit is shown for these tiles. Their makers most likely ask for one.";
            assumptions.push(Assumption::new("attribution", "", text));
        }
        Ok((
            Mosaic::new(tiles, planes.collect(), extent, (origin, [false; 2]), cache_bytes),
            assumptions,
        ))
    }

    /// Finds the tiles' size and encoding from one in the middle.
    async fn learn(&mut self, middle: [f64; 2], coarsest: u32) -> Result<Vec<Assumption>, String> {
        for zoom in [coarsest, self.settings.zoom] {
            let at =
                middle.map(|share| ((share * f64::from(1u32 << zoom)) as u32).min((1 << zoom) - 1));
            let Some(Ground { size: [side, height], assumptions, .. }) =
                self.tile(zoom, at).await?
            else {
                continue;
            };
            let assumed = assumptions.iter().find(|assumed| assumed.setting == Some("encoding"));
            let named =
                Encoding::ALL.iter().find(|each| assumed.is_some_and(|it| it.value == each.name()));
            self.settings.encoding = named.copied().unwrap_or(self.settings.encoding);
            if self.settings.encoding == Encoding::Auto {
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

    /// `None` if the server has none there.
    async fn tile(&self, zoom: u32, [x, y]: [u32; 2]) -> Result<Option<Ground>, String> {
        let numbers = [("{z}", zoom), ("{x}", x), ("{y}", y), ("{-y}", (1 << zoom) - 1 - y)];
        let fill = |address: String, (mark, number): (&str, u32)| {
            address.replace(mark, &number.to_string())
        };
        let address = numbers.into_iter().fold(self.settings.terrain.clone(), fill);
        let reply =
            fetch_with_retry(&*self.fetch, &address, (None, MAX_TILE_BYTES), self.side.is_some())
                .await?;
        let failed = |problem: String| format!("tile {zoom}/{x}/{y}: {problem}");
        match reply.status {
            200 => {}
            // Buckets that may not be listed refuse what they do not have.
            204 | 404 | 410 => return Ok(None),
            403 if self.side.is_some() => return Ok(None),
            status => return Err(failed(format!("the server answered {status}"))),
        }
        let input = Input {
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

impl Pixels for Tiles {
    fn block(&self, plane: usize, at: [u32; 2]) -> LocalBoxFuture<'_, Result<Vec<f32>, String>> {
        Box::pin(async move {
            let tile = self.tile(self.settings.zoom - plane as u32, at).await?;
            Ok(tile.map_or_else(Vec::new, |ground| ground.samples))
        })
    }
}
