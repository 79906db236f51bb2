//! Decides whether a terrain is streamed or held whole, and opens it.

use super::compressed::Compressed;
use super::held::Held;
use super::noise::Synthetic;
use super::tiles::Tiles;
use super::{Cog, Source, Stream, side_cache_bytes};
use crate::formats::{self, Assumption, Ground, check_crop, checked_size, names};
use crate::settings::{Crop, MAX_SAMPLES, Settings, Streaming};
use crate::source::fetch::Fetch;
use crate::source::ranged::{IGNORES_RANGE, Ranged};
use crate::source::{self, Drape, File, Info, LoadError, Loaded, Place, in_file};
use crate::terrain::synth::{self, Noise};
use crate::terrain::tiles::{HEIGHT_TILE_LEVEL, TilesetInfo};
use crate::terrain::{Extent, Heights};
use std::sync::Arc;

/// What a terrain held whole takes, on the CPU and the GPU together.
const BYTES_PER_SAMPLE: u64 = 12;
/// A packed file from a server streams if it is larger than this, for the sake of the first picture.
const QUICK_DOWNLOAD: u64 = 4 << 20;
/// From a larger file than this, only a crop's own blocks are read.
const READ_WHOLE: u64 = 64 << 20;

pub enum Opened {
    Whole(Loaded),
    Streamed(Streamed),
}

pub struct Streamed {
    pub stream: Stream,
    pub info: Info,
    pub drape: Option<Drape>,
    /// Whether the heights' range and mean are still to be taken from the top sheet.
    unsurveyed: bool,
}

impl Streamed {
    fn new(name: &str, source: impl Source + 'static, info: Info, settings: &Settings) -> Self {
        let extent = Extent { last: [info.width - 1, info.height - 1], cell_m: info.cell_m };
        let stream = Stream::new(name, source, extent, settings);
        Self { stream, info: Info { streamed: true, ..info }, drape: None, unsurveyed: false }
    }

    /// The first sheets. [`Self::info`] is whole after this.
    pub async fn start(&mut self) -> Result<TilesetInfo, LoadError> {
        let opening = self.stream.opening().await?;
        let top = opening.sheets.iter().rfind(|sheet| {
            sheet.node.area().meet(opening.extent.area()) == Some(opening.extent.area())
        });
        if let Some(top) = top.filter(|_| self.unsurveyed) {
            self.info.estimate(&top.whole.heights).map_err(|problem| LoadError::Heights {
                name: self.stream.name.clone(),
                problem,
            })?;
        }
        Ok(opening)
    }
}

/// Opens what need not be read whole, and gives `None` for anything else. `address` is that of the
/// terrain's main file, if it has one, and `drape` the picture that the settings name.
pub async fn in_place(
    address: Option<&str>,
    drape: Option<&File>,
    settings: &Settings,
    fetch: Arc<dyn Fetch>,
    progress: &mut dyn FnMut(f32),
) -> Result<Option<Opened>, LoadError> {
    let name = address.unwrap_or(&settings.terrain);
    let name = if settings.names_tiles() { names::path(name) } else { names::base(name) };
    let failed = |problem| LoadError::Unreadable { name: name.into(), problem };
    let found = match (source::locate(settings)?, address) {
        (Place::Synth, _) => synthetic(settings)?,
        (Place::Named(_), _) if settings.names_tiles() => {
            Some(tiles(name, settings, fetch).await.map_err(failed)?)
        }
        (Place::Named(_), Some(address)) => {
            file(name, address, settings, fetch, progress).await.map_err(failed)?
        }
        _ => None,
    };
    let Some((mut opened, size)) = found else { return Ok(None) };
    let (info, slot) = match &mut opened {
        Opened::Whole(Loaded { info, drape, .. })
        | Opened::Streamed(Streamed { info, drape, .. }) => (info, drape),
    };
    if let Some(file) = drape {
        *slot = source::read_drape(file.clone(), size, &mut info.assumptions, settings)?;
    }
    match opened {
        Opened::Whole(loaded) => Ok(Some(of_loaded(loaded, settings, progress))),
        _ if settings.smooth || settings.compress.is_some() => {
            Err(failed("smooth and compress need all of a terrain at hand; set crop".into()))
        }
        streamed => Ok(Some(streamed)),
    }
}

/// A terrain that has been read whole, which the settings may want streamed all the same.
pub fn of_loaded(loaded: Loaded, settings: &Settings, progress: &mut dyn FnMut(f32)) -> Opened {
    if !settings.must_stream() {
        return Opened::Whole(loaded);
    }
    let Loaded { heights, mut info, drape } = loaded;
    let name = &settings.terrain;
    let streamed = match settings.compress {
        None => Streamed::new(name, Held::new(heights), info, settings),
        Some(error_m) => {
            let (pyramid, compression) = Compressed::new(&heights, error_m, progress);
            info.compression = Some(compression);
            Streamed::new(name, pyramid, info, settings)
        }
    };
    Opened::Streamed(Streamed { drape, ..streamed })
}

/// A terrain, and its columns and rows before any crop.
type Found = (Opened, [u32; 2]);

fn unsurveyed(
    name: &str,
    source: impl Source + 'static,
    info: Info,
    settings: &Settings,
) -> Opened {
    Opened::Streamed(Streamed { unsurveyed: true, ..Streamed::new(name, source, info, settings) })
}

fn can_hold(Crop { width, height, .. }: Crop) -> bool {
    checked_size(width.into(), height.into()).is_ok()
}

