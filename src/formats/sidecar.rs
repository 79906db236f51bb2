//! Reads the small files that georeference a grid: world files, and `.prj` files in well-known text
//! (WKT) or in Arc/Info's keywords.

use super::error::{Result, refused};
use super::georeference::{
    CoordinateUnits, Ellipsoid, GeoTransform, SURVEY_FOOT_M, is_mercator_name, named_unit_m,
};
use super::raster::{RasterMetadata, Sidecars};
use super::text::{self, TextHeader};

/// The units that a coordinate system's definition names.
struct CrsUnits {
    horizontal: Option<CoordinateUnits>,
    /// The metres in one vertical unit.
    vertical_m: Option<f64>,
}

/// Fills the gaps in `metadata` from the world file and the `.prj` file.
pub fn fill_metadata(metadata: &mut RasterMetadata, sidecars: Sidecars) -> Result<()> {
    if let (None, Some(world)) = (metadata.transform, sidecars.world) {
        let unreadable = || refused("its world file does not hold six numbers, one on each line");
        metadata.transform = Some(parse_world_file(&text::decode(world)).ok_or_else(unreadable)?);
    }
    if let Some(projection) = sidecars.projection {
        fill_units_from_crs(metadata, &text::decode(projection));
    }
    Ok(())
}

/// Parses a world file's six lines: the column step, the row step and the first sample's position.
fn parse_world_file(text: &[u8]) -> Option<GeoTransform> {
    let numbers = text::lines(text).take(6).map(|line| text::parse_number(line.text));
    let [a, d, b, e, x, y] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some(GeoTransform { origin: [x, y], column_step: [a, d], row_step: [b, e] })
}

/// Fills in the units that `metadata` lacks from the definition of a coordinate system.
pub fn fill_units_from_crs(metadata: &mut RasterMetadata, text: &[u8]) {
    let units = if text.contains(&b'[') {
        parse_wkt(&String::from_utf8_lossy(text).to_ascii_uppercase())
    } else {
        parse_arc_info(&TextHeader::new(text::lines(text)))
    };
    metadata.units = metadata.units.or(units.horizontal);
    metadata.vertical_unit_m = metadata.vertical_unit_m.or(units.vertical_m);
}

/// Returns the numbers that follow the name in the last `KEYWORD["name", ...]`.
fn numbers_of(text: &str, keyword: &str) -> Vec<f64> {
    let after_name = text.rsplit_once(keyword).and_then(|(_, rest)| rest.splitn(3, '"').nth(2));
    let fields = after_name.unwrap_or_default().split([',', ']']).skip(1);
    fields.map_while(|field| field.trim().parse().ok()).collect()
}

/// Returns the units in upper-case WKT. A system's own unit is the last that it names.
fn parse_wkt(text: &str) -> CrsUnits {
    let vertical_start =
        ["VERT_CS[", "VERTCS[", "VERTCRS["].iter().find_map(|word| text.find(word));
    let (horizontal, vertical) = text.split_at(vertical_start.unwrap_or(text.len()));
    let unit = |text, keyword| numbers_of(text, keyword).first().copied();
    let has = |words: &[&str]| words.iter().any(|word| horizontal.contains(word));

    let units = if is_mercator_name(horizontal) {
        Some(CoordinateUnits::Mercator)
    } else if has(&["PROJCS[", "PROJCRS[", "LOCAL_CS["]) {
        unit(horizontal, "UNIT[").map(CoordinateUnits::Linear)
    } else if has(&["GEOGCS[", "GEOGCRS[", "GEODCRS["]) {
        let ellipsoid =
            match *[numbers_of(horizontal, "SPHEROID["), numbers_of(horizontal, "ELLIPSOID[")]
                .concat()
            {
                [radius_m, inverse_flattening, ..] => Ellipsoid::new(radius_m, inverse_flattening),
                _ => Ellipsoid::WGS84,
            };
        let radians = unit(horizontal, "ANGLEUNIT[").or(unit(horizontal, "UNIT["));
        Some(CoordinateUnits::Angular(radians.map_or(1.0, f64::to_degrees), ellipsoid))
    } else {
        None
    };
    CrsUnits { horizontal: units, vertical_m: unit(vertical, "UNIT[") }
}

/// Returns the units in an Arc/Info projection file, where `ds` stands for arc seconds.
fn parse_arc_info(header: &TextHeader) -> CrsUnits {
    // Arc/Info's feet are survey feet.
    let length = |word: &str| if word == "feet" { Some(SURVEY_FOOT_M) } else { named_unit_m(word) };
    let units = match header.word(&["units"]).as_str() {
        "ds" => Some(CoordinateUnits::Angular(1.0 / 3600.0, Ellipsoid::WGS84)),
        _ if header.word(&["projection"]) == "geographic" => Some(CoordinateUnits::DEGREES),
        other => length(other).map(CoordinateUnits::Linear),
    };
    CrsUnits { horizontal: units, vertical_m: length(&header.word(&["zunits"])) }
}
