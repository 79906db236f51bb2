//! The load sequence: from settings to a terrain, a scene or a bake.
//!
//! The command and the page both run it. They differ only in their [`FileSource`].

use super::bundle::{is_sidecar, sidecars};
use super::error::{LoadError, method_names};
use super::fetch::Fetch;
use super::file::File;
use super::locate::{TerrainLocation, locate};
use super::presets::PRESETS;
use super::read::{self, LoadedTerrain};
use super::stream::{self, Companions, OpenedTerrain, StreamedTerrain};
use crate::formats::file_name;
use crate::scene::{World, read_obj};
use crate::settings::{BakeFile, Settings};
use futures_util::future::join_all;
use std::sync::Arc;

/// Where the files that settings name come from: a disk and the network, or a browser.
#[expect(async_fn_in_trait, reason = "a load stays on one thread, so no future need be Send")]
pub trait FileSource {
    /// Reads all of what a setting names. That is one file, unless the name stands for several that
    /// were given together.
    async fn read(&self, name: &str) -> Result<Vec<File>, LoadError>;

    /// Reads a file that may lie beside another one, and returns `None` if it does not.
    async fn read_neighbour(&self, name: &str) -> Option<File>;

    /// Reads a file of `assets/`.
    async fn read_asset(&self, name: &str) -> Result<File, LoadError>;

    /// Returns the address at which [`Self::fetcher`] can read ranges of a terrain's main file, if
    /// there is one.
    fn range_address(&self, name: &str) -> Result<Option<String>, LoadError>;

    /// Returns what reads ranges and map tiles. A streamed terrain keeps it.
    fn fetcher(&self) -> Arc<dyn Fetch>;
}

/// Opens the terrain that the settings name. It is read in place if it can and should be streamed,
/// and otherwise read whole. `progress` is told the fraction of the heights that has been read.
pub async fn open_terrain(
    settings: &Settings,
    source: &impl FileSource,
    progress: &mut dyn FnMut(f32),
) -> Result<OpenedTerrain, LoadError> {
    let address = match locate(settings)? {
        TerrainLocation::Named(name) => source.range_address(&name)?,
        TerrainLocation::Asset(_) | TerrainLocation::Synth => None,
    };
    let drape = read_drape(settings, source).await?;
    // The readers know the drape among the files by its name.
    let drape_name = drape.first().map(|file| file.name.clone());
    let settings = &Settings { drape: drape_name, ..settings.clone() };

    if let Some(opened) =
        open_in_place(address.as_deref(), &drape, settings, source, progress).await?
    {
        return Ok(opened);
    }

    let mut files = read_terrain_files(settings, source).await?;
    files.extend(drape);
    let loaded = read::open(files, settings, progress)?;
    Ok(stream::from_loaded(loaded, settings, progress))
}

/// Opens a terrain that need not be read whole. A server is asked for a TIFF's sidecars only if the
/// file itself does not say where it lies, since each request delays the first picture.
async fn open_in_place(
    address: Option<&str>,
    drape: &[File],
    settings: &Settings,
    source: &impl FileSource,
    progress: &mut dyn FnMut(f32),
) -> Result<Option<OpenedTerrain>, LoadError> {
    let is_tiff = |name: &&str| ["tif", "tiff"].contains(&&*file_name::extension(name));
    let tiff = address.filter(is_tiff).filter(|_| !settings.is_map_tiles());
    let mut open = async |sidecars: &[File]| {
        let companions = Companions { drape, sidecars };
        stream::open_in_place(address, companions, settings, source.fetcher(), progress).await
    };
    let Some(tiff) = tiff else { return open(&[]).await };
    if !tiff.contains("://") {
        return open(&read_sidecars(tiff, source).await).await;
    }

    let opened = open(&[]).await?;
    let is_unplaced = |opened: &OpenedTerrain| {
        let (OpenedTerrain::Resident(LoadedTerrain { info, .. })
        | OpenedTerrain::Streamed(StreamedTerrain { info, .. })) = opened;
        info.georeference.as_ref().is_none_or(|georeference| georeference.crs.is_none())
    };
    if opened.as_ref().is_some_and(is_unplaced) {
        let sidecars = read_sidecars(tiff, source).await;
        if !sidecars.is_empty() {
            return open(&sidecars).await;
        }
    }
    Ok(opened)
}

