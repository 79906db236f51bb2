//! Tells what a column, an attribute or a variable holds from its name.

use super::error::{FormatError, refused};
use super::georeference::named_unit_m;
use super::raster::RasterMetadata;
use super::warning::Warning;
use crate::settings::Settings;

/// What a field's name says about its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldRole {
    Easting,
    Northing,
    Longitude,
    Latitude,
    Height,
    Depth,
    /// A row number, a band, an error estimate or something else that is never the height.
    Bookkeeping,
    Unknown,
}

/// The names of one role. A word matches if it is one of `words`, or starts with one of `starts`.
struct RoleNames {
    role: FieldRole,
    words: &'static str,
    starts: &'static str,
}

/// The roles in the order in which they are tried, so that `z_error` is not a height.
const ROLES: [RoleNames; 8] = [
    RoleNames {
        role: FieldRole::Bookkeeping,
        words: "sd std stdev rms acc tid sid src",
        starts: "err sigma uncert accura precis",
    },
    RoleNames { role: FieldRole::Longitude, words: "lon long lng", starts: "longit" },
    RoleNames { role: FieldRole::Latitude, words: "lat", starts: "latit" },
    RoleNames { role: FieldRole::Easting, words: "x e utmx utme", starts: "east xcoord rechts" },
    RoleNames { role: FieldRole::Northing, words: "y n utmy utmn", starts: "north ycoord hoch" },
    RoleNames { role: FieldRole::Depth, words: "tiefe", starts: "depth sounding profond profund" },
    RoleNames {
        role: FieldRole::Height,
        words: "z h rl ele hgt dem dtm dsm cota hohe quota level",
        starts: "elev alt height zcoord zval topo contour hoehe hoogte bathy",
    },
    RoleNames {
        role: FieldRole::Bookkeeping,
        words: "id fid oid gid no nr row col column band cell idx pt point time date year",
        starts: "objectid pointid index unnamed spatial shape intensity class",
    },
];

/// Returns the runs of letters in a name, in lower case.
fn words(name: &str) -> Vec<String> {
    let words = name.split(|letter: char| !letter.is_ascii_alphabetic());
    words.filter(|word| !word.is_empty()).map(str::to_ascii_lowercase).collect()
}

impl FieldRole {
    pub fn of(name: &str) -> Self {
        let words = words(name);
        // These are the values of a raster, as xarray and GDAL name them.
        if words == ["band", "data"] || name.starts_with("Band") && name.len() > 4 {
            return Self::Unknown;
        }
        let matches = |names: &&RoleNames| {
            words.iter().any(|word| {
                names.words.split(' ').any(|known| known == word)
                    || names.starts.split(' ').any(|start| word.starts_with(start))
            })
        };
        ROLES.iter().find(matches).map_or(Self::Unknown, |names| names.role)
    }
}

/// Takes the heights' unit from a name such as `elev_ft` or `Height (m)`, unless the file states it
/// elsewhere, and warns if the name is that of a depth.
pub fn apply_height_name(name: &str, settings: &Settings, metadata: &mut RasterMetadata) {
    let words = words(name);
    let is_unit = |word: &&String| {
        "m cm mm dm km metre metres meter meters ft usft ftus feet foot"
            .split(' ')
            .any(|unit| unit == *word)
    };
    let unit_m = words.iter().skip(1).find(is_unit).and_then(|unit| named_unit_m(unit));
    metadata.vertical_unit_m = metadata.vertical_unit_m.or(unit_m);

    if FieldRole::of(name) == FieldRole::Depth && !metadata.is_depth && settings.z_scale.is_none() {
        let text = format!(
            "The heights come from \"{name}\". If those are depths below the surface, the terrain \
             is upside down."
        );
        let scale = metadata.scale.unwrap_or(1.0) * metadata.vertical_unit_m.unwrap_or(1.0);
        metadata.warnings.push(Warning::new("z_scale", -scale, text));
    }
}

/// Withdraws the warning about depths if the values are mostly negative, and so are heights already.
pub fn check_depth_warning(samples: &[f32], metadata: &mut RasterMetadata) {
    let is_about_depth = |warning: &Warning| warning.setting == Some("z_scale");
    if metadata.warnings.iter().any(is_about_depth) {
        let count = |test: fn(&&f32) -> bool| samples.iter().filter(test).count();
        if count(|value| **value < 0.0) > count(|value| **value > 0.0) {
            metadata.warnings.retain(|warning| !is_about_depth(warning));
        }
    }
}

/// Returns the index of the field that one item of the `columns` setting names or numbers.
pub fn find_field(item: &str, names: &[String]) -> Result<usize, FormatError> {
    let item = item.trim();
    let by_name = names.iter().position(|name| name.eq_ignore_ascii_case(item));
    let by_number = || item.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
    by_name.or_else(by_number).ok_or_else(|| {
        refused(format!("columns names \"{item}\", and the choices are {}", list(names)))
    })
}

/// Lists the first names for a message.
pub fn list(names: &[String]) -> String {
    let shown = names.iter().take(20).map(|name| name.chars().take(40).collect::<String>());
    shown.collect::<Vec<_>>().join(", ")
}
