//! Turns the names on the command line into those of the inputs.

use crate::settings::Settings;
use crate::source::{LayerKind, LoadError, folder, is_sidecar};
use std::path::Path;

/// A folder whose files are larger than this together is packed a file at a time.
const MAX_RESIDENT_BYTES: u64 = 32 << 20;

/// Returns the terrains to pack. Sidecars that a wildcard has brought along are left out, and a large
/// folder is replaced by those of its files whose names say that they are the elevation.
pub fn tile_names(given: &[&String], settings: &Settings) -> Result<Vec<String>, LoadError> {
    let mut names = Vec::new();
    for &name in given.iter().filter(|name| given.len() == 1 || !is_sidecar(name)) {
        let files = if Path::new(name).is_dir() { folder::list(name)? } else { Vec::new() };
        if files.iter().map(|file| file.bytes).sum::<u64>() <= MAX_RESIDENT_BYTES {
            names.push(name.clone());
            continue;
        }
        let member = settings.member.as_deref().unwrap_or_default().to_lowercase();
        let paths = files.into_iter().map(|file| file.path);
        let mut paths: Vec<String> = paths
            .filter(|path| folder::may_hold_heights(path) && path.to_lowercase().contains(&member))
            .collect();
        let best = paths.iter().map(|path| LayerKind::of(path)).max();
        paths.retain(|path| Some(LayerKind::of(path)) == best);
        names.append(&mut paths);
    }
    Ok(names)
}