fn synthetic(settings: &Settings) -> Result<Option<Found>, LoadError> {
    let name = &settings.terrain;
    let size = settings.samples.unwrap_or(synth::USUAL_SIZE);
    let cell_m = settings.cell.unwrap_or(synth::USUAL_CELL_M);
    let needs_whole = settings.smooth || settings.compress.is_some();
    let wanted = match settings.stream {
        _ if checked_size(size[0].into(), size[1].into()).is_err() => {
            settings.stream != Streaming::Off
        }
        stream => stream == Streaming::On && !needs_whole,
    };
    let method = source::method(settings).filter(|_| wanted);
    let Some(noise) = method.and_then(|method| Noise::new(method, cell_m, settings)) else {
        return Ok(None);
    };
    let Crop { column, row, width, height } =
        check_crop(size, settings.crop).map_err(in_file(name))?;
    let format = method.map_or("", crate::settings::Named::name);
    let info = Info::unsurveyed(format, [width, height], cell_m, Vec::new())
        .map_err(|problem| LoadError::Heights { name: name.clone(), problem })?;
    let levels = Extent { last: [width - 1, height - 1], cell_m }.root(HEIGHT_TILE_LEVEL).level
        - HEIGHT_TILE_LEVEL;
    let source = Synthetic::new(noise, [column, row], levels, settings.relief as f32);
    Ok(Some((unsurveyed(name, source, info, settings), size)))
}

async fn tiles(name: &str, settings: &Settings, fetch: Arc<dyn Fetch>) -> Result<Found, String> {
    let (mosaic, assumptions) = Tiles::open(fetch, settings, side_cache_bytes(settings)).await?;
    let size = mosaic.extent.size();
    let cell_m = mosaic.extent.cell_m;
    let info =
        Info::unsurveyed("tiles", size, cell_m, assumptions).map_err(|error| error.to_string())?;
    Ok((
        unsurveyed(name, mosaic, Info { credit: settings.attribution.clone(), ..info }, settings),
        size,
    ))
}

/// What cannot be opened here is left to be read whole, which has the better messages.
async fn file(
    name: &str,
    address: &str,
    settings: &Settings,
    fetch: Arc<dyn Fetch>,
    progress: &mut dyn FnMut(f32),
) -> Result<Option<Found>, String> {
    let remote = address.starts_with("http:") || address.starts_with("https:");
    let may_be_tiff =
        !remote || ["tif", "tiff", "cog", "gtif", ""].contains(&&*names::extension(name));
    let file = if may_be_tiff { Ranged::open(fetch, address).await.ok() } else { None };
    let Some(file) = file else { return Ok(None) };
    let length = file.length();
    let takes_ranges = file.takes_ranges();
    let Some(mut cog) = Cog::open(file).await? else { return Ok(None) };
    let size = cog.size();
    let crop = check_crop(size, settings.crop).map_err(|error| error.to_string())?;

    let samples = u64::from(crop.width) * u64::from(crop.height);
    let large = samples * BYTES_PER_SAMPLE > u64::from(settings.memory) << 20;
    let slow = remote
        && cog.outline.note.is_some()
        && settings.crop.is_none()
        && length.is_none_or(|length| length > QUICK_DOWNLOAD);
    let needs_whole = settings.smooth || settings.compress.is_some();
    let streams = match settings.stream {
        Streaming::Off => false,
        _ if !can_hold(crop) => true,
        stream => !needs_whole && (stream == Streaming::On || large || slow),
    };
    let cropped = settings.crop.is_some()
        && can_hold(crop)
        && length.is_none_or(|length| length > READ_WHOLE);
    if !takes_ranges && streams && (settings.stream == Streaming::On || large || !can_hold(crop)) {
        return Err(IGNORES_RANGE.into());
    }
    if !takes_ranges || !(streams || cropped) || crop.width.min(crop.height) < 2 {
        return Ok(None);
    }
    if crop.width.max(crop.height) > MAX_SAMPLES {
        return Err(format!("a terrain may have {MAX_SAMPLES} samples a side; set crop"));
    }

    let Ground { cell_m, assumptions, .. } = cog.interpret(crop, settings).await?;
    let format = cog.outline.format;
    let mut info = Info::unsurveyed(format, [crop.width, crop.height], cell_m, assumptions)
        .map_err(|error| error.to_string())?;
    let as_packed = (settings.crop, settings.z_scale, settings.z_offset, settings.nodata)
        == (None, None, None, None);
    if let Some(note) = cog.outline.note.clone().filter(|_| as_packed) {
        let source = cog.packed(Extent { last: size.map(|side| side - 1), cell_m }, note.index);
        info.summary = note.summary;
        return Ok(Some((Opened::Streamed(Streamed::new(name, source, info, settings)), size)));
    }
    let mosaic = cog.mosaic(crop, cell_m, side_cache_bytes(settings));
    if streams && mosaic.is_streamable() {
        return Ok(Some((unsurveyed(name, mosaic, info, settings), size)));
    }
    if !can_hold(crop) {
        return Err(
            formats::FormatError::TooLarge(crop.width.into(), crop.height.into()).to_string()
        );
    }
    if !cropped {
        return Ok(None);
    }
    let mut heights = Vec::with_capacity(samples as usize);
    let (columns, rows): (Vec<u32>, Vec<u32>) =
        ((0..crop.width).collect(), (0..crop.height).collect());
    for band in rows.chunks(1 << HEIGHT_TILE_LEVEL) {
        heights.extend(mosaic.sample(0, [&columns, band]).await?);
        progress(heights.len() as f32 / samples as f32);
    }
    let mut heights = Heights::with_voids([crop.width, crop.height], cell_m, heights)
        .map_err(|error| error.to_string())?;
    if settings.smooth {
        heights.smooth_terraces();
    }
    let assumptions: Vec<Assumption> = std::mem::take(&mut info.assumptions);
    let info = Info::new(format, &heights, assumptions, None);
    Ok(Some((Opened::Whole(Loaded { heights, info, drape: None }), size)))
}
