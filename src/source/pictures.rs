//! Finds the pictures among a set of files, and makes the terrain's drape of them.

use super::bundle::Bundle;
use super::drape::Drape;
use super::error::{LoadError, in_file};
use super::layers::LayerKind;
use super::warped_drape::{LandedPicture, warp};
use crate::formats::{
    Assumption, PlacedPicture, Warning, check_crop, file_name, read_placed_picture,
};
use crate::geo::Georeference;
use crate::settings::{HeightEncoding, Settings};
use std::cmp::Reverse;

/// The terrain that is to be draped, and the lists in which to say how it was.
pub(super) struct DrapeTarget<'a> {
    /// The indices in the bundle of the files that hold its heights.
    pub files: &'a [usize],
    /// Its numbers of columns and rows before any crop.
    pub uncropped_size: [u32; 2],
    pub georeference: Option<&'a Georeference>,
    pub assumptions: &'a mut Vec<Assumption>,
    pub warnings: &'a mut Vec<Warning>,
}

/// Drapes the picture that the settings name, or else those that are not the terrain. Pictures with
/// coordinates land by them. If the largest has none, it is stretched over the terrain.
pub(super) fn read_drape(
    bundle: &Bundle,
    target: DrapeTarget,
    settings: &Settings,
) -> Result<Option<Drape>, LoadError> {
    let mut indices: Vec<usize> = bundle.named_drape(settings).into_iter().collect();
    if indices.is_empty() {
        indices.extend(bundle.data_files().filter(|index| {
            !target.files.contains(index)
                && LayerKind::of(bundle.name(*index)) != LayerKind::Auxiliary
                && bundle.is_picture(*index, settings)
        }));
        indices.sort_by_key(|&index| Reverse(bundle.length(index)));
    }
    let Some(&first) = indices.first() else { return Ok(None) };
    let read = |index| {
        read_placed_picture(&bundle.input(index, settings)).map_err(in_file(bundle.name(index)))
    };
    let name = file_name::base(bundle.name(first));
    let mut pictures = vec![read(first)?];

    let encodes_heights = |it: &PlacedPicture| {
        it.picture.detect_encoding().is_some_and(|encoding| encoding != HeightEncoding::Gray)
    };
    let terrain_is_picture = target.files.iter().any(|&index| bundle.is_picture(index, settings));
    if settings.drape.is_none()
        && terrain_is_picture
        && pictures[0].picture.size == target.uncropped_size
        && encodes_heights(&pictures[0])
    {
        let text = format!("{name} holds heights too, and is not shown.");
        target.assumptions.push(Assumption::without_setting(text));
        return Ok(None);
    }

    if let (Some(terrain), Some(own)) = (target.georeference, pictures[0].georeference.clone()) {
        pictures.extend(indices[1..].iter().filter_map(|&index| read(index).ok()));
        let landed: Vec<_> = pictures
            .iter()
            .filter_map(|it| LandedPicture::new(&it.picture, it.georeference.as_ref()?, terrain))
            .collect();
        if !landed.is_empty() {
            let mut text = match pictures.len() {
                1 => format!("{name} is draped by its coordinates"),
                _ => format!("{} pictures are draped by their coordinates", landed.len()),
            };
            if own.crs.is_none() || terrain.crs.is_none() {
                text += ", which are taken to be in the terrain's system";
            }
            target.assumptions.push(Assumption::without_setting(text + "."));
            return Ok(Some(warp(&landed, terrain.size)));
        }
        // A terrain in no named system, such as a synthetic one, may have any coordinates.
        if terrain.crs.is_some() {
            target.warnings.push(Warning::without_remedy(format!(
                "{name} is not draped: by its coordinates it lies outside the terrain, or is in a \
                 system that cannot be converted to the terrain's."
            )));
            return Ok(None);
        }
    }

    check_crop(target.uncropped_size, settings.crop).map_err(in_file(&settings.terrain))?;
    let text = format!("{name} is draped as if it covered exactly the same ground.");
    target.assumptions.push(Assumption::without_setting(text));
    Ok(Some(Drape::new(pictures.swap_remove(0).picture, target.uncropped_size, settings.crop)))
}
