//! Reads the small files that accompany a grid: world files, `.prj` files, and GDAL's `.aux.xml`.

use super::error::{Result, refused};
use super::georeference::{GeoTransform, named_unit_m};
use super::raster::{CrsDefinition, RasterMetadata, Sidecars};
use super::text;

/// Adds what the sidecars say to `metadata`. As in GDAL, the `.aux.xml` file overrides the raster's
/// own file, and the others only fill its gaps.
pub fn fill_metadata(metadata: &mut RasterMetadata, sidecars: Sidecars) -> Result<()> {
    if let Some(auxiliary) = sidecars.auxiliary {
        read_aux_xml(metadata, &String::from_utf8_lossy(auxiliary));
    }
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

/// Takes a definition as the coordinate system, and so as the source of the units, unless
/// `metadata` has one.
pub fn fill_units_from_crs(metadata: &mut RasterMetadata, text: &[u8]) {
    if metadata.crs.is_none() && !text.trim_ascii().is_empty() {
        metadata.crs = Some(CrsDefinition::Text(String::from_utf8_lossy(text).into()));
    }
}

/// Returns the text of the first element with this name.
fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    let is_that =
        |rest: &&str| rest.strip_prefix(name).is_some_and(|it| it.starts_with([' ', '>']));
    let (_, text) = xml.split('<').find(is_that)?.split_once('>')?;
    Some(text.trim()).filter(|text| !text.is_empty())
}

/// Reads the georeference, and the first band's units, from GDAL's persistent auxiliary metadata.
fn read_aux_xml(metadata: &mut RasterMetadata, xml: &str) {
    if let Some(wkt) = element(xml, "SRS").or(element(xml, "WKT")) {
        let wkt = wkt.replace("&quot;", "\"").replace("&apos;", "'").replace("&amp;", "&");
        metadata.crs = Some(CrsDefinition::Text(wkt));
    }
    let words = element(xml, "GeoTransform").unwrap_or_default().split(',');
    let numbers: Vec<f64> = words.filter_map(|word| word.trim().parse().ok()).collect();
    if let [x, a, b, y, d, e] = *numbers {
        let corner = GeoTransform { origin: [x, y], column_step: [a, d], row_step: [b, e] };
        metadata.transform = Some(GeoTransform { origin: corner.at(0.5, 0.5), ..corner });
    }

    let mut bands = xml.split("<PAMRasterBand").skip(1);
    let Some(band) = bands.find(|band| band.trim_start().starts_with("band=\"1\"")) else { return };
    let number = |name| element(band, name)?.parse::<f64>().ok();
    metadata.nodata = number("NoDataValue").or(metadata.nodata);
    metadata.scale = number("Scale").or(metadata.scale);
    metadata.offset = number("Offset").or(metadata.offset);
    metadata.vertical_unit_m =
        element(band, "UnitType").and_then(named_unit_m).or(metadata.vertical_unit_m);
}
