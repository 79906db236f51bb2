//! Decodes files that are in memory, or runs a synthesis method, to make a resident terrain.

use super::bundle::Bundle;
use super::drape::Drape;
use super::error::{LoadError, in_file};
use super::file::File;
use super::info::TerrainInfo;
use super::locate::{locate, synth_method};
use super::presets::PRESETS;
use crate::formats::{
    self, Assumption, CoordinateUnits, Dem, FormatError, GeoTransform, RasterMetadata, ReaderInput,
    StoredRaster, file_name,
};
use crate::settings::{Named, Settings, SynthesisMethod};
use crate::terrain::{Heights, synth};

/// A terrain that is entirely in memory, with its voids filled.
#[derive(Debug, Clone, PartialEq)]
pub struct LoadedTerrain {
    pub heights: Heights,
    pub info: TerrainInfo,
    pub drape: Option<Drape>,
}

/// Generates a synthetic terrain as a raster, so that it is cropped and scaled as a file would be.
fn synthetic(
    method: SynthesisMethod,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<StoredRaster, FormatError> {
    let [width, height] = settings.samples.unwrap_or(synth::DEFAULT_SIZE);
    let size = formats::checked_size(width.into(), height.into())?;
    let cell_m = settings.cell.unwrap_or(synth::DEFAULT_CELL_M);
    let samples = synth::heights(method, size, cell_m, settings, progress);
    let metadata = RasterMetadata {
        transform: Some(GeoTransform::north_up([0.0; 2], cell_m)),
        units: Some(CoordinateUnits::METRES),
        vertical_unit_m: Some(1.0),
        ..RasterMetadata::default()
    };
    Ok(StoredRaster::uncropped(method.name(), size, samples, metadata))
}

/// A decoded terrain whose voids are not filled yet: a missing height is NaN.
pub struct DecodedTerrain {
    /// The name of the file that held the heights, without its folder.
    pub name: String,
    pub format: &'static str,
    pub ground: Dem,
    pub drape: Option<Drape>,
}

/// Reads `files`, which may also hold the terrain's sidecars, archives and a picture to drape. A
/// synthetic terrain needs none.
pub fn read(
    files: Vec<File>,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<DecodedTerrain, LoadError> {
    locate(settings)?;
    let bundle = Bundle::new(files)?;
    let mut terrain_index = None;
    let (name, mut raster) = match synth_method(settings) {
        Some(method) => {
            let raster = synthetic(method, settings, progress).map_err(in_file(method.name()))?;
            (method.name().to_owned(), raster)
        }
        None => {
            let (index, raster) = bundle.read_terrain(settings, progress)?;
            terrain_index = Some(index);
            (bundle.name(index).to_owned(), raster)
        }
    };
    let drape = bundle.read_drape(
        terrain_index,
        raster.size,
        &mut raster.metadata.assumptions,
        settings,
    )?;
    drop(bundle);

    let format = raster.format;
    let ground = formats::interpret(raster, settings).map_err(in_file(&name))?;
    Ok(DecodedTerrain { name: file_name::base(&name).into(), format, ground, drape })
}

/// Decodes a picture to drape over a terrain whose `size` is that before any crop.
pub(super) fn read_drape(
    file: File,
    size: [u32; 2],
    assumptions: &mut Vec<Assumption>,
    settings: &Settings,
) -> Result<Option<Drape>, LoadError> {
    Bundle::new(vec![file])?.read_drape(None, size, assumptions, settings)
}

/// Reads `files` as [`read`] does, and fills the voids. `progress` receives the fraction done,
/// which never decreases.
pub fn open(
    files: Vec<File>,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<LoadedTerrain, LoadError> {
    let contents = read(files, settings, &mut |done| progress(0.85 * done))?;
    progress(0.9);
    finish(contents, settings).inspect(|_| progress(1.0))
}

/// Opens a preset's file as [`open`] would, without linking the other formats' readers.
pub fn open_preset(
    File { name, bytes }: &File,
    settings: &Settings,
) -> Result<LoadedTerrain, LoadError> {
    let input = ReaderInput { name, bytes, sidecars: Default::default(), settings };
    let raster = formats::tiff::read_preset(&input, &mut |_| {}).map_err(in_file(name))?;
    let format = raster.format;
    let ground = formats::interpret(raster, settings).map_err(in_file(name))?;
    finish(DecodedTerrain { name: name.clone(), format, ground, drape: None }, settings)
}

/// Fills the voids, smooths terraces if asked, and summarises the heights.
fn finish(contents: DecodedTerrain, settings: &Settings) -> Result<LoadedTerrain, LoadError> {
    let DecodedTerrain { name, format, ground, drape } = contents;
    let Dem { size, cell_m, samples, assumptions, warnings, georeference, .. } = ground;
    let mut heights = Heights::with_voids(size, cell_m, samples)
        .map_err(|problem| LoadError::Heights { name: name.clone(), problem })?;
    if settings.smooth {
        heights.smooth_terraces();
    }

    let preset =
        PRESETS.iter().find(|preset| preset.name == settings.terrain && preset.file == name);
    let mut info =
        TerrainInfo::new(format, &heights, assumptions, preset.map(|preset| preset.credit));
    info.georeference = georeference;
    info.warnings = warnings;
    Ok(LoadedTerrain { heights, info, drape })
}
