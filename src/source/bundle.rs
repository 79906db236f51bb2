//! Files given together: which is the terrain, which describe it, and which is its drape.

use super::{Drape, File, LoadError, in_file};
use crate::formats::{
    Assumption, Format, Input, Raster, Sidecars, check_crop, identify, names, unpack,
};
use crate::settings::{Encoding, Settings};

const HEADER: &[&str] = &["hdr"];
const PROJECTION: &[&str] = &["prj"];
const WORLD: &[&str] = &["tfw", "tifw", "tiffw", "pgw", "pngw", "blw", "bilw", "jgw", "wld"];

/// Words in the names of the layers that elevation products ship beside their heights.
#[rustfmt::skip]
const AUXILIARY: &[&str] = &[
    "num", "msk", "stk", "qai", "wbm", "edm", "flm", "hem", "swb", "src", "err", "ovr", "ql",
    "mask", "thumb", "thumbnail", "browse", "preview", "matchtag", "count",
];

/// The names worth trying beside a URL or a path. None of them need exist.
pub fn sidecars(name: &str) -> Vec<String> {
    let (mut stem, mut extension) = names::split(name);
    if extension.eq_ignore_ascii_case("gz") {
        (stem, extension) = names::split(stem);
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
    let query = &name[names::path(name).len()..];
    let named = |wanted: &&str| {
        let wanted = if capitals { wanted.to_ascii_uppercase() } else { (*wanted).into() };
        format!("{stem}.{wanted}{query}")
    };
    wanted.iter().map(named).collect()
}

pub struct Bundle {
    files: Vec<File>,
}

fn is_sidecar(file: &File) -> bool {
    [HEADER, PROJECTION, WORLD].concat().contains(&names::extension(&file.name).as_str())
}

fn is_auxiliary(file: &File) -> bool {
    let name = names::base(&file.name).to_ascii_lowercase();
    name.split(['_', '-', '.']).skip(1).any(|word| AUXILIARY.contains(&word))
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

    fn input<'a>(&'a self, index: usize, settings: &'a Settings) -> Input<'a> {
        let File { name, bytes } = &self.files[index];
        let beside = |extensions: &[&str]| {
            let fits = |file: &&File| {
                let stem = names::base(names::split(&file.name).0);
                let own_stem = names::base(names::split(name).0);
                extensions.contains(&names::extension(&file.name).as_str())
                    && (stem.eq_ignore_ascii_case(own_stem)
                        || stem.eq_ignore_ascii_case(names::base(name)))
            };
            // Of several with the right name, the one in the same folder.
            let in_folder = |file: &&File| names::split(&file.name).0 == names::split(name).0;
            self.files.iter().filter(fits).max_by_key(in_folder).map(|file| &*file.bytes)
        };
        let sidecars = Sidecars {
            header: beside(HEADER),
            projection: beside(PROJECTION),
            world: beside(WORLD),
        };
        Input { name, bytes, sidecars, settings }
    }

    /// The files other than sidecars that are in a known format.
    fn known(&self, settings: &Settings) -> Vec<(usize, Format)> {
        let data = (0..self.files.len()).filter(|&index| !is_sidecar(&self.files[index]));
        data.filter_map(|index| Some((index, identify(&self.input(index, settings)).ok()?)))
            .collect()
    }

    fn is_picture(&self, index: usize, settings: &Settings) -> bool {
        let input = self.input(index, settings);
        identify(&input).is_ok_and(|format| format.is_picture(input.bytes))
    }

    fn named_drape(&self, settings: &Settings) -> Option<usize> {
        let drape = settings.drape.as_deref()?;
        self.files.iter().rposition(|file| file.name == drape || file.name == names::base(drape))
    }

    /// The file most like a terrain, and its place among the files.
    pub fn read_terrain(
        &self,
        settings: &Settings,
        progress: &mut dyn FnMut(f32),
    ) -> Result<(usize, Raster), LoadError> {
        let mut known = self.known(settings);
        known.retain(|&(index, _)| Some(index) != self.named_drape(settings));
        // Pictures need to be decoded to be judged, which any other grid makes needless.
        let is_grid = |&(index, format): &(usize, Format)| {
            !format.is_picture(&self.files[index].bytes) && !is_auxiliary(&self.files[index])
        };
        let grids = known.iter().filter(|file| is_grid(file)).count();
        if grids > 0 {
            known.retain(is_grid);
        }
        let rank = |&&(index, format): &&(usize, Format)| {
            let file = &self.files[index];
            let likeness = (known.len() > 1).then(|| format.likeness(&file.bytes));
            (!is_auxiliary(file), likeness, file.name == settings.terrain, file.bytes.len())
        };
        let best = known.iter().rev().max_by_key(rank);
        let Some(&(index, format)) =
            best.filter(|best| best.1 != Format::Jpeg || self.files.len() == known.len())
        else {
            return Err(self.no_terrain(settings));
        };
        let name = self.name(index);
        let mut raster =
            format.read(&self.input(index, settings), progress).map_err(in_file(name))?;
        if grids > 1 {
            let text = format!(
                "Of the {grids} elevation files given, only {} is shown.",
                names::base(name)
            );
            raster.meaning.assumptions.push(Assumption::fixed(text));
        }
        Ok((index, raster))
    }

    /// The problem of the largest file that might have been the terrain.
    fn no_terrain(&self, settings: &Settings) -> LoadError {
        let data = (0..self.files.len()).filter(|&index| !is_sidecar(&self.files[index]));
        let problems =
            data.filter_map(|index| Some((index, identify(&self.input(index, settings)).err()?)));
        if let Some((index, problem)) =
            problems.max_by_key(|(index, _)| self.files[*index].bytes.len())
        {
            return in_file(self.name(index))(problem);
        }
        self.files.first().map_or(LoadError::NoFile, |file| LoadError::Unreadable {
            name: names::base(&file.name).into(),
            problem:
                "it holds no heights; give it together with the elevation file that it belongs to"
                    .into(),
        })
    }

    /// The picture that the settings name, or else the largest that is not the terrain.
    pub fn read_drape(
        &self,
        terrain: Option<usize>,
        size: [u32; 2],
        assumed: &mut Vec<Assumption>,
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
            .and_then(|format| format.picture(input.bytes))
            .map_err(in_file(input.name))?;
        let encoded =
            || matches!(picture.encoding(), Some(Encoding::TerrainRgb | Encoding::Terrarium));
        let terrain_is_picture = terrain.is_some_and(|at| self.is_picture(at, settings));
        if settings.drape.is_none() && terrain_is_picture && picture.size == size && encoded() {
            let text = format!("{} holds heights too, and is not shown.", names::base(input.name));
            assumed.push(Assumption::fixed(text));
            return Ok(None);
        }
        let text = format!(
            "{} is draped as if it covered exactly the same ground.",
            names::base(input.name)
        );
        assumed.push(Assumption::fixed(text));
        Ok(Some(Drape::new(picture, size, settings.crop)))
    }
}
