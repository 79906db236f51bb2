//! Where a terrain comes from: a preset, a seed, or files.

mod bundle;
mod cache;
#[cfg(feature = "cli")]
mod disk;
mod drape;
pub mod fetch;
mod info;
#[cfg(feature = "cli")]
pub mod native;
mod pager;
mod presets;
pub mod ranged;
pub mod stream;

pub use crate::formats::Assumption;
pub use bundle::sidecars;
#[cfg(feature = "cli")]
pub use disk::{bake, gather, load, scene};
pub use drape::Drape;
pub use info::{Info, rounded};
pub use pager::{Now, Pager, Priority};
pub use presets::{PRESETS, Preset};

use crate::formats::{
    self, FormatError, GeoTransform, Ground, Input, Raster, RasterMetadata, Units, names,
};
use crate::settings::{Method, Named, Settings};
use crate::terrain::tiles::TileError;
use crate::terrain::{Heights, HeightsError, synth};
use bundle::Bundle;

/// A file's name, which may be a path or a URL, and its contents.
#[derive(Debug, Clone, PartialEq)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// What must be fetched before [`open`].
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    /// A file in `assets/`.
    Asset(&'static str),
    /// Nothing.
    Synth,
    /// A URL, a path, or the name of a dropped file.
    Named(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Loaded {
    pub heights: Heights,
    pub info: Info,
    pub drape: Option<Drape>,
}

/// Why there is no terrain.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LoadError {
    #[error("unknown terrain \"{0}\"; the synthetic ones are {all}", all = method_names())]
    UnknownMethod(String),
    #[error("no file was given")]
    NoFile,
    #[error("{name}: {problem}")]
    Unreadable { name: String, problem: String },
    #[error("{name}: {problem}")]
    Format { name: String, problem: FormatError },
    #[error("{name}: {problem}")]
    Heights { name: String, problem: HeightsError },
    #[error(transparent)]
    Supply(#[from] TileError),
}

fn method_names() -> String {
    Method::ALL.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}

/// Puts a file's name before its problem.
fn in_file(name: &str) -> impl Fn(FormatError) -> LoadError {
    move |problem| LoadError::Format { name: names::base(name).into(), problem }
}

pub fn method(settings: &Settings) -> Option<Method> {
    Method::ALL.iter().copied().find(|method| method.name() == settings.terrain)
}

pub fn locate(settings: &Settings) -> Result<Place, LoadError> {
    let name = &settings.terrain;
    if let Some(preset) = PRESETS.iter().find(|preset| preset.name == name) {
        Ok(Place::Asset(preset.file))
    } else if method(settings).is_some() {
        Ok(Place::Synth)
    } else if name == "synth" || name.starts_with("synth:") {
        Err(LoadError::UnknownMethod(name.clone()))
    } else {
        Ok(Place::Named(name.clone()))
    }
}

fn synthetic(
    method: Method,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<Raster, FormatError> {
    let [width, height] = settings.samples.unwrap_or(synth::USUAL_SIZE);
    let size = formats::checked_size(width.into(), height.into())?;
    let cell_m = settings.cell.unwrap_or(synth::USUAL_CELL_M);
    let samples = synth::heights(method, size, cell_m, settings, progress);
    let meaning = RasterMetadata {
        placement: Some(GeoTransform::north_up([0.0; 2], cell_m)),
        units: Some(Units::METRES),
        unit_m: Some(1.0),
        ..RasterMetadata::default()
    };
    Ok(Raster::whole(method.name(), size, samples, meaning))
}

/// What was in some files, with NaN where a height is missing.
pub struct Contents {
    pub name: String,
    pub format: &'static str,
    pub ground: Ground,
    pub drape: Option<Drape>,
}

/// Reads `files`, which may also hold the terrain's sidecars, archives and a picture to drape. A
/// synthetic terrain needs none.
pub fn read(
    files: Vec<File>,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<Contents, LoadError> {
    locate(settings)?;
    let bundle = Bundle::new(files)?;
    let (terrain, name, mut raster) = match method(settings) {
        Some(method) => {
            let raster = synthetic(method, settings, progress).map_err(in_file(method.name()))?;
            (None, method.name().to_owned(), raster)
        }
        None => {
            let (index, raster) = bundle.read_terrain(settings, progress)?;
            (Some(index), bundle.name(index).to_owned(), raster)
        }
    };
    let drape =
        bundle.read_drape(terrain, raster.size, &mut raster.meaning.assumptions, settings)?;
    drop(bundle);
    let format = raster.format;
    let ground = formats::interpret(raster, settings).map_err(in_file(&name))?;
    Ok(Contents { name: names::base(&name).into(), format, ground, drape })
}

/// A picture over a terrain of this size, before any crop.
fn read_drape(
    file: File,
    size: [u32; 2],
    assumed: &mut Vec<Assumption>,
    settings: &Settings,
) -> Result<Option<Drape>, LoadError> {
    Bundle::new(vec![file])?.read_drape(None, size, assumed, settings)
}

/// The terrain that [`read`] finds, held whole. `progress` is told the share done, which never falls.
pub fn open(
    files: Vec<File>,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<Loaded, LoadError> {
    let contents = read(files, settings, &mut |done| progress(0.85 * done))?;
    progress(0.9);
    hold(contents, settings).inspect(|_| progress(1.0))
}

/// The same for a preset's file, with none of the other formats' code.
pub fn open_preset(File { name, bytes }: &File, settings: &Settings) -> Result<Loaded, LoadError> {
    let input = Input { name, bytes, sidecars: Default::default(), settings };
    let raster = formats::tiff::read(&input, &mut |_| {}).map_err(in_file(name))?;
    let format = raster.format;
    let ground = formats::interpret(raster, settings).map_err(in_file(name))?;
    hold(Contents { name: name.clone(), format, ground, drape: None }, settings)
}

fn hold(
    Contents { name, format, ground, drape }: Contents,
    settings: &Settings,
) -> Result<Loaded, LoadError> {
    let Ground { size, cell_m, samples, assumptions, .. } = ground;
    let mut heights = Heights::with_voids(size, cell_m, samples)
        .map_err(|problem| LoadError::Heights { name: name.clone(), problem })?;
    if settings.smooth {
        heights.smooth_terraces();
    }
    let preset =
        PRESETS.iter().find(|preset| preset.name == settings.terrain && preset.file == name);
    let info = Info::new(format, &heights, assumptions, preset.map(|preset| preset.credit));
    Ok(Loaded { heights, info, drape })
}
