//! Decides whether a terrain is streamed or resident, and opens it.

use super::cog::Cog;
use super::compressed::CompressedPyramid;
use super::map_tiles::MapTerrain;
use super::mosaic::Mosaic;
use super::noise::NoiseSource;
use super::resident::ResidentSource;
use super::tile_source::TileSource;
use super::tile_stream::{TileStream, side_cache_bytes};
use crate::formats::{self, Dem, check_crop, checked_size, file_name};
use crate::geo::Georeference;
use crate::settings::{Crop, MAX_SAMPLES_PER_SIDE, MapTileAddress, Named, Settings, StreamMode};
use crate::source::error::{ReadError, in_file};
use crate::source::fetch::{Fetch, FetchError};
use crate::source::ranged::{IGNORES_RANGE, RangedFile};
use crate::source::read::read_drape;
use crate::source::{self, Drape, File, LoadError, LoadedTerrain, TerrainInfo, TerrainLocation};
use crate::terrain::synth::{self, FractalNoise};
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, TilesetInfo};
use crate::terrain::{Extent, Heights};
use std::sync::Arc;

/// The memory that a resident terrain takes for each sample, on the CPU and the GPU together.
const BYTES_PER_SAMPLE: u64 = 12;
/// A packed file on a server is streamed if it is larger than this, so that the first picture comes
/// sooner.
const QUICK_DOWNLOAD_BYTES: u64 = 4 << 20;
/// From a file larger than this, only the blocks under a crop are read.
const MAX_WHOLE_READ_BYTES: u64 = 64 << 20;
/// The extensions of the files on a server that are probed for a TIFF's header.
const TIFF_EXTENSIONS: [&str; 8] = ["tif", "tiff", "geotif", "geotiff", "gtif", "gtiff", "cog", ""];

/// A terrain that has been opened, either read into memory or ready to stream.
pub enum OpenedTerrain {
    Resident(LoadedTerrain),
    Streamed(StreamedTerrain),
}

/// A streamed terrain that is open, and whose first tiles [`Self::start`] loads.
pub struct StreamedTerrain {
    pub stream: TileStream,
    pub info: TerrainInfo,
    pub drape: Option<Drape>,
    /// Whether the summary in `info` is still to be estimated from the top tile.
    needs_summary: bool,
    /// The settings that it was opened with, if its heights are still to be judged.
    unjudged: Option<Box<Settings>>,
}

impl StreamedTerrain {
    fn new(
        name: &str,
        source: impl TileSource + 'static,
        info: TerrainInfo,
        settings: &Settings,
    ) -> Self {
        let extent = Extent { last: [info.width - 1, info.height - 1], cell_m: info.cell_m };
        let stream = TileStream::new(name, source, extent, settings);
        Self {
            stream,
            info: TerrainInfo { streamed: true, ..info },
            drape: None,
            needs_summary: false,
            unjudged: None,
        }
    }

    /// Loads the initial tiles. [`Self::info`] is complete after this.
    pub async fn start(&mut self) -> Result<TilesetInfo, LoadError> {
        let tileset =
            self.stream.load_tileset().await.map_err(|error| error.named(&self.stream.name))?;
        let area = tileset.extent.area();
        let top = tileset
            .initial_tiles
            .iter()
            .rfind(|tile| tile.node.area().intersect(area) == Some(area));
        if self.needs_summary
            && let Some(top) = top
        {
            self.info.estimate_summary(&top.heightfield.heights).map_err(|problem| {
                LoadError::Heights { name: self.stream.name.clone(), problem }
            })?;
        }
        if let (Some(top), Some(settings)) = (top, self.unjudged.take()) {
            self.info.judge_overview(&top.heightfield.heights, &settings);
        }
        Ok(tileset)
    }
}

/// The files that come with a terrain's main file.
#[derive(Clone, Copy)]
pub struct Companions<'a> {
    /// The picture that the settings name and its own sidecars, or nothing.
    pub drape: &'a [File],
    pub sidecars: &'a [File],
}

