//! Lists the files of a folder that is given as a terrain.

use super::bundle::is_sidecar;
use super::error::LoadError;
use crate::formats::file_name;
use std::path::Path;

/// A download has a folder for each tile, and seldom more levels than that.
const MAX_DEPTH: usize = 4;
/// A folder with more entries than this is most likely not the one that was meant.
const MAX_ENTRIES: usize = 20_000;

/// The extensions of documents, photographs and other files that never hold a grid of heights.
#[rustfmt::skip]
const OTHER_EXTENSIONS: &[&str] = &[
    "pdf", "xml", "html", "htm", "json", "kml", "kmz", "gif", "shp", "shx", "dbf", "gpkg", "ovr",
    "rrd", "aux", "vrt", "doc", "docx", "md", "md5", "log", "cpg", "qml", "qgz", "jpg", "jpeg",
];

/// A file in a folder.
pub struct FolderEntry {
    pub path: String,
    /// The length of the file.
    pub bytes: u64,
}

/// Returns whether a file may be a grid of heights, to judge by its name.
pub fn may_hold_heights(path: &str) -> bool {
    let is_readme = file_name::base(path).to_ascii_lowercase().starts_with("readme");
    !is_sidecar(path) && !is_readme && !OTHER_EXTENSIONS.contains(&&*file_name::extension(path))
}

/// Returns the grids, sidecars and pictures in a folder and in those within it, in the order of
/// their paths.
pub fn list(folder: &str) -> Result<Vec<FolderEntry>, LoadError> {
    let failed = |problem: String| LoadError::Unreadable { name: folder.into(), problem };
    let mut files = Vec::new();
    let mut entry_count = 0;
    let mut pending = vec![(Path::new(folder).to_owned(), 0)];
    while let Some((path, depth)) = pending.pop() {
        for entry in std::fs::read_dir(path).map_err(|error| failed(error.to_string()))?.flatten() {
            entry_count += 1;
            if entry_count > MAX_ENTRIES {
                return Err(failed(format!("the folder has more than {MAX_ENTRIES} entries")));
            }
            let path = entry.path().to_string_lossy().into_owned();
            let is_hidden = file_name::base(&path).starts_with('.') || path.ends_with("__MACOSX");
            let is_photograph = ["jpg", "jpeg"].contains(&&*file_name::extension(&path));
            let is_wanted = may_hold_heights(&path) || is_sidecar(&path) || is_photograph;
            match std::fs::metadata(&path) {
                _ if is_hidden => {}
                Ok(found) if found.is_file() && is_wanted => {
                    files.push(FolderEntry { path, bytes: found.len() });
                }
                // A link to a folder is not followed, as it may lead back here.
                _ if depth < MAX_DEPTH && entry.file_type().is_ok_and(|kind| kind.is_dir()) => {
                    pending.push((entry.path(), depth + 1));
                }
                _ => {}
            }
        }
    }
    if !files.iter().any(|file| may_hold_heights(&file.path)) {
        return Err(failed("the folder holds no elevation file".into()));
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}
