//! What a GeoTIFF (OGC 19-008r4) and GDAL's own tags say about place, units and missing samples.

use super::directory::Directory;
use super::{epsg, tag};
use crate::formats::error::Result;
use crate::formats::ground::{
    Ellipsoid, FOOT_M, GeoTransform, SURVEY_FOOT_M, Units, named_unit_m, names_mercator,
};
use crate::formats::raster::RasterMetadata;

const MODEL: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const ANGULAR_UNIT: u16 = 2054;
const SEMI_MAJOR: u16 = 2057;
const SEMI_MINOR: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const STANDARD_PARALLEL: u16 = 3078;
const FALSE_NORTHING: u16 = 3083;
const SCALE_AT_ORIGIN: u16 = 3092;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

/// The keys that hold a number.
struct Keys(Vec<(u16, f64)>);

impl Keys {
    fn read(tags: &Directory) -> Result<Self> {
        let doubles = tags.values(tag::GEO_DOUBLES)?;
        let table: Vec<u16> =
            tags.values(tag::GEO_KEYS)?.iter().skip(4).map(|at| at as u16).collect();
        let keys = table.as_chunks().0.iter().filter_map(|&[key, place, _, value]| match place {
            0 => Some((key, value.into())),
            tag::GEO_DOUBLES => Some((key, doubles.get(value.into())?)),
            _ => None,
        });
        Ok(Self(keys.collect()))
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.number(key).map(|code| code as u16)
    }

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
        let Some(radius_m) = self.number(SEMI_MAJOR) else { return Ellipsoid::WGS84 };
        match self.number(SEMI_MINOR) {
            Some(minor_m) => Ellipsoid { radius_m, flattening: 1.0 - minor_m / radius_m },
            None => Ellipsoid::new(radius_m, self.number(INVERSE_FLATTENING).unwrap_or(0.0)),
        }
    }

    /// Whether the keys define a Mercator of the Earth that is true at the equator.
    fn spells_out_mercator(&self) -> bool {
        let usual = [
            (STANDARD_PARALLEL, 0.0),
            (FALSE_NORTHING, 0.0),
            (SCALE_AT_ORIGIN, 1.0),
            (SEMI_MAJOR, Ellipsoid::WGS84.radius_m),
        ];
        self.code(PROJECTION) == Some(7)
            && usual.iter().all(|&(key, value)| self.number(key).is_none_or(|given| given == value))
    }

    fn units(&self, citation: &str) -> Option<Units> {
        let model = self.code(MODEL);
        let projected = self.code(PROJECTED_CRS);
        if model == Some(2)
            || (model != Some(1)
                && projected.is_none()
                && self.code(GEOGRAPHIC_CRS).is_some()
                && self.code(LINEAR_UNIT).is_none())
        {
            let degrees = match self.code(ANGULAR_UNIT) {
                Some(9101) => 1f64.to_degrees(),
                Some(9103) => 1.0 / 60.0,
                Some(9104) => 1.0 / 3600.0,
                Some(9105 | 9106) => 0.9,
                _ => 1.0,
            };
            return Some(Units::Angular(degrees, self.ellipsoid()));
        }
        if matches!(projected, Some(3857 | 3785 | 3395))
            || names_mercator(citation)
            || self.spells_out_mercator()
        {
            return Some(Units::Mercator);
        }
        let stated = self.unit_m(LINEAR_UNIT).or(self.number(LINEAR_UNIT_SIZE));
        stated.or(projected.and_then(epsg::unit_m)).map(Units::Linear)
    }
}

fn placement(tags: &Directory, keys: &Keys) -> Result<Option<GeoTransform>> {
    let numbers = |tag| tags.values(tag).map(|values| values.iter().take(16).collect::<Vec<_>>());
    let mut placement = match (&*numbers(tag::PIXEL_SCALE)?, &*numbers(tag::TRANSFORMATION)?) {
        (&[east, south, ..], _) if east != 0.0 && south != 0.0 => {
            let [column, row, x, y] = match *numbers(tag::TIE_POINTS)? {
                [column, row, _, x, y, ..] => [column, row, x, y],
                _ => [0.0; 4],
            };
            GeoTransform::north_up([x - column * east, y + row * south], [east, south])
        }
        (_, &[a, b, _, x, c, d, _, y, ..]) => {
            GeoTransform { first: [x, y], across: [a, c], down: [b, d] }
        }
        _ => return Ok(None),
    };
    // Unless a pixel is a point, the coordinates are those of its corner.
    if keys.code(RASTER_TYPE) != Some(2) {
        placement.first = placement.at(0.5, 0.5);
    }
    Ok(Some(placement))
}

/// The text of the first band's `<Item role="...">` in GDAL's metadata.
fn item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    let role = format!("role=\"{role}\"");
    metadata.split("<Item").find_map(|item| {
        let (attributes, rest) = item.split_once('>')?;
        let wanted = attributes.contains(&role) && attributes.contains("sample=\"0\"");
        wanted.then_some(rest.split('<').next()?.trim())
    })
}

pub fn meaning(tags: &Directory) -> Result<RasterMetadata> {
    let keys = Keys::read(tags)?;
    let metadata = tags.text(tag::GDAL_METADATA)?;
    let number = |role| item(&metadata, role).and_then(|text| text.parse::<f64>().ok());
    // With a vertical coordinate system, GDAL keeps scale and offset as the third coordinate.
    let z_scale = tags.values(tag::PIXEL_SCALE)?.get(2);
    let tie = tags.values(tag::TIE_POINTS)?;
    let z_scale = z_scale.filter(|&scale| scale != 0.0 && keys.code(VERTICAL_CRS).is_some());
    let z_offset = z_scale.and_then(|scale| Some(tie.get(5)? - tie.get(2)? * scale));
    Ok(RasterMetadata {
        placement: placement(tags, &keys)?,
        units: keys.units(&tags.text(tag::GEO_TEXT)?),
        scale: number("scale").or(z_scale).filter(|&scale| scale != 1.0),
        offset: number("offset").or(z_offset),
        unit_m: item(&metadata, "unittype")
            .and_then(named_unit_m)
            .or(keys.unit_m(VERTICAL_UNIT))
            .or(keys.code(VERTICAL_CRS).and_then(epsg::unit_m)),
        nodata: tags.text(tag::GDAL_NODATA)?.trim().replace(',', ".").parse().ok(),
        ..RasterMetadata::default()
    })
}