/// Opens a terrain that need not be read whole, and returns `None` for any other. `address` is that
/// of the terrain's main file, if it has one.
pub async fn open_in_place(
    address: Option<&str>,
    companions: Companions<'_>,
    settings: &Settings,
    fetch: Arc<dyn Fetch>,
    progress: &mut dyn FnMut(f32),
) -> Result<Option<OpenedTerrain>, LoadError> {
    let name = address.filter(|_| !settings.is_earth()).unwrap_or(&settings.terrain);
    let name = if name.contains("{z}") { file_name::path(name) } else { file_name::base(name) };
    let failed = |error: ReadError| error.named(name);
    let found = match (source::locate(settings)?, address) {
        (TerrainLocation::Synth, _) => open_noise(settings)?,
        (TerrainLocation::Named(_), _) if settings.is_map_tiles() => {
            let address = address.unwrap_or(&settings.terrain);
            open_map_tiles(name, address, settings, fetch).await.map_err(failed)?
        }
        (TerrainLocation::Named(_), Some(address)) => {
            open_tiff(name, address, companions.sidecars, settings, fetch, progress)
                .await
                .map_err(failed)?
        }
        _ => None,
    };
    let Some(OpenedInPlace { mut opened, uncropped_size }) = found else { return Ok(None) };

    match &mut opened {
        _ if source::synth_method(settings).is_some() => {}
        OpenedTerrain::Streamed(streamed) => streamed.unjudged = Some(Box::new(settings.clone())),
        OpenedTerrain::Resident(loaded) => loaded.info.judge_overview(&loaded.heights, settings),
    }
    let (info, slot) = match &mut opened {
        OpenedTerrain::Resident(LoadedTerrain { info, drape, .. })
        | OpenedTerrain::Streamed(StreamedTerrain { info, drape, .. }) => (info, drape),
    };
    if !companions.drape.is_empty() {
        *slot = read_drape(companions.drape, uncropped_size, info, settings)?;
    }

    match opened {
        OpenedTerrain::Resident(loaded) => Ok(Some(from_loaded(loaded, settings, progress))),
        _ if needs_all_heights(settings) => Err(failed(ReadError::refused(
            "smooth and compress need all of a terrain at hand; set crop",
        ))),
        streamed => Ok(Some(streamed)),
    }
}

