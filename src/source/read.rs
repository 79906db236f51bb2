//! Decodes files that are in memory, or runs a synthesis method, to make a resident terrain.

use super::bundle::Bundle;
use super::drape::Drape;
use super::error::{LoadError, in_file};
use super::file::File;
use super::info::TerrainInfo;
use super::locate::{locate, synth_method};
use super::members::{self, BundleTerrain};
use super::pictures::{self, DrapeTarget};
use super::presets::PRESETS;
use crate::formats::{
    self, CoordinateUnits, Dem, FormatError, GeoTransform, HeightEvidence, RasterMetadata,
    ReaderInput, StoredRaster, file_name,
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
) -> Result<BundleTerrain, FormatError> {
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
    let format = method.name();
    let dem =
        formats::interpret(StoredRaster::uncropped(format, size, samples, metadata), settings)?;
    Ok(BundleTerrain {
        files: Vec::new(),
        format,
        dem,
        uncropped_size: size,
        other_members: Vec::new(),
    })
}

/// A decoded terrain whose voids are not filled yet: a missing height is NaN.
pub struct DecodedTerrain {
    /// The name of the file that held the heights, without its folder.
    pub name: String,
    pub format: &'static str,
    pub ground: Dem,
    pub drape: Option<Drape>,
    /// The names of the files that may hold heights, and were not read.
    pub other_members: Vec<String>,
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
    let BundleTerrain { files, format, dem: mut ground, uncropped_size, other_members } =
        match synth_method(settings) {
            Some(method) => {
                synthetic(method, settings, progress).map_err(in_file(method.name()))?
            }
            None => members::read_terrain(&bundle, settings, progress)?,
        };
    let target = DrapeTarget {
        files: &files,
        uncropped_size,
        georeference: ground.georeference.as_deref(),
        assumptions: &mut ground.assumptions,
        warnings: &mut ground.warnings,
    };
    let drape = pictures::read_drape(&bundle, target, settings)?;
    let name: String =
        files.first().map_or(format, |&index| file_name::base(bundle.name(index))).into();
    if synth_method(settings).is_none() && PRESETS.iter().all(|preset| name != preset.file) {
        let evidence = HeightEvidence {
            samples: &ground.samples,
            width: ground.size[0] as usize,
            cell_m: ground.cell_m,
            z_scale: ground.z_scale,
            georeference: ground.georeference.as_deref(),
            assumptions: &ground.assumptions,
            settings,
        };
        ground.warnings.extend(evidence.warning());
    }
    Ok(DecodedTerrain { name, format, ground, drape, other_members })
}

/// Makes the drape of a terrain that was opened in place, from a picture and its sidecars.
/// `uncropped_size` is the terrain's size before any crop.
pub(super) fn read_drape(
    files: &[File],
    uncropped_size: [u32; 2],
    info: &mut TerrainInfo,
    settings: &Settings,
) -> Result<Option<Drape>, LoadError> {
    let target = DrapeTarget {
        files: &[],
        uncropped_size,
        georeference: info.georeference.as_deref(),
        assumptions: &mut info.assumptions,
        warnings: &mut info.warnings,
    };
    pictures::read_drape(&Bundle::new(files.to_vec())?, target, settings)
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
    let ground = formats::interpret_preset(raster, settings).map_err(in_file(name))?;
    finish(
        DecodedTerrain {
            name: name.clone(),
            format,
            ground,
            drape: None,
            other_members: Vec::new(),
        },
        settings,
    )
}

/// Fills the voids, smooths terraces if asked, and summarises the heights.
fn finish(contents: DecodedTerrain, settings: &Settings) -> Result<LoadedTerrain, LoadError> {
    let DecodedTerrain { name, format, ground, drape, other_members } = contents;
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
    info.other_members = other_members;
    Ok(LoadedTerrain { heights, info, drape })
}
