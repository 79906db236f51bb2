//! Reads the georeference, the units and the nodata value from the tags of GeoTIFF (OGC 19-008r4)
//! and of GDAL.

use super::directory::TiffDirectory;
use super::{epsg, geo_key, tag};
use crate::formats::error::Result;
use crate::formats::georeference::{
    CoordinateUnits, Ellipsoid, FOOT_M, GeoTransform, SURVEY_FOOT_M, is_mercator_name, named_unit_m,
};
use crate::formats::raster::RasterMetadata;

/// The GeoTIFF keys that hold a number, each with its value.
struct GeoKeys(Vec<(u16, f64)>);

impl GeoKeys {
    fn read(tags: &TiffDirectory) -> Result<Self> {
        let doubles = tags.values(tag::GEO_DOUBLES)?;
        let table: Vec<u16> =
            tags.values(tag::GEO_KEYS)?.iter().skip(4).map(|value| value as u16).collect();
        let keys =
            table.as_chunks().0.iter().filter_map(|&[key, location, _, value]| match location {
                0 => Some((key, value.into())),
                tag::GEO_DOUBLES => Some((key, doubles.get(value.into())?)),
                _ => None,
            });
        Ok(Self(keys.collect()))
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.0.iter().find(|&&(listed, _)| listed == key).map(|&(_, value)| value)
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.number(key).map(|code| code as u16)
    }

    /// Returns the metres in the unit of length whose EPSG code a key holds.
    fn unit_m(&self, key: u16) -> Option<f64> {
        match self.code(key)? {
            9001 => Some(1.0),
            9002 => Some(FOOT_M),
            9003 => Some(SURVEY_FOOT_M),
            9005 => Some(0.3047972654),
            9036 => Some(1000.0),
            9096 => Some(0.9144),
            _ => None,
        }
    }

    fn ellipsoid(&self) -> Ellipsoid {
        let Some(radius_m) = self.number(geo_key::SEMI_MAJOR) else { return Ellipsoid::WGS84 };
        match self.number(geo_key::SEMI_MINOR) {
            Some(minor_m) => Ellipsoid { radius_m, flattening: 1.0 - minor_m / radius_m },
            None => {
                Ellipsoid::new(radius_m, self.number(geo_key::INVERSE_FLATTENING).unwrap_or(0.0))
            }
        }
    }

    /// Returns whether the keys define a Mercator projection of the Earth that is true at the
    /// equator.
    fn spells_out_mercator(&self) -> bool {
        let expected = [
            (geo_key::STANDARD_PARALLEL, 0.0),
            (geo_key::FALSE_NORTHING, 0.0),
            (geo_key::SCALE_AT_ORIGIN, 1.0),
            (geo_key::SEMI_MAJOR, Ellipsoid::WGS84.radius_m),
        ];
        self.code(geo_key::PROJECTION) == Some(7)
            && expected
                .iter()
                .all(|&(key, value)| self.number(key).is_none_or(|given| given == value))
    }

    /// Returns the units of the horizontal coordinates. `citation` is the coordinate system's name.
    fn units(&self, citation: &str) -> Option<CoordinateUnits> {
        let model = self.code(geo_key::MODEL);
        let projected = self.code(geo_key::PROJECTED_CRS);
        // Model 1 is projected and model 2 is geographic. Any other is judged by the other keys.
        let is_geographic = match model {
            Some(1) => false,
            Some(2) => true,
            _ => {
                projected.is_none()
                    && self.code(geo_key::GEOGRAPHIC_CRS).is_some()
                    && self.code(geo_key::LINEAR_UNIT).is_none()
            }
        };
        if is_geographic {
            let degrees = match self.code(geo_key::ANGULAR_UNIT) {
                Some(9101) => 1f64.to_degrees(),
                Some(9103) => 1.0 / 60.0,
                Some(9104) => 1.0 / 3600.0,
                Some(9105 | 9106) => 0.9,
                _ => 1.0,
            };
            return Some(CoordinateUnits::Angular(degrees, self.ellipsoid()));
        }

        if matches!(projected, Some(3857 | 3785 | 3395))
            || is_mercator_name(citation)
            || self.spells_out_mercator()
        {
            return Some(CoordinateUnits::Mercator);
        }
        let stated = self.unit_m(geo_key::LINEAR_UNIT).or(self.number(geo_key::LINEAR_UNIT_SIZE));
        stated.or(projected.and_then(epsg::unit_m)).map(CoordinateUnits::Linear)
    }
}

/// Returns the geotransform from the pixel scale and tie point, or else from the matrix.
fn read_transform(tags: &TiffDirectory, keys: &GeoKeys) -> Result<Option<GeoTransform>> {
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
    if keys.code(geo_key::RASTER_TYPE) != Some(2) {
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
    let keys = GeoKeys::read(tags)?;
    let gdal_xml = tags.text(tag::GDAL_METADATA)?;
    let number = |role| gdal_item(&gdal_xml, role).and_then(|text| text.parse::<f64>().ok());

    // With a vertical coordinate system, GDAL keeps scale and offset as the third coordinate.
    let z_scale = tags.values(tag::PIXEL_SCALE)?.get(2);
    let tie_point = tags.values(tag::TIE_POINTS)?;
    let z_scale =
        z_scale.filter(|&scale| scale != 0.0 && keys.code(geo_key::VERTICAL_CRS).is_some());
    let z_offset = z_scale.and_then(|scale| Some(tie_point.get(5)? - tie_point.get(2)? * scale));

    Ok(RasterMetadata {
        transform: read_transform(tags, &keys)?,
        units: keys.units(&tags.text(tag::GEO_TEXT)?),
        scale: number("scale").or(z_scale).filter(|&scale| scale != 1.0),
        offset: number("offset").or(z_offset),
        vertical_unit_m: gdal_item(&gdal_xml, "unittype")
            .and_then(named_unit_m)
            .or(keys.unit_m(geo_key::VERTICAL_UNIT))
            .or(keys.code(geo_key::VERTICAL_CRS).and_then(epsg::unit_m)),
        nodata: tags.text(tag::GDAL_NODATA)?.trim().replace(',', ".").parse().ok(),
        ..RasterMetadata::default()
    })
}
