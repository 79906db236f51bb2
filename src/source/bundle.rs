//! A set of files given together: unpacks them, and finds the format and the sidecars of each.

use super::error::{LoadError, in_file};
use super::file::File;
use crate::formats::{FileFormat, ReaderInput, Sidecars, file_name, identify, unpack};
use crate::settings::Settings;

/// The extensions of each kind of sidecar file.
const HEADER_EXTENSIONS: &[&str] = &["hdr"];
const ATTRIBUTE_EXTENSIONS: &[&str] = &["dbf"];
const INDEX_EXTENSIONS: &[&str] = &["shx", "cpg", "sbn", "sbx"];
const PROJECTION_EXTENSIONS: &[&str] = &["prj"];
const WORLD_FILE_EXTENSIONS: &[&str] =
    &["tfw", "tifw", "tiffw", "pgw", "pngw", "blw", "bilw", "jgw", "jpgw", "jpegw", "wld"];
const AUXILIARY_EXTENSIONS: &[&str] = &["xml"];

/// Returns the names of the sidecar files to look for beside a URL or a path. None of them need
/// exist.
pub fn sidecars(name: &str) -> Vec<String> {
    let (mut stem, mut extension) = file_name::split(name);
    if extension.eq_ignore_ascii_case("gz") {
        (stem, extension) = file_name::split(stem);
    }
    let wanted: &[&str] = match extension.to_ascii_lowercase().as_str() {
        "tif" | "tiff" => &["tfw", "prj"],
        "jpg" | "jpeg" => &["jgw", "wld", "prj"],
        "png" => &["pgw", "wld", "prj"],
        "asc" | "xyz" | "txt" | "csv" | "grd" | "bt" => &["prj"],
        "shp" => &["dbf", "prj"],
        "bil" | "bip" | "bsq" => &["hdr", "prj", "blw"],
        "hdr" => &["bil", "flt", "dem", "bip", "bsq", "prj"],
        "hgt" | "dt0" | "dt1" | "dt2" | "zip" | "tar" | "tgz" => &[],
        _ => &["hdr", "prj"],
    };
    let capitals = extension.chars().any(|letter| letter.is_ascii_uppercase());
    let query = &name[file_name::path(name).len()..];
    let named = |wanted: &&str| {
        let wanted = if capitals { wanted.to_ascii_uppercase() } else { (*wanted).into() };
        format!("{stem}.{wanted}{query}")
    };
    let auxiliary = format!("{}.aux.xml{query}", file_name::path(name));
    // ENVI may add `.hdr` to the whole name. GTOPO30 does not.
    let may_append = wanted.contains(&"hdr") && !extension.eq_ignore_ascii_case("dem");
    let appended = may_append.then(|| format!("{}.hdr{query}", file_name::path(name)));
    wanted
        .iter()
        .map(named)
        .chain(appended)
        .chain((!wanted.is_empty()).then_some(auxiliary))
        .collect()
}

/// The files that were given together, with any archives unpacked.
pub struct Bundle {
    files: Vec<File>,
}

/// A file that could be the terrain, by its index in the bundle.
#[derive(Clone, Copy)]
pub struct TerrainCandidate {
    pub index: usize,
    pub format: FileFormat,
}

impl TerrainCandidate {
    /// Returns whether the file may be a picture, and not only a grid of numbers.
    pub fn is_picture(self, bundle: &Bundle) -> bool {
        self.format.is_picture(&bundle.files[self.index].bytes)
    }
}

/// Returns whether a file's name is that of a sidecar.
pub fn is_sidecar(name: &str) -> bool {
    [
        HEADER_EXTENSIONS,
        ATTRIBUTE_EXTENSIONS,
        INDEX_EXTENSIONS,
        PROJECTION_EXTENSIONS,
        WORLD_FILE_EXTENSIONS,
        AUXILIARY_EXTENSIONS,
    ]
    .concat()
    .contains(&file_name::extension(name).as_str())
        && (file_name::extension(name) != "xml" || is_aux_xml(name))
}

fn is_aux_xml(name: &str) -> bool {
    file_name::path(name).to_ascii_lowercase().ends_with(".aux.xml")
}

