//! Reads the terrain of a set of files: the elevation and not another layer, with all of its tiles.

use super::adjoining::{self, TileFootprint, TileLayout};
use super::bundle::{Bundle, TerrainCandidate};
use super::error::{LoadError, in_file};
use super::layers::{ElevationEvidence, LayerKind};
use crate::formats::{self, Assumption, Dem, FileFormat, FormatError, Warning, file_name};
use crate::settings::Settings;
use std::cmp::Reverse;

/// A message names no more files than this.
const MAX_NAMED: usize = 6;

/// The heights that were read from one or more of a bundle's files.
pub(super) struct BundleTerrain {
    /// The indices of those files.
    pub files: Vec<usize>,
    pub format: &'static str,
    pub dem: Dem,
    /// The numbers of columns and rows before any crop.
    pub uncropped_size: [u32; 2],
    /// The names of the other files that may hold heights, any of which `member` can choose.
    pub other_members: Vec<String>,
}

/// Reads the files that the `member` setting names, or else those most likely to be the terrain.
pub(super) fn read_terrain(
    bundle: &Bundle,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<BundleTerrain, LoadError> {
    let mut all = bundle.candidates(settings);
    all.retain(|candidate| Some(candidate.index) != bundle.named_drape(settings));
    let best = best_by_name(bundle, &all, settings)?;
    let mut terrain = match *best {
        [] => return Err(bundle.no_terrain_error(settings)),
        // A JPEG among other files is more likely the drape of a terrain that could not be read.
        [TerrainCandidate { format: FileFormat::Jpeg, .. }, ..]
            if bundle.file_count() != all.len() =>
        {
            return Err(bundle.no_terrain_error(settings));
        }
        [only] => read_one(bundle, only, settings, progress)?,
        _ => read_several(bundle, &best, settings, progress)?,
    };

    let is_other = |candidate: &&TerrainCandidate| {
        !terrain.files.contains(&candidate.index) && !candidate.is_picture(bundle)
    };
    let others: Vec<String> =
        all.iter().filter(is_other).map(|it| bundle.member_name(it.index)).collect();
    let are_all_masks = others.iter().all(|name| LayerKind::of(name) == LayerKind::Auxiliary);
    if !are_all_masks && settings.member.is_none() {
        let shown = bundle.member_name(terrain.files[0]);
        let text = format!(
            "Of the {} elevation files given, only {shown}{} shown, and not {}.",
            terrain.files.len() + others.len(),
            if terrain.files.len() == 1 { " is" } else { " and its neighbours are" },
            listed(&others)
        );
        terrain.dem.assumptions.push(Assumption::new("member", "", text));
    }
    terrain.other_members = others;
    Ok(terrain)
}

fn listed(names: &[String]) -> String {
    let more = if names.len() > MAX_NAMED { " and others" } else { "" };
    names[..names.len().min(MAX_NAMED)].join(", ") + more
}

/// Returns the candidates that rank highest by their names and formats, the largest file first.
fn best_by_name(
    bundle: &Bundle,
    all: &[TerrainCandidate],
    settings: &Settings,
) -> Result<Vec<TerrainCandidate>, LoadError> {
    let mut candidates = all.to_vec();
    if let (Some(member), false) = (&settings.member, all.is_empty()) {
        let name = |candidate: &TerrainCandidate| bundle.member_name(candidate.index);
        let is_exact = all.iter().any(|it| name(it) == *member);
        candidates.retain(|it| match is_exact {
            true => name(it) == *member,
            false => name(it).to_lowercase().contains(&member.to_lowercase()),
        });
        if candidates.is_empty() {
            let names: Vec<String> = all.iter().map(name).collect();
            let problem = format!("member={member} names none of its files: {}", listed(&names));
            let name = file_name::base(&settings.terrain).into();
            return Err(LoadError::Unreadable { name, problem });
        }
    }

    // Judging a picture means decoding it, which is needless if there is any other grid.
    let kind = |candidate: &TerrainCandidate| LayerKind::of(bundle.name(candidate.index));
    let is_grid = |it: &TerrainCandidate| !it.is_picture(bundle) && kind(it) > LayerKind::Derived;
    if candidates.iter().any(is_grid) {
        candidates.retain(is_grid);
    }
    let rank = |it: &TerrainCandidate| {
        let input = bundle.input(it.index, settings);
        let likeness = (candidates.len() > 1).then(|| it.format.terrain_likeness(input.bytes));
        (kind(it) != LayerKind::Auxiliary, likeness, input.name == settings.terrain, kind(it))
    };
    let ranks: Vec<_> = candidates.iter().map(rank).collect();
    let best = candidates.iter().zip(&ranks).filter(|(_, rank)| Some(*rank) == ranks.iter().max());
    let mut best: Vec<TerrainCandidate> = best.map(|(candidate, _)| *candidate).collect();
    best.sort_by_key(|candidate| Reverse(bundle.length(candidate.index)));
    Ok(best)
}

fn read_one(
    bundle: &Bundle,
    TerrainCandidate { index, format }: TerrainCandidate,
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<BundleTerrain, LoadError> {
    let name = bundle.name(index);
    let raster = format.read(&bundle.input(index, settings), progress).map_err(in_file(name))?;
    Ok(BundleTerrain {
        files: vec![index],
        format: raster.format,
        uncropped_size: raster.size,
        dem: formats::interpret(raster, settings).map_err(in_file(name))?,
        other_members: Vec::new(),
    })
}

/// One file that has been read without any crop.
struct DecodedMember {
    candidate: TerrainCandidate,
    terrain: BundleTerrain,
    footprint: TileFootprint,
}

/// Reads files that rank the same. The most likely elevation is joined with those that lie beside it.
fn read_several(
    bundle: &Bundle,
    candidates: &[TerrainCandidate],
    settings: &Settings,
    progress: &mut dyn FnMut(f32),
) -> Result<BundleTerrain, LoadError> {
    let uncropped = Settings { crop: None, ..settings.clone() };
    let mut members = Vec::new();
    let mut warnings = Vec::new();
    for (done, &candidate) in candidates.iter().enumerate() {
        let mut report = |own: f32| progress((done as f32 + own) / candidates.len() as f32);
        match read_one(bundle, candidate, &uncropped, &mut report) {
            Ok(terrain) => {
                let footprint = TileFootprint::new(bundle.name(candidate.index), &terrain.dem);
                members.push(DecodedMember { candidate, terrain, footprint });
            }
            // The largest file may open with its crop, and if not, its error is the one to report.
            Err(_) if done == 0 => return read_one(bundle, candidate, settings, &mut |_| ()),
            Err(error) => warnings.push(format!("A file is left out. {error}.")),
        }
    }
    members.sort_by_cached_key(|it| {
        (Reverse(ElevationEvidence::of(&it.footprint.name, &it.terrain.dem)), it.candidate.index)
    });

    let mut tiles: Vec<DecodedMember> = Vec::new();
    for member in members {
        if tiles.iter().all(|tile| tile.footprint.is_beside(&member.footprint)) {
            tiles.push(member);
        }
    }
    let name = file_name::base(&settings.terrain);
    let footprints: Vec<TileFootprint> = tiles.iter().map(|it| it.footprint.clone()).collect();
    let layout = TileLayout::new(&footprints)
        .map_err(|problem| in_file(name)(FormatError::Refused(problem)))?;
    if layout.is_scattered() {
        warnings.push("The files lie too far apart to be the tiles of one terrain.".into());
        tiles.truncate(1);
    }

    let mut terrain = match tiles.len() {
        1 if settings.crop.is_some() => {
            read_one(bundle, tiles[0].candidate, settings, &mut |_| ())?
        }
        1 => tiles.swap_remove(0).terrain,
        _ => BundleTerrain {
            files: tiles.iter().map(|tile| tile.candidate.index).collect(),
            format: tiles[0].terrain.format,
            dem: adjoining::join(
                tiles.into_iter().map(|it| it.terrain.dem).collect(),
                &layout,
                settings,
            )
            .map_err(in_file(name))?,
            uncropped_size: layout.size,
            other_members: Vec::new(),
        },
    };
    terrain.dem.warnings.extend(warnings.into_iter().take(MAX_NAMED).map(Warning::without_remedy));
    Ok(terrain)
}