/// Wraps a terrain that has been read whole. It is streamed from memory if the settings require
/// that.
pub fn from_loaded(
    loaded: LoadedTerrain,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> OpenedTerrain {
    if !settings.must_stream() {
        return OpenedTerrain::Resident(loaded);
    }
    let LoadedTerrain { heights, mut info, drape } = loaded;
    let name = &settings.terrain;
    let streamed = match settings.compress {
        None => StreamedTerrain::new(name, ResidentSource::new(heights), info, settings),
        Some(error_m) => {
            let (pyramid, compression) = CompressedPyramid::new(&heights, error_m, progress);
            info.compression = Some(compression);
            StreamedTerrain::new(name, pyramid, info, settings)
        }
    };
    OpenedTerrain::Streamed(StreamedTerrain { drape, ..streamed })
}

/// A terrain that was opened in place, before its drape is read.
struct OpenedInPlace {
    opened: OpenedTerrain,
    /// Its numbers of columns and rows before any crop.
    uncropped_size: [u32; 2],
}

/// Opens a stream whose summary will be estimated from its top tile.
fn stream_without_summary(
    name: &str,
    source: impl TileSource + 'static,
    info: TerrainInfo,
    settings: &Settings,
) -> OpenedTerrain {
    OpenedTerrain::Streamed(StreamedTerrain {
        needs_summary: true,
        ..StreamedTerrain::new(name, source, info, settings)
    })
}

/// Returns whether a crop is small enough to be resident.
fn can_be_resident(Crop { width, height, .. }: Crop) -> bool {
    checked_size(width.into(), height.into()).is_ok()
}

/// Returns whether the settings ask for processing that needs every height in memory.
fn needs_all_heights(settings: &Settings) -> bool {
    settings.smooth || settings.compress.is_some()
}

/// Opens a synthetic terrain as a stream. Returns `None` if it should be resident, or its method
/// cannot stream.
fn open_noise(settings: &Settings) -> Result<Option<OpenedInPlace>, LoadError> {
    let name = &settings.terrain;
    let size = settings.samples.unwrap_or(synth::DEFAULT_SIZE);
    let cell_m = settings.cell.unwrap_or(synth::DEFAULT_CELL_M);
    let streams = if checked_size(size[0].into(), size[1].into()).is_ok() {
        settings.stream == StreamMode::On && !needs_all_heights(settings)
    } else {
        settings.stream != StreamMode::Off
    };
    if !streams {
        return Ok(None);
    }
    let Some(method) = source::synth_method(settings) else { return Ok(None) };
    let Some(noise) = FractalNoise::new(method, cell_m, settings) else { return Ok(None) };

    let Crop { column, row, width, height } =
        check_crop(size, settings.crop).map_err(in_file(name))?;
    let info = TerrainInfo::without_summary(method.name(), [width, height], cell_m, Vec::new())
        .map_err(|problem| LoadError::Heights { name: name.clone(), problem })?;
    let extent = Extent { last: [width - 1, height - 1], cell_m };
    let levels = extent.root(HEIGHT_TILE_LEVEL).level - HEIGHT_TILE_LEVEL;
    let source = NoiseSource::new(noise, [column, row], levels, settings.relief as f32);
    let opened = stream_without_summary(name, source, info, settings);
    Ok(Some(OpenedInPlace { opened, uncropped_size: size }))
}

/// Opens a web map's tiles as a stream. Returns `None` for GeoJSON, which has TileJSON's extension.
async fn open_map_tiles(
    name: &str,
    address: &str,
    settings: &Settings,
    fetch: Arc<dyn Fetch>,
) -> Result<Option<OpenedInPlace>, ReadError> {
    let is_json = MapTileAddress::of(address) == Some(MapTileAddress::TileJson);
    if is_json && is_geojson(RangedFile::open(fetch.clone(), address).await?.head()) {
        return Ok(None);
    }
    if settings.stream == StreamMode::Off {
        return Err(ReadError::refused("map tiles are always streamed, so stream cannot be off"));
    }
    let MapTerrain { mosaic, window, assumptions, credit } =
        MapTerrain::open(fetch, address, settings, side_cache_bytes(settings)).await?;
    let cell_m = mosaic.extent.cell_m;
    let mut info = TerrainInfo::without_summary("tiles", window.size, cell_m, assumptions)
        .map_err(ReadError::refused)?;
    info.credit = credit;
    let georeference = Georeference::unplaced(window.transform(), window.size, cell_m);
    info.georeference = Some(Arc::new(georeference.in_web_mercator()));
    let opened = stream_without_summary(name, mosaic, info, settings);
    Ok(Some(OpenedInPlace { opened, uncropped_size: window.size }))
}

/// Returns whether a JSON file that starts with these bytes holds features.
fn is_geojson(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head);
    !head.contains("\"tiles\"") && (head.contains("\"Feature") || head.contains("\"coordinates\""))
}