/// Reads the sidecars that lie beside a file.
pub async fn read_sidecars(name: &str, source: &impl FileSource) -> Vec<File> {
    let names = sidecars(name);
    let found = join_all(names.iter().map(|name| source.read_neighbour(name))).await;
    found.into_iter().flatten().collect()
}

/// Whether [`open_preset`] can open what the settings name.
pub fn is_plain_preset(settings: &Settings) -> bool {
    let is_preset = matches!(locate(settings), Ok(TerrainLocation::Asset(_)));
    is_preset && settings.drape.is_none() && settings.crs.is_none() && !settings.must_stream()
}

/// Opens a preset as [`open_terrain`] would, but links none of the other formats' code.
pub async fn open_preset(
    settings: &Settings,
    source: &impl FileSource,
) -> Result<LoadedTerrain, LoadError> {
    let TerrainLocation::Asset(name) = locate(settings)? else { return Err(LoadError::NoFile) };
    read::open_preset(&source.read_asset(name).await?, settings)
}

/// Reads the files of the terrain that the settings name, with its sidecars and its drape.
pub async fn read_files(
    settings: &Settings,
    source: &impl FileSource,
) -> Result<Vec<File>, LoadError> {
    let mut files = read_terrain_files(settings, source).await?;
    files.extend(read_drape(settings, source).await?);
    Ok(files)
}

async fn read_terrain_files(
    settings: &Settings,
    source: &impl FileSource,
) -> Result<Vec<File>, LoadError> {
    match locate(settings)? {
        TerrainLocation::Synth => Ok(Vec::new()),
        TerrainLocation::Asset(name) => Ok(vec![source.read_asset(name).await?]),
        TerrainLocation::Named(name) => {
            let mut files = source.read(&name).await.map_err(|error| suggest(&name, error))?;
            files.extend(read_sidecars(&name, source).await);
            Ok(files)
        }
    }
}

/// Lists the built-in terrains after the error of a bare word, which is most likely a misspelt one.
fn suggest(name: &str, error: LoadError) -> LoadError {
    match error {
        LoadError::Unreadable { problem, .. } if !name.contains(['.', '/', '\\', ':']) => {
            let presets = PRESETS.map(|preset| preset.name).join(", ");
            let problem =
                format!("{problem}; the built-in terrains are {presets}, {}", method_names());
            LoadError::Unreadable { name: name.into(), problem }
        }
        error => error,
    }
}

/// Reads the picture that the settings name, and after it its sidecars.
async fn read_drape(settings: &Settings, source: &impl FileSource) -> Result<Vec<File>, LoadError> {
    let Some(name) = &settings.drape else { return Ok(Vec::new()) };
    let mut files = source.read(name).await?;
    files.sort_by_key(|file| is_sidecar(&file.name));
    files.extend(read_sidecars(name, source).await);
    Ok(files)
}

/// Reads the OBJ file that the settings name, if any, with the MTL file that came with it or has
/// the same name.
pub async fn read_scene(
    settings: &Settings,
    source: &impl FileSource,
) -> Result<Option<World>, LoadError> {
    let Some(name) = settings.scene_file() else { return Ok(None) };
    let is_mtl = |file: &File| file_name::extension(&file.name) == "mtl";
    let (mut materials, models): (Vec<File>, Vec<File>) =
        source.read(name).await?.into_iter().partition(is_mtl);
    let model = models.first().ok_or(LoadError::NoFile)?;
    if materials.is_empty() {
        let (stem, _) = file_name::split(name);
        let query = &name[file_name::path(name).len()..];
        materials.extend(source.read_neighbour(&format!("{stem}.mtl{query}")).await);
    }
    match read_obj(&model.bytes, materials.first().map(|file| &*file.bytes)) {
        Ok(world) => Ok(Some(world)),
        Err(error) => {
            Err(LoadError::Unreadable { name: model.name.clone(), problem: error.to_string() })
        }
    }
}

/// Reads the file of the bake that the settings need, if any.
pub async fn read_bake(
    settings: &Settings,
    source: &impl FileSource,
) -> Result<Option<File>, LoadError> {
    match settings.bake_file() {
        None => Ok(None),
        Some(BakeFile::Shipped(name)) => Ok(Some(source.read_asset(name).await?)),
        Some(BakeFile::Named(name)) => Ok(source.read(name).await?.into_iter().next()),
    }
}
