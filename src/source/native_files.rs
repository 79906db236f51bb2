//! The command's [`FileSource`]: the file system, servers, and the assets built into the program.

use super::error::LoadError;
use super::fetch::{Fetch, FetchRequest, RetryingClient, is_url};
use super::file::File;
use super::folder::{self, FolderEntry};
use super::load::{self, FileSource};
use super::native_fetch::NativeFetch;
use super::presets::PRESETS;
use super::read::{self, LoadedTerrain};
use super::stream::OpenedTerrain;
use crate::settings::Settings;
use pollster::block_on;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

/// The largest file that is read whole.
const MAX_FILE_BYTES: u64 = 4 << 30;

/// The bakes of `assets/`. The presets' files are in [`PRESETS`].
const BAKES: [(&str, &[u8]); 3] = [
    ("san-gabriel.pvs", include_bytes!("../../assets/san-gabriel.pvs")),
    ("rooms.pvs", include_bytes!("../../assets/rooms.pvs")),
    ("grand-canyon.pvs", include_bytes!("../../assets/grand-canyon.pvs")),
];

/// Reads paths and URLs. It blocks the thread that asks.
pub struct NativeFiles;

impl FileSource for NativeFiles {
    async fn read(&self, name: &str) -> Result<Vec<File>, LoadError> {
        if Path::new(name).is_dir() {
            return read_folder(name);
        }
        let bytes = if is_url(name) { download(name).await } else { read_from_disk(name) };
        match bytes {
            Ok(bytes) => Ok(vec![File { name: name.into(), bytes }]),
            Err(problem) => Err(LoadError::Unreadable { name: name.into(), problem }),
        }
    }

    async fn read_neighbour(&self, name: &str) -> Option<File> {
        if Path::new(name).is_dir() {
            return None;
        }
        self.read(name).await.ok()?.pop()
    }

    async fn read_asset(&self, name: &str) -> Result<File, LoadError> {
        let presets = PRESETS.iter().map(|preset| (preset.file, preset.bytes));
        let asset = presets.chain(BAKES).find(|(file, _)| *file == name);
        let (_, bytes) = asset.ok_or(LoadError::NoFile)?;
        Ok(File { name: name.into(), bytes: bytes.into() })
    }

    fn range_address(&self, name: &str) -> Result<Option<String>, LoadError> {
        Ok(Some(name.into()))
    }

    fn fetcher(&self) -> Arc<dyn Fetch> {
        Arc::new(NativeFetch)
    }
}

/// Opens the terrain that the settings name, in place if it can and should be streamed.
pub fn open_terrain(
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<OpenedTerrain, LoadError> {
    block_on(load::open_terrain(settings, &NativeFiles, progress))
}

/// Reads all of the terrain that the settings name into memory, whatever they say of streaming.
pub fn load_resident(
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<LoadedTerrain, LoadError> {
    read::open(block_on(load::read_files(settings, &NativeFiles))?, settings, progress)
}

async fn download(url: &str) -> Result<Vec<u8>, String> {
    let client = RetryingClient::new(Arc::new(NativeFetch));
    client
        .download(FetchRequest::whole(url, MAX_FILE_BYTES))
        .await
        .map_err(|error| error.to_string())
}

fn read_folder(name: &str) -> Result<Vec<File>, LoadError> {
    let entries = folder::list(name)?;
    if entries.iter().map(|entry| entry.bytes).sum::<u64>() > MAX_FILE_BYTES {
        let problem = "the folder is too large to read whole; `ridgeline pack` can join its tiles";
        return Err(LoadError::Unreadable { name: name.into(), problem: problem.into() });
    }
    let read = |FolderEntry { path, .. }| match read_from_disk(&path) {
        Ok(bytes) => Ok(File { name: path, bytes }),
        Err(problem) => Err(LoadError::Unreadable { name: path, problem }),
    };
    entries.into_iter().map(read).collect()
}

fn read_from_disk(path: &str) -> Result<Vec<u8>, String> {
    let describe = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => "no such file".to_owned(),
        _ => error.to_string(),
    };
    // This comes before opening it, since opening a pipe would wait for its writer.
    let metadata = std::fs::metadata(path).map_err(describe)?;
    if !metadata.is_file() {
        return Err("it is a folder or a device, not a file".into());
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(format!("the file is over the limit of {} GiB", MAX_FILE_BYTES >> 30));
    }
    let mut bytes = Vec::new();
    let mut file = std::fs::File::open(path).map_err(describe)?;
    file.read_to_end(&mut bytes).map_err(describe)?;
    Ok(bytes)
}
