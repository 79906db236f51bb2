//! Terrain from the file system, or from the presets built into the program.

use super::*;
use std::io::Read;

/// Files are read whole.
const MAX_FILE_BYTES: u64 = 4 << 30;

/// The terrain that the settings name, with its sidecars and drape.
pub fn load(settings: &Settings, progress: &mut dyn FnMut(f32)) -> Result<Loaded, LoadError> {
    let mut files = Vec::new();
    match locate(settings)? {
        Place::Synth => {}
        Place::Asset(name) => {
            let preset = PRESETS.iter().filter(|preset| preset.file == name);
            files.extend(
                preset.map(|preset| File { name: name.into(), bytes: preset.bytes.into() }),
            );
        }
        Place::Named(path) => {
            files.push(read(&path)?);
            files.extend(sidecars(&path).iter().filter_map(|name| read(name).ok()));
        }
    }
    if let Some(path) = &settings.drape {
        files.push(read(path)?);
    }
    open(files, settings, progress)
}

fn read(path: &str) -> Result<File, LoadError> {
    let failed = |problem: String| LoadError::Unreadable { name: path.into(), problem };
    if path.contains("://") {
        return Err(failed(
            "only the page fetches URLs; download the file and give its path".into(),
        ));
    }
    let mut file = std::fs::File::open(path).map_err(|error| {
        let presets = PRESETS.map(|preset| preset.name).join(", ");
        failed(match error.kind() {
            std::io::ErrorKind::NotFound if !path.contains(['.', '/', '\\']) => {
                format!("no such file; the built-in terrains are {presets}, {}", method_names())
            }
            std::io::ErrorKind::NotFound => "no such file".into(),
            _ => error.to_string(),
        })
    })?;
    let metadata = file.metadata().map_err(|error| failed(error.to_string()))?;
    if !metadata.is_file() {
        return Err(failed("it is a folder or a device, not a file".into()));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(failed(format!("the file is over the limit of {} GiB", MAX_FILE_BYTES >> 30)));
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(|error| failed(error.to_string()))?;
    Ok(File { name: path.into(), bytes })
}
