//! Small files that place a grid: world files, and `.prj` in well-known text or Arc/Info's keywords.

use super::error::{Result, refused};
use super::ground::{Ellipsoid, GeoTransform, SURVEY_FOOT_M, Units, named_unit_m, names_mercator};
use super::raster::{RasterMetadata, Sidecars};
use super::text::{self, Header};

/// Adds what the sidecars say and the file itself does not.
pub fn complete(meaning: &mut RasterMetadata, sidecars: Sidecars) -> Result<()> {
    if let (None, Some(world)) = (meaning.placement, sidecars.world) {
        let unreadable = || refused("its world file does not hold six numbers, one on each line");
        meaning.placement = Some(world_file(&text::decode(world)).ok_or_else(unreadable)?);
    }
    if let Some(projection) = sidecars.projection {
        projection_text(meaning, &text::decode(projection));
    }
    Ok(())
}

fn world_file(text: &[u8]) -> Option<GeoTransform> {
    let numbers = text::lines(text).take(6).map(|(_, line)| text::number(line));
    let [a, d, b, e, x, y] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some(GeoTransform { first: [x, y], across: [a, d], down: [b, e] })
}

/// Adds the units of a coordinate system, where `meaning` has none.
pub fn projection_text(meaning: &mut RasterMetadata, text: &[u8]) {
    let (units, unit_m) = if text.contains(&b'[') {
        well_known_text(&String::from_utf8_lossy(text).to_ascii_uppercase())
    } else {
        arc_info(&Header::new(text::lines(text)))
    };
    meaning.units = meaning.units.or(units);
    meaning.unit_m = meaning.unit_m.or(unit_m);
}

/// The numbers that follow the name in the last `KEYWORD["name", ...]`.
fn numbers_of(text: &str, keyword: &str) -> Vec<f64> {
    let after_name = text.rsplit_once(keyword).and_then(|(_, rest)| rest.splitn(3, '"').nth(2));
    let fields = after_name.unwrap_or_default().split([',', ']']).skip(1);
    fields.map_while(|field| field.trim().parse().ok()).collect()
}

/// Horizontal units, and metres in a vertical one. A system's own unit is the last that it names.
fn well_known_text(text: &str) -> (Option<Units>, Option<f64>) {
    let vertical_start =
        ["VERT_CS[", "VERTCS[", "VERTCRS["].iter().find_map(|word| text.find(word));
    let (flat, vertical) = text.split_at(vertical_start.unwrap_or(text.len()));
    let unit = |text, keyword| numbers_of(text, keyword).first().copied();
    let has = |words: &[&str]| words.iter().any(|word| flat.contains(word));
    let units = if names_mercator(flat) {
        Some(Units::Mercator)
    } else if has(&["PROJCS[", "PROJCRS[", "LOCAL_CS["]) {
        unit(flat, "UNIT[").map(Units::Linear)
    } else if has(&["GEOGCS[", "GEOGCRS[", "GEODCRS["]) {
        let body = match *[numbers_of(flat, "SPHEROID["), numbers_of(flat, "ELLIPSOID[")].concat() {
            [radius_m, inverse_flattening, ..] => Ellipsoid::new(radius_m, inverse_flattening),
            _ => Ellipsoid::WGS84,
        };
        let radians = unit(flat, "ANGLEUNIT[").or(unit(flat, "UNIT["));
        Some(Units::Angular(radians.map_or(1.0, f64::to_degrees), body))
    } else {
        None
    };
    (units, unit(vertical, "UNIT["))
}

fn arc_info(header: &Header) -> (Option<Units>, Option<f64>) {
    // Arc/Info's feet are survey feet.
    let length = |word: &str| if word == "feet" { Some(SURVEY_FOOT_M) } else { named_unit_m(word) };
    let units = match header.word(&["units"]).as_str() {
        "ds" => Some(Units::Angular(1.0 / 3600.0, Ellipsoid::WGS84)),
        _ if header.word(&["projection"]) == "geographic" => Some(Units::DEGREES),
        other => length(other).map(Units::Linear),
    };
    (units, length(&header.word(&["zunits"])))
}
