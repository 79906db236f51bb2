//! Opens a window of a web map's tiles of heights as a terrain.

use super::map::{
    MapMetadata, MapTile, MapTileId, MapTileSource, MapWindow, earth, lonlat_at, map_position,
};
use super::map_heights::{MapHeightReader, MapPyramid, MapTileDecoder};
use super::mosaic::{Mosaic, MosaicImage, MosaicOrigin};
use crate::formats::Assumption;
use crate::settings::Settings;
use crate::source::error::ReadError;
use crate::source::fetch::Fetch;
use crate::terrain::Extent;
use crate::terrain::tiles::HEIGHT_TILE_LEVEL;
use std::sync::Arc;

/// The most tiles that the first picture may need, where the source lacks the coarse zooms. It allows
/// a window of the default size over tiles of 256 pixels.
const MAX_FIRST_TILES: u64 = 34 * 34;
/// A source with bounds is shown whole if it has at most this many pixels a side.
const MAX_WHOLE_SIDE: f64 = 65_537.0;

/// A terrain of map tiles that has been opened.
pub struct MapTerrain {
    pub mosaic: Mosaic<MapHeightReader>,
    pub window: MapWindow,
    pub assumptions: Vec<Assumption>,
    pub credit: Option<String>,
}

impl MapTerrain {
    /// Opens the tiles at `address`, around the `center` setting.
    pub async fn open(
        fetch: Arc<dyn Fetch>,
        address: &str,
        settings: &Settings,
        cache_bytes: u64,
    ) -> Result<Self, ReadError> {
        if settings.crop.is_some() {
            return Err(ReadError::refused("tiles take center and samples in place of crop"));
        }
        let online = settings.is_earth().then_some(earth::HEIGHTS);
        let source = MapTileSource::open(fetch, online.map_or(address, |it| it.address)).await?;
        let metadata = source.metadata.clone();
        let mut assumptions = Vec::new();
        let zoom = choose_zoom(&metadata, settings, &mut assumptions);
        let center = choose_center(&metadata, settings)?;

        let size = settings.samples.unwrap_or(MapWindow::DEFAULT_SIZE);
        let found = probe(&source, MapTileId::at(zoom, center), top_level(size)).await?;
        let (Some(coarsest), Some(finest)) = (found.first(), found.last()) else {
            let [longitude, latitude] = rounded_lonlat(center);
            return Err(source.refusal().unwrap_or(ReadError::Io(format!(
                "the source has no tile at {longitude},{latitude}; check the address, center and zoom"
            ))));
        };
        let decoder = MapTileDecoder::from_first(coarsest, metadata.encoding, settings)?;
        assumptions.extend(decoder.assumption.clone());
        if finest.id.zoom < zoom {
            let found = finest.id.zoom;
            let text = format!(
                "The finest tile at the center is of zoom {found}, and is enlarged to zoom {zoom}."
            );
            assumptions.push(Assumption::new("zoom", zoom, text));
        }

        let side = decoder.side;
        let window = choose_window(&metadata, center, i64::from(side) << zoom, settings)?;
        let levels = top_level(window.size).min(zoom);
        // The probe began at this zoom. Only if it had to go on are the coarser ones known to be absent.
        let probed_from = zoom.saturating_sub(top_level(size));
        let stored_from =
            if coarsest.id.zoom > probed_from { coarsest.id.zoom } else { *metadata.zooms.start() };
        check_first_tiles(&window, side, zoom, stored_from)?;

        let layout = MosaicLayout::new(&window, side, levels);
        let pyramid = MapPyramid {
            finest_zoom: zoom,
            first_tile: layout.first_tile,
            coarsest_stored_zoom: stored_from,
            area: window.bounds(),
        };
        // The reader and the mosaic each keep tiles.
        let reader =
            MapHeightReader::new(source, decoder, pyramid, &found, cache_bytes / 2).await?;
        let cell_m = settings.cell.unwrap_or(window.cell_m());
        let extent = Extent { last: window.size.map(|side| side - 1), cell_m };
        let mosaic = Mosaic::new(reader, layout.images, extent, layout.origin, cache_bytes / 2);

        // The credit of the online source is its due, whatever an earlier terrain left in the settings.
        let credit = online.map(|it| it.credit.into());
        let credit = credit.or(settings.attribution.clone()).or(metadata.attribution);
        if credit.is_none() {
            let text = "No credit is shown for these tiles. Their makers most likely ask for one.";
            assumptions.push(Assumption::new("attribution", "", text));
        }
        Ok(Self { mosaic, window, assumptions, credit })
    }
}

/// Returns the mip level at which one height tile covers a terrain of this size.
fn top_level(size: [u32; 2]) -> u32 {
    let extent = Extent { last: size.map(|side| side - 1), cell_m: [1.0; 2] };
    extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL
}

fn rounded_lonlat(position: [f64; 2]) -> [f64; 2] {
    lonlat_at(position).map(|degrees| (degrees * 1e6).round() / 1e6 + 0.0)
}

/// Returns the `zoom` setting, or the nearest zoom that the source says it has.
fn choose_zoom(
    metadata: &MapMetadata,
    settings: &Settings,
    assumptions: &mut Vec<Assumption>,
) -> u32 {
    let (&min, &max) = (metadata.zooms.start(), metadata.zooms.end());
    let zoom = settings.zoom.clamp(min, max);
    let is_unset = settings.zoom == Settings::default().zoom;
    let has_finer = max > zoom && metadata.zooms.end() != MapMetadata::default().zooms.end();
    if zoom != settings.zoom || (is_unset && has_finer) {
        let text = format!("The source has zooms {min} to {max}, of which {zoom} is shown.");
        assumptions.push(Assumption::new("zoom", zoom, text));
    }
    zoom
}

