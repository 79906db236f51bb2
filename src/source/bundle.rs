//! A set of files given together: finds which is the terrain, which are its sidecars, and which is
//! its drape.

use super::drape::Drape;
use super::error::{LoadError, in_file};
use super::file::File;
use crate::formats::{
    Assumption, FileFormat, ReaderInput, Sidecars, StoredRaster, check_crop, file_name, identify,
    unpack,
};
use crate::settings::{HeightEncoding, Settings};

/// The extensions of each kind of sidecar file.
const HEADER_EXTENSIONS: &[&str] = &["hdr"];
const PROJECTION_EXTENSIONS: &[&str] = &["prj"];
const WORLD_FILE_EXTENSIONS: &[&str] =
    &["tfw", "tifw", "tiffw", "pgw", "pngw", "blw", "bilw", "jgw", "wld"];

/// Words in the names of the layers that elevation products ship beside their heights.
#[rustfmt::skip]
const AUXILIARY_WORDS: &[&str] = &[
    "num", "msk", "stk", "qai", "wbm", "edm", "flm", "hem", "swb", "src", "err", "ovr", "ql",
    "mask", "thumb", "thumbnail", "browse", "preview", "matchtag", "count",
];

/// Returns the names of the sidecar files to look for beside a URL or a path. None of them need
/// exist.
pub fn sidecars(name: &str) -> Vec<String> {
    let (mut stem, mut extension) = file_name::split(name);
    if extension.eq_ignore_ascii_case("gz") {
        (stem, extension) = file_name::split(stem);
    }
    let wanted: &[&str] = match extension.to_ascii_lowercase().as_str() {
        "tif" | "tiff" => &["tfw", "prj"],
        "png" => &["pgw", "wld", "prj"],
        "asc" | "xyz" | "txt" | "csv" | "grd" | "bt" => &["prj"],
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
    wanted.iter().map(named).collect()
}

/// The files that were given together, with any archives unpacked.
pub struct Bundle {
    files: Vec<File>,
}

/// A file that could be the terrain, by its index in the bundle.
#[derive(Clone, Copy)]
struct TerrainCandidate {
    index: usize,
    format: FileFormat,
}

fn is_sidecar(file: &File) -> bool {
    [HEADER_EXTENSIONS, PROJECTION_EXTENSIONS, WORLD_FILE_EXTENSIONS]
        .concat()
        .contains(&file_name::extension(&file.name).as_str())
}

/// Returns whether a file's name marks it as a mask, a preview or another layer without heights.
fn is_auxiliary(file: &File) -> bool {
    let name = file_name::base(&file.name).to_ascii_lowercase();
    name.split(['_', '-', '.']).skip(1).any(|word| AUXILIARY_WORDS.contains(&word))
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

    /// Returns a file with its sidecars, as a format reader takes them.
    fn input<'a>(&'a self, index: usize, settings: &'a Settings) -> ReaderInput<'a> {
        let File { name, bytes } = &self.files[index];
        let sidecar = |extensions: &[&str]| {
            let fits = |file: &&File| {
                let stem = file_name::base(file_name::split(&file.name).0);
                let own_stem = file_name::base(file_name::split(name).0);
                extensions.contains(&file_name::extension(&file.name).as_str())
                    && (stem.eq_ignore_ascii_case(own_stem)
                        || stem.eq_ignore_ascii_case(file_name::base(name)))
            };
            // Of several with the right name, the one in the same folder.
            let in_folder =
                |file: &&File| file_name::split(&file.name).0 == file_name::split(name).0;
            self.files.iter().filter(fits).max_by_key(in_folder).map(|file| &*file.bytes)
        };
        let sidecars = Sidecars {
            header: sidecar(HEADER_EXTENSIONS),
            projection: sidecar(PROJECTION_EXTENSIONS),
            world: sidecar(WORLD_FILE_EXTENSIONS),
        };
        ReaderInput { name, bytes, sidecars, settings }
    }

    /// Returns the indices of the files that are not sidecars.
    fn data_files(&self) -> impl Iterator<Item = usize> {
        (0..self.files.len()).filter(|&index| !is_sidecar(&self.files[index]))
    }

    /// Returns the files other than sidecars that are in a known format.
    fn candidates(&self, settings: &Settings) -> Vec<TerrainCandidate> {
        let candidate = |index| {
            let format = identify(&self.input(index, settings)).ok()?;
            Some(TerrainCandidate { index, format })
        };
        self.data_files().filter_map(candidate).collect()
    }

    fn is_picture(&self, index: usize, settings: &Settings) -> bool {
        let input = self.input(index, settings);
        identify(&input).is_ok_and(|format| format.is_picture(input.bytes))
    }

    /// Returns the index of the file that the `drape` setting names.
    fn named_drape(&self, settings: &Settings) -> Option<usize> {
        let drape = settings.drape.as_deref()?;
        self.files
            .iter()
            .rposition(|file| file.name == drape || file.name == file_name::base(drape))
    }

    /// Decodes the file that is most likely to be the terrain, and returns its index with its
    /// raster.
    pub fn read_terrain(
        &self,
        settings: &Settings,
        progress: &mut dyn FnMut(f32),
    ) -> Result<(usize, StoredRaster), LoadError> {
        let mut candidates = self.candidates(settings);
        candidates.retain(|candidate| Some(candidate.index) != self.named_drape(settings));

        // Judging a picture means decoding it, which is needless if there is any other grid.
        let is_grid = |candidate: &TerrainCandidate| {
            let file = &self.files[candidate.index];
            !candidate.format.is_picture(&file.bytes) && !is_auxiliary(file)
        };
        let grids = candidates.iter().filter(|candidate| is_grid(candidate)).count();
        if grids > 0 {
            candidates.retain(is_grid);
        }

        let rank = |candidate: &&TerrainCandidate| {
            let file = &self.files[candidate.index];
            let likeness =
                (candidates.len() > 1).then(|| candidate.format.terrain_likeness(&file.bytes));
            (!is_auxiliary(file), likeness, file.name == settings.terrain, file.bytes.len())
        };
        let Some(&TerrainCandidate { index, format }) = candidates.iter().rev().max_by_key(rank)
        else {
            return Err(self.no_terrain_error(settings));
        };
        // A JPEG among other files is more likely the drape of a terrain that could not be read.
        if format == FileFormat::Jpeg && self.files.len() != candidates.len() {
            return Err(self.no_terrain_error(settings));
        }

        let name = self.name(index);
        let mut raster =
            format.read(&self.input(index, settings), progress).map_err(in_file(name))?;
        if grids > 1 {
            let text = format!(
                "Of the {grids} elevation files given, only {} is shown.",
                file_name::base(name)
            );
            raster.metadata.assumptions.push(Assumption::without_setting(text));
        }
        Ok((index, raster))
    }

    /// Returns the error to report when no file is a terrain: that of the largest unrecognised
    /// file.
    fn no_terrain_error(&self, settings: &Settings) -> LoadError {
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

    /// Decodes the picture that the settings name, or else the largest one that is not the terrain.
    /// `terrain` is the index of the terrain's file, and `size` its size before any crop.
    pub fn read_drape(
        &self,
        terrain: Option<usize>,
        size: [u32; 2],
        assumptions: &mut Vec<Assumption>,
        settings: &Settings,
    ) -> Result<Option<Drape>, LoadError> {
        let largest = || {
            let others = (0..self.files.len())
                .filter(|&index| Some(index) != terrain && !is_auxiliary(&self.files[index]));
            others
                .filter(|&index| self.is_picture(index, settings))
                .max_by_key(|&index| self.files[index].bytes.len())
        };
        let Some(index) = self.named_drape(settings).or_else(largest) else { return Ok(None) };
        let input = self.input(index, settings);
        check_crop(size, settings.crop)
            .map_err(in_file(terrain.map_or(&settings.terrain, |at| self.name(at))))?;
        let picture = identify(&input)
            .and_then(|format| format.read_picture(input.bytes))
            .map_err(in_file(input.name))?;

        let encodes_heights = || {
            matches!(
                picture.detect_encoding(),
                Some(HeightEncoding::TerrainRgb | HeightEncoding::Terrarium)
            )
        };
        let terrain_is_picture = terrain.is_some_and(|at| self.is_picture(at, settings));
        if settings.drape.is_none()
            && terrain_is_picture
            && picture.size == size
            && encodes_heights()
        {
            let text =
                format!("{} holds heights too, and is not shown.", file_name::base(input.name));
            assumptions.push(Assumption::without_setting(text));
            return Ok(None);
        }
        let text = format!(
            "{} is draped as if it covered exactly the same ground.",
            file_name::base(input.name)
        );
        assumptions.push(Assumption::without_setting(text));
        Ok(Some(Drape::new(picture, size, settings.crop)))
    }
}
