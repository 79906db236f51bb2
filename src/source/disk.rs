//! Files read whole: from the file system, from a server, or from the presets built into the program.

use super::fetch::fetch_with_retry;
use super::native::{Machine, is_url};
use super::*;
use crate::scene::{World, read_obj};
use std::io::Read;

/// Files are read whole.
const MAX_FILE_BYTES: u64 = 4 << 30;

/// The terrain that the settings name, with its sidecars and drape.
pub fn load(settings: &Settings, progress: &mut dyn FnMut(f32)) -> Result<Loaded, LoadError> {
    open(gather(settings)?, settings, progress)
}

/// Their files.
pub fn gather(settings: &Settings) -> Result<Vec<File>, LoadError> {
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
    Ok(files)
}

/// The OBJ file that the settings name, if any, with the MTL file of the same name.
pub fn scene(settings: &Settings) -> Result<Option<World>, LoadError> {
    let Some(path) = settings.scene_file() else { return Ok(None) };
    let model = read(path)?;
    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    let materials = read(&format!("{stem}.mtl")).ok();
    let world = read_obj(&model.bytes, materials.as_ref().map(|file| &*file.bytes));
    world
        .map(Some)
        .map_err(|error| LoadError::Unreadable { name: path.into(), problem: error.to_string() })
}

/// The bytes of the bake that they need, if any.
pub fn bake(settings: &Settings) -> Result<Option<File>, LoadError> {
    let shipped = |name: &str, bytes: &[u8]| Ok(File { name: name.into(), bytes: bytes.into() });
    let file = settings.bake_file().map(|named| match named {
        (name @ "rooms.pvs", true) => shipped(name, include_bytes!("../../assets/rooms.pvs")),
        (name, true) => shipped(name, include_bytes!("../../assets/grand-canyon.pvs")),
        (path, false) => read(path),
    });
    file.transpose()
}

pub(super) fn read(path: &str) -> Result<File, LoadError> {
    let failed = |problem: String| LoadError::Unreadable { name: path.into(), problem };
    if is_url(path) {
        let reply =
            pollster::block_on(fetch_with_retry(&Machine, path, (None, MAX_FILE_BYTES), false));
        return match reply.map_err(failed)? {
            reply if reply.status == 200 => Ok(File { name: path.into(), bytes: reply.bytes }),
            reply => Err(failed(format!("the server answered {}", reply.status))),
        };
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