fn is_center_set(settings: &Settings) -> bool {
    settings.center != Settings::default().center
}

/// Returns the map position of the `center` setting. If that was left alone and is outside the
/// source, the source's own centre takes its place.
fn choose_center(metadata: &MapMetadata, settings: &Settings) -> Result<[f64; 2], ReadError> {
    let bounds = &metadata.bounds;
    let mut center = map_position(settings.center);
    if !bounds.contains(center) {
        if is_center_set(settings) {
            let [west, north] = rounded_lonlat(bounds.min);
            let [east, south] = rounded_lonlat(bounds.max);
            return Err(ReadError::refused(format!(
                "center is outside its tiles, which reach from {west},{south} to {east},{north}"
            )));
        }
        center = metadata.center.filter(|&own| bounds.contains(own)).unwrap_or(bounds.middle());
    }
    Ok(if bounds.is_girdle() { center } else { bounds.nearest_turn(center) })
}

/// Returns the window that the settings ask for, within the source's bounds. Without `center` and
/// `samples`, a source of one region is shown whole.
fn choose_window(
    MapMetadata { bounds, .. }: &MapMetadata,
    center: [f64; 2],
    world_pixels: i64,
    settings: &Settings,
) -> Result<MapWindow, ReadError> {
    let whole = [0, 1].map(|axis| (bounds.max[axis] - bounds.min[axis]) * world_pixels as f64);
    let is_whole = settings.samples.is_none()
        && !is_center_set(settings)
        && !bounds.is_girdle()
        && whole.iter().all(|&side| side <= MAX_WHOLE_SIDE);
    let window = match is_whole {
        true => MapWindow::around(bounds.middle(), whole.map(|side| side as u32 + 4), world_pixels),
        false => MapWindow::around(
            center,
            settings.samples.unwrap_or(MapWindow::DEFAULT_SIZE),
            world_pixels,
        ),
    };
    let window = window.clipped(bounds);
    if window.size.iter().any(|&side| side < 2) {
        return Err(ReadError::refused("its tiles cover less than two pixels at this zoom"));
    }
    Ok(window)
}

/// Fetches the coarsest tile over `center` that the terrain can use, which is at most `levels` above
/// it if there is one, and then the finest. Returns those that exist, in that order.
async fn probe(
    source: &MapTileSource,
    center: MapTileId,
    levels: u32,
) -> Result<Vec<MapTile>, ReadError> {
    let top = center.zoom.saturating_sub(levels);
    let mut found = Vec::new();
    for zoom in (top..=center.zoom).chain((0..top).rev()) {
        found.extend(source.fetch(center.ancestor(zoom)).await?);
        if !found.is_empty() {
            break;
        }
    }
    let Some(coarsest) = found.first().map(|tile| tile.id.zoom) else { return Ok(found) };
    for zoom in (coarsest + 1..=center.zoom).rev() {
        if let Some(finest) = source.fetch(center.ancestor(zoom)).await? {
            found.push(finest);
            break;
        }
    }
    Ok(found)
}

/// Refuses a window whose overview would have to be averaged from too many tiles of `stored_zoom`.
fn check_first_tiles(
    window: &MapWindow,
    side: u32,
    zoom: u32,
    stored_zoom: u32,
) -> Result<(), ReadError> {
    let tile_pixels = u64::from(side) << (zoom - stored_zoom);
    let [across, down] = window.size.map(|pixels| u64::from(pixels).div_ceil(tile_pixels) + 1);
    if across * down <= MAX_FIRST_TILES {
        return Ok(());
    }
    let samples = (MAX_FIRST_TILES.isqrt() - 1) * tile_pixels;
    Err(ReadError::refused(format!(
        "it has no zoom coarser than {stored_zoom}, so the first picture would need {} tiles; set \
         samples to {samples} or less",
        across * down
    )))
}

/// The part of a web map that a mosaic holds: whole tiles of its coarsest zoom around the window.
struct MosaicLayout {
    /// The column and row of its north-west tile at the finest zoom.
    first_tile: [i64; 2],
    images: Vec<MosaicImage>,
    origin: MosaicOrigin,
}

impl MosaicLayout {
    fn new(window: &MapWindow, side: u32, levels: u32) -> Self {
        let top_pixels = i64::from(side) << levels;
        // Interpolation reads one pixel beyond the window, but not beyond the map's top or bottom.
        let margin = 1 << levels;
        let mut start = window.origin.map(|pixel| pixel - margin);
        let mut end =
            [0, 1].map(|axis| window.origin[axis] + i64::from(window.size[axis]) + margin);
        start[1] = start[1].max(0);
        end[1] = end[1].min(window.world_pixels);

        let start = start.map(|pixel| pixel.div_euclid(top_pixels) * top_pixels);
        let size = [0, 1]
            .map(|axis| ((end[axis] - start[axis]) as u32).next_multiple_of(top_pixels as u32));
        let image =
            |level| MosaicImage { size: size.map(|pixels| pixels >> level), block: [side; 2] };
        let pixel = [0, 1].map(|axis| (window.origin[axis] - start[axis]) as u32);
        Self {
            first_tile: start.map(|pixel| pixel / i64::from(side)),
            images: (0..=levels).map(image).collect(),
            origin: MosaicOrigin { pixel, steps: [1; 2] },
        }
    }
}