/// Returns the sidecars among `files` of the file with this name.
pub fn find_sidecars<'a>(name: &str, files: &'a [File]) -> Sidecars<'a> {
    let own_stem = file_name::split(name).0;
    let stem = |file: &'a File| {
        let stem = file_name::split(&file.name).0;
        if is_aux_xml(&file.name) { file_name::split(stem).0 } else { stem }
    };
    let is_named_alike = |file: &&'a File| {
        let is_stem = |own| file_name::base(stem(file)).eq_ignore_ascii_case(file_name::base(own));
        is_stem(own_stem) || is_stem(name)
    };
    let alike: Vec<&File> = files.iter().filter(is_named_alike).collect();
    let sidecar = |extensions: &[&str]| {
        let fits = |file: &&&File| extensions.contains(&file_name::extension(&file.name).as_str());
        // Of several with the right name, the one in the same folder.
        let in_folder = |file: &&&'a File| [own_stem, file_name::path(name)].contains(&stem(file));
        alike.iter().filter(fits).max_by_key(in_folder).map(|file| &*file.bytes)
    };
    Sidecars {
        header: sidecar(HEADER_EXTENSIONS),
        attributes: sidecar(ATTRIBUTE_EXTENSIONS),
        projection: sidecar(PROJECTION_EXTENSIONS),
        world: sidecar(WORLD_FILE_EXTENSIONS),
        auxiliary: sidecar(AUXILIARY_EXTENSIONS),
    }
}

impl Bundle {
    /// Unpacks the archives among the files.
    pub fn new(given: Vec<File>) -> Result<Self, LoadError> {
        let mut files = Vec::new();
        for File { name, bytes } in given {
            let entries = unpack(name.clone(), bytes).map_err(in_file(&name))?;
            files.extend(entries.into_iter().map(|(name, bytes)| File { name, bytes }));
        }
        Ok(Self { files })
    }

    pub fn name(&self, index: usize) -> &str {
        &self.files[index].name
    }

    /// Returns the name by which the `member` setting knows a file. It has its folders only if
    /// another file has the same name.
    pub fn member_name(&self, index: usize) -> String {
        let base = file_name::base(self.name(index));
        let namesakes = self.files.iter().filter(|file| file_name::base(&file.name) == base);
        if namesakes.count() == 1 { base.into() } else { self.name(index).into() }
    }

    /// Returns the number of files that are not sidecars.
    pub fn file_count(&self) -> usize {
        self.data_files().count()
    }

    /// Returns the bytes in a file.
    pub fn length(&self, index: usize) -> usize {
        self.files[index].bytes.len()
    }

    /// Returns a file with its sidecars, as a format reader takes them.
    pub fn input<'a>(&'a self, index: usize, settings: &'a Settings) -> ReaderInput<'a> {
        let File { name, bytes } = &self.files[index];
        ReaderInput { name, bytes, sidecars: find_sidecars(name, &self.files), settings }
    }

    /// Returns the indices of the files that are not sidecars.
    pub fn data_files(&self) -> impl Iterator<Item = usize> {
        (0..self.files.len()).filter(|&index| !is_sidecar(self.name(index)))
    }

    /// Returns the files other than sidecars that are in a known format.
    pub fn candidates(&self, settings: &Settings) -> Vec<TerrainCandidate> {
        let candidate = |index| {
            let format = identify(&self.input(index, settings)).ok()?;
            Some(TerrainCandidate { index, format })
        };
        self.data_files().filter_map(candidate).collect()
    }

    pub fn is_picture(&self, index: usize, settings: &Settings) -> bool {
        let input = self.input(index, settings);
        identify(&input).is_ok_and(|format| format.is_picture(input.bytes))
    }

    /// Returns the index of the file that the `drape` setting names.
    pub fn named_drape(&self, settings: &Settings) -> Option<usize> {
        let drape = settings.drape.as_deref()?;
        self.files
            .iter()
            .rposition(|file| file.name == drape || file.name == file_name::base(drape))
    }

    /// Returns the error to report when no file is a terrain: that of the largest unrecognised
    /// file.
    pub fn no_terrain_error(&self, settings: &Settings) -> LoadError {
        let problems = self
            .data_files()
            .filter_map(|index| Some((index, identify(&self.input(index, settings)).err()?)));
        if let Some((index, problem)) =
            problems.max_by_key(|(index, _)| self.files[*index].bytes.len())
        {
            return in_file(self.name(index))(problem);
        }
        self.files.first().map_or(LoadError::NoFile, |file| LoadError::Unreadable {
            name: file_name::base(&file.name).into(),
            problem:
                "it holds no heights; give it together with the elevation file that it belongs to"
                    .into(),
        })
    }
}
