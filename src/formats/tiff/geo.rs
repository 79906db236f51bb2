//! Reads the georeference, the units and the nodata value from the tags of GeoTIFF (OGC 19-008r4)
//! and of GDAL.

use super::directory::TiffDirectory;
use super::tag;
use crate::formats::error::Result;
use crate::formats::geo_keys::{GeoTags, key};
use crate::formats::georeference::{GeoTransform, named_unit_m};
use crate::formats::raster::{CrsDefinition, RasterMetadata};

/// No coordinate system needs more numbers than this in either of its tags.
const MAX_KEY_NUMBERS: usize = 1024;

fn read_keys(tags: &TiffDirectory) -> Result<GeoTags> {
    let keys = tags.values(tag::GEO_KEYS)?;
    Ok(GeoTags {
        keys: keys.iter().take(MAX_KEY_NUMBERS).map(|key| key as u16).collect(),
        doubles: tags.values(tag::GEO_DOUBLES)?.iter().take(MAX_KEY_NUMBERS).collect(),
        text: tags.text(tag::GEO_TEXT)?,
    })
}

/// Returns the geotransform from the pixel scale and tie point, or else from the matrix.
fn read_transform(tags: &TiffDirectory, keys: &GeoTags) -> Result<Option<GeoTransform>> {
    let numbers = |tag| tags.values(tag).map(|values| values.iter().take(16).collect::<Vec<_>>());
    let mut transform = match (&*numbers(tag::PIXEL_SCALE)?, &*numbers(tag::TRANSFORMATION)?) {
        (&[east, south, ..], _) if east != 0.0 && south != 0.0 => {
            let [column, row, x, y] = match *numbers(tag::TIE_POINTS)? {
                [column, row, _, x, y, ..] => [column, row, x, y],
                _ => [0.0; 4],
            };
            GeoTransform::north_up([x - column * east, y + row * south], [east, south])
        }
        (_, &[a, b, _, x, c, d, _, y, ..]) => {
            GeoTransform { origin: [x, y], column_step: [a, c], row_step: [b, d] }
        }
        _ => return Ok(None),
    };
    // Unless a pixel is a point, the coordinates are those of its corner.
    if keys.code(key::RASTER_TYPE) != Some(2) {
        transform.origin = transform.at(0.5, 0.5);
    }
    Ok(Some(transform))
}

/// Returns the text of the first band's `<Item role="...">` in GDAL's XML metadata.
fn gdal_item<'a>(gdal_xml: &'a str, role: &str) -> Option<&'a str> {
    let role = format!("role=\"{role}\"");
    gdal_xml.split("<Item").find_map(|item| {
        let (attributes, rest) = item.split_once('>')?;
        let wanted = attributes.contains(&role) && attributes.contains("sample=\"0\"");
        wanted.then_some(rest.split('<').next()?.trim())
    })
}

/// Returns the name under which a file with this embedded metadata is reported.
pub fn format_name(metadata: &RasterMetadata) -> &'static str {
    if metadata.transform.is_some() { "geotiff" } else { "tiff" }
}

/// Returns what an image's tags say about its position and its numbers.
pub fn read_metadata(tags: &TiffDirectory) -> Result<RasterMetadata> {
    let keys = read_keys(tags)?;
    let gdal_xml = tags.text(tag::GDAL_METADATA)?;
    let number = |role| gdal_item(&gdal_xml, role).and_then(|text| text.parse::<f64>().ok());

    // With a vertical coordinate system, GDAL keeps scale and offset as the third coordinate.
    let z_scale = tags.values(tag::PIXEL_SCALE)?.get(2);
    let tie_point = tags.values(tag::TIE_POINTS)?;
    let z_scale = z_scale.filter(|&scale| scale != 0.0 && keys.code(key::VERTICAL_CRS).is_some());
    let z_offset = z_scale.and_then(|scale| Some(tie_point.get(5)? - tie_point.get(2)? * scale));

    Ok(RasterMetadata {
        transform: read_transform(tags, &keys)?,
        units: keys.units(),
        scale: number("scale").or(z_scale).filter(|&scale| scale != 1.0),
        offset: number("offset").or(z_offset),
        vertical_unit_m: gdal_item(&gdal_xml, "unittype")
            .and_then(named_unit_m)
            .or(keys.vertical_unit_m()),
        nodata: tags.text(tag::GDAL_NODATA)?.trim().replace(',', ".").parse().ok(),
        crs: keys.names_a_system().then_some(CrsDefinition::GeoKeys(keys)),
        ..RasterMetadata::default()
    })
}