/// Opens a TIFF by range requests, to stream it or to read only a crop. Returns `None` for a file
/// that should be read whole, or that cannot be opened here: reading it whole has the better error
/// messages.
async fn open_tiff(
    name: &str,
    address: &str,
    sidecars: &[File],
    settings: &Settings,
    fetch: Arc<dyn Fetch>,
    progress: &mut dyn FnMut(f32),
) -> Result<Option<OpenedInPlace>, ReadError> {
    let is_remote = address.starts_with("http:") || address.starts_with("https:");
    if is_remote && !TIFF_EXTENSIONS.contains(&&*file_name::extension(name)) {
        return Ok(None);
    }
    let file = match RangedFile::open(fetch, address).await {
        Ok(file) => file,
        // In a page a bare word is an address too, but most likely a built-in terrain's, misspelt.
        Err(FetchError::Status(404)) if !settings.terrain.contains(['.', '/']) => return Ok(None),
        // The file may be huge, so a failed probe is no reason to download all of it.
        Err(error) if is_remote => return Err(error.into()),
        Err(_) => return Ok(None),
    };
    let length = file.length();
    let takes_ranges = file.supports_ranges();
    let Some(mut cog) = Cog::open(file).await? else { return Ok(None) };
    let size = cog.size();
    let crop = check_crop(size, settings.crop)?;
    let found = |opened| Ok(Some(OpenedInPlace { opened, uncropped_size: size }));

    // Decide between streaming, reading only the crop, and leaving the file to be read whole.
    let samples = u64::from(crop.width) * u64::from(crop.height);
    let exceeds_memory = samples * BYTES_PER_SAMPLE > u64::from(settings.memory) << 20;
    let is_slow_download = is_remote
        && cog.outline.pack_note.is_some()
        && settings.crop.is_none()
        && length.is_none_or(|length| length > QUICK_DOWNLOAD_BYTES);
    let streams = match settings.stream {
        StreamMode::Off => false,
        _ if !can_be_resident(crop) => true,
        _ if needs_all_heights(settings) => false,
        stream => stream == StreamMode::On || exceeds_memory || is_slow_download,
    };
    let reads_crop = settings.crop.is_some()
        && can_be_resident(crop)
        && length.is_none_or(|length| length > MAX_WHOLE_READ_BYTES);
    if !takes_ranges
        && streams
        && (settings.stream == StreamMode::On || exceeds_memory || !can_be_resident(crop))
    {
        return Err(ReadError::Io(IGNORES_RANGE.into()));
    }
    if !takes_ranges || !(streams || reads_crop) || crop.width.min(crop.height) < 2 {
        return Ok(None);
    }
    if crop.width.max(crop.height) > MAX_SAMPLES_PER_SIDE {
        return Err(ReadError::refused(format!(
            "a terrain may have {MAX_SAMPLES_PER_SIDE} samples a side; set crop"
        )));
    }

    formats::fill_metadata(cog.metadata_mut(), source::find_sidecars(address, sidecars))?;
    let Dem { cell_m, assumptions, warnings, georeference, .. } =
        cog.interpret(crop, settings).await?;
    let format = cog.outline.format;
    let mut info =
        TerrainInfo::without_summary(format, [crop.width, crop.height], cell_m, assumptions)
            .map_err(ReadError::refused)?;
    info.warnings = warnings;
    info.georeference = georeference;

    // A packed file's stored bounds and errors hold only for its heights as they were packed.
    let is_unaltered = settings.crop.is_none()
        && settings.z_scale.is_none()
        && settings.z_offset.is_none()
        && settings.nodata.is_none()
        && settings.valid.is_none();
    if is_unaltered && let Some(note) = cog.outline.pack_note.clone() {
        let source =
            cog.packed(Extent { last: size.map(|side| side - 1), cell_m }, note.index_offset);
        info.summary = note.summary;
        return found(OpenedTerrain::Streamed(StreamedTerrain::new(name, source, info, settings)));
    }

    let mosaic = cog.mosaic(crop, cell_m, side_cache_bytes(settings));
    if streams && mosaic.is_streamable() {
        return found(stream_without_summary(name, mosaic, info, settings));
    }
    if !can_be_resident(crop) {
        return Err(formats::FormatError::TooLarge(crop.width.into(), crop.height.into()).into());
    }
    if !reads_crop {
        return Ok(None);
    }

    let mut heights = read_mosaic(&mosaic, progress).await?;
    if settings.smooth {
        heights.smooth_terraces();
    }
    let TerrainInfo { warnings, georeference, assumptions, .. } = info;
    let info = TerrainInfo {
        warnings,
        georeference,
        ..TerrainInfo::new(format, &heights, assumptions, None)
    };
    found(OpenedTerrain::Resident(LoadedTerrain { heights, info, drape: None }))
}

/// Reads all of a mosaic's extent at full resolution, a band of rows at a time, and fills its
/// voids.
async fn read_mosaic(
    mosaic: &Mosaic<Cog>,
    progress: &mut dyn FnMut(f32),
) -> Result<Heights, ReadError> {
    let [width, height] = mosaic.extent.size();
    let count = width as usize * height as usize;
    let columns: Vec<u32> = (0..width).collect();
    let rows: Vec<u32> = (0..height).collect();
    let mut samples = Vec::with_capacity(count);
    for band in rows.chunks(1 << HEIGHT_TILE_LEVEL) {
        samples.extend(mosaic.resample(0, [&columns, band]).await?);
        progress(samples.len() as f32 / count as f32);
    }
    Heights::with_voids([width, height], mosaic.extent.cell_m, samples).map_err(ReadError::refused)
}
